"""A request in the form that the solvers work on: arrays, ranges and capacity rows."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.arrays import Floats, Numbers, Selection
from fleetcycle.problem.cost import regroup, running_costs
from fleetcycle.problem.curves import Curve, Curves
from fleetcycle.problem.errors import InputError, NotApplicableError
from fleetcycle.problem.fleet import Fleet, longest_intervals
from fleetcycle.problem.limit import Row
from fleetcycle.problem.multiples import Multiples
from fleetcycle.problem.nesting import Nesting
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.request import Request
from fleetcycle.problem.services import chains, labels, longest_service
from fleetcycle.problem.validation import SMALLEST

# Limits are met up to this share, so that 3 × 0.1 counts as 0.3.
EPSILON = 1e-13
# Sums of the cost's terms are trusted up to this share of their size.
ROUNDING = 1e-12
FINEST_NESTING = 50


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise S/T + Σ curves.at(k·T) + base_cost within these ranges and rows.

    A row that has a price may be passed, and the objective then includes what that costs. Each of
    the fleet's rows counts as a group, and only `nesting` knows which are services of one vehicle.
    """

    request: Request
    curves: Curves
    base_cost: float  # the part that no plan can change
    shortest: Floats  # interval of each group, its service time included
    longest: Floats
    multiples: Multiples
    min_multiple: Numbers
    max_multiple: Numbers
    min_cycle: float
    max_cycle: float
    step: float | None
    rows: tuple[Row, ...]
    peak_bays: float | None
    peak_vehicles: float | None
    nesting: Nesting | None

    @property
    def fleet(self) -> Fleet:
        return self.request.fleet

    @cached_property
    def names(self) -> tuple[str, ...]:
        return labels(self.fleet)

    @cached_property
    def hard_rows(self) -> list[Row]:
        return [row for row in self.rows if row.hard]

    @cached_property
    def soft_rows(self) -> list[Row]:
        return [row for row in self.rows if not row.hard]

    @property
    def setup(self) -> float:
        return self.request.fleet.setup_cost

    @property
    def falling(self) -> Floats:
        """A in S/T + Σ (A/(k·T) + B·k·T) + constant, which is the cost where wear is linear."""
        return self._linear().curves.falling

    @property
    def rising(self) -> Floats:
        """B."""
        return self._linear().curves.rising

    @property
    def constant(self) -> float:
        return self._linear().base_cost

    def _linear(self) -> "Problem":
        """Whoever reads A, B and the constant would take them for the whole cost."""
        if len(nonlinear := self.curves.nonlinear):
            raise NotApplicableError(
                "it reads problem.falling, rising or constant, which hold for linear wear only, "
                f"but group {quoted(self.names[nonlinear[0]])} has a wear_exponent of "
                f"{self.fleet.wear_exponent[nonlinear[0]]:g}. In a formulation, call "
                "minimise_cost(model, problem), and add your own terms to model.cost. In a method, "
                "call problem.best_multiples and problem.best_cycle."
            )
        return self

    @property
    def staggered(self) -> bool:
        return self.peak_bays is not None or self.peak_vehicles is not None

    def averaged(self) -> "Problem":
        """The relaxation in which peak limits hold on average only."""
        return replace(self, peak_bays=None, peak_vehicles=None)

    def only(self, groups: Selection) -> "Problem":
        """The part of the cost, and the ranges, of some groups. It has no rows."""
        names = ("shortest", "longest", "min_multiple", "max_multiple")
        part: dict[str, Any] = {
            name: np.broadcast_to(getattr(self, name), self.shortest.shape)[groups]
            for name in names
        }
        return replace(self, curves=self.curves.only(groups), rows=(), **part)

    def noise(self, cost: float) -> float:
        """How far rounding can move a cost of this size. The base may cancel against A < 0."""
        return ROUNDING * (abs(cost) + abs(self.base_cost)) if math.isfinite(cost) else 0.0

    def multiple_range(self, low: Numbers, high: Numbers) -> tuple[Floats, Floats]:
        """Each group's least and greatest multiple that is allowed for some cycle in the range."""
        with np.errstate(divide="ignore", over="ignore"):
            first = np.maximum(self.shortest * (1 - EPSILON) / high, self.min_multiple)
            last = np.minimum(self.longest * (1 + EPSILON) / low, self.max_multiple)
        return self.multiples.at_least(first), self.multiples.at_most(last)

    def interval_range(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Each group's least and greatest interval for a cycle in the range."""
        first, last = self.multiple_range(low, high)
        return np.maximum(self.shortest, first * low), np.minimum(self.longest, last * high)

    def on_steps(self, low: Numbers, high: Numbers) -> tuple[Floats, Floats]:
        """The range drawn in to whole steps. It is empty where low ends up above high."""
        if self.step is None:
            return np.asarray(low, dtype=np.float64), np.asarray(high, dtype=np.float64)
        first = np.maximum(np.ceil(np.divide(low, self.step) * (1 - EPSILON)), 1)
        return first * self.step, np.floor(np.divide(high, self.step) * (1 + EPSILON)) * self.step

    def may_fit(self, low: float, high: float) -> bool:
        """False if no plan with a cycle in the range exists, even at the longest intervals."""
        if low > high or high <= 0 or np.any(self.shortest > self.longest * (1 + EPSILON)):
            return False
        first, last = self.multiple_range(low, high)
        if np.any(first > last) or np.any(first == np.inf):
            return False
        longest = np.minimum(self.longest, last * high)
        return all(_may_hold(row, last, longest, high) for row in self.hard_rows)

    def may_nest(self, low: float, high: float) -> bool:
        """False if the longest intervals that nest leave some row broken. It takes longer."""
        if self.nesting is None or high > 2 * low:
            return True
        for row in self.hard_rows:
            multiples = self.nesting.least_use(row.use, self.multiple_range(low, high))
            if multiples is None or row.need(multiples) > row.limit * high * (1 + 2 * EPSILON):
                return False
        return True

    def is_beyond_nesting(self, cycle: float) -> bool:
        """Whether limited intervals hold so many of these cycles that shorter ones hardly help."""
        return self.nesting is not None and FINEST_NESTING * cycle < self.longest.min() < math.inf

    def least_capacity_multiples(self, low: float, high: float) -> Floats:
        """The multiples that need least capacity in a range that `may_fit`."""
        first, last = self.multiple_range(low, high)
        if self.nesting:
            first, last = self.multiple_range(high, high)
            use = sum((row.use / (row.limit or 1.0) for row in self.hard_rows), 0 * first)
            nested = self.nesting.least_use(use, (first, last)) if np.all(first <= last) else None
            if nested is None:
                return self.multiple_range(low, high)[0]
            last = nested

        # The groups that may wait for ever get a multiple that fits in what the others leave.
        unlimited, enough = last == np.inf, 1.0
        for row in self.hard_rows:
            spare = row.limit * high - row.openings - (row.use / last).sum()
            if spare > 0:
                enough = max(enough, math.ceil(2 * row.use[unlimited].sum() / spare))
        multiples = np.where(unlimited, np.maximum(first, float(enough)), last)
        for small, big in self.nesting.pairs if self.nesting else ():
            if unlimited[big]:  # round up, so that it nests
                multiples[big] += -multiples[big] % multiples[small]
        return multiples

    def split(self, low: float, high: float, at: float | None = None) -> list[tuple[float, float]]:
        """Two ranges that hold every allowed cycle of this one."""
        if at is None:
            at = 4 * low if high == math.inf else max(math.sqrt(low * high), high / 4)
        if self.step is None:
            return [(low, at), (at, high)]
        steps = math.floor(at / self.step)
        return [(low, max(low, steps * self.step)), (min(high, (steps + 1) * self.step), high)]

    @cached_property
    def cycle_range(self) -> tuple[float, float]:
        """A range that holds an optimal cycle, if any plan exists."""
        _, last = self.multiple_range(0.0, np.inf)
        low = max(self.min_cycle, float((self.shortest / np.maximum(last, 1)).max()))
        high = min(self.max_cycle, float(self.longest.min()))
        if not self.request.own:
            # Every limit that asks for a longer cycle is met where it is met with all k = 1.
            needs = [(r.setup + r.use.sum()) / r.limit for r in self.hard_rows if r.limit > 0]
            bought = sum(r.price * (r.setup + r.use.sum()) for r in self.soft_rows)
            turn = self.curves.last_turn(self.setup + bought)
            enough = max(turn, low, self.shortest.max(), *needs) + (self.step or 0)
            high = min(high, float(enough))
        if high < low <= high * (1 + 2 * EPSILON):
            low = high
        first, final = self.on_steps(low, high)
        return float(first), float(final)

    @cached_property
    def typical_cycle(self) -> float:
        """A cycle of the right size: the shortest of the groups' own best intervals."""
        low, high = self.cycle_range
        ideal = self.curves.lowest(self.shortest, self.longest)
        positive = ideal[(ideal > 0) & (ideal < math.inf)]
        return min(max(float(positive.min()) if len(positive) else 1.0, low), high) or 1.0

    @cached_property
    def typical_intervals(self) -> Floats:
        ideal, cycle = self.curves.lowest(self.shortest, self.longest), self.typical_cycle
        return np.where(ideal < math.inf, np.maximum(ideal, cycle), cycle)

    @cached_property
    def scale(self) -> float:
        """The size of the part of the cost that a plan can change."""
        terms = self.curves.size(self.typical_intervals).sum()
        return float(terms + self.setup / self.typical_cycle) or 1.0

    @property
    def typical_cost(self) -> float:
        """The size of the whole cost."""
        return self.scale + abs(self.base_cost)

    def window(self, multiples: Floats) -> tuple[Floats, Floats]:
        """The cycles at which these multiples (last axis) meet the ranges and rows."""
        low = (self.shortest / multiples).max(axis=-1, initial=self.min_cycle)
        high = (self.longest / multiples).min(axis=-1, initial=self.max_cycle)
        if self.nesting:
            high = np.where(self.nesting.holds(multiples), high, -np.inf)
        for row in self.hard_rows:
            need = row.need(multiples)
            if row.limit > 0:
                low = np.maximum(low, need / row.limit)
            else:
                high = np.where(need > EPSILON * abs(row.openings), -np.inf, high)
        return low, high

    def totals(self, multiples: Floats) -> tuple[Floats, Floats]:
        """P and Q: these multiples cost P/T + Q·T + constant."""
        falling = self.setup + (self.falling / multiples).sum(axis=-1)
        return falling, (self.rising * multiples).sum(axis=-1)

    def cost_at(self, cycle: Numbers, multiples: Floats) -> Floats:
        """The cost of these multiples (last axis) at this cycle, whatever the limits."""
        return self.curves.total(multiples, self.setup).at(cycle) + self.base_cost

    def extra_cost(self, cycle: Numbers, multiples: Floats) -> Numbers:
        """What they pay for passing the rows that have a price."""
        return sum(
            row.price * np.maximum(row.need(multiples) / cycle - row.limit, 0.0)
            for row in self.soft_rows
        )

    def extra_cost_of(self, plan: Plan | None) -> float:
        if plan is None or not self.soft_rows:
            return 0.0
        return float(self.extra_cost(plan.cycle, np.array(plan.multiples, float)))

    def best_on(self, total: Curve, low: Numbers, high: Numbers) -> tuple[Floats, Floats]:
        """The best allowed cycle for a `curves.total`, and its cost: infinite if there is none."""
        low, high = self.on_steps(low, high)
        empty = (low > high * (1 + 4 * EPSILON)) | (high <= 0) | (low == np.inf)
        cycle = total.lowest(low, high)
        if not cycle.all():  # where all cycles cost the same, take one above 0
            cycle = np.where((cycle == 0) & (total.at(high) <= total.at(cycle)), high, cycle)
        if self.step is not None:
            above, below = self.on_steps(cycle, cycle)
            cycle = np.where(total.at(below) <= total.at(above), below, above)
        return cycle, np.where(empty | (cycle <= 0), np.inf, total.at(cycle) + self.base_cost)

    def best_cycle(
        self,
        multiples: Floats,
        low: Numbers = 0.0,
        high: Numbers = math.inf,
        own: tuple[float, float] = (0.0, 0.0),
    ) -> tuple[Floats, Floats]:
        """The best allowed cycle from `low` to `high` for these multiples, and its objective.

        The last axis is the group. `own` adds its first/T + second·T. With no such cycle, the
        objective is infinite.
        """
        least, most = self.window(multiples)
        low, high, falling = np.maximum(least, low), np.minimum(most, high), self.setup + own[0]
        best = self.best_on(self.curves.total(multiples, falling, own[1]), low, high)
        if not self.soft_rows:
            return best
        return self._best_with_extras(multiples, low, high, (falling, own[1]), best)

    def _best_with_extras(
        self,
        multiples: Floats,
        low: Numbers,
        high: Numbers,
        beyond_the_groups: tuple[float, float],
        without_extras: tuple[Floats, Floats],
    ) -> tuple[Floats, Floats]:
        """A row with a price is passed below some cycle, where the cost has a kink.

        The best cycle is a kink, or the best for the cost with all the rows that are passed just
        below one. `beyond_the_groups` holds the coefficients of 1/T and T.
        """
        falling, rising = beyond_the_groups
        prices = np.array([row.price for row in self.soft_rows])
        needs = np.stack([row.need(multiples) for row in self.soft_rows], axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            kinks = np.nan_to_num(needs / [row.limit for row in self.soft_rows], posinf=np.inf)
        tried = [without_extras[0]]
        for kink in np.moveaxis(kinks, -1, 0):
            bought = (needs * (kinks >= kink[..., None])) @ prices
            total = self.curves.total(multiples, falling + bought, rising)
            tried += [self.best_on(total, low, high)[0], *self.on_steps(kink, kink)]

        first, last = self.on_steps(low, high)
        cycles = np.array([np.minimum(np.maximum(each, first), last) for each in tried])
        allowed = (cycles > 0) & (cycles < np.inf) & (without_extras[1] < np.inf)
        cycles = np.where(allowed, cycles, np.nan)
        total = self.curves.total(multiples, falling, rising)
        costs = np.array([total.at(each) + self.extra_cost(each, multiples) for each in cycles])
        costs = np.where(allowed, costs + self.base_cost, np.inf)
        return np.take_along_axis(cycles, costs.argmin(axis=0)[None], 0)[0], costs.min(axis=0)

    def best_multiples(self, cycle: float) -> Floats | None:
        """The best multiples at one cycle, rows aside. None if some group has none."""
        first, last = self.multiple_range(cycle, cycle)
        if np.any(first > last):
            return None
        if self.nesting is None:
            return self.curves.best_multiples(self.multiples, cycle, first, last)
        found = self.nesting.contenders(self.curves, (cycle, cycle), (first, last))
        if found is None or not len(found.groups):
            return None
        return found.cheapest(found.cost(self.curves, cycle))

    def floor(self, low: float, high: float) -> float:
        """A lower bound for a cycle in the range: each group at its own best interval."""
        ideal = self.curves.lowest(*self.interval_range(low, high))
        return self.setup / high + float(self.curves.at(ideal).sum()) + self.base_cost


def _may_hold(row: Row, last: Floats, longest: Floats, cycle: float) -> bool:
    """Whether a row can hold at the highest multiples, the longest intervals and this cycle."""
    if row.per_cycle:  # a count of vehicles, whatever the cycle
        least, limit, unlimited = (row.use / last).sum(), row.per_cycle, last == np.inf
    else:
        least, limit = row.setup / cycle + (row.use / longest).sum(), row.limit
        unlimited = longest == np.inf
    if np.any(row.use[unlimited] > 0):  # a group that may wait for ever uses more than nothing
        return bool(limit > 0 and least <= limit * (1 - EPSILON))
    return bool(least <= limit * (1 + 2 * EPSILON))


def pose(request: Request) -> Problem:
    """Gather a request's limits. Of two of one kind, both hold."""
    fleet, (curves, base_cost) = request.fleet, regroup(request.fleet)
    asked = [limit._restriction(fleet) for limit in request.limits]
    lists = [each.multiples for each in asked if each.multiples is not None]
    if horizon := request.horizon:
        lists.append(frozenset(k for k in range(1, horizon + 1) if horizon % k == 0))
    allowed = Multiples(np.array(sorted(frozenset.intersection(*lists)), float) if lists else None)
    nesting = Nesting.of(chains(fleet), allowed) if fleet.services else None
    intervals = np.maximum(longest_service(fleet), fleet.min_interval), longest_intervals(fleet)[0]
    shortest, longest = nesting.intervals(*intervals) if nesting else intervals

    def least(name: str) -> Any:
        return min((v for each in asked if (v := getattr(each, name)) is not None), default=None)

    return Problem(
        request,
        curves,
        base_cost,
        shortest=shortest,
        longest=longest,
        multiples=allowed,
        min_multiple=1.0,
        max_multiple=math.inf,
        min_cycle=max((each.min_cycle for each in asked), default=0.0),
        max_cycle=least("max_cycle") or math.inf,
        step=least("step"),
        rows=tuple(row for each in asked for row in each.rows),
        peak_bays=least("peak_bays"),
        peak_vehicles=least("peak_vehicles"),
        nesting=nesting,
    )


def require_best_cycle(problem: Problem) -> None:
    """Refuse a problem whose cost keeps falling as the cycle shrinks, or must overflow."""
    if len(problem.curves.nonlinear):
        running_costs(problem.fleet, _least_intervals(problem))
    if problem.setup > 0 or problem.min_cycle > 0 or problem.step is not None:
        return
    if problem.multiples.listed is None:
        raise InputError(
            "setup_cost (--setup-cost) is 0, so a shorter cycle is never worse and in general no "
            "best cycle exists. Give a set-up cost above 0, --cycle-step, --min-cycle, "
            "--allowed-multiples or --horizon."
        )
    rows = any(row.limit > 0 and row.price > 0 and row.use.any() for row in problem.rows)
    if not (problem.curves.falling.any() or problem.shortest.any() or rows):
        raise InputError(
            "setup_cost (--setup-cost) is 0 and services are free and take no time, so no best "
            "cycle exists. Give a set-up cost above 0, --cycle-step or --min-cycle."
        )


def _least_intervals(problem: Problem) -> Floats:
    """No plan has a shorter interval for any group, and none of them is 0."""
    first = problem.multiples.at_least(np.ones(1))
    cycle = max(problem.min_cycle, problem.step or 0.0, SMALLEST)
    least = np.maximum(problem.shortest, np.where(first < np.inf, first, 1.0) * cycle)
    for row in problem.hard_rows:
        if row.limit > 0:
            least = np.maximum(least, (row.setup + row.use) / row.limit)
    return np.minimum(least, problem.longest)
