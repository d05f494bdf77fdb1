"""Puts one plan to the model, which has the last word on whether it is allowed and its cost."""

import math
from dataclasses import replace
from typing import Any

from fleetcycle.formulations.grid import Cell
from fleetcycle.formulations.staggering import batch_sizes
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.plan import Due
from fleetcycle.solvers.additions.best_cycle import Solution
from fleetcycle.solvers.mip.models import Mip

ROW_SIZE = 1e4  # at which a solver's tolerance is within a plan's


def verify(
    mip: Mip, multiples: Floats, cycle: float, due: Due | None, known: float = math.inf
) -> Solution | None:
    """On a grid of this one plan. With a `known` objective, the model must accept it at that."""
    if (model := mip.build([Cell(cycle, cycle, multiples, multiples)])) is None:
        return None
    if due is not None:  # the vehicles are held to their cycles, so that no solver packs them
        counts, sizes = dict(zip(model.GROUPS, due, strict=True)), batch_sizes(mip.problem)
        for (g, _, c), batches in model.batches.items():
            batches.setub(counts[g][c] // sizes[g])
    strict = mip if known < math.inf else replace(mip, row_size=ROW_SIZE)
    answer = strict.solve_holding(model, known, float(mip.problem.cost_at(cycle, multiples)), 0.0)
    if answer.objective is None:
        return None
    return solution_of(mip, model, multiples, cycle, answer.objective)


def solution_of(
    mip: Mip, model: Any, multiples: Floats, cycle: float, objective: float
) -> Solution:
    """From a solved model. Its `objective` counts only where the user has changed it."""
    problem, values = mip.problem, {}
    ours = float(problem.cost_at(cycle, multiples) + problem.extra_cost(cycle, multiples))
    for name, path in model._origin.variables:
        variable = model.find_component(path)
        low, high = (-math.inf if variable.lb is None else variable.lb, variable.ub)
        value = min(max(variable.value or 0.0, low), math.inf if high is None else high)
        values[name] = float(round(value) if variable.is_integer() else value) + 0.0
    objective = objective if problem.request.has_own_cost else ours
    return Solution(objective, cycle, objective - ours, values)
