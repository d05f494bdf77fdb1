"""A MIP for the days that are too tight to book one by one. It can prove that no calendar exists.

It counts the services of each pool. A pool's backlog is how many of its vehicles are past their
limit and have not come. The days late are the sum of the backlog over time, and the late vehicles
are the sum of its rises.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fleetcycle._runtime.lock import using_pyomo
from fleetcycle.schedule.booking.diary import Diary, Source
from fleetcycle.schedule.booking.model.pools import Booking, Pool, find_pools
from fleetcycle.schedule.booking.model.solver import Solver
from fleetcycle.schedule.intervals import NEVER
from fleetcycle.solvers.backends.base import Answer

MOST_VARIABLES = 40_000
# Some models are much harder than their size says, so their variables count so many times:
REPEATING = 5  # those of a pool whose vehicles come more than once
ONLY_FOR_LATENESS = 3  # and again, if there is a calendar already
IN_A_BACKLOG = 10  # those that keep previous visits while vehicles wait weeks for room
FEW_VARIABLES = 600
# The share by which a solution may miss its bound. Small counts still come out exact.
DAYS_LATE_GAP, LATE_VEHICLES_GAP, GAP = 0.01, 0.1, 0.02
# Prices, against that of one visit.
MOVE = 10.0  # of a previous visit; up to twice as much for the nearest
EXTRA_VISIT = 100.0  # that only serves to keep the previous ones
LATE_DAY = 1000.0


class Outcome(NamedTuple):
    bookings: list[Booking] | None = None  # those that the limits need, and the held that stay
    proven: bool = False  # that there are none


def least_late(
    diary: Diary, end: int, guess: Sequence[Booking], is_solution: bool, solver: Solver
) -> Outcome:
    """Keep every deadline from the diary's day until `end`. Previous visits are ignored.

    First the days late are made least, then the late vehicles, and then the price of the visits.
    """
    pools = find_pools(diary, end, keeping=False)
    repeating = REPEATING * (ONLY_FOR_LATENESS if is_solution else 1)
    if solver.ran_out_of_time or _size(pools, repeating) > MOST_VARIABLES:
        return Outcome()
    is_final = not diary.has_previous_before(end)  # else `fewest_moves` goes on from the solution
    with using_pyomo():
        model = _Model(diary, end, pools, guess, solver)
        if not model.possible:
            return Outcome(proven=True)
        if not is_solution:  # the prices lead the solver to a first solution
            answer = model.minimise([*model.changes, LATE_DAY * model.sum(model.days_late)], GAP)
            if answer.objective is None:
                return Outcome(proven=answer.bound == math.inf)
        model.fix_at_least(model.days_late, DAYS_LATE_GAP)
        if is_final or len(model.model.counts) <= FEW_VARIABLES:
            model.fix_at_least(model.late_vehicles, LATE_VEHICLES_GAP)
        if is_final and (is_solution or model.days_late):
            model.minimise(model.changes, GAP)
        return Outcome(model.bookings())


def fewest_moves(
    diary: Diary, end: int, solution: Sequence[Booking], in_backlog: bool, solver: Solver
) -> list[Booking] | None:
    """A solution that is no more late than this one, and keeps the previous visits if it can."""
    pools = find_pools(diary, end, keeping=True)
    if _size(pools, REPEATING) * (IN_A_BACKLOG if in_backlog else 1) > MOST_VARIABLES:
        return None
    with using_pyomo():
        model = _Model(diary, end, pools, solution, solver)
        for terms in filter(None, (model.days_late, model.late_vehicles)):
            model.rows.add(model.sum(terms) <= _value(terms))
        answer = model.minimise(model.changes, GAP)
        return None if answer.objective is None or not model.possible else model.bookings()


def _size(pools: list[Pool], repeating: int) -> int:
    return sum(len(p.days) * p.levels * (repeating if p.repeats else 1) for p in pools)


def _value(terms: Iterable[Any]) -> int:
    return round(sum(term() if callable(term) else term for term in terms))


class _Services:
    """One pool's variables."""

    def __init__(self, model: "_Model", pool: Pool, guess: Counter[tuple[int, int]]) -> None:
        self.pool = pool
        self.starts: dict[tuple[int, int], Any] = {}  # by day and level
        for level, (kind, length) in enumerate(zip(pool.kinds, pool.lengths, strict=True)):
            days = np.array(pool.days, dtype=np.int64)
            clear = pool.diary.depot.absences.can_start(level, pool.vehicles[0], days)
            for day in days[clear & (days + length <= pool.out_by)].tolist():
                if model.workshop.fits(kind, day):
                    self.starts[day, level] = model.count(guess[day, level], len(pool.vehicles))
        # With many rows over long runs of days, running totals are shorter and better to branch on.
        self._totals: dict[tuple[int, int], Any] = {}
        for level in range(pool.levels) if pool.repeats else ():
            total = 0
            for day in pool.days:
                if started := self._on(day, level):
                    before, total = total, model.count(_value([total, *started]))
                    model.rows.add(total == before + sum(started))
                self._totals[day, level] = total

    def _on(self, day: int, level: int) -> list[Any]:
        keys = ((day, up) for up in range(level, self.pool.levels))
        return [self.starts[key] for key in keys if key in self.starts]

    def between(self, level: int, first: int, last: int) -> list[Any]:
        """Terms that add up to the services of this level or a higher one on these days."""
        days = range(max(first, self.pool.days.start), min(last + 1, self.pool.days.stop))
        if not (self._totals and days):
            return [started for day in days for started in self._on(day, level)]
        before, after = self._totals.get((days[0] - 1, level), 0), self._totals[days[-1], level]
        return [] if before is after else [after - before]


