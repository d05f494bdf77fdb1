"""The Lagrangian bound on a finite box, and the choices that it does not rule out.

With duals on the shared forms, the bound at a corner is a sum over the units. A choice can beat a
ceiling only if, at some corner, its options' reduced costs add up to less than the room below it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.solvers.bounds.duals import best_duals
from fleetcycle.solvers.exact.additions.boxes import Box
from fleetcycle.solvers.exact.additions.options import Options
from fleetcycle.solvers.exact.additions.units import Units


class Listing(NamedTuple):
    choices: Floats
    bounds: Floats  # of each choice, in rising order
    rest: float  # a bound on the choices that were left out for lack of space


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The options of a box, with duals on the forms that tie the units together."""

    units: Units
    options: Options
    duals: Floats  # of the shared forms

    @cached_property
    def form_ranges(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each shared form, over all choices and corners."""
        forms, least = self.options.forms, self.options.least
        return least(forms).sum(axis=1).min(axis=0), -least(-forms).sum(axis=1).min(axis=0)

    def with_best_duals(
        self, scale: float, ceiling: float, tolerance: float, stop: Callable[[], bool]
    ) -> "Relaxation":
        least, most = self.form_ranges
        is_row = np.arange(len(least)) < self.units.shared_rows.stop
        needed = np.flatnonzero(~is_row | (most > 0))  # the other rows hold whatever is chosen
        # A form's size is the sum over the units of its mean size in their options.
        counts = np.bincount(self.options.units)[self.options.units]
        sizes = ((1 / counts) @ abs(self.options.forms[0]))[needed]
        sizes[sizes == 0] = 1.0

        def spread_out(scaled: Floats) -> Floats:
            duals = np.zeros(len(least))
            duals[needed] = scaled / sizes
            return duals

        def oracle(scaled: Floats) -> tuple[float, Floats]:
            cost, excess = self._cheapest(spread_out(scaled))
            return cost, excess[needed] / sizes

        largest = np.where(is_row[needed], np.inf, sizes)  # a piece counts at most once
        start = self.duals[needed] * sizes
        _, scaled = best_duals(oracle, start, scale, ceiling, tolerance, largest, stop)
        return replace(self, duals=spread_out(scaled))

    def _cheapest(self, duals: Floats) -> tuple[float, Floats]:
        """The cost and each form's excess, at the corner and choice with the least Lagrangian."""
        options = self.options
        values = options.costs + options.forms @ duals
        corner = options.least(values).sum(axis=1).argmin()
        chosen = options.cheapest(values[corner])
        cost, ceilings = self._shared_costs(duals)
        excess = options.forms[corner, chosen].sum(axis=0) - ceilings
        return cost + float(options.costs[corner, chosen].sum()), excess

    def _shared_costs(self, duals: Floats) -> tuple[float, Floats]:
        """Each shared cost is a variable that no piece may exceed, at the better end of its range.

        Gives the sum of those variables, and for each form what it may not exceed.
        """
        (least, most), total, ceilings = self.form_ranges, 0.0, np.zeros(len(duals))
        for pieces in self.units.shared_costs:
            value = (most if duals[pieces].sum() > 1 else least)[pieces].max()
            total += float(value)
            ceilings[pieces] = value
        return total, ceilings

    @cached_property
    def _values(self) -> Floats:
        return self.options.costs + self.options.forms @ self.duals

    @cached_property
    def corner_bounds(self) -> Floats:
        cost, ceilings = self._shared_costs(self.duals)
        least = self.options.least(self._values).sum(axis=1)
        return np.asarray(least + cost - self.duals @ ceilings)

    @property
    def bound(self) -> float:
        return float(self.corner_bounds.min())

    @cached_property
    def reduced_costs(self) -> Floats:
        """By corner and option."""
        return self._values - self.options.least(self._values)[:, self.options.units]

    @cached_property
    def option_bounds(self) -> Floats:
        """For each option, a bound on the plans that have it."""
        return np.asarray((self.corner_bounds[:, None] + self.reduced_costs).min(axis=0))

    def linear_cost(self, near: Floats) -> Floats:
        """The users' costs with the rows at these duals, as one form that is never above them.

        Whatever weight the duals leave to a piecewise cost goes to its highest piece at `near`,
        which holds values of the columns.
        """
        units, duals = self.units, self.duals
        cost = units.system.cost + duals[units.shared_rows] @ units.shared_forms[units.shared_rows]
        weighted = [(units.shared_forms[each], duals[each]) for each in units.shared_costs]
        weighted += [(each, np.zeros(len(each))) for unit in units.members for each in unit.costs]
        for pieces, weights in weighted:
            shares = weights / max(weights.sum(), 1.0)
            shares[(pieces @ near).argmax()] += max(1 - shares.sum(), 0.0)
            cost += shares @ pieces
        return cost

    def around_options(self, box: Box) -> Box:
        """The box drawn in to the options that are left."""
        choices, is_own = self.options.choices, self.units.of_entry == self.options.units[:, None]
        low = choices.min(axis=0, where=is_own, initial=np.inf)
        high = choices.max(axis=0, where=is_own, initial=-np.inf)
        return box.within(box.system.columns.choice, low, high)

    def below(self, ceiling: float) -> "Relaxation":
        """Without the options that reach the ceiling. The bound must be below it."""
        return replace(self, options=self.options.only(self.option_bounds < ceiling))

    def list_choices(self, ceiling: float, numbers: int) -> Listing:
        """Those that may meet the shared rows and cost less than the ceiling, unit by unit.

        A step that would take more than so many numbers keeps only the best partial choices.
        """
        options = self.options
        rows = options.forms[..., self.units.shared_rows]
        rows = rows[..., self.form_ranges[1][self.units.shared_rows] > 0]
        least_rows = options.least(rows)
        extra_rows = rows - least_rows[:, options.units]

        # By corner and partial choice, with the units that are still open at their least.
        bounds, totals = self.corner_bounds[:, None], least_rows.sum(axis=1)[:, None]
        trail: list[tuple[Ints, Ints]] = []  # for each unit: the choices before, and its options
        rest = math.inf
        for members in sorted(np.split(np.arange(len(options.units)), options.starts[1:]), key=len):
            parents = np.arange(bounds.shape[1])
            width = numbers // (3 * len(members) * (rows.shape[-1] + 1)) + 1
            if len(parents) > width:
                lowest = bounds.min(axis=0)
                order = np.argpartition(lowest, width)
                parents, rest = order[:width], min(rest, float(lowest[order[width]]))
            extended = bounds[:, parents, None] + self.reduced_costs[:, None, members]
            before, added = np.nonzero(extended.min(axis=0) < ceiling)
            totals = totals[:, parents[before]] + extra_rows[:, members[added]]
            fits = np.all(totals.min(axis=0) <= 0, axis=-1)
            before, added, totals = before[fits], added[fits], totals[:, fits]
            bounds = extended[:, before, added]
            trail.append((parents[before], members[added]))

        lowest = bounds.min(axis=0)
        order = places = np.argsort(lowest)
        choices = np.zeros((len(order), options.choices.shape[1]))
        for parents, chosen in reversed(trail):
            choices += options.choices[chosen[places]]
            places = parents[places]
        return Listing(choices, lowest[order], rest)
