"""Limits on averages and intervals, written once over the expressions that all formulations have.

Limits on the cycle and lists of multiples need no rows: the grid holds only what they allow.
"""

import pyomo.environ as pyo

from fleetcycle.formulations.choices import Model, Relation, by_group
from fleetcycle.formulations.grid import Grid
from fleetcycle.problem.problem import Problem


def limit_averages(model: Model, problem: Problem) -> None:
    """Bays, labour, budget and any other resource: the use per unit of time is within its limit."""
    rows = {f"{place}_{row.capacity.name}": row for place, row in enumerate(problem.rows, 1)}

    @model.Constraint([name for name, row in rows.items() if row.use.any() or row.setup > 0])
    def capacity_suffices(m: Model, name: str) -> Relation:
        row, use = rows[name], by_group(m.GROUPS, rows[name].use)
        services = pyo.quicksum(use[g] * m.frequency[g] for g in m.GROUPS)
        return row.setup * m.openings + services <= row.limit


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
