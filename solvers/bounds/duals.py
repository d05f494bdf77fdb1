"""The search for the duals (Lagrange multipliers) that give the best Lagrangian bound.

Any duals of 0 or more give a valid bound. So a poor search costs time, never correctness, and
the two methods can share it without weakening their cross-check.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats, Numbers

# For given duals: the cost, and each row's excess, of the choice that minimises the Lagrangian.
Oracle = Callable[[Floats], tuple[float, Floats]]

# Beyond this many times the cost, a dual says only that its row cannot be met.
LARGEST_DUAL = 1e9
BOX_GROWTH = 6  # on a side of the box that has stopped a step


class DualConstraint(NamedTuple):
    """Only duals with constant + duals·coefficients ≥ 0 give a finite bound."""

    constant: float
    coefficients: Floats


def best_duals(
    oracle: Oracle,
    start: Floats,
    scale: float,
    enough: float,
    tolerance: float,
    most: Numbers = np.inf,
    stop: Callable[[], bool] = lambda: False,
    constraints: Iterable[DualConstraint] = (),
) -> tuple[float, Floats]:
    """The highest bound found and its duals, by cutting planes within a box that moves and grows.

    Rows are of size 1, and costs of size `scale`. No dual exceeds `most`. The search stops at a
    bound of `enough`, or within `tolerance` of the best there is, or when `stop` says so.
    """
    most = np.minimum(most, LARGEST_DUAL * scale)
    best = np.minimum(start, most)
    first_cost, excess = oracle(best)
    bound = first_cost + float(best @ excess)
    met_for_free = not np.any((excess > 0) | (best > 0))
    if np.isinf(bound) or met_for_free:
        return bound, best

    # The master problem measures costs from the first one, in units of `scale`.
    master = _Master(excess)
    for constant, coefficients in constraints:
        if size := np.abs(coefficients).max():
            master.add_constraint(constant / scale / size, coefficients / size)
    # A row that is nearly met, as in a large fleet, has nearly its best dual.
    radius = (0.05 * best + 0.002 * scale) * np.clip(500 * np.abs(excess), 1e-3, 1.0)

    for _ in range(30 + 20 * min(len(start), 20)):
        if bound >= enough or stop():
            break
        low, high = np.maximum(best - radius, 0.0), np.minimum(best + radius, most)
        height, duals = master.maximise(low / scale, high / scale)
        duals = np.clip(duals * scale, low, high)
        margin = 1e-6 * radius
        at_top = (duals > high - margin) & (high < most)
        at_bottom = (duals < low + margin) & (low > 0)
        stopped_by_box = at_top | at_bottom
        possible_gain = first_cost + height * scale - bound
        if possible_gain <= (0.01 * tolerance if stopped_by_box.any() else tolerance):
            break

        cost, excess = oracle(duals)
        if np.isinf(cost):
            return (cost, duals) if cost > 0 else (bound, best)
        master.add_plane((cost - first_cost) / scale, excess)
        value = cost + float(duals @ excess)
        if value > bound:
            bound, best = value, duals
            radius = np.where(stopped_by_box, BOX_GROWTH * radius, radius)
    return bound, best


class _Master:
    """The highest point under the planes cost + duals·excess, for duals in a box.

    It is solved by the simplex method on its dual, which mixes the choices seen so far. That has
    a row for each dual, and a last one which makes the mix add up to 1. Its columns are the box's
    lower sides, the upper sides, and then the planes and constraints as they are added. The
    method is written out because the exact method needs NumPy alone.
    """

    def __init__(self, excess: Floats) -> None:
        """The first plane has this excess and a cost of 0."""
        count = len(excess)
        unit = np.eye(count + 1, count)
        self.columns = np.column_stack([unit, -unit, np.append(excess, 1.0)])
        self.costs = np.zeros(2 * count + 1)
        # The first plane is highest at the upper side of each dual whose row is exceeded.
        sides = np.arange(count) + count * (excess > 0)
        self.basis = np.append(sides, 2 * count)

    def add_plane(self, cost: float, excess: Floats) -> None:
        self._add_column(cost, np.append(excess, 1.0))

    def add_constraint(self, constant: float, coefficients: Floats) -> None:
        self._add_column(constant, np.append(coefficients, 0.0))

    def _add_column(self, cost: float, column: Floats) -> None:
        self.columns = np.column_stack([self.columns, column])
        self.costs = np.append(self.costs, cost)

    def maximise(self, low: Floats, high: Floats) -> tuple[float, Floats]:
        """The height of that point, and its duals."""
        self.costs[: 2 * len(low)] = np.concatenate([-low, high])
        for _ in range(10 + 5 * len(low)):
            try:
                inverse = np.linalg.inv(self.columns[:, self.basis])
            except np.linalg.LinAlgError:
                return -np.inf, low
            multipliers = self.costs[self.basis] @ inverse
            reduced_costs = self.costs - multipliers @ self.columns
            entering = int(reduced_costs.argmin())
            optimal = reduced_costs[entering] > -1e-14 * (1 + np.abs(multipliers).max())
            direction = inverse @ self.columns[:, entering]
            blocking = direction > 1e-11 * np.abs(direction).max()
            if optimal or not blocking.any():
                break
            values = inverse[:, -1]
            ratios = np.where(blocking, values / np.where(blocking, direction, 1.0), np.inf)
            self.basis[ratios.argmin()] = entering
        return float(multipliers[-1]), -multipliers[:-1]
