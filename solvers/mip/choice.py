"""A model's choice of a cell and multiples: read from its values, given as a start, or barred."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from fleetcycle.formulations.components import grid_of
from fleetcycle.formulations.staggering import batch_sizes
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.plan import Due, Plan
from fleetcycle.problem.problem import Problem


@dataclass(frozen=True)
class Choice:
    place: int  # of its cell in the grid
    cycles: list[float]  # T, and the inverse of 1/T: inside a triangle they differ
    multiples: Floats
    due: Due | None


def choice_in(model: Any, problem: Problem) -> Choice:
    """The nearest integer choice to a solved model's values. It is checked like any other plan."""
    grid = grid_of(model)
    multiples = {
        g: max(candidates, key=lambda k: model.picks[g, k].value or 0)
        for g, candidates in grid.candidates.items()
    }
    place = max(model.CELLS, key=lambda c: model.in_cell[c].value or 0)
    low, high = grid.cells[place].low, grid.cells[place].high
    cycle = pyo.value(model.cycle, exception=False) or low
    openings = pyo.value(model.openings, exception=False)
    cycles = [min(max(each, low), high) for each in (cycle, 1 / openings if openings else low)]
    due = _due_in(model, problem, multiples) if problem.staggered else None
    return Choice(place, cycles, np.array(list(multiples.values()), dtype=np.float64), due)


def _due_in(model: Any, problem: Problem, multiples: dict[str, int]) -> Due | None:
    """None where the rounded values do not add up to the groups' vehicles."""
    sizes = batch_sizes(problem)
    due = tuple(
        tuple(sizes[g] * round(model.batches[g, k, c].value or 0) for c in range(k))
        for g, k in multiples.items()
    )
    return due if np.array_equal([sum(counts) for counts in due], problem.fleet.vehicles) else None


def start_from(model: Any, problem: Problem, cell: int, plan: Plan) -> None:
    """Give our integer variables their values in this plan, as a warm start."""
    position = {name: i for i, name in enumerate(model.GROUPS)}
    for c, in_cell in model.in_cell.items():
        if not in_cell.fixed:
            in_cell.value = int(c == cell)
    for (g, k), pick in model.picks.items():
        if not pick.fixed:
            pick.value = int(plan.multiples[position[g]] == k)
    if plan.due is not None:
        sizes = batch_sizes(problem)
        for (g, k, c), batches in model.batches.items():
            due = plan.due[position[g]]
            batches.value = due[c] // sizes[g] if len(due) == k else 0


def exclude(model: Any, choices: Sequence[Floats]) -> None:
    """Forbid these exact lists of multiples."""
    model.excluded = pyo.ConstraintList()
    for multiples in choices:
        keys = list(zip(model.GROUPS, map(int, multiples), strict=True))
        if all(key in model.CANDIDATES for key in keys):
            model.excluded.add(pyo.quicksum(model.picks[key] for key in keys) <= len(keys) - 1)
