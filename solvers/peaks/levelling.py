"""Spreads each group's vehicles over its cycles so that the load is level. It proves nothing."""

import math

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.plan import Due, Plan, cycle_loads
from fleetcycle.problem.problem import ROUNDING, Problem
from fleetcycle.solvers.peaks.task import Task
from fleetcycle.solvers.peaks.together import pack

MOST_SLOTS = 20_000_000  # the sum of the multiples
CYCLES_LEVELLED = 840  # where the pattern takes longer to repeat
WORK = 20_000_000  # numbers touched in the passes after the first
MOST_PACKED, PACKING_EFFORT = 50, 4  # groups kept together; more are level enough without a search


def spread(plan: Plan, together: bool) -> Due:
    """The vehicles due in each of a group's cycles, with the workshop time levelled."""
    if sum(plan.multiples) > MOST_SLOTS:
        raise InputError(
            f"the plan's multiples add up to more than {MOST_SLOTS:,}, too many cycles to list; "
            "solve again with --cycle-step or --min-cycle"
        )
    fleet = plan.fleet
    weights = fleet.service_time if fleet.service_time.any() else np.ones(len(fleet))
    levelling = Levelling(plan.multiples, fleet.vehicles, weights[None], together)
    is_small = len(fleet) <= MOST_PACKED and math.lcm(*plan.multiples) <= CYCLES_LEVELLED
    if together and is_small:  # moving one big group at a time can leave the load far from level
        lower_peak = float(levelling.load.max()) * (1 - ROUNDING)
        task = Task(plan.multiples, fleet.vehicles.astype(np.int64), weights, most_work=lower_peak)
        return pack(task, PACKING_EFFORT, Clock()).due or levelling.due()
    return levelling.due()


def level(problem: Problem, multiples: Floats, cycle: float, clock: Clock) -> Due:
    """The same for a problem's peak limits."""
    fleet, weights = problem.fleet, []  # each as a share of its limit
    if problem.peak_bays is not None:
        weights.append(fleet.service_time / (problem.peak_bays * cycle or 1.0))
    if problem.peak_vehicles is not None:
        weights.append(np.ones(len(fleet)) / (problem.peak_vehicles or 1.0))
    integers, together = tuple(map(int, multiples)), problem.request.keep_together
    return Levelling(integers, fleet.vehicles, np.array(weights), together, clock).due()


def shortest_cycle(problem: Problem, due: Due) -> float:
    """The shortest cycle at which these visits meet the peak limits."""
    fleet, most, cycles = problem.fleet, problem.peak_vehicles, math.lcm(*set(map(len, due)))
    if most is not None and cycle_loads(due, np.ones(len(fleet)), cycles).max() > most:
        return math.inf
    work = float(cycle_loads(due, fleet.service_time, cycles).max())
    if problem.peak_bays is None or work == 0:
        return 0.0
    return work / problem.peak_bays if problem.peak_bays else math.inf


class Levelling:
    """Lowers the sum of squared loads. `weights` has a row for each kind of load.

    A *batch* is what moves as one: a vehicle, or a group that is kept together. A group with the
    multiple k has k *slots*, and `counts` holds its batches in each.

    Once `clock` has expired, the groups that are left are spread without regard to the load.
    """

    def __init__(
        self,
        multiples: tuple[int, ...],
        vehicles: Floats,
        weights: Floats,
        together: bool,
        clock: Clock | None = None,
    ) -> None:
        self.multiples, self.clock = multiples, clock or Clock()
        self.sizes = vehicles if together else np.ones(len(vehicles))  # vehicles in a batch
        self.batches = (vehicles / self.sizes).astype(np.int64)
        self.weights = weights * self.sizes
        cycles = min(math.lcm(*set(multiples)), max(CYCLES_LEVELLED, 2 * max(multiples)))
        self.cycles = np.arange(cycles)
        self.load = np.zeros((len(weights), cycles))
        self.counts = [np.zeros(k, dtype=np.int64) for k in multiples]
        heaviest_first = np.argsort(-self.weights.sum(axis=0), kind="stable").tolist()
        passes = 1 + min(3, WORK // (len(multiples) * (cycles + 500)))
        for _ in range(passes):
            changed = [self._refill(i) for i in heaviest_first if not self.clock.expired]
            if not any(changed):
                break
        self._deal([i for i in heaviest_first if not self.counts[i].any()])

    def due(self) -> Due:
        return tuple(
            tuple((counts * int(size)).tolist())
            for counts, size in zip(self.counts, self.sizes, strict=True)
        )

    def _deal(self, groups: list[int]) -> None:
        """Deal out these groups' batches in turn, with one pass over the load for each multiple."""
        dealt: dict[int, list[int]] = {}
        for i in groups:
            dealt.setdefault(self.multiples[i], []).append(i)
        for k, alike in dealt.items():
            last = self.batches[alike].cumsum()[:, None] + np.arange(k)
            counts = last // k - (last - self.batches[alike, None]) // k
            self.load += (self.weights[:, alike] @ counts)[:, self.cycles % k]
            for i, row in zip(alike, counts, strict=True):
                self.counts[i] = row

    def _refill(self, i: int) -> bool:
        """Give one group its best spread, with the others as they are. True if it changed."""
        k, weight, before = self.multiples[i], self.weights[:, i], self.counts[i]
        heights = np.zeros(k)  # of the others' load, in batches of this group
        if k > 1 and weight @ weight > 0:
            slots = self.cycles % k
            total = np.bincount(slots, weight @ self.load) / np.bincount(slots)
            heights = (total / (weight @ weight) - before).round(9)
        counts = _fill(heights - heights.min(), int(self.batches[i]))
        if np.array_equal(counts, before):
            return False
        self.load += weight[:, None] * (counts - before)[self.cycles % k]
        self.counts[i] = counts
        return True


def _fill(heights: Floats, batches: int) -> Ints:
    """Pour batches into slots of these heights, the lowest first."""
    level = ((batches + np.sort(heights).cumsum()) / np.arange(1, len(heights) + 1)).min()
    counts: Ints = np.floor(level - heights).clip(min=0).astype(np.int64)
    while (left := batches - int(counts.sum())) > 0:
        counts[np.argsort(heights + counts, kind="stable")[:left]] += 1
    return counts
