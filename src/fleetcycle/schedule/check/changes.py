"""Whatever differs from the previous schedule must be among the changes that are reported."""

from collections.abc import Iterator
from datetime import date

from fleetcycle._text.wording import quoted
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.visits import name_key


def change_faults(request: ScheduleRequest, draft: Draft) -> Iterator[str]:
    if request.previous is None or not draft.vehicles:
        return
    before = {(name_key(each.vehicle), each.date): each for each in reversed(request.previous)}
    reported = {(name_key(each.vehicle), each.date): each for each in draft.changes}
    for visit in draft.visits:
        vehicle, name = name_key(visit.vehicle or ""), quoted(visit.vehicle)
        change, old = (
            reported.get((vehicle, visit.date)),
            before.get((vehicle, visit.was or visit.date)),
        )
        kind = "moved" if visit.was else "kept" if old else "new"
        if change is None or change.kind != kind or (visit.was and not old):
            yield f"the visit of {name} on {visit.date} is not reported as {kind}"
        elif (
            old
            and _differ(old.service, visit.service)
            and not (visit.was_service and change.was_service)
        ):
            yield f"the service of {name} on {visit.date} has changed in silence"

    followed = {(name_key(visit.vehicle or ""), visit.was or visit.date) for visit in draft.visits}
    dropped = {
        (name_key(each.vehicle), each.was) for each in draft.changes if each.kind == "dropped"
    }
    served = {name_key(vehicle.name): vehicle.last_service for vehicle in draft.vehicles}
    for vehicle, day in before.keys() - followed - dropped:
        if request.start <= day <= request.until and day > (served.get(vehicle) or date.min):
            name = quoted(before[vehicle, day].vehicle)
            yield f"the visit of {name} on {day} is left out in silence"


def _differ(old: str | None, new: str | None) -> bool:
    return bool(old and new and name_key(old) != name_key(new))