class _Model:
    def __init__(
        self, diary: Diary, end: int, pools: list[Pool], guess: Sequence[Booking], solver: Solver
    ) -> None:
        import pyomo.environ as pyo

        self.diary, self.end, self.possible, self.sum = diary, end, True, pyo.quicksum
        self.solver = solver
        self.model = pyo.ConcreteModel()
        self.model.counts = pyo.VarList(domain=pyo.NonNegativeIntegers)
        self.rows = self.model.rows = pyo.ConstraintList()
        self.model.objective = pyo.Objective(expr=0)
        self.workshop = diary.workshop.copy()
        for v, holds in diary.holds.items():
            for hold in (hold for hold in holds if hold.day < end):
                self.workshop.give_back(diary.depot.kinds[hold.level, v], hold.day)
        guessed = defaultdict(list)
        for day, v, level in guess:
            guessed[v].append((day, level))
        self.pools = [
            _Services(self, pool, Counter(key for v in pool.vehicles for key in guessed[v]))
            for pool in pools
        ]
        self.days_late: list[Any] = []
        self.late_vehicles: list[Any] = []
        self.changes: list[Any] = []
        busy = {booking.day for booking in guess}
        for services in self.pools:
            self._keep_limits(services)
            self._one_at_a_time(services)
            self._count_lateness(services)
            self._price_changes(services, busy)
        self._share_the_room()

    def count(self, start: int, most: int | None = None) -> Any:
        """A new whole variable, with its value in the guess."""
        variable = self.model.counts.add()
        variable.setub(most)
        variable.set_value(start, skip_validation=True)
        return variable

    def _at_least(self, terms: list[Any], count: int) -> None:
        if count > 0 and terms:
            self.rows.add(self.sum(terms) >= count)
        elif count > 0:
            self.possible = False

    def _keep_limits(self, services: _Services) -> None:
        pool = services.pool
        for level, again in enumerate(pool.again):
            deadlines = sorted(self.diary.deadline[level, pool.vehicles].tolist())
            for day, count in {day: count for count, day in enumerate(deadlines, 1)}.items():
                if day < self.end:
                    self._at_least(services.between(level, 0, day), count)
            for day, by in again.items():
                if by < self.end and again.get(day + 1) != by:
                    self._at_least(services.between(level, day + 1, by), len(pool.vehicles))
        for day, level, _, least, *_ in (h for h in pool.held if h.source is Source.APPOINTMENT):
            keys = ((day, up) for up in ([level] if least is None else range(least, pool.levels)))
            self._at_least([services.starts[key] for key in keys if key in services.starts], 1)

    def _one_at_a_time(self, services: _Services) -> None:
        """A vehicle that is in the workshop cannot start another service."""
        pool = services.pool
        for day in pool.days if sum(pool.lengths) > 1 else ():
            keys = ((day - ago, up) for up, days in enumerate(pool.lengths) for ago in range(days))
            under_way = [services.starts[key] for key in keys if key in services.starts]
            if len(under_way) > 1:
                self.rows.add(self.sum(under_way) <= len(pool.vehicles))

    def _count_lateness(self, services: _Services) -> None:
        diary, depot, pool = self.diary, self.diary.depot, services.pool
        v, own = pool.vehicles[0], np.s_[: pool.levels, pool.vehicles]
        may_be_late = depot.deadline(diary.latest_on[own], v) < diary.deadline[own]
        limits = np.where(may_be_late, diary.latest_on[own], NEVER)
        last_on = depot.days[min(self.end, diary.deadline[own].max())]
        stop_on = min(last_on, depot.last_on(v) + 1)
        dates = np.union1d(limits, depot.days[diary.today : self.end])
        dates = dates[(limits.min() <= dates) & (dates < stop_on)]
        lasting, before = np.diff(dates, append=stop_on).tolist(), 0
        for on, day, days in zip(dates, depot.day_by(dates).tolist(), lasting, strict=True):
            dues = enumerate((limits <= on).sum(axis=1).tolist())
            rows = [(services.between(level, 0, day), due) for level, due in dues]
            backlog = self.count(max(0, *(due - _value(done) for done, due in rows)))
            rise = self.count(max(0, _value([backlog - before])))
            for done, due in rows:
                self._at_least([backlog, *done], due)
            self.rows.add(rise >= backlog - before)
            self.days_late.append(days * backlog)
            self.late_vehicles.append(rise)
            before = backlog

    def _price_changes(self, services: _Services, busy: set[int]) -> None:
        """A visit is best near its old day or else as late as can be, and on a day with others."""
        diary, pool, length = self.diary, services.pool, self.end - self.diary.today
        days, v = diary.depot.days, pool.vehicles[0]
        previous = {(h.day, h.level) for h in pool.held if h.source is Source.PREVIOUS}
        wished = previous or {(diary.today if diary.urgent[0, v] else self.end, 0)}
        half = diary.depot.needs.interval[0, v] / 2
        later = [(hold.day, days[hold.day] - half) for hold in pool.holds]
        for (day, level), started in services.starts.items():
            if (day, level) in previous:
                self.changes.append(MOVE * (1 + (self.end - day) / length) * (1 - started))
                continue
            off, old_level = min((abs(day - old), up) for old, up in wished)
            price = 1 + off / length + (day not in busy) / 2
            price += level - old_level if level >= old_level else MOVE
            following = [held for held, from_on in later if from_on > days[day]]
            if following and pool.again[0][day] < following[0]:  # its limit moves those too
                price += min(len(following), MOVE)
            self.changes.append(price * started)
        if previous and services.starts:
            extra = self.count(max(0, _value(services.starts.values()) - len(pool.held)))
            self.rows.add(self.sum(services.starts.values()) <= len(pool.held) + extra)
            self.changes.append(EXTRA_VISIT * extra)

    def _share_the_room(self) -> None:
        workshop, terms = self.workshop, defaultdict(list)
        for services in self.pools:
            for (day, level), started in services.starts.items():
                for at, amount in workshop.uses[services.pool.kinds[level]]:
                    terms[day * workshop.width + at].append(amount * started)
        for place, used in terms.items():
            if workshop.left[place] < math.inf:
                self.rows.add(self.sum(used) <= workshop.left[place])

    def bookings(self) -> list[Booking]:
        found: list[Booking] = []
        for services in self.pools:
            chosen = [key for key, x in services.starts.items() for _ in range(round(x.value))]
            found += services.pool.share_out(chosen)
        return sorted(found)

    def fix_at_least(self, terms: list[Any], gap: float) -> None:
        """Make their sum least, and keep it so."""
        if terms and (least := self.minimise(terms, gap).objective) is not None:
            self.rows.add(self.sum(terms) <= round(least))

    def minimise(self, terms: list[Any], gap: float) -> Answer:
        self.model.objective.set_value(self.sum(terms))
        return self.solver.minimise(self.model, len(self.model.counts), gap)
