"""The best cycle in a range for each of many choices.

For one choice every row and every piece of a cost is a/T + b + c·T. Their roots cut the range into
segments. In a segment the same rows hold and the same pieces count, so it has one best cycle.
"""

from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.solvers.exact.additions.system import Columns, System
from fleetcycle.solvers.exact.ranges import LOOSE

TOLERANCE = 1e-11  # a row holds if it is broken by less than this share of its terms


class BestCycles(NamedTuple):
    cycles: Floats
    objectives: Floats  # infinite where no cycle meets the rows
    bounds: Floats  # lower only where curved wear meets a reward on time


class _Forms(NamedTuple):
    """falling/T + level + rising·T. The first axis is the choice."""

    falling: Floats
    level: Floats
    rising: Floats

    @classmethod
    def of(cls, matrix: Floats, values: Floats, columns: Columns) -> "_Forms":
        by_power = (columns.power_of_cycle == power for power in (-1, 0, 1))
        return cls(*(values[:, each] @ matrix[:, each].T for each in by_power))

    def at(self, cycles: Floats) -> Floats:
        """By choice, cycle and form."""
        cycle = cycles[..., None]
        return self.falling[:, None] / cycle + self.level[:, None] + self.rising[:, None] * cycle

    def roots(self) -> Floats:
        """Two for each form, by the formulas that do not cancel. They may be NaN or infinite."""
        falling, level, rising = self
        root = np.sqrt((level**2 - 4 * falling * rising).clip(min=0))
        half = -(level + np.copysign(root, level)) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.hstack([half / rising, falling / half])


def best_cycles(system: System, choices: Floats, low: float, high: float) -> BestCycles:
    return _Choices(system, choices).best_cycles(low, high)


class _Choices:
    def __init__(self, system: System, choices: Floats) -> None:
        self.problem, columns = system.problem, system.columns
        self.multiples, values = choices[:, None, columns.multiples], columns.values(choices)
        self.rows = _Forms.of(system.rows, values, columns)
        self.row_sizes = _Forms.of(abs(system.rows), abs(values), columns)
        self.kinks = _Forms.of(system.kinks, values, columns)
        costs = [system.cost[None], *system.piecewise]
        self.costs = [_Forms.of(pieces, values, columns) for pieces in costs]
        self.window = self.problem.window(self.multiples)

    def best_cycles(self, low: float, high: float) -> BestCycles:
        edges = self._edges(low, high)
        starts, ends = edges[:, :-1], edges[:, 1:]
        inner, bounds = self._best_in_segments(starts, ends)
        cycles = np.hstack([edges, inner])
        if self.problem.step is not None:
            cycles = np.hstack(self.problem.on_steps(cycles, cycles.clip(min=self.problem.step)))
        objectives = np.where(self._is_allowed(cycles), self._objectives(cycles), np.inf)
        best = np.arange(len(cycles)), objectives.argmin(axis=1)
        return BestCycles(cycles[best], objectives[best], np.minimum(objectives[best], bounds))

    def _edges(self, low: float, high: float) -> Floats:
        """For each choice, its segments' ends in rising order. The last one may repeat."""
        roots = np.hstack([self.kinks.roots(), *self.window])
        # A root that rounding has put just outside must still be tried.
        inside = (low / LOOSE < roots) & (roots < high * LOOSE)
        inner = np.sort(np.where(inside, roots, np.inf), axis=1)[:, : inside.sum(axis=1).max()]
        lows, highs = np.full((len(roots), 1), low), np.full((len(roots), 1), high)
        return np.sort(np.hstack([lows, np.where(inner < np.inf, inner, high), highs]), axis=1)

    def _best_in_segments(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Each segment's best cycle. Where that is an estimate, also a bound for the choice."""
        problem, middles = self.problem, (starts + ends) / 2
        falling, level, rising = np.zeros((3, *middles.shape))
        for pieces in self.costs:
            highest = pieces.at(middles).argmax(axis=-1)
            falling += np.take_along_axis(pieces.falling, highest, axis=1)
            level += np.take_along_axis(pieces.level, highest, axis=1)
            rising += np.take_along_axis(pieces.rising, highest, axis=1)

        # Curved wear less a reward on T may have several dips. In a segment T is at most
        # start + end − start·end/T, and with that in the reward's place there is only one.
        reward = (-rising).clip(min=0) if len(problem.curves.nonlinear) else 0 * rising
        falling += reward * starts * ends
        level -= reward * (starts + ends)
        total = problem.curves.total(self.multiples, problem.setup + falling, rising + reward)
        cycles = total.lowest(starts, ends)
        estimated = (reward > 0) & self._is_allowed(middles)
        bounds = total.at(cycles) + level + problem.base_cost
        return cycles, bounds.min(axis=1, where=estimated, initial=np.inf)

    def _is_allowed(self, cycles: Floats) -> Bools:
        least, most = self.window
        meets_rows = np.all(self.rows.at(cycles) <= TOLERANCE * self.row_sizes.at(cycles), axis=-1)
        return np.asarray(meets_rows & (least <= cycles * LOOSE**2) & (cycles <= most * LOOSE**2))

    def _objectives(self, cycles: Floats) -> Floats:
        own = sum(pieces.at(cycles).max(axis=-1) for pieces in self.costs)
        return np.asarray(self.problem.cost_at(cycles, self.multiples) + own)
