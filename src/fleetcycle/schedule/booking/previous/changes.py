"""What became of each visit of the previous schedule."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.previous.fates import Earlier, earlier_visits
from fleetcycle.schedule.visits import Change, Visit


def with_changes(depot: Depot, visits: Sequence[Visit]) -> tuple[list[Visit], list[Change]]:
    """The visits with their old dates and services, and the changes by date."""
    request, earlier = depot.request, earlier_visits(depot)
    booked = defaultdict(list)
    for visit in visits:
        booked[visit.vehicle].append(visit)
    changes = [
        change
        for v, vehicle in enumerate(request.vehicles)
        for change in _changes(depot, v, earlier.get(v, ()), booked[vehicle.name])
    ]
    changes += [
        Change("dropped", each.vehicle, each.group, each.service, each.date, None)
        for each in request.previous or ()
        if request.start <= each.date <= request.until and request.place_of(each.vehicle) is None
    ]
    changes.sort(key=lambda change: (change.date or change.was, change.vehicle))
    of_visit = {(change.vehicle, change.date): change for change in changes}
    return [_marked(visit, of_visit[visit.vehicle or "", visit.date]) for visit in visits], changes


def _marked(visit: Visit, change: Change) -> Visit:
    was = change.was if change.kind == "moved" else None
    return visit._replace(was=was, was_service=change.was_service)


def _changes(
    depot: Depot, v: int, earlier: Sequence[Earlier], visits: Sequence[Visit]
) -> Iterator[Change]:
    """Those of one vehicle."""
    request, needs = depot.request, depot.needs
    name, group = request.vehicles[v].name, request.plan.fleet.names[needs.rows[0, v]]
    old = {
        date.fromordinal(each.on): each.service
        if each.level is None
        else needs.service_name(v, each.level)
        for each in earlier
        if not each.done
    }
    new = {visit.date: visit.service for visit in visits}
    gone, come = sorted(old.keys() - new.keys()), sorted(new.keys() - old.keys())
    moved = dict(_pairs(gone, come, request.start, needs.interval[0, v]))
    for day, service in new.items():
        if (was := day if day in old else moved.get(day)) is None:
            yield Change("new", name, group, service, None, day)
        else:
            was_service = old[was] if old[was] != service else None
            yield Change(
                "kept" if was == day else "moved", name, group, service, was, day, was_service
            )
    for day in sorted(set(gone) - set(moved.values())):
        if day <= request.until:
            yield Change("dropped", name, group, old[day], day, None)


def _pairs(
    gone: Sequence[date], come: Sequence[date], start: date, interval: float
) -> Iterator[tuple[date, date]]:
    """Each new date with the old one that it replaces: the nearest, and less than an interval off.

    A missed visit is replaced by the vehicle's first.
    """
    near = []
    for old in gone:
        place = bisect_left(come, old)
        for new in come[max(place - 1, 0) : place + 1]:
            if abs((new - max(old, start)).days) < interval:
                near.append((old >= start, abs(new - old), old, new))
    old_taken, new_taken = set(), set()
    for *_, old, new in sorted(near):
        if old not in old_taken and new not in new_taken:
            old_taken.add(old)
            new_taken.add(new)
            yield new, old
