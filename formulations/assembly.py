"""Completes a formulation's model: every limit of the problem, as rows."""

from fleetcycle.formulations.choices import Model
from fleetcycle.formulations.components import grid_of
from fleetcycle.formulations.side_constraints import limit_averages, limit_intervals, nest_services
from fleetcycle.formulations.staggering import limit_peaks
from fleetcycle.problem.problem import Problem

# The components that this adds.
LIMITS = (
    *("capacity_suffices", "extra_capacity", "long_enough", "short_enough", "services_nest"),
    *("CYCLES", "SLOTS", "batches", "each_due_once", "due", "peak_bays_suffice"),
    "peak_vehicles_fit",
)


def add_limits(model: Model, problem: Problem) -> None:
    grid = grid_of(model)
    limit_averages(model, problem)
    limit_intervals(model, problem, grid)
    if problem.nesting:
        nest_services(model, problem, grid)
    if problem.staggered:
        limit_peaks(model, problem, grid)
