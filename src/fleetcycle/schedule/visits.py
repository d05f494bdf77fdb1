"""The rows of a schedule."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import Literal, NamedTuple

from fleetcycle._text.wording import listed
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.services import chains

MAX_VISITS = 1_000_000  # so that a schedule fits on one sheet of a workbook

GROUP_COLUMNS = ("date", "cycle_number", "group", "vehicles", "vehicle_numbers", "workshop_time")
LIST_COLUMNS = (
    *("date", "vehicle", "group", "cycle_number"),
    *("workshop_time", "latest", "days_since_last"),
)
NUMBERED_COLUMNS = (*GROUP_COLUMNS, "vehicle", "latest", "days_since_last")


class Visit(NamedTuple):
    """One vehicle's service. With no list and no daily limit, that of several from one group."""

    date: datetime.date
    cycle_number: int  # from 1; 0 before the first round
    group: str
    first_vehicle: int  # a group's vehicles count from 1
    vehicles: int
    workshop_time: float  # of all these vehicles, in the plan's unit
    vehicle: str | None = None
    latest: datetime.date | None = None  # the last day that its limits allow, where that is known
    days_since_last: int | None = None
    service: str | None = None  # where its group has several
    was: datetime.date | None = None  # its date in the previous schedule, if it has moved
    labour: float | None = None  # of all these vehicles, if the fleet has that column
    was_service: str | None = None  # its service in the previous schedule, if that has changed

    @property
    def vehicle_numbers(self) -> str:
        """As in "4 to 9", since a spreadsheet takes "4-9" for a date."""
        last = self.first_vehicle + self.vehicles - 1
        return str(last) if self.vehicles == 1 else f"{self.first_vehicle} to {last}"


class Change(NamedTuple):
    """What became of a visit of the previous schedule, or a visit that it did not have."""

    kind: Literal["kept", "moved", "new", "dropped"]
    vehicle: str
    group: str | None
    service: str | None
    was: datetime.date | None
    date: datetime.date | None
    was_service: str | None = None  # if a kept or moved visit now has another


class NextService(NamedTuple):
    """What one vehicle needs next, as it stands on the schedule's first day."""

    vehicle: str
    group: str
    service: str | None  # of its first visit, or else the one that is due first; None if only one
    booked: datetime.date | None  # its first visit, if it has one within the schedule
    latest: datetime.date | None  # the first day on which any of its limits ends, if that is known
    late: bool  # it passes that limit within the schedule, and stands still from the next day
    back: datetime.date | None  # the visit that ends its lateness, if it is late and has one


def count_changes(changes: Sequence[Change]) -> str:
    kinds = Counter(change.kind for change in changes)
    text = ", ".join(f"{kinds[kind]:,} {kind}" for kind in ("kept", "moved", "new", "dropped"))
    if other := sum(change.was_service is not None for change in changes):
        text += f"; {other:,} with another service"
    return text


def name_key(name: str) -> str:
    """Under this, "City Buses" and "citybuses" are one group, or one service."""
    return "".join(name.casefold().split())


def in_places(places: Sequence[str], most: int = 12) -> str:
    """Rows of one file, as "promised.csv, row 4 and row 7"."""
    file = places[0].rpartition("row ")[0]
    return listed([places[0], *(place.removeprefix(file) for place in places[1:])], most)


def service_details(fleet: Fleet) -> list[tuple[str, float, str | None, float | None]]:
    """For each of the fleet's rows, one visit's group, workshop time, service and labour."""
    several = {row for chain in chains(fleet) if len(chain) > 1 for row in chain}
    services = [
        (fleet.services or ())[row] if row in several else None for row in range(len(fleet))
    ]
    labour = [None] * len(fleet) if fleet.labour is None else fleet.labour.tolist()
    return list(zip(fleet.names, fleet.service_time.tolist(), services, labour, strict=True))


def in_batches(visits: Iterable[Visit]) -> Iterator[Visit]:
    """One row for the adjacent numbers of a group that have the same service on the same day."""
    cycles: dict[object, list[Visit]] = defaultdict(list)
    for visit in visits:
        cycles[visit.date, visit.cycle_number, visit.group].append(visit)
    alike = attrgetter("service", "was", "was_service")
    for same_day in cycles.values():
        batch, *others = sorted(same_day, key=lambda visit: visit.first_vehicle)
        for visit in others:
            follows = visit.first_vehicle == batch.first_vehicle + batch.vehicles
            if follows and alike(visit) == alike(batch):
                batch = batch._replace(
                    vehicles=batch.vehicles + visit.vehicles,
                    workshop_time=batch.workshop_time + visit.workshop_time,
                    labour=batch.labour and batch.labour + (visit.labour or 0),
                )
            else:
                yield batch._replace(vehicle=None, latest=None, days_since_last=None)
                batch = visit
        yield batch._replace(vehicle=None, latest=None, days_since_last=None)


def histories(visits: Sequence[Visit]) -> dict[tuple[str, int], tuple[int, list[Visit]]]:
    """By group and first number: how many vehicles always come together, and their visits."""
    rows: dict[tuple[str, int, int], list[Visit]] = defaultdict(list)
    for visit in visits:
        rows[visit.group, visit.first_vehicle, visit.first_vehicle + visit.vehicles].append(visit)
    edges = sorted({(group, number) for group, *numbers in rows for number in numbers})
    following = dict(pairwise(edges))
    found: dict[tuple[str, int], tuple[int, list[Visit]]] = {}
    for (group, number, stop), own in rows.items():
        while number < stop:
            after = following[group, number][1]
            found.setdefault((group, number), (after - number, []))[1].extend(own)
            number = after
    for _, own in found.values():
        own.sort(key=attrgetter("date"))
    return found


def check_visit_count(count: float) -> None:
    if count > MAX_VISITS:
        raise InputError(
            f"the schedule would have {count:,.0f} visits, more than the limit of {MAX_VISITS:,}; "
            "choose an earlier --until"
        )
