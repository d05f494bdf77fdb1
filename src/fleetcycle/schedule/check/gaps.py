"""No vehicle passes a limit, or waits for twice its plan's interval, unless that is said."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.services import chains
from fleetcycle.problem.validation import METERS
from fleetcycle.schedule.check.days import DAY, Facts, is_open, service_days
from fleetcycle.schedule.check.limits import Limits, by_level, standstills
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.vehicles import Vehicle
from fleetcycle.schedule.visits import Visit, histories


def gap_faults(request: ScheduleRequest, draft: Draft) -> Iterator[str]:
    fleet, check = request.plan.fleet, _Check(request, draft)
    if not (draft.vehicles or any(check.limited)):
        return
    chain_of = {fleet.names[chain[0]]: chain for chain in chains(fleet)}
    booked = histories(draft.visits)
    # The vehicles of a batch share their dates, so its first stands for all.
    vehicles = draft.vehicles or [Vehicle(f"{g} #{n}", chain_of[g][0], n) for g, n in booked]
    for vehicle in vehicles:
        group = fleet.names[vehicle.group]
        _, visits = booked.get((group, vehicle.number), (0, []))
        for fault in check.faults(vehicle, chain_of[group], visits):
            yield f"{quoted(vehicle.name)} {fault}"


class _Check:
    def __init__(self, request: ScheduleRequest, draft: Draft) -> None:
        self.request, self.draft, self.fleet = request, draft, request.plan.fleet
        most = np.min([getattr(self.fleet, name) for name in ("max_interval", *METERS)], axis=0)
        self.limited: list[bool] = np.isfinite(most).tolist()
        self.facts, self.standstills = Facts(request), standstills(request, draft)
        self.late, self.long_waits = set(draft.overdue), set(draft.long_waits)

    def faults(self, vehicle: Vehicle, chain: Sequence[int], visits: list[Visit]) -> Iterator[str]:
        request = self.request
        end = min(request.until, vehicle.available_until or date.max)
        earliest = max(vehicle.available_from or date.min, vehicle.last_service or date.min)
        if visits and not earliest <= visits[0].date <= visits[-1].date <= end:
            yield "is booked while it is not available"
        if self.draft.vehicles and self.fleet.service_time[chain[-1]] * request.unit_days > 1:
            for visit, following in pairwise(visits):
                if max(service_days(request, visit.workshop_time, visit.date))[0] >= following.date:
                    yield f"is still in the workshop on {following.date}"
        chance = self._first_chance(vehicle, earliest, end)
        levels = by_level(self.fleet, chain, visits)
        for level, own in enumerate(levels):
            dates = [chance, *(visit.date for visit in own), end]
            if not self.limited[chain[level]]:
                yield from self._long_waits(vehicle, chain[level], dates)
            elif chain[level] not in self.draft.unlimited:
                yield from self._limit_faults(vehicle, chain[level:], dates)
        for level, first, back in self.standstills.get(vehicle.name, ()):
            for visit in visits if level else ():
                if first <= visit.date < back and not self.facts.is_promised(visit):
                    yield f"has a smaller service on {visit.date}, while it stands still"

    def _first_chance(self, vehicle: Vehicle, earliest: date, end: date) -> date:
        """Whenever the last service was, it was no later than this day."""
        request, rounds = self.request, self.draft.rounds.days
        first_round = date.fromordinal(rounds[0]) if rounds else end
        day = max(request.start, earliest, date.min if request.vehicles else first_round)
        while day < end and self._cannot_come(vehicle, vehicle.group, day):
            day += DAY
        return day

    def _cannot_come(self, vehicle: Vehicle, row: int, day: date) -> bool:
        if not is_open(self.request, day):
            return True
        time, name = self.fleet.service_time[row], vehicle.name
        return self.facts.has_other_work(name) and self.facts.is_away_during(name, time, day)

    def _limit_faults(
        self, vehicle: Vehicle, rows: Sequence[int], dates: list[date]
    ) -> Iterator[str]:
        """`dates` has the first chance, the visits for the first of these services, and the end."""
        limits, start = Limits(self.fleet, vehicle, rows), self.request.start
        for before, after in pairwise(dates):
            if limits.gap_passed(before, after):
                stopped = self._off_the_road_from(vehicle, rows[0], before, after)
                if stopped is None or limits.gap_passed(before, stopped):
                    yield f"waits too long from {before} to {after}"
        counts = vehicle.name not in self.late and dates[-1] >= start and limits.is_known(start)
        if counts and limits.passed(start, dates[1]):
            stopped = self._off_the_road_from(vehicle, rows[0], start, dates[1])
            if stopped is None or limits.passed(start, stopped):
                yield f"passes its limit before {dates[1]}"

    def _off_the_road_from(
        self, vehicle: Vehicle, row: int, before: date, after: date
    ) -> date | None:
        """The day up to which a limit must last, if the vehicle then cannot run until `after`.

        It may stand still for a bigger service, or be away with no chance of this one.
        """
        days = [
            each.first - DAY
            for each in self.standstills.get(vehicle.name, ())
            if each.level and each.first <= after <= each.back
        ]
        day = after - DAY
        while day >= before and self._cannot_come(vehicle, row, day):
            days += [day] if self.facts.is_away(vehicle.name, day) else []
            day -= DAY
        return min(days, default=None)

    def _long_waits(self, vehicle: Vehicle, row: int, dates: list[date]) -> Iterator[str]:
        if self.draft.vehicles and vehicle.name not in self.long_waits:
            twice = 2 * self.request.plan.intervals[row] * self.request.unit_days + 1e-5
            for before, after in pairwise(dates):
                if (after - before).days > twice:
                    yield f"is overdue in silence from {before} to {after}"
