"""Limits and nesting, written once over the expressions that all formulations have.

Limits on the cycle and lists of multiples need no rows: the grid holds only what they allow.
"""

import pyomo.environ as pyo

from fleetcycle.formulations.choices import Model, Relation, by_group
from fleetcycle.formulations.grid import Grid
from fleetcycle.problem.problem import Problem


def limit_averages(model: Model, problem: Problem) -> None:
    """Bays, labour, budget and any other resource: the use per unit of time is within its limit.

    Where the limit has a price, what is bought beyond it joins the objective.
    """
    rows = {f"{place}_{row.name}": row for place, row in enumerate(problem.rows, 1)}
    rows = {name: row for name, row in rows.items() if row.use.any() or row.setup > 0}
    if priced := [name for name, row in rows.items() if not row.hard]:
        model.extra_capacity = pyo.Var(priced, domain=pyo.NonNegativeReals)
        [cost] = model.component_data_objects(pyo.Objective, active=True)
        cost.expr += pyo.quicksum(rows[name].price * model.extra_capacity[name] for name in priced)

    @model.Constraint(list(rows))
    def capacity_suffices(m: Model, name: str) -> Relation:
        row, use = rows[name], by_group(m.GROUPS, rows[name].use)
        services = pyo.quicksum(use[g] * m.frequency[g] for g in m.GROUPS)
        extra = 0 if row.hard else m.extra_capacity[name]
        return row.openings * m.openings + services - extra <= row.limit


def limit_intervals(model: Model, problem: Problem, grid: Grid) -> None:
    """Each interval is within the group's limits, and no shorter than its service.

    A row is left out where no candidate could break it.
    """
    shortest = by_group(model.GROUPS, problem.shortest)
    longest = by_group(model.GROUPS, problem.longest)
    may_be_short = [g for g in model.GROUPS if grid.candidates[g][0] * grid.low < shortest[g]]
    may_be_long = [g for g in model.GROUPS if grid.candidates[g][-1] * grid.high > longest[g]]

    @model.Constraint(may_be_short)
    def long_enough(m: Model, g: str) -> Relation:
        return m.interval[g] >= shortest[g]

    @model.Constraint(may_be_long)
    def short_enough(m: Model, g: str) -> Relation:
        return m.interval[g] <= longest[g]


def nest_services(model: Model, problem: Problem, grid: Grid) -> None:
    """A bigger service picks k only if the next smaller one picks a divisor of k."""
    assert problem.nesting is not None
    smaller = {problem.names[big]: problem.names[small] for small, big in problem.nesting.pairs}

    @model.Constraint([(g, k) for g in smaller for k in grid.candidates[g]])
    def services_nest(m: Model, g: str, k: int) -> Relation:
        divisors = (d for d in grid.candidates[smaller[g]] if k % d == 0)
        return m.picks[g, k] <= pyo.quicksum(m.picks[smaller[g], d] for d in divisors)
