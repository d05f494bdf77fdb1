"""Prices for rows: the search for the best Lagrangian bound.

Any prices of 0 or more give a valid bound. So a poor search costs time, never correctness, and
the two methods can share it without weakening their cross-check.
"""

from collections.abc import Callable

import numpy as np

from fleetcycle.problem.arrays import Floats, Numbers

# For given prices: the cost, and each row's excess, of the choice with the least priced cost.
Oracle = Callable[[Floats], tuple[float, Floats]]

# Beyond this many times the cost, a price says only that the row cannot be met.
DEAREST = 1e9


def best_prices(
    oracle: Oracle,
    start: Floats,
    scale: float,
    enough: float,
    tolerance: float,
    most: Numbers = np.inf,
    stop: Callable[[], bool] = lambda: False,
    caps: tuple[Floats, Floats] | None = None,
) -> tuple[float, Floats]:
    """The highest bound found and its prices, by cutting planes within a box that moves and grows.

    Rows are of size 1, and costs of size `scale`. The search stops at a bound of `enough`, or
    within `tolerance` of the best there is, or when `stop` says so. `caps` are c and a such
    that only prices with c + prices·a ≥ 0 give a bound.
    """
    most = np.minimum(most, DEAREST * scale)
    best = np.minimum(start, most)
    origin, excess = oracle(best)
    bound = origin + float(best @ excess)
    if np.isinf(bound) or not np.any((excess > 0) | (best > 0)):
        return bound, best
    planes = _Planes(excess)
    for cost, factors in zip(caps[0], caps[1].T, strict=True) if caps else ():
        if size := np.abs(factors).max():
            planes.add(cost / scale / size, factors / size, weight=0.0)
    # A row that is nearly met, as in a large fleet, has nearly its best price.
    radius = (0.05 * best + 0.002 * scale) * np.clip(500 * np.abs(excess), 1e-3, 1.0)
    for _ in range(30 + 20 * min(len(start), 20)):
        if bound >= enough or stop():
            break
        low, high = np.maximum(best - radius, 0.0), np.minimum(best + radius, most)
        ceiling, prices = planes.peak(low / scale, high / scale)
        prices = np.clip(prices * scale, low, high)
        margin = 1e-6 * radius
        held = (prices > high - margin) & (high < most) | (prices < low + margin) & (low > 0)
        promise = origin + ceiling * scale - bound
        if promise <= (0.01 * tolerance if held.any() else tolerance):
            break
        cost, excess = oracle(prices)
        if np.isinf(cost):
            return (cost, prices) if cost > 0 else (bound, best)
        planes.add((cost - origin) / scale, excess)
        if (value := cost + float(prices @ excess)) > bound:
            bound, best = value, prices
            radius = np.where(held, 6 * radius, radius)
    return bound, best


class _Planes:
    """The highest point under the planes cost + prices·excess, for prices in a box.

    This is the simplex method on the dual, which mixes the choices seen so far. It has one row
    more than there are prices. It is written out because the exact method needs NumPy alone.
    """

    def __init__(self, excess: Floats) -> None:
        rows = len(excess)
        unit = np.eye(rows + 1, rows)
        self.columns = np.column_stack([unit, -unit, np.append(excess, 1.0)])
        self.costs = np.zeros(2 * rows + 1)
        self.basis = np.append(np.arange(rows) + rows * (excess > 0), 2 * rows)

    def add(self, cost: float, excess: Floats, weight: float = 1.0) -> None:
        """With a weight of 0, the plane is a wall that the prices must not pass."""
        self.columns = np.column_stack([self.columns, np.append(excess, weight)])
        self.costs = np.append(self.costs, cost)

    def peak(self, low: Floats, high: Floats) -> tuple[float, Floats]:
        self.costs[: 2 * len(low)] = np.concatenate([-low, high])
        for _ in range(10 + 5 * len(low)):
            try:
                inverse = np.linalg.inv(self.columns[:, self.basis])
            except np.linalg.LinAlgError:
                return -np.inf, low
            duals = self.costs[self.basis] @ inverse
            reduced = self.costs - duals @ self.columns
            entering = int(reduced.argmin())
            direction = inverse @ self.columns[:, entering]
            rising = direction > 1e-11 * np.abs(direction).max()
            if reduced[entering] > -1e-14 * (1 + np.abs(duals).max()) or not rising.any():
                break
            room = np.where(rising, inverse[:, -1] / np.where(rising, direction, 1.0), np.inf)
            self.basis[room.argmin()] = entering
        return float(duals[-1]), -duals[:-1]
