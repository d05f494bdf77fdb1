"""A finished schedule: its visits, its summary and its files."""

import math
from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property, partial
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetcycle._text.display import NOTEBOOK_ROWS, Part, Shown, Table, as_frame
from fleetcycle._text.notes import folded_notes, notes_in, warnings_in
from fleetcycle._text.wording import printable
from fleetcycle.files.output import PathLike, check_output, write_whole
from fleetcycle.problem.errors import InputError
from fleetcycle.schedule.capacity import DailyLimits
from fleetcycle.schedule.costing import Costs, compare_costs
from fleetcycle.schedule.draft import Draft, ScheduleRequest
from fleetcycle.schedule.due import Due, due_list
from fleetcycle.schedule.loads import Load, daily_loads
from fleetcycle.schedule.summary import summarise
from fleetcycle.schedule.writers.filled_in import keep_if_filled_in
from fleetcycle.schedule.writers.ics import schedule_ics
from fleetcycle.schedule.writers.plain import csv_lines, schedule_csv
from fleetcycle.schedule.writers.workbook import schedule_xlsx

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FILE_KINDS = (".csv", ".xlsx", ".ics")
_NUMBERS = ("cycle_number", "vehicles", "workshop_time", "days_since_last")


class Schedule(Shown):
    """Dated visits, checked against the days off and every limit. They come from `make_schedule`.

    Attributes:
        visits: by date. Each has the columns of the CSV file as attributes.
        overdue: the vehicles whose first visit comes after their limit.
        warnings: what the user should check, the worst first.
        notes: how the files were read.
    """

    def __init__(self, request: ScheduleRequest, draft: Draft, all_notes: bool = False) -> None:
        self._request, self._draft, self._all_notes = request, draft, all_notes
        self.plan, self.start, self.until = request.plan, request.start, request.until
        self.visits, self.overdue = draft.visits, draft.overdue
        self.warnings, self.notes = warnings_in(draft.warnings), notes_in(draft.warnings)

    def __repr__(self) -> str:
        return f"Schedule({len(self.visits)} visits, {self.start} to {self.until})"

    @property
    def cost(self) -> float:
        """Equation (1) on the real gaps, per unit of the plan's time."""
        return self._costs.calendar

    @property
    def plan_cost(self) -> float:
        """The plan's cost for the same vehicles, where a list has other counts than the plan."""
        return self._costs.plan

    @cached_property
    def due(self) -> tuple[Due, ...]:
        """Each vehicle's next service, the most urgent first. It is empty for batches.

        A row has `vehicle`, `group`, `service`, `booked`, `latest`, `days_left` and
        `do_not_dispatch`.
        """
        return due_list(self._request, self._draft)

    @cached_property
    def summary(self) -> str:
        """Who is overdue, the fullest day, and the calendar's cost beside the plan's."""
        return "\n".join(summarise(self._request, self._draft, self._loads, self._costs))

    def save(self, path: PathLike) -> None:
        """Write a .csv, .xlsx or .ics file, or the plot as .png, .svg or .pdf."""
        request, kind, warnings = self._request, Path(path).suffix.lower(), list[str]()
        if kind == ".ics":
            data = schedule_ics(request, self._draft, path, warnings)
        elif kind == ".csv":
            data = schedule_csv(request, self._draft)
        elif kind == ".xlsx":
            data = schedule_xlsx(request, self._draft)
            check_output(path, request.inputs)
            keep_if_filled_in(Path(path), warnings)
        else:
            from fleetcycle.report.figures import FORMATS, picture

            if kind[1:] not in FORMATS:
                endings = ", ".join([*FILE_KINDS, *(f".{each}" for each in FORMATS)])
                raise InputError(f"{printable(str(path))} must end in one of {endings}")
            data = picture(self._drawings(), kind[1:], 10, 3.6)
        write_whole(path, data, request.inputs)
        self.warnings = warnings_in([*self.warnings, *warnings])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each day's load against the capacity: in bays, unless only something else is limited."""
        from fleetcycle.report.figures import on_axes

        return on_axes(self._drawings()[0], ax)

    def to_csv(self) -> str:
        """The text of the CSV file."""
        return csv_lines(self._request, self._draft)

    def to_frame(self) -> Any:
        """A pandas DataFrame with the rows and columns of the CSV file."""
        columns = self._request.columns
        frame = as_frame({c: list(map(attrgetter(c), self.visits)) for c in columns}, columns)
        return frame.astype({"days_since_last": "Int64"} if "days_since_last" in columns else {})

    @cached_property
    def _costs(self) -> Costs:
        return compare_costs(self._request, self._draft)

    @cached_property
    def _loads(self) -> list[Load]:
        return daily_loads(self._request, self._draft)

    def _drawings(self) -> list[Callable[["Axes"], None]]:
        """One for each kind of daily limit that there is."""
        from fleetcycle.report.booking_plot import plot_daily_load

        request, period = self._request, (self.start, self.until)
        days = request.working.between(self.start.toordinal(), self.until.toordinal())
        table = request.capacity.table(np.array(days, dtype=np.int64)).tolist()
        limits = {
            kind: dict(zip(map(date.fromordinal, days), row, strict=True))
            for kind, row in zip(DailyLimits._fields, table, strict=True)
            if min(row, default=math.inf) < math.inf
        } or {"bays" if self.plan.fleet.service_time.any() else "vehicles": {}}
        return [
            partial(
                plot_daily_load,
                {load.date: getattr(load, kind) for load in self._loads},
                *(kind, most, period, request.closed_days()),
            )
            for kind, most in limits.items()
        ]

    def _parts(self) -> Iterator[Part]:
        columns, shown = self._request.columns, self.visits[:NOTEBOOK_ROWS]
        rows = [[_as_cell(getattr(visit, column)) for column in columns] for visit in shown]
        texts = [place for place, column in enumerate(columns) if column not in _NUMBERS]
        yield self.summary
        notes = self.notes if self._all_notes else folded_notes(self.notes)
        yield [f"Warning: {text}" for text in self.warnings] + [f"Note: {text}" for text in notes]
        yield Table(columns, rows, texts, left_out=len(self.visits) - len(shown))


def _as_cell(value: str | float | date | None) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
