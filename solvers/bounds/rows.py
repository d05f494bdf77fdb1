"""The rows that a Lagrangian bound takes into the cost, and the user's own cost, as matrices."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fleetcycle.problem.additions import POWERS
from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.problem import ROUNDING, Problem
from fleetcycle.solvers.additions.linear import Bounds, Inequality, LinearAdditions
from fleetcycle.solvers.additions.program import Program
from fleetcycle.solvers.bounds.duals import DualConstraint

MOST_OWN_ROWS = 12  # beyond those that must have a dual; the others are left to the solver


class DualisedRows:
    """Row r is  openings/T + cycle·T + Σ (frequency/(k·T) + interval·k·T + multiple·k) + picks·z
    + variables·y ≤ limit, and is scaled to a size of 1.

    The first `built_in` rows are the problem's, and the user's follow up to `count`. Each has a
    dual. The user's cost, if any, comes last as one more row, whose weight is always 1.
    """

    def __init__(self, problem: Problem, own: LinearAdditions) -> None:
        candidates = sorted(own.inequalities(), key=lambda row: _rank(problem, row))
        least = _least_duals(candidates, own)
        self.bounded = least is not None  # whether any duals keep the variables from running away
        if least is None:
            least = np.zeros(len(candidates))
        kept = [r for r in range(len(candidates)) if r < MOST_OWN_ROWS or least[r] > 0]
        own_rows = [candidates[r] for r in kept]
        if own.cost:
            own_rows.append(Inequality(own.cost, 0.0))

        self.built_in = len(problem.rows)
        self.count = self.built_in + len(kept)
        self.has_own = bool(own_rows)
        picks = sorted({key for row in own_rows for kind, key in row.terms if kind == "picks"})
        self.pick_groups = np.array([group for group, _ in picks], dtype=np.int64)
        self.pick_multiples = np.array([multiple for _, multiple in picks], dtype=np.float64)

        height, groups = self.built_in + len(own_rows), len(problem.fleet)
        self.frequency = np.zeros((height, groups))
        self.interval = np.zeros((height, groups))
        self.multiple = np.zeros((height, groups))
        self.openings, self.cycle, self.limit = np.zeros(height), np.zeros(height), np.zeros(height)
        self.picks = np.zeros((height, len(picks)))
        self.variables = np.zeros((height, len(own.variables)))
        for r, row in enumerate(problem.rows):
            self.openings[r], self.frequency[r], self.limit[r] = row.openings, row.use, row.limit
        self._fill(own_rows, picks, list(own.variables))

        sizes = self._scale(problem)
        # A row that may be passed at a price is never worth more than that price.
        prices = [row.price for row in problem.rows]
        self.least_duals = np.append(np.zeros(self.built_in), least[kept]) * sizes
        self.most_duals = np.append(prices, np.full(len(kept), math.inf)) * sizes

    def _fill(self, rows: list[Inequality], picks: list[tuple[int, int]], names: list[str]) -> None:
        pick_columns = {pick: column for column, pick in enumerate(picks)}
        variable_columns = {name: column for column, name in enumerate(names)}
        by_group = {
            "frequency": self.frequency,
            "interval": self.interval,
            "multiple": self.multiple,
        }
        shared = {"openings": self.openings, "cycle": self.cycle}
        for r, row in enumerate(rows, start=self.built_in):
            self.limit[r] = row.limit
            for (kind, key), coefficient in row.terms.items():
                if kind == "constant":
                    self.limit[r] -= coefficient
                elif kind == "picks":
                    self.picks[r, pick_columns[key]] = coefficient
                elif kind == "own":
                    self.variables[r, variable_columns[key]] = coefficient
                elif kind in shared:
                    shared[kind][r] = coefficient
                else:
                    by_group[kind][r, key] = coefficient

    def _scale(self, problem: Problem) -> Floats:
        """Divide each row by its limit, or if that is 0, by its terms in a typical plan."""
        cycle, intervals = problem.typical_cycle, problem.typical_intervals
        typical = np.abs(self.frequency) @ (1 / intervals) + np.abs(self.interval) @ intervals
        typical += np.abs(self.multiple).sum(axis=1) + np.abs(self.cycle) * cycle
        typical += np.abs(self.picks).sum(axis=1)
        typical[self.built_in :] += np.abs(self.openings[self.built_in :]) / cycle
        sizes = np.where(self.limit != 0, np.abs(self.limit), np.where(typical > 0, typical, 1.0))
        sizes[self.count :] = 1.0  # the cost keeps its units
        for matrix in (self.frequency, self.interval, self.multiple, self.picks, self.variables):
            matrix /= sizes[:, None]
        for column in (self.openings, self.cycle, self.limit):
            column /= sizes
        self.limit[: self.count] += ROUNDING
        return np.asarray(sizes[: self.count])

    def weights(self, duals: Floats) -> Floats:
        """The duals, and 1 for the user's cost."""
        return duals if len(self.limit) == self.count else np.append(duals, 1.0)

    def best_variables(self, weights: Floats, bounds: Bounds) -> Floats:
        """Each of the user's variables at the bound where it costs least, which may be infinite."""
        reduced_costs = weights @ self.variables
        cheaper_end = np.where(reduced_costs > 0, bounds.low, bounds.high)
        # At a dual that is as high as it may be, the variable costs the same anywhere.
        indifferent = np.abs(reduced_costs) <= 1e-9 * (weights @ np.abs(self.variables))
        return np.where(indifferent, np.clip(0.0, bounds.low, bounds.high), cheaper_end)

    def dual_constraints(self, bounds: Bounds) -> list[DualConstraint]:
        """A variable must not gain by going a way in which it has no bound."""
        upwards = self.variables[:, bounds.high == np.inf]
        downwards = -self.variables[:, bounds.low == -np.inf]
        ways = np.hstack([upwards, downwards])
        in_rows, in_cost = ways[: self.count], ways[self.count :].sum(axis=0)
        return [
            DualConstraint(float(in_cost[way]), in_rows[:, way])
            for way in np.flatnonzero(in_rows.any(axis=0))
        ]

    def pick_stakes(self, duals: Floats) -> Floats:
        """For each group, the most that the costs of its picks can set two multiples apart."""
        sizes, groups = np.abs(self.weights(duals) @ self.picks), self.frequency.shape[1]
        return np.asarray(np.bincount(self.pick_groups, sizes, groups), float)

    def pick_costs(self, weights: Floats, groups: Ints, multiples: Floats) -> Floats:
        """What each of these choices pays for its pick. That is 0 if no row names it."""
        named, wanted = self._named_keys, self._keys(groups, multiples)
        places = named.searchsorted(wanted).clip(max=len(named) - 1)
        return np.where(named[places] == wanted, (weights @ self.picks)[places], 0.0)

    @cached_property
    def _named_keys(self) -> Floats:
        return self._keys(self.pick_groups, self.pick_multiples)

    def _keys(self, groups: Ints, multiples: Floats) -> Floats:
        """One number for each pick, which sorts by group and then by multiple."""
        unnamed = self.pick_multiples.max() + 1  # stands for all greater multiples
        return np.asarray(groups * (unnamed + 1) + np.minimum(multiples, unnamed))


