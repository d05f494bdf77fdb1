"""Peak limits: the model also decides how many of a group's vehicles come in which cycle."""

import math

import pyomo.environ as pyo

from fleetcycle.formulations.choices import Linear, Model, Relation, by_group
from fleetcycle.formulations.grid import Grid
from fleetcycle.problem.problem import Problem


def batch_sizes(problem: Problem) -> dict[str, int]:
    """The vehicles that come in as one: a whole group if it is kept together."""
    fleet, together = problem.fleet, problem.request.keep_together
    return {g: int(n) if together else 1 for g, n in zip(fleet.names, fleet.vehicles, strict=True)}


def limit_peaks(model: Model, problem: Problem, grid: Grid) -> None:
    fleet, size = problem.fleet, batch_sizes(problem)
    batches = {g: int(n) // size[g] for g, n in by_group(model.GROUPS, fleet.vehicles).items()}
    service_time = by_group(model.GROUPS, fleet.service_time)

    model.CYCLES = pyo.RangeSet(0, math.lcm(*{k for _, k in model.CANDIDATES}) - 1)
    model.SLOTS = pyo.Set(initialize=[(g, k, c) for g, k in model.CANDIDATES for c in range(k)])
    model.batches = pyo.Var(
        model.SLOTS, domain=pyo.NonNegativeIntegers, bounds=lambda _, g, k, c: (0, batches[g])
    )

    @model.Constraint(model.CANDIDATES)
    def each_due_once(m: Model, g: str, k: int) -> Relation:
        return pyo.quicksum(m.batches[g, k, c] for c in range(k)) == batches[g] * m.picks[g, k]

    @model.Expression(model.GROUPS, model.CYCLES)
    def due(m: Model, g: str, c: int) -> Linear:
        return pyo.quicksum(size[g] * m.batches[g, k, c % k] for k in grid.candidates[g])

    if problem.peak_bays is not None and fleet.service_time.any():

        @model.Constraint(model.CYCLES)
        def peak_bays_suffice(m: Model, c: int) -> Relation:
            work = pyo.quicksum(service_time[g] * m.due[g, c] for g in m.GROUPS)
            return work <= problem.peak_bays * m.cycle

    if problem.peak_vehicles is not None:

        @model.Constraint(model.CYCLES)
        def peak_vehicles_fit(m: Model, c: int) -> Relation:
            return pyo.quicksum(m.due[g, c] for g in m.GROUPS) <= problem.peak_vehicles
