"""A booking problem as arrays: the vehicles' needs, the working days, the rounds and the room.

A name that ends in `_on` holds dates as ordinals. Other days are places in `Depot.days`.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.schedule.batches import batch_rounds
from fleetcycle.schedule.booking.absences import Absences
from fleetcycle.schedule.booking.needs import Needs, first_ideals, ordinals
from fleetcycle.schedule.booking.resources import (
    days_filled,
    limits_on,
    mean_use,
    service_uses,
    taken_by_other_work,
    whole_uses,
)
from fleetcycle.schedule.booking.workshop import Workshop
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.intervals import NEVER, SLACK, UNLIMITED, Longest, calendar_unit
from fleetcycle.schedule.loads import LONGEST_SERVICE
from fleetcycle.schedule.rounds import Return, Rounds, find_rounds
from fleetcycle.schedule.vehicles import Vehicle, longest_for

LOOK_AHEAD = 366  # days after the last, so that a longer schedule starts with the same dates
ROUND_SLACK = 1.5  # times the working days that its work needs, for which a round may run on


@dataclass(frozen=True)
class Depot:
    request: ScheduleRequest
    needs: Needs
    days: Ints  # the working days from the start, as ordinals
    end: int  # how many of them lie within the schedule
    workshop: Workshop  # with only the work in hand, and the other work
    bare_workshop: Workshop  # without the other work
    absences: Absences
    rounds: Rounds
    spacing: float  # the mean days from one round's day to the next
    round_length: int  # the working days that a round fills, on average

    # For each level and vehicle:
    kinds: Ints  # in the workshop
    lengths: Ints  # in working days
    ideal_on: Ints  # of the first visit
    # For each vehicle:
    arrives_on: Ints
    present_on: Ints  # its first working day in the depot, and not away
    arrives: Ints  # the first day on which it can come
    leaves_on: Ints
    met_on_return: Bools  # a first limit passes while it is away, and is put off until it is back
    in_hand: dict[int, int]  # the level of a service that is not finished by the start

    def day_by(self, ordinals: Ints) -> Ints:
        """The last working day on or before each date, or `NEVER` beyond those that are listed."""
        return np.asarray(self._by_date.take(ordinals - self.days[0] + 1, mode="clip"))

    @cached_property
    def _by_date(self) -> Ints:
        dates = np.arange(self.days[0] - 1, self.days[-1] + 1)
        return np.append(self.days.searchsorted(dates, "right") - 1, NEVER)

    @cached_property
    def dates(self) -> list[int]:
        """`days`, for code that takes them one at a time."""
        return list(self.days.tolist())

    @cached_property
    def day_of(self) -> dict[int, int]:
        """The place of each working day, by its date."""
        return {on: day for day, on in enumerate(self.dates)}

    def deadline(self, ordinals: Ints, vehicles: Ints | int | slice = slice(None)) -> Ints:
        """`day_by`, but `NEVER` for a limit that lasts as long as the schedule or the vehicle."""
        return np.where(ordinals >= self.last_on(vehicles), NEVER, self.day_by(ordinals))

    def last_on(self, vehicles: Ints | int | slice = slice(None)) -> Ints:
        """The last date on which each vehicle's limits count."""
        return np.minimum(self.leaves_on[vehicles], self.request.until.toordinal())

    def limit_after(self, level: int, v: int, served_on: int) -> int:
        """The last date for a vehicle's next such service."""
        limit_on = self.needs.longest[level][v].after(served_on)
        return self.absences.limit(level, v, served_on, limit_on)

    def limits_after(self, served_on: list[int], vehicles: list[int]) -> Ints:
        """`limit_after`, by level, for each of these vehicles and its own date."""
        own = (map(row.__getitem__, vehicles) for row in self.needs.longest)
        limits = np.array([list(map(Longest.after, row, served_on)) for row in own])
        for place, v in enumerate(vehicles) if self.absences else ():
            for level in range(len(limits)) if v in self.absences.away else ():
                limits[level, place] = self.limit_after(level, v, served_on[place])
        return limits

    def limits_by_day(self, level: int, v: int) -> Ints:
        """`limit_after` a service on each of the days."""
        if v in self.absences.away:
            return np.array([self.limit_after(level, v, on) for on in self.dates])
        if (longest := self.needs.longest[level][v]) not in self._limits_by_day:
            self._limits_by_day[longest] = np.array(list(map(longest.after, self.dates)))
        return self._limits_by_day[longest]

    @cached_property
    def _limits_by_day(self) -> dict[Longest, Ints]:
        return {}

    @cached_property
    def longest_round(self) -> int:
        """The working days that count as a round's, even where some of them are idle.

        With several services, a vehicle's path needs room to choose a bigger one.
        """
        has_slack = len(self.needs.rows) > 1 and self.workshop.width > 0
        return math.ceil(ROUND_SLACK * self.round_length) if has_slack else 1