def _rank(problem: Problem, row: Inequality) -> tuple[int, float]:
    """Rows over most groups come first, and then those that the groups' best intervals strain."""
    cycle, intervals = problem.typical_cycle, problem.typical_intervals
    parts = []
    for (kind, key), coefficient in row.terms.items():
        if kind in POWERS:
            cycle_power, multiple_power = POWERS[kind]
            multiple = intervals[key] / cycle
            parts.append(coefficient * cycle**cycle_power * multiple**multiple_power)
    return -len(row.terms), row.limit - math.fsum(parts)


def _least_duals(rows: Sequence[Inequality], own: LinearAdditions) -> Floats | None:
    """The least duals at which no variable gains without end, or None if there are none.

    A variable's reduced cost must be at least 0 if it has no upper bound, and at most 0 if it has
    no lower one.
    """
    costs = {name: own.cost.get(("own", name), 0.0) for name in own.variables}
    runs_away = (
        variable.high == math.inf if costs[name] < 0 else variable.low == -math.inf
        for name, variable in own.variables.items()
        if costs[name]
    )
    if not any(runs_away):
        return np.zeros(len(rows))
    if not rows:
        return None
    program = Program()
    columns: dict[str, dict[int, float]] = {name: {} for name in own.variables}
    for row in rows:
        dual = program.variable(0, math.inf, cost=1)
        for (kind, name), coefficient in row.terms.items():
            if kind == "own":
                columns[name][dual] = coefficient
    for name, variable in own.variables.items():
        low = -costs[name] if variable.high == math.inf else -math.inf
        high = -costs[name] if variable.low == -math.inf else math.inf
        program.row(columns[name], low, high, abs(costs[name]))
    return program.solve()
