"""The rows that get a price, and the user's own cost, as matrices."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fleetcycle.problem.additions import POWERS, Terms
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.problem import ROUNDING, Problem
from fleetcycle.solvers.additions.linear import LinearAdditions
from fleetcycle.solvers.additions.program import Program
from fleetcycle.solvers.bounds.duals import DualConstraint

MOST_OWN_PRICED = 12  # beyond those that must be; the others are left to the solver


class PricedRows:
    """Row r is  openings/T + cycle·T + Σ (frequency/(k·T) + interval·k·T + multiple·k) + picks·z
    + variables·y ≤ limit, and is scaled to a size of 1.

    The user's cost follows them as one more row, whose price is always 1.
    """

    def __init__(self, problem: Problem, own: LinearAdditions) -> None:
        sides = sorted(own.inequalities(), key=lambda side: _rank(problem, *side))
        least = _least_prices(sides, own)
        self.bounded = least is not None  # whether any prices keep the variables from running away
        least = np.zeros(len(sides)) if least is None else least
        kept = [r for r in range(len(sides)) if r < MOST_OWN_PRICED or least[r] > 0]
        forms = [sides[r] for r in kept] + [(own.cost, 0.0)] * bool(own.cost)

        self.built_in, self.count = len(problem.rows), len(problem.rows) + len(kept)
        self.has_own, height = bool(forms), len(problem.rows) + len(forms)
        picks = sorted({key for terms, _ in forms for kind, key in terms if kind == "picks"})
        self.pick_groups = np.array([i for i, _ in picks], dtype=np.int64)
        self.pick_multiples = np.array([k for _, k in picks], dtype=np.float64)
        self.frequency, self.interval, self.multiple = np.zeros((3, height, len(problem.fleet)))
        self.openings, self.cycle, self.limit = np.zeros((3, height))
        self.picks, self.variables = (np.zeros((height, len(x))) for x in (picks, own.variables))
        for r, row in enumerate(problem.rows):
            self.openings[r], self.frequency[r], self.limit[r] = row.openings, row.use, row.limit
        places = {key: j for keys in (picks, own.variables) for j, key in enumerate(keys)}
        for r, (terms, limit) in enumerate(forms, self.built_in):
            self.limit[r] = limit - terms.get(("constant", 0), 0.0)
            for (kind, key), factor in terms.items():
                if kind not in POWERS:
                    (self.picks if kind == "picks" else self.variables)[r, places[key]] = factor
                elif kind != "constant":
                    getattr(self, kind)[(r, key) if POWERS[kind][1] else r] = factor

        sizes = self._scale(problem)
        self.least = np.append(np.zeros(self.built_in), least[kept]) * sizes
        self.most = np.append([row.price for row in problem.rows], [math.inf] * len(kept)) * sizes

    def _scale(self, problem: Problem) -> Floats:
        cycle, ideal = problem.typical_cycle, problem.typical_intervals
        sizes = np.abs(self.frequency) @ (1 / ideal) + np.abs(self.interval) @ ideal
        sizes += np.abs(self.multiple).sum(axis=1) + np.abs(self.cycle) * cycle
        sizes += np.abs(self.picks).sum(axis=1)
        sizes[self.built_in :] += np.abs(self.openings[self.built_in :]) / cycle
        sizes = np.where(self.limit != 0, np.abs(self.limit), np.where(sizes > 0, sizes, 1.0))
        sizes[self.count :] = 1.0
        for factors in (self.frequency, self.interval, self.multiple, self.picks, self.variables):
            factors /= sizes[:, None]
        for factors in (self.openings, self.cycle, self.limit):
            factors /= sizes
        self.limit[: self.count] += ROUNDING
        return np.asarray(sizes[: self.count])

    def weights(self, prices: Floats) -> Floats:
        """The prices, and 1 for the user's cost."""
        return prices if len(self.limit) == self.count else np.append(prices, 1.0)

    def best_variables(self, weights: Floats, bounds: Floats) -> Floats:
        """Each of the user's variables at the bound where it costs least, which may be infinite."""
        reduced, size = weights @ self.variables, weights @ np.abs(self.variables)
        level = np.abs(reduced) <= 1e-9 * size  # a price that is at its cap
        return np.where(level, np.clip(0.0, *bounds), np.where(reduced > 0, *bounds))

    def at_stake(self, prices: Floats) -> Floats:
        """For each group, the most that the prices of its picks can set two multiples apart."""
        sizes, groups = np.abs(self.weights(prices) @ self.picks), self.frequency.shape[1]
        return np.asarray(np.bincount(self.pick_groups, sizes, groups), float)

    def dual_constraints(self, bounds: Floats) -> list[DualConstraint]:
        """c and a such that c + prices·a ≥ 0, wherever a variable has no bound to stop it."""
        ways = np.hstack(
            [self.variables[:, bounds[1] == np.inf], -self.variables[:, bounds[0] == -np.inf]]
        )
        return [DualConstraint(way[self.count :].sum(), way[: self.count]) for way in ways.T]

    @cached_property
    def pick_keys(self) -> Floats:
        """Each pick as one number, in rising order."""
        return np.asarray(self.pick_groups + 1j * self.pick_multiples)


def _rank(problem: Problem, terms: Terms, limit: float) -> tuple[int, float]:
    """Rows over most groups come first, and then those that the groups' best intervals strain."""
    cycle, intervals = problem.typical_cycle, problem.typical_intervals
    values = (
        factor * cycle ** POWERS[kind][0] * (intervals[key] / cycle) ** POWERS[kind][1]
        for (kind, key), factor in terms.items()
        if kind in POWERS
    )
    return -len(terms), limit - math.fsum(values)


def _least_prices(sides: Sequence[tuple[Terms, float]], own: LinearAdditions) -> Floats | None:
    """Prices at which no variable gains without end. They are 0 if each has a bound on its way."""
    signs = {
        name: [sign for sign, end in ((1, each.high), (-1, each.low)) if math.isinf(end)]
        for name, each in own.variables.items()
    }
    costs = {name: own.cost.get(("own", name), 0.0) for name in signs}
    if all(sign * costs[name] >= 0 for name in signs for sign in signs[name]):
        return np.zeros(len(sides))
    program = Program()
    factors: dict[str, dict[int, float]] = {name: {} for name in signs}
    for terms, _ in sides:
        price = program.variable(0, math.inf, cost=1)
        for (kind, name), factor in terms.items():
            if kind == "own":
                factors[name][price] = factor
    for name, cost in costs.items():
        low, high = (-cost if sign in signs[name] else -sign * math.inf for sign in (1, -1))
        program.row(factors[name], low, high, abs(cost))
    return program.solve() if sides else None
