"""From a request to the depot that is booked: its vehicles, its rounds and its size."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.services import chains, smaller
from fleetcycle.schedule.booking.appointments import within_the_period
from fleetcycle.schedule.booking.depot import Depot, make_depot
from fleetcycle.schedule.booking.needs import find_needs
from fleetcycle.schedule.booking.previous.first_round import previous_first_round
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.refusal import refuse_long_closures
from fleetcycle.schedule.rows import PreviousVisit
from fleetcycle.schedule.sequence import numbered_batches
from fleetcycle.schedule.vehicles import MAX_VEHICLES, Vehicle
from fleetcycle.schedule.visits import (
    check_visit_count,
    name_key,
)

MAX_DAYS = 3_660
MAX_VEHICLE_DAYS = 20_000_000


def prepare_depot(
    request: ScheduleRequest, find_first_round: bool, warnings: list[str], remarks: list[str]
) -> Depot:
    appointments = within_the_period(request, warnings)
    if request.vehicles:
        _check_size(len(request.vehicles), request.start, request.until)
        warnings += _other_counts(request)
        request = _counted_from_delivery(request, warnings)
    else:
        request = _numbered(request, warnings)
    request = replace(request, appointments=appointments)
    if request.previous and all(
        request.place_of(each.vehicle) is None for each in request.previous
    ):
        warnings.append(
            f"--previous keeps nothing, since none of its vehicles, such as "
            f"{quoted(request.previous[0].vehicle)}, is in this schedule"
        )
    elif find_first_round and (first_round := previous_first_round(request)) != request.start:
        request = replace(request, first_round=first_round)
        remarks.append(f"Rounds are counted from {first_round}, as in the previous schedule.")
    needs = find_needs(request)
    check_visit_count(((request.until - request.start).days / needs.interval[0]).sum())
    depot = make_depot(request, needs)
    _refuse_long_closures(depot)
    return depot


def _counted_from_delivery(request: ScheduleRequest, warnings: list[str]) -> ScheduleRequest:
    """A service with no known date counts from `available_from`, if that is ahead or just past."""
    chain_of = {chain[0]: chain for chain in chains(request.plan.fleet)}
    intervals = (request.plan.intervals * request.unit_days).tolist()
    vehicles, assumed = list(request.vehicles), []
    for v, vehicle in enumerate(vehicles):
        delivery, chain = vehicle.available_from, chain_of[vehicle.group]
        if delivery is None or (request.start - delivery).days > intervals[vehicle.group]:
            continue
        biggest_known = max(map(chain.index, vehicle.last_bigger), default=0)
        unknown = dict.fromkeys(chain[biggest_known + 1 :], delivery)
        if unknown or vehicle.last_service is None:
            vehicles[v] = vehicle._replace(
                last_service=vehicle.last_service or delivery,
                last_bigger={**vehicle.last_bigger, **unknown},
            )
            assumed += [vehicle.name] if delivery <= request.until else []
    if assumed:
        warnings.append(
            f"taken to be new, so that services with no date count from available_from: "
            f"{listed(assumed, len(assumed), quoted)}; put each service's last date in the vehicle "
            "list, which for a new vehicle is the day of its delivery"
        )
    return replace(request, vehicles=vehicles)


def _numbered(request: ScheduleRequest, warnings: list[str]) -> ScheduleRequest:
    """With no previous schedule for their last services, they start at the first round."""
    fleet, start = request.plan.fleet, request.start
    if not request.previous:
        promised = [each.date for each in request.appointments if each.date >= start]
        start = min([request.first_round, *promised])
    _check_size(fleet.vehicles[smaller(fleet) < 0].sum(), start, request.until)
    batches = list(numbered_batches(request.plan, request.keep_together, warnings))
    records, vehicles, first_cycles = _last_visits(request.previous or (), start), [], []
    for (group, *bigger), first, count, cycle in batches:
        for number in range(first, first + count):
            name = f"{fleet.names[group]} #{number}"
            last = records.get(name_key(name), {})
            services = {row: name_key((fleet.services or ())[row]) for row in bigger}
            lasts = {row: last[service] for row, service in services.items() if service in last}
            vehicles.append(Vehicle(name, group, number, last.get(None), last_bigger=lasts))
            first_cycles.append(cycle)
    return replace(
        request,
        start=start,
        vehicles=vehicles,
        first_cycles=first_cycles,
        batches=() if request.by_vehicle else batches,
    )


def _last_visits(
    previous: Sequence[PreviousVisit], start: date
) -> dict[str, dict[str | None, date]]:
    """For numbered vehicles, the previous schedule is the record: the last date of each service."""
    found: dict[str, dict[str | None, date]] = defaultdict(dict)
    for visit in previous:
        own = found[name_key(visit.vehicle)]
        if visit.date < start:
            own[None] = own[visit.service and name_key(visit.service)] = visit.date
        elif not own and 0 <= (visit.date - start).days < (visit.days_since_last or 0) < 100_000:
            own[None] = visit.date - timedelta(visit.days_since_last or 0)
    return found


def _other_counts(request: ScheduleRequest) -> Iterator[str]:
    fleet, counts = request.plan.fleet, Counter(vehicle.group for vehicle in request.vehicles)
    groups = [chain[0] for chain in chains(fleet)]
    other = [
        f"{counts[i]:,} of {quoted(fleet.names[i])} for the plan's {fleet.vehicles[i]:,.0f}"
        for i in groups
        if 0 < counts[i] != fleet.vehicles[i]
    ]
    if absent := [fleet.names[i] for i in groups if not counts[i]]:
        other.append(f"none of the plan's {listed(absent, 20, quoted)}")
    if other:
        yield (
            f"the vehicle list has {listed(other, 21)}; the list is booked, but solve again "
            "if the fleet has changed"
        )


def _check_size(vehicles: float, start: date, until: date) -> None:
    days = (until - start).days + 1
    if vehicles > MAX_VEHICLES:
        raise InputError(
            f"{vehicles:,.0f} vehicles are more than the limit of {MAX_VEHICLES:,} that can be "
            "booked one by one; schedule each workshop by itself, or leave out the daily limits"
        )
    if days > (most := min(MAX_DAYS, int(MAX_VEHICLE_DAYS // vehicles))):
        raise InputError(
            f"the {days:,} days from {start} are more than the limit of {most:,} for booking "
            f"{vehicles:,.0f} vehicles; choose an earlier --until"
        )


def _refuse_long_closures(depot: Depot) -> None:
    first, last = depot.days.take(depot.arrives, mode="clip").tolist(), depot.last_on().tolist()
    stays = {
        stay: vehicle
        for longest in depot.needs.longest
        for stay, vehicle in zip(
            zip(longest, first, last, strict=True), depot.request.vehicles, strict=True
        )
    }
    refuse_long_closures(
        depot.days[: depot.end + 1].tolist(),
        ((*stay, f"vehicle {quoted(vehicle.name)}") for stay, vehicle in stays.items()),
    )