def make_depot(request: ScheduleRequest, needs: Needs) -> Depot:
    vehicles, working = request.vehicles, request.working
    days = np.array(working.between(request.start.toordinal(), _horizon(request)))
    rounds = depot_rounds(request)
    spacing = max(request.plan.cycle * request.unit_days, 7 / len(working.weekdays))
    uses = service_uses(request)
    lengths = np.array([use.shape[1] for use in uses])[needs.rows]
    arrives_on = ordinals([vehicle.available_from for vehicle in vehicles], int(days[0]))
    leaves_on = ordinals([vehicle.available_until for vehicle in vehicles], NEVER)
    present = days.searchsorted(arrives_on)
    arrives = days.searchsorted(np.maximum(arrives_on, needs.last_on[0] + 1))

    # A service may run on past the last of the days, and no limit is lower there than on it.
    dates = days.take(np.arange(len(days) + lengths.max()), mode="clip")
    limits, in_hand = limits_on(request, dates, arrives_on, leaves_on), {}
    for v, level, first, rest in _work_in_hand(request, needs, uses, lengths, int(days[0])):
        limits[:, first : first + rest.shape[1]] -= rest
        arrives[v], in_hand[v] = max(arrives[v], first + rest.shape[1]), level
    absences = Absences(request, needs, days, lengths)
    for v in absences.away:
        present[v] = absences.first_start(0, v, present[v])
        arrives[v] = absences.first_start(0, v, arrives[v])
    latest_on = absences.first_limits(needs)
    met_on_return = (latest_on > needs.latest_on) & (
        needs.latest_on < np.minimum(leaves_on, request.until.toordinal())
    )
    needs = replace(needs, latest_on=latest_on)
    taken = taken_by_other_work(request, dates, absences, arrives_on, leaves_on)
    workshop = Workshop((limits - taken).clip(min=0), uses)
    return Depot(
        request=request,
        needs=needs,
        days=days,
        end=int(days.searchsorted(request.until.toordinal(), "right")),
        workshop=workshop,
        bare_workshop=Workshop(limits.clip(min=0), uses) if request.other_work else workshop,
        absences=absences,
        rounds=rounds,
        spacing=spacing,
        round_length=days_filled(spacing * mean_use(request, needs), request.capacity.usual),
        kinds=workshop.kinds[needs.rows],
        lengths=lengths,
        ideal_on=first_ideals(request, needs, rounds.days),
        arrives_on=arrives_on,
        present_on=days.take(present, mode="clip"),
        arrives=arrives,
        leaves_on=leaves_on,
        met_on_return=np.asarray(met_on_return.any(axis=0)),
        in_hand=in_hand,
    )


class _InHand(NamedTuple):
    vehicle: int
    level: int
    first: int  # the first of the days that it still takes
    rest: Floats  # what it takes of each resource on those


def _work_in_hand(
    request: ScheduleRequest, needs: Needs, uses: list[Floats], lengths: Ints, first_on: int
) -> Iterator[_InHand]:
    """The last services that began by the first working day, and run on."""
    working, levels = request.working, (needs.last_on == needs.last_on[0]).sum(axis=0) - 1
    for v in np.flatnonzero((needs.last_on[0] > 0) & (lengths.max(axis=0) > 1)).tolist():
        began, use = int(needs.last_on[0, v]), uses[needs.rows[levels[v], v]]
        is_delivery = request.vehicles[v].last_service == request.vehicles[v].available_from
        longest = 7 * use.shape[1] + LONGEST_SERVICE * bool(working.holidays)
        if 0 <= first_on - began < longest and not is_delivery:
            rest = use[:, 1 + len(working.between(began + 1, first_on - 1)) :]
            if rest.size:
                yield _InHand(v, int(levels[v]), int(first_on == began), rest)


def _horizon(request: ScheduleRequest) -> int:
    return request.working.on_or_after(request.until.toordinal() + 1) + LOOK_AHEAD


def depot_rounds(request: ScheduleRequest) -> Rounds:
    """Any group may be in any round, and the rounds do not depend on the last services."""
    plan, fleet, working = request.plan, request.plan.fleet, request.working
    until, in_days = date.fromordinal(_horizon(request)), request.unit_days
    if request.batches:
        return batch_rounds(request, request.batches, until)
    uses, unit = whole_uses(request), calendar_unit(fleet)
    loads: dict[tuple[int, Longest], Floats] = {}
    counts = Counter(vehicle.group for vehicle in request.vehicles)
    for group, count in () if request.spread else counts.items():
        k, longest = plan.multiples[group], longest_for(Vehicle("", group), fleet, unit)
        if longest != UNLIMITED and k * plan.cycle * in_days <= longest.mean_days + SLACK:
            loads[k, longest] = loads.get((k, longest), 0) + math.ceil(count / k) * uses[:, group]
    most = max(int(min(plan.cycle * in_days, LOOK_AHEAD) * len(working.weekdays) / 7), 1)
    returns = [
        Return(*key, min(days_filled(load, request.capacity.usual), most))
        for key, load in loads.items()
    ]
    opening = working.on_or_after(request.first_round.toordinal())
    return find_rounds(plan, request.first_round, until, working, lambda _: returns, opening)
