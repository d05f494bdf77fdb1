"""Users' rows and costs once the multiples are known: each is a/T + b + c·T and some variables."""

from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Numbers
from fleetcycle.problem.plan import TOLERANCE
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.linear import LinearAdditions

ROWS, COST = slice(-1), -1  # where they lie in an array that has both


class CycleTerms(NamedTuple):
    """falling/T + constant + rising·T, for each of several rows."""

    falling: Floats
    constant: Floats
    rising: Floats

    def only(self, rows: slice | int | Bools) -> "CycleTerms":
        return CycleTerms(self.falling[rows], self.constant[rows], self.rising[rows])

    def at(self, cycles: Numbers) -> Floats:
        """By cycle and row."""
        falling = np.multiply.outer(1 / cycles, self.falling)
        return np.asarray(falling + self.constant + np.multiply.outer(cycles, self.rising))

    def cycles_at(self, levels: Floats) -> Floats:
        """All cycles at which a row is at its level, and perhaps some that are not above 0."""
        linear = self.constant - levels
        # The roots of rising·T² + linear·T + falling, in the forms that do not cancel.
        with np.errstate(all="ignore"):
            root = np.sqrt(linear**2 - 4 * self.falling * self.rising)
            half = -(linear + np.copysign(root, linear)) / 2
            cycles = np.concatenate([half / self.rising, self.falling / half])
        return np.asarray(cycles[np.isfinite(cycles)])


class FixedMultiples:
    """`terms` has the rows and last the cost. `sizes` has the same if no terms cancelled."""

    def __init__(self, problem: Problem, own: LinearAdditions, multiples: Floats) -> None:
        self.problem, self.own, self.multiples = problem, own, multiples
        entries = own.expression_entries
        k = multiples[entries.groups]
        is_pick = entries.picked > 0
        parts = entries.coefficients * np.where(
            is_pick, k == entries.picked, k**entries.multiple_powers
        )
        self.terms = self._by_power_of_the_cycle(parts)
        self.sizes = self._by_power_of_the_cycle(np.abs(parts))

    def best_cycle(self, low: Numbers, high: Numbers) -> tuple[Floats, Floats]:
        """With its objective. The user's rows, and the cost of their variables, are left out."""
        own = self.terms.only(COST)
        slopes = float(own.falling), float(own.rising)
        cycle, cost = self.problem.best_cycle(self.multiples, low, high, slopes)
        return cycle, cost + own.constant

    def variable_terms(self, values: Floats) -> Floats:
        """What these values of the variables add to each row, and last to the cost."""
        entries = self.own.variable_entries
        return self._sum_variables(entries.coefficients * values[entries.variables])

    def meets_rows(self, cycles: Floats, values: Floats) -> Bools:
        """By cycle and row."""
        entries = self.own.variable_entries
        variable_sizes = self._sum_variables(abs(entries.coefficients * values[entries.variables]))
        used = self.terms.only(ROWS).at(cycles) + self.variable_terms(values)[ROWS]
        slack = 0.1 * TOLERANCE * (self.sizes.only(ROWS).at(cycles) + variable_sizes[ROWS])
        sides = self.own.sides
        return np.asarray((sides.low - slack <= used) & (used <= sides.high + slack))

    def _by_power_of_the_cycle(self, parts: Floats) -> CycleTerms:
        entries, count = self.own.expression_entries, len(self.own.rows) + 1
        falling, constant, rising = (
            np.bincount(entries.rows, parts * (entries.cycle_powers == power), count).astype(float)
            for power in (-1, 0, 1)
        )
        return CycleTerms(falling, constant, rising)

    def _sum_variables(self, parts: Floats) -> Floats:
        count = len(self.own.rows) + 1
        return np.bincount(self.own.variable_entries.rows, parts, count).astype(float)
