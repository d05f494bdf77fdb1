"""Bound propagation: what one inequality implies for the range of each of its terms."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from fleetcycle.problem.additions import Term, Terms

INTEGER_TOLERANCE = 1e-6


class Range(NamedTuple):
    low: float
    high: float

    def within(self, other: "Range") -> "Range":
        """The part that both have. It is empty where `low` ends up above `high`."""
        return Range(max(self.low, other.low), min(self.high, other.high))

    def integers(self) -> "Range":
        """Drawn in to the nearest integers."""
        low, high = self.low - INTEGER_TOLERANCE, self.high + INTEGER_TOLERANCE
        return Range(
            float(math.ceil(low)) if math.isfinite(low) else low,
            float(math.floor(high)) if math.isfinite(high) else high,
        )

    def inverse(self) -> "Range":
        """The range of 1/x, for x above 0."""
        return Range(1 / self.high, 1 / self.low if self.low > 0 else math.inf)


def implied_ranges(
    terms: Terms, limit: float, range_of: Callable[[Term], Range], margin: float = 0.0
) -> Iterator[tuple[Term, Range]]:
    """Where Σ terms ≤ limit, each term must fit into what the others leave when they are least.

    Against rounding, the others count as less by `margin` times the largest term.
    """
    least = {}
    for term, coefficient in terms.items():
        low, high = range_of(term)
        least[term] = min(coefficient * low, coefficient * high)
    unbounded = [term for term, value in least.items() if value == -math.inf]
    if len(unbounded) > 1 or math.inf in least.values():
        return
    finite = [value for value in least.values() if value > -math.inf]
    total = math.fsum(finite)
    if len(terms) > 1:
        total -= margin * max(map(abs, finite))
    # A term with no least value leaves the others all the room there is.
    for term in unbounded or terms:
        others = total if unbounded else total - least[term]
        end = (limit - others) / terms[term]
        yield term, Range(-math.inf, end) if terms[term] > 0 else Range(end, math.inf)
