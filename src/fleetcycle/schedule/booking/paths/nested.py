"""One vehicle's cheapest visits, as nested shortest paths.

The nodes are the days on which it could come, between a first node for the past and a last one for
the end. A visit of one level counts for all the smaller services too, and the cost adds up over
each service's gaps. So between two visits of level l or more, the smaller ones are a shortest path
of their own. With D₋₁ = 0, Dₗ is the all-pairs closure of the arcs wₗ + Dₗ₋₁, through the nodes
that allow a visit of level l. Only the path from the first node is needed of the biggest service.

A limit bounds how many nodes an arc can span, so arcs are kept as a band: row b of column j is the
arc from node j − b to node j.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from fleetcycle.problem.arrays import Floats


def cheapest_visits(gaps: Sequence[Floats], prices: Floats) -> list[tuple[int, int]] | None:
    """The node and the level of each visit, or None if no path reaches the last node.

    Args:
        gaps: for each level, from the smallest service up, the band of what a gap costs.
        prices: by level and node, what a visit of just that level costs beyond its gaps.

    Whatever is forbidden costs infinity.
    """
    nodes, closures = prices.shape[1], list[_Closure]()
    for level, arcs in enumerate(gaps):
        if closures:
            arcs = arcs + closures[-1].by_last
        if level + 1 < len(gaps):
            closures.append(_Closure(arcs, prices[level], len(gaps[level + 1]), sources=nodes))
        else:
            closures.append(_Closure(arcs, prices[level], nodes, sources=1))
    if closures[-1].by_first[nodes - 1, 0] == np.inf:
        return None
    return sorted(_visits_between(closures, 0, nodes - 1))


class _Closure:
    """The cheapest paths that span fewer than `spans` nodes, from each of the first `sources`."""

    def __init__(self, arcs: Floats, price: Floats, spans: int, sources: int) -> None:
        band, nodes = arcs.shape
        self.arcs = arcs
        # An arc that goes on from a stop pays for that stop.
        self.onward = arcs + price.take(np.arange(nodes) - np.arange(band)[:, None], mode="clip")
        self.by_first = np.full((spans, sources), np.inf)  # row d of column i: from i to i + d
        for span in range(1, spans):
            count, longest = min(nodes - span, sources), min(span, band) - 1
            cheapest = self.by_first[span, :count]
            if longest:
                before = self.by_first[span - longest : span, :count][::-1]
                last_arc = self.onward[1 : longest + 1, span : span + count]
                np.minimum.reduce(before + last_arc, out=cheapest)
            if span < band:
                np.minimum(cheapest, arcs[span, span : span + count], out=cheapest)

    @property
    def by_last(self) -> Floats:
        """The same costs as a band."""
        spans, nodes = self.by_first.shape
        band = np.full((spans, nodes), np.inf)
        for span in range(1, spans):
            band[span, span:] = self.by_first[span, : nodes - span]
        return band

    def stops(self, first: int, last: int) -> list[int]:
        """The nodes that the cheapest path passes between these two."""
        stops: list[int] = []
        band = len(self.arcs)
        while (span := last - first) >= band or self.arcs[span, last] > self.by_first[span, first]:
            steps = np.arange(1, min(span, band))
            costs = self.by_first[span - steps, first] + self.onward[steps, last]
            last -= int(steps[costs.argmin()])
            stops.append(last)
        return stops[::-1]


def _visits_between(
    closures: Sequence[_Closure], first: int, last: int
) -> Iterator[tuple[int, int]]:
    *smaller, own = closures
    stops = own.stops(first, last)
    yield from ((stop, len(smaller)) for stop in stops)
    for before, after in pairwise([first, *stops, last]) if smaller else ():
        yield from _visits_between(smaller, before, after)
