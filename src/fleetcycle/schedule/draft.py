"""What a schedule is asked for, and the visits that were found, before they are checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from fleetcycle.files.output import PathLike
from fleetcycle.problem.plan import Plan
from fleetcycle.schedule.capacity import Capacity
from fleetcycle.schedule.days_off.workdays import WorkingDays, closed_days
from fleetcycle.schedule.intervals import calendar_unit
from fleetcycle.schedule.readers.calendar import Event
from fleetcycle.schedule.rounds import Rounds
from fleetcycle.schedule.rows import Appointment, OtherWork, PreviousVisit
from fleetcycle.schedule.sequence import Batch
from fleetcycle.schedule.vehicles import Vehicle
from fleetcycle.schedule.visits import (
    GROUP_COLUMNS,
    LIST_COLUMNS,
    NUMBERED_COLUMNS,
    Change,
    NextService,
    Visit,
    name_key,
)


@dataclass(frozen=True)
class ScheduleRequest:
    plan: Plan
    first_round: date
    start: date
    until: date
    working: WorkingDays
    capacity: Capacity
    keep_together: bool
    vehicles: Sequence[Vehicle] = ()  # none without a list, until they are numbered
    first_cycles: Sequence[int] | None = None  # of numbered vehicles, as in a `Batch`
    batches: Sequence[Batch] = ()  # where the numbered vehicles are written in batches
    spread: bool = False
    appointments: Sequence[Appointment] = ()
    other_work: Sequence[OtherWork] = ()
    previous: Sequence[PreviousVisit] | None = None
    name: str | None = None  # of the calendar
    has_holidays: bool = False  # even if none falls within the dates
    remind: int | None = None
    earlier_events: Sequence[Event] | None = None  # of the calendar that this one replaces
    inputs: tuple[PathLike, ...] = ()  # the files that must not be written over

    @property
    def columns(self) -> tuple[str, ...]:
        numbered = NUMBERED_COLUMNS if self.by_vehicle else GROUP_COLUMNS
        service = ("service",) if self.plan.fleet.services else ()
        columns = (*(LIST_COLUMNS if self.vehicles else numbered), *service)
        if self.previous is None:
            return columns
        return (*columns, "was", "was_service") if service else (*columns, "was")

    @property
    def by_vehicle(self) -> bool:
        """Whether a row is one vehicle's visit, and not a batch."""
        return any((self.vehicles, self.capacity, self.spread, self.appointments, self.other_work))

    @cached_property
    def unit_days(self) -> float:
        """The days in one unit of the plan's time."""
        return float(calendar_unit(self.plan.fleet).days)

    def place_of(self, vehicle: str | None) -> int | None:
        """Among `vehicles`."""
        return self._places.get(name_key(vehicle)) if vehicle else None

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name_key(vehicle.name): v for v, vehicle in enumerate(self.vehicles)}

    def closed_days(self) -> list[date]:
        """The holidays within the schedule that would else be working days."""
        return closed_days(self.working.holidays, self.working.weekdays, self.start, self.until)


@dataclass(frozen=True)
class Draft:
    visits: tuple[Visit, ...]  # by date
    rounds: Rounds
    vehicles: Sequence[Vehicle] = ()  # where each visit is of one vehicle
    overdue: tuple[str, ...] = ()  # the vehicles whose first visit is late, and said to be
    long_waits: tuple[str, ...] = ()  # those with no limit that become overdue, and are said to
    round_length: int = 1  # the working days that are part of a round, even if idle
    in_hand: tuple[Visit, ...] = ()  # began before the start, and are not finished by then
    changes: tuple[Change, ...] = ()  # against the previous schedule, by date
    next_services: tuple[NextService, ...] = ()  # one for each of `vehicles` that has not gone
    unlimited: frozenset[int] = frozenset()  # the rows whose plan is said to break their limit
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # further lines for the summary
