"""The id of each visit's event, which decides what an import updates and what it adds."""

import json
import uuid
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import count
from operator import attrgetter

from fleetcycle._text.wording import printable
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.readers.calendar import Event, Owner, calendar_key
from fleetcycle.schedule.visits import Visit

# Changing this would give every imported event a twin.
_EVENT_IDS = uuid.UUID("5d1f0c52-7a3e-4b8e-9c41-6f2b8a90d7e3")


def first_ids(request: ScheduleRequest, visits: Sequence[Visit]) -> list[str]:
    """With nothing earlier: a vehicle and the visit's place in its list, or cycle and group."""
    series, ids = _series(request), []
    places: Counter[Hashable] = Counter()
    for visit in visits:
        key = (visit.cycle_number, visit.group) if visit.vehicle is None else (visit.vehicle,)
        places[key] += 1
        alone = visit.vehicle is None and places[key] == 1
        ids.append(_id(series, *key) if alone else _id(series, *key, places[key]))
    return ids


def inherited_ids(
    request: ScheduleRequest, visits: Sequence[Visit], earlier: Sequence[Event], owner: Owner
) -> list[str]:
    """A visit takes its vehicle's event on the same day, on its old day, or else a spare one.

    Failing those its id is one that no calendar has had. A cancelled event is never used again,
    since a program may have deleted it for good.
    """
    own = [event for event in earlier if not event.cancelled and owner.owns(event)]
    own.sort(key=lambda event: event.day)
    subjects = [(v.vehicle is None, printable(v.vehicle or v.group)) for v in visits]
    ids: dict[int, str] = {}  # by the visit's place

    def match(
        events: list[Event],
        of_event: Callable[[Event], object],
        of_visit: Callable[[Visit], object],
    ) -> list[Event]:
        """Pair them in the order of their days, and give the events that are left."""
        waiting: dict[object, list[Event]] = defaultdict(list)
        for event in reversed(events):
            subject = event.vehicle is None, event.vehicle or event.group
            waiting[subject, of_event(event)].append(event)
        for place, visit in enumerate(visits if events else ()):
            if place not in ids and (queue := waiting.get((subjects[place], of_visit(visit)))):
                ids[place] = queue.pop().uid
        used = set(ids.values())
        return [event for event in events if event.uid not in used]

    # A first round of batches may lie before the start, so the same day counts even there.
    if not request.by_vehicle:  # a group may have a batch for each service
        own = match(
            own, attrgetter("day", "vehicle_numbers"), attrgetter("date", "vehicle_numbers")
        )
    spare = match(own, lambda event: event.day, lambda visit: visit.date)
    spare = [event for event in spare if request.start <= event.day <= request.until]
    spare = match(spare, lambda event: event.day, lambda visit: visit.was)
    match(spare, lambda _: None, lambda _: None)

    series, taken = _series(request), {event.uid for event in earlier}
    # It rises from one calendar to the next, so an id that has left the file never comes back.
    sequence = max((event.sequence for event in earlier), default=0)
    for place, visit in enumerate(visits):
        if place not in ids:
            key = subjects[place], str(visit.date), str(request.start), sequence
            ids[place] = next(u for n in count() if (u := _id(series, *key, n)) not in taken)
            taken.add(ids[place])
    return [ids[place] for place in range(len(visits))]


def _series(request: ScheduleRequest) -> uuid.UUID:
    """Numbers mean other vehicles in another depot, so with no list the fleet is part of an id."""
    fleet, series = request.plan.fleet, _EVENT_IDS
    if request.name:
        series = uuid.uuid5(series, json.dumps({"name": calendar_key(request.name)}))
    if not request.vehicles:
        groups = sorted(zip(fleet.names, fleet.vehicles.tolist(), strict=True))
        series = uuid.uuid5(series, json.dumps([request.first_round.isoformat(), groups]))
    return series


def _id(series: uuid.UUID, *key: object) -> str:
    return str(uuid.uuid5(series, json.dumps(key)))
