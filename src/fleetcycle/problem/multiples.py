"""Sets of multiples, and the best choice among them. Arrays hold multiples as floats."""

from dataclasses import dataclass

import numpy as np

from fleetcycle.problem.arrays import Floats, Ints, Numbers, curve, lowest_point


@dataclass(frozen=True, eq=False)
class Multiples:
    """The integers from 1, or only those `listed` in rising order."""

    listed: Floats | None = None

    def at_least(self, x: Floats) -> Floats:
        """The least multiple from x up, or infinity."""
        if self.listed is None:
            return np.maximum(np.ceil(x), 1.0)
        return np.append(self.listed, np.inf)[np.searchsorted(self.listed, x, "left")]

    def at_most(self, x: Floats) -> Floats:
        """The greatest multiple up to x, or 0."""
        if self.listed is None:
            return np.floor(x)
        return np.append(0.0, self.listed)[np.searchsorted(self.listed, x, "right")]

    def count(self, first: Floats, last: Floats) -> Floats:
        """How many multiples lie from `first` to `last`."""
        if self.listed is None:
            return np.maximum(last - first + 1, 0.0)
        after = np.searchsorted(self.listed, last, "right")
        return np.asarray(np.maximum(after - np.searchsorted(self.listed, first, "left"), 0.0))

    def after(self, first: Floats, places: Ints) -> Floats:
        """The multiple so many places above `first`."""
        if self.listed is None:
            return first + places
        return np.asarray(self.listed[np.searchsorted(self.listed, first) + places])

    def between(self, first: float, last: float) -> list[int]:
        if self.listed is None:
            return list(range(int(first), int(last) + 1))
        return [int(k) for k in self.listed if first <= k <= last]

    def for_square(self, squares: Floats) -> Floats:
        """The k with the least square/k + k: the first whose product with the next is no less."""
        if self.listed is None:
            return np.maximum(np.ceil(np.sqrt(squares + 0.25) - 0.5), 1.0)
        products = self.listed[:-1] * self.listed[1:]
        return np.asarray(np.append(self.listed, np.inf)[products.searchsorted(squares)])

    def best(self, falling: Floats, rising: Floats, first: Floats, last: Floats) -> Floats:
        """The multiple from `first` to `last` at which falling/k + rising·k is least."""
        if np.min(rising, initial=np.inf) > 0:  # this way takes a third of the time
            with np.errstate(over="ignore"):
                best = self.for_square(np.maximum(falling / rising, 0.0))
            return np.minimum(np.maximum(best, first), last)
        ideal = lowest_point(falling, rising, first, last)
        below, above = self.at_most(ideal), self.at_least(ideal)
        # The two neighbours cost the same where falling = rising·below·above.
        with np.errstate(invalid="ignore"):
            return np.where(falling > rising * below * above, above, below)

    def within(
        self, falling: Floats, rising: Floats, first: Floats, last: Floats, excess: Numbers
    ) -> tuple[Floats, Floats]:
        """The range of the multiples that cost at most `excess` more than the best one."""
        best = self.best(falling, rising, first, last)
        level = curve(falling, rising, best) + excess
        # The roots of rising·k² − level·k + falling, in the forms that do not cancel.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            root = np.sqrt(np.maximum(level**2 - 4 * falling * rising, 0.0))
            low = np.where(falling > 0, 2 * falling / (level + root), 0.0)
            high = np.where(level < 0, 2 * falling / (level - root), (level + root) / (2 * rising))
        anything = (rising < 0) | np.isnan(low) | np.isnan(high)
        low = np.where(anything, first, np.maximum(low, first))
        high = np.where(anything, last, np.minimum(high, last))
        return np.minimum(self.at_least(low), best), np.maximum(self.at_most(high), best)
