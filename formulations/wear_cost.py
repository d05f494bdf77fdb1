"""The cost of wear that is not linear, for any formulation.

It cannot be written over `interval` and `frequency`, so each pair of a point and a multiple gets
its own coefficient:  Σ_ijk c_ijk·x_ijk  with x_ijk = w_j·z_ik. On a plain grid c is the real cost.
On a cell it is the real cost at both ends, and low enough at the third corner that no mix of the
three exceeds the cost of the cycle that it stands for.
"""

from collections import defaultdict
from typing import Any, TypeAlias

import numpy as np
import pyomo.environ as pyo

from fleetcycle.formulations.components import grid_of
from fleetcycle.formulations.grid import Grid
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.problem import Problem
from fleetcycle.problem.wear import NonlinearCurves

Pair: TypeAlias = tuple[str, int, int]  # a group, a point and a multiple

# Solvers take 1e20 for infinity, and a power of 10 soon gets there. So a coefficient is at most
# this many times the least cost that the grid allows.
COST_CAP = 1e9


def wear_cost(model: Any, problem: Problem) -> Any:
    """The linear expression, or 0. It takes `model.assigned` for x, or else adds its own."""
    if not isinstance(problem.curves, NonlinearCurves):
        return 0.0
    if not hasattr(model, "_origin") or not hasattr(model, "picks"):
        raise NotApplicableError(
            "for a wear_exponent other than 1, minimise_cost needs a model that was begun with "
            "choose_cycle and choose_multiples"
        )
    costs = _coefficients(grid_of(model), problem, problem.curves)
    shares = model.component("assigned")
    if not isinstance(shares, pyo.Var) or not all(pair in shares for pair in costs):
        shares = _add_shares(model, list(costs))
    return pyo.quicksum(cost * shares[pair] for pair, cost in costs.items())


def _coefficients(grid: Grid, problem: Problem, curves: NonlinearCurves) -> dict[Pair, float]:
    names, nonlinear = problem.names, curves.nonlinear.tolist()
    pairs: list[Pair] = []
    costs, least = [], np.inf
    for cell, points in zip(grid.cells, grid.points_in, strict=True):
        candidates = grid.candidates_at[points[0]]
        here = [(i, k) for i in nonlinear for k in candidates[names[i]]]
        groups, multiples = np.array(here, dtype=np.int64).reshape(-1, 2).T
        wear = curves.wear.only(groups).at_corners(*np.outer([cell.low, cell.high], multiples))
        pairs += [(names[i], j, k) for j in points for i, k in here]
        costs.append(wear[: len(points)].ravel())
        size = problem.setup / cell.high + curves.size(cell.first * cell.high).sum()
        least = min(least, size + abs(problem.base_cost))
    capped = np.minimum(np.concatenate(costs), COST_CAP * least or np.inf)
    return dict(zip(pairs, capped.tolist(), strict=True))


def _add_shares(model: Any, pairs: list[Pair]) -> Any:
    at_point, at_multiple = defaultdict(list), defaultdict(list)
    for g, j, k in pairs:
        at_point[g, j].append(k)
        at_multiple[g, k].append(j)
    model.wear_shares = block = pyo.Block()
    block.assigned = pyo.Var(pairs, bounds=(0, 1))

    @block.Constraint(list(at_point))
    def follows_cycle(b: pyo.Block, g: str, j: int) -> Any:
        return pyo.quicksum(b.assigned[g, j, k] for k in at_point[g, j]) == model.weight[j]

    @block.Constraint(list(at_multiple))
    def follows_multiple(b: pyo.Block, g: str, k: int) -> Any:
        return pyo.quicksum(b.assigned[g, j, k] for j in at_multiple[g, k]) == model.picks[g, k]

    return block.assigned
