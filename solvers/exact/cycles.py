"""The exact method without capacity limits: branch and bound on ranges of the cycle.

On a node T·C(T) lies only a little below its chord, so the costs at the two ends give a bound.
For linear wear that bound is C itself once the same multiples are best at both ends. There is no
grid, and no cap on k.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Bools, Floats, Ints, Selection
from fleetcycle.problem.plan import Plan, make_plan
from fleetcycle.problem.problem import EPSILON, Problem
from fleetcycle.solvers.exact.chords import lowest_under_chord
from fleetcycle.solvers.exact.convolution import bounds_by_convolution
from fleetcycle.solvers.exact.free_groups import FreeGroups, find_free
from fleetcycle.solvers.outcome import Outcome

PARTS = 3  # that a node is cut into
WORK_AT_ONCE = 200_000  # numbers in one array
BLOCK = 8192  # groups that are costed together, so that their arrays stay in the cache
MOST_OPEN = 500_000  # nodes; beyond that the newest go first, which bounds the memory
CONVOLVE_FROM = 500  # groups
CONVOLVE_RANGE = 1000  # the longest cycle that it covers, over the shortest


class _Nodes(NamedTuple):
    """Ranges of cycles, each with a bound. They are worked on many at a time."""

    lows: Floats
    highs: Floats
    bounds: Floats

    @classmethod
    def joined(cls, parts: Iterable["_Nodes"]) -> "_Nodes":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def only(self, kept: Selection) -> "_Nodes":
        return _Nodes(self.lows[kept], self.highs[kept], self.bounds[kept])


def search_cycles(problem: Problem, clock: Clock, any_plan: bool = False) -> Outcome:
    """The optimum of a problem with no rows. With `any_plan`, stop at the first plan."""
    low, high = problem.cycle_range
    if not problem.may_fit(low, high):
        return Outcome(bound=math.inf)
    search = _Search(problem)
    if len(problem.fleet) >= CONVOLVE_FROM and low < high and not any_plan:
        nodes = _screened(search, low, high, clock)
    else:
        nodes = search.with_floors(np.array([low]), np.array([high]))
    if search.cost == math.inf:
        search.try_cycle(high)
    while True:
        cutoff = search.cost - problem.noise(search.cost)
        nodes = nodes.only(nodes.bounds < cutoff)
        bound = float(nodes.bounds.min(initial=cutoff))
        clock.report(search.cost, bound)
        if not len(nodes.bounds) or clock.expired or (any_plan and search.cost < math.inf):
            return Outcome(search.plan(), bound)
        chosen = _next_to_cut(nodes, search)
        waiting = np.ones(len(nodes.bounds), dtype=np.bool_)
        waiting[chosen] = False
        parts = search.cut(nodes.lows[chosen], nodes.highs[chosen])
        nodes = _Nodes.joined([nodes.only(waiting), parts])


def _screened(search: "_Search", low: float, high: float, clock: Clock) -> _Nodes:
    """The nodes in which the convolution leaves room for a better plan than that at its lowest."""
    start = max(low, high / CONVOLVE_RANGE)
    cycles, bounds = bounds_by_convolution(search.problem, start, high)
    search.try_cycle(float(cycles[bounds.argmin() + 1]))
    # Each run of hopeful ranges becomes one node.
    changes = np.flatnonzero(np.diff(bounds < search.cost, prepend=False, append=False))
    starts, ends = changes[::2], changes[1::2]
    runs = _Nodes(cycles[starts], cycles[ends], np.minimum.reduceat(bounds, starts))
    # The stand-ins for curved wear are the better, the shorter the longest cycle is.
    has_shrunk = len(starts) and runs.lows[0] < runs.highs[-1] < high / 1.2
    if has_shrunk and len(search.problem.curves.nonlinear) and not clock.expired:
        runs = _screened(search, runs.lows[0], runs.highs[-1], clock)
    return _Nodes.joined([runs, search.with_floors(np.array([low]), np.array([start]))])


def _next_to_cut(nodes: _Nodes, search: "_Search") -> Ints:
    """As many nodes as one array holds: those with the least bounds, or else the newest."""
    count = len(nodes.bounds)
    typical_cycle = max(nodes.lows[count // 2], nodes.highs[count // 2] / 2**PARTS)
    work = search.free.work(float(typical_cycle)) + 2 * len(search.limited.shortest)
    most = int(WORK_AT_ONCE / (PARTS * (work + 1))) + 1
    if count <= most or count > MOST_OPEN:
        return np.arange(max(count - most, 0), count)
    return np.argpartition(nodes.bounds, most)[:most]


class _Search:
    """The *free* groups are summed in bulk. The others, which are *limited*, are costed singly."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.is_free = find_free(problem)
        self.free = FreeGroups(problem.curves.only(self.is_free))
        self.limited = problem.only(~self.is_free)
        starts = range(0, len(self.limited.shortest), BLOCK)
        self._blocks = [self.limited.only(slice(start, start + BLOCK)) for start in starts]
        self.cost = math.inf
        self._best: tuple[float, Floats] | None = None  # the cycle, and the limited multiples
        low, high = problem.cycle_range
        self._groups_floor = self.floor(low, high) - problem.setup / high

    def floor(self, low: float, high: float) -> float:
        return self.limited.floor(low, high) + self.free.floor

    def cut(self, low: Floats, high: Floats) -> _Nodes:
        """The parts of these nodes. What lies far below a node's top, down to 0, stays in one."""
        start = np.maximum(low, high / 2**PARTS)
        edges = start[:, None] * (high / start)[:, None] ** np.linspace(0, 1, PARTS + 1)
        edges[:, 0], edges[:, -1] = start, high
        lows, highs = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        if self.problem.step is not None:
            firsts, lasts = self.problem.on_steps(lows, highs)
            # Steps too fine to tell apart must not widen a part.
            lows, highs = np.maximum(firsts, lows), np.minimum(lasts, highs)
            point = firsts == lasts
            lows, highs = np.where(point, firsts, lows), np.where(point, firsts, highs)
        kept = lows <= highs
        parts = self.bounded(lows[kept], highs[kept])
        # A part with no width left was settled by the plan that `bounded` drew from it.
        parts = parts.only(parts.highs > parts.lows * (1 + EPSILON))
        return _Nodes.joined([parts, self.with_floors(low, start)])

    def with_floors(self, low: Floats, high: Floats) -> _Nodes:
        """The ranges that have a width and may hold a plan, each with its floor as the bound."""
        kept = [i for i in np.flatnonzero(low < high) if self.limited.may_fit(low[i], high[i])]
        floors = np.array([self.floor(low[i], high[i]) for i in kept])
        return _Nodes(low[kept], high[kept], floors)

    def try_cycle(self, cycle: float) -> None:
        allowed = self.problem.on_steps(np.array([cycle]), cycle)[0]
        self.bounded(allowed, allowed)

    def bounded(self, low: Floats, high: Floats) -> _Nodes:
        """The nodes that hold a plan, with their bounds. Keeps the best plan at their ends."""
        # Every multiple that is allowed anywhere in the node counts at both of its ends.
        cycles = low[:, None], high[:, None]
        ranges = [block.multiple_range(*cycles) for block in self._blocks]
        for first, last in ranges:
            if not (fits := np.all(first <= last, axis=1)).all():
                return self.bounded(low[fits], high[fits])
        if not len(low):
            return _Nodes(low, high, np.empty(0))
        problem, ends = self.problem, np.stack([low, high])
        falling, rising = self.free.totals(ends)
        falling += problem.setup
        costs, sags = falling / ends + rising * ends, rising[0]
        multiples = [np.empty((*ends.shape, 0))]
        for block, (first, last) in zip(self._blocks, ranges, strict=True):
            curves = block.curves
            best = curves.best_multiples(block.multiples, ends[..., None], first, last)
            costs = costs + curves.total(best, 0.0).at(ends)
            # Only the multiples from the best at one end to the best at the other can be the best.
            at_low, at_high = best
            sags = sags + curves.sag(at_high, at_low, *cycles).sum(axis=-1)
            multiples.append(best)
        chord = lowest_under_chord(low, high, costs, sags)
        bounds = np.maximum(chord + problem.base_cost, problem.setup / high + self._groups_floor)

        # A node with no width is never cut again, so its plan must be tried now.
        settled = (high <= low * (1 + EPSILON)) & (bounds < self.cost)
        if settled.any() or costs.min() + problem.base_cost < self.cost:
            self._keep_best(falling, rising, np.concatenate(multiples, axis=-1), costs, settled)
        return _Nodes(low, high, bounds)

    def _keep_best(
        self, falling: Floats, rising: Floats, multiples: Floats, costs: Floats, settled: Bools
    ) -> None:
        """Give their best cycle to the multiples of the cheapest end, and of those `settled`."""
        low, high = self.limited.window(multiples)
        # The free groups put no limit on the cycle: at any cycle they do at least this well.
        high = np.minimum(high, self.problem.cycle_range[1])
        costs = np.where(low <= high * (1 + 4 * EPSILON), costs, np.inf)
        tried = settled | (costs == costs.min())
        multiples = multiples[tried]
        total = self.limited.curves.total(multiples, falling[tried], rising[tried])
        cycles, costs = self.problem.best_on(total, low[tried], high[tried])
        best = costs.argmin()
        if costs[best] < self.cost:
            self.cost, self._best = float(costs[best]), (float(cycles[best]), multiples[best])

    def plan(self) -> Plan | None:
        if self._best is None:
            return None
        problem, free = self.problem, self.is_free
        cycle, limited = self._best
        multiples = np.empty(len(free))
        multiples[~free] = limited
        multiples[free] = self.free.multiples(cycle)
        better, cost = problem.best_cycle(multiples)
        return make_plan(problem.fleet, float(better) if cost < math.inf else cycle, multiples)
