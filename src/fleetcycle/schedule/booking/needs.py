"""What each vehicle's services ask for, whatever the workshop can do.

The arrays have a row for each level, from 0 for a group's smallest service, and a column for each
vehicle. A name that ends in `_on` holds dates as ordinals.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.services import chains
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.intervals import NEVER, SLACK, UNLIMITED, Longest, calendar_unit
from fleetcycle.schedule.loads import LONGEST_SERVICE
from fleetcycle.schedule.sequence import position
from fleetcycle.schedule.vehicles import Vehicle, first_deadline, longest_for
from fleetcycle.schedule.visits import name_key


@dataclass(frozen=True)
class Needs:
    rows: Ints  # of the fleet; a level that a group lacks repeats its biggest
    levels: Ints  # how many each vehicle has
    work: Floats  # days of workshop time
    longest: list[list[Longest]]
    interval: Floats  # the plan's in days, or the vehicle's longest if that is less
    last_on: Ints  # of that service or a bigger one; 0 if it is not known
    given: Bools  # that date is the service's own, and not only that of a bigger one
    latest_on: Ints  # the limit of the first such visit
    unknown: Bools  # to be done as soon as there is room
    services: Sequence[str] | None  # the fleet's

    def service_names(self, v: int) -> list[str]:
        rows = self.rows[: self.levels[v], v].tolist()
        return [self.services[row] if self.services else "" for row in rows]

    def service_name(self, v: int, level: int) -> str | None:
        """As in a visit, which names none if its group has only one."""
        return self.service_names(v)[level] if self.levels[v] > 1 else None

    def level_named(self, v: int, service: str | None) -> int | None:
        names = self.service_names(v)
        for same in (str, name_key):
            if service and same(service) in (keys := list(map(same, names))):
                return keys.index(same(service))
        return None


def find_needs(request: ScheduleRequest) -> Needs:
    plan, fleet, unit = request.plan, request.plan.fleet, calendar_unit(request.plan.fleet)
    chain_of = {chain[0]: chain for chain in chains(fleet)}
    own = [chain_of[vehicle.group] for vehicle in request.vehicles]
    levels = np.array(list(map(len, own)))
    rows, longest, last_on, latest_on = [], [], [], []
    for level in range(levels.max()):
        views = [
            _for_service(vehicle, chain[level:], request) if level else vehicle
            for vehicle, chain in zip(request.vehicles, own, strict=True)
        ]
        rows.append([chain[min(level, len(chain) - 1)] for chain in own])
        longest.append([longest_for(each, fleet, unit) if each else UNLIMITED for each in views])
        last_on.append(ordinals([each and each.last_service for each in views], 0))
        latest_on.append(
            [first_deadline(each, fleet, unit, request.start) if each else NEVER for each in views]
        )
    given = [
        [
            row in (vehicle.group, *vehicle.last_bigger)
            for vehicle, row in zip(request.vehicles, own_rows, strict=True)
        ]
        for own_rows in rows
    ]
    most = np.array([[each.mean_days for each in row] for row in longest])
    unknown = (np.array(last_on) == 0) & (request.first_cycles is None)
    unknown[1:] &= np.isfinite(most[1:])
    planned = plan.intervals[np.array(rows)] * request.unit_days
    planned[np.arange(len(rows))[:, None] >= levels] = NEVER
    needs = Needs(
        rows=np.array(rows),
        levels=levels,
        work=fleet.service_time[np.array(rows)] * request.unit_days,
        longest=longest,
        interval=np.minimum(planned, most),
        last_on=np.array(last_on),
        given=np.array(given) & (np.array(last_on) > 0),
        latest_on=np.array(latest_on),
        unknown=unknown,
        services=fleet.services,
    )
    _check_times(request, needs)
    return needs


def _for_service(vehicle: Vehicle, rows: Sequence[int], request: ScheduleRequest) -> Vehicle | None:
    """The vehicle as if it had only the first of these services, which the others include."""
    if not rows:
        return None
    fleet, start = request.plan.fleet, request.start
    last = max(filter(None, map(vehicle.last_bigger.get, rows)), default=None)
    meters = vehicle.since_bigger.get(rows[0], {})
    view = vehicle._replace(group=rows[0], last_service=last, since_service=meters)
    inferred = last is not None and rows[0] not in vehicle.last_bigger
    if inferred and first_deadline(view, fleet, calendar_unit(fleet), start) < start.toordinal():
        return view._replace(last_service=None, since_service={})  # it may have been done since
    return view


def first_ideals(request: ScheduleRequest, needs: Needs, rounds: Sequence[int]) -> Ints:
    """The date on which the plan wants each service first."""
    start, interval = request.start.toordinal(), whole_days(needs.interval)
    multiples = np.array(request.plan.multiples)[needs.rows]
    ideal_on = np.where(needs.last_on > 0, needs.last_on + interval, start)
    if request.first_cycles is None:
        positions = _positions(needs, multiples, ideal_on[0])
    else:
        positions, cycles = np.divmod(np.array(request.first_cycles), multiples[0])
        past = np.searchsorted(rounds, start)
        planned = np.array([*rounds, NEVER]).take(
            past + (cycles - past) % multiples[0], mode="clip"
        )
        planned = _staggered(request, needs) if request.spread else planned
        ideal_on[0] = np.where(needs.last_on[0] > 0, ideal_on[0], planned)
    ideal_on[0] = np.minimum(ideal_on[0], needs.latest_on[0])
    first_on = np.maximum(ideal_on[0], start)
    for level in range(1, len(ideal_on)):
        # With no date to go by, a service falls on one of the next smaller.
        steps = (
            positions % (multiples[level] // multiples[0]) * multiples[0] // multiples[level - 1]
        )
        dealt = np.maximum(ideal_on[level - 1], first_on) + steps * interval[level - 1]
        # With that of a bigger service, it has kept in step since.
        behind = (first_on - interval[0] // 2 - ideal_on[level]).clip(0)
        in_step = ideal_on[level] - -behind // interval[level] * interval[level]
        ideal_on[level] = np.select(
            [
                needs.unknown[level] | (level >= needs.levels),
                needs.given[level],
                needs.last_on[level] > 0,
            ],
            [NEVER, ideal_on[level], in_step],
            dealt,
        )
    return np.minimum(ideal_on, needs.latest_on)


def _positions(needs: Needs, multiples: Ints, ideal_on: Ints) -> Ints:
    """Deals the vehicles that lack a date over their sequence, in the order in which they come."""
    lengths, positions = multiples[-1] // multiples[0], np.zeros_like(ideal_on)
    lacking = ((needs.last_on == 0) & (np.arange(len(multiples))[:, None] < needs.levels))[1:]
    order = np.lexsort((ideal_on, needs.rows[0]))
    for dealt, v in enumerate(order[lacking.any(axis=0)[order]].tolist()):
        positions[v] = position(dealt, int(lengths[v]))
    return positions


def _staggered(request: ScheduleRequest, needs: Needs) -> Ints:
    """Numbered vehicles at even steps over their first interval, and no two groups in step."""
    sizes = Counter(vehicle.group for vehicle in request.vehicles)
    offsets = {group: 0.618 * n % 1 for n, group in enumerate(sizes)}
    shares = [(v.number - 1 + offsets[v.group]) / sizes[v.group] for v in request.vehicles]
    first = max(request.start, request.first_round).toordinal()
    return np.asarray(first + needs.interval[0].clip(max=NEVER) * shares, dtype=np.int64)


def whole_days(days: Floats) -> Ints:
    return days.clip(1, NEVER).round().astype(np.int64)


def ordinals(dates: Sequence[date | None], missing: int) -> Ints:
    return np.array([day.toordinal() if day else missing for day in dates])


def _check_times(request: ScheduleRequest, needs: Needs) -> None:
    for wrong, fault in (
        (needs.interval < 1 - SLACK, "is due more than once a day"),
        (needs.work > LONGEST_SERVICE, "has a service of more than a year"),
    ):
        if wrong.any():
            name = quoted(request.vehicles[int(wrong.any(axis=0).argmax())].name)
            raise InputError(f"vehicle {name} {fault}, which cannot be booked by the day")
