"""What became of each visit of the previous schedule."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.previous.fates import earlier_visits
from fleetcycle.schedule.visits import Change, Visit, name_key


def with_changes(depot: Depot, visits: Sequence[Visit]) -> tuple[list[Visit], list[Change]]:
    """The visits with their old dates, and the changes by date."""
    request, earlier = depot.request, earlier_visits(depot)
    booked = defaultdict(list)
    for visit in visits:
        booked[visit.vehicle].append(visit)
    changes, moved = [], {}
    for v, vehicle in enumerate(request.vehicles):
        services, group = depot.service_names(v), request.plan.fleet.names[vehicle.group]
        old = {date.fromordinal(e.on): e.level for e in earlier.get(v, ()) if not e.done}
        new = {visit.date: visit for visit in booked[vehicle.name]}
        gone, come = sorted(old.keys() - new.keys()), sorted(new.keys() - old.keys())
        was = dict(_pairs(gone, come, request.start, depot.needs.interval[0, v]))
        for day, visit in new.items():
            if day in old:
                changes.append(Change("kept", vehicle.name, group, visit.service, day, day))
            elif day in was:
                changes.append(Change("moved", vehicle.name, group, visit.service, was[day], day))
                moved[visit] = visit._replace(was=was[day])
            else:
                changes.append(Change("new", vehicle.name, group, visit.service, None, day))
        for day in set(gone) - set(was.values()):
            if day <= request.until:
                level = old[day]
                service = services[level] if len(services) > 1 and level is not None else None
                changes.append(Change("dropped", vehicle.name, group, service, day, None))
    known = {name_key(vehicle.name) for vehicle in request.vehicles}
    changes += [
        Change("dropped", each.vehicle, each.group, each.service, each.date, None)
        for each in request.previous or ()
        if request.start <= each.date <= request.until and name_key(each.vehicle) not in known
    ]
    changes.sort(key=lambda change: (change.date or change.was, change.vehicle))
    return [moved.get(visit, visit) for visit in visits], changes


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
