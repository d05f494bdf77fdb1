"""The tables of --done: logs and exports, cut down to the services that were surely done."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.fit.completed import rows_in_words
from fleetcycle.fit.done import DONE, keep_done_services
from fleetcycle.fit.kinds import Kinds
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.schedule.readers.meter_columns import DISTANCE, ENGINE, METER_UNIT, READINGS, Meter
from fleetcycle.schedule.readers.side_tables import read_side_table
from fleetcycle.tables.columns import folded
from fleetcycle.tables.fields import Field, Layout
from fleetcycle.tables.table import Table

_ENDED = "completed|completion|complete|closed|close|finished|done"
_DAY_DONE = (f"date|day {_ENDED}", f"{_ENDED} at|on", _ENDED)
_TICKS = frozenset({"yes", "y", "x", "true", "1", "done", "ok", "✓", "✔", "☑", "☒"})
_COSTS = frozenset({"cost", "costs", "price", "amount"})
_OF_A_SCHEDULE = frozenset({"cyclenumber", "workshoptime"})


class Log(NamedTuple):
    table: Table  # with only services that were done
    services: Mapping[int, Sequence[str]]  # by row: those of the plan that it names


def each_table(done: Any) -> list[Any]:
    """`done` is a table in any form, or a list of them."""
    if done is None:
        return []
    is_a_list = isinstance(done, list | tuple) and not any(map(_is_a_row, done))
    return list(done) if is_a_list else [done]


def read_logs(
    sources: Iterable[Any],
    fleet: Fleet,
    start: date,
    service_kinds: Sequence[str],
    date_order: str | None,
) -> list[Log]:
    """Faults in their cells wait for `Table.check`."""
    layout = _layout(fleet)
    kinds = Kinds(service_kinds, (), list(dict.fromkeys(filter(None, fleet.services or ()))))
    logs = []
    for source in sources:
        table = read_side_table(source, layout, "--done", "Done", date_order)
        if table is None:
            continue
        _doubt_a_schedule(table, start)
        _refuse_costs_with_no_kinds(table)
        _prefer_the_day_done(table)
        _drop_unticked(table)
        services = keep_done_services(table, kinds)
        _warn_of_no_status(table)
        logs.append(Log(table, dict(zip(table.rows.tolist(), services, strict=True))))
    return logs


def meters_in(logs: Sequence[Log]) -> set[Meter]:
    return {meter for meter in (DISTANCE, ENGINE) for log in logs if meter.reading in log.table}


def _is_a_row(item: object) -> bool:
    """As in a list of dicts. A mapping of columns has lists."""
    if isinstance(item, Mapping):
        return all(isinstance(v, str) or not isinstance(v, Iterable) for v in item.values())
    return hasattr(item, "_asdict")


def _layout(fleet: Fleet) -> Layout:
    """An export's, with the meters and with what a log has beside the day that was booked."""
    fields = [
        replace(each, guesses=(*_DAY_DONE, *each.guesses)) if each.name == "date" else each
        for each in DONE.fields
    ]
    fields.append(Field("second_date", "date", guesses=_DAY_DONE))
    fields.append(Field("is_done", "text", guesses=("done|completed",), holds=_has_no_dates))
    # In an export, "Total hours" is labour. So only a reading's likeliest headers are guessed.
    meters = [*(replace(each, guesses=each.guesses[:1]) for each in READINGS), METER_UNIT]
    has_meters = np.isfinite([fleet.max_distance, fleet.max_engine_hours]).any()
    fields += [replace(each, ignored=not has_meters) for each in meters]
    return replace(DONE, fields=tuple(fields))


def _doubt_a_schedule(table: Table, start: date) -> None:
    """Its visits were booked, which does not show that they took place."""
    says_what_is_done = table.statuses or "second_date" in table or "is_done" in table
    if says_what_is_done or not {header.key for header in table.unused} >= _OF_A_SCHEDULE:
        return
    if (table.dates["date"].values > np.datetime64(start)).any():
        raise InputError(
            f"{table.place}: is a schedule, whose visits were booked but may not have been done; "
            "give a log that has only the services that were done, by vehicle and date"
        )
    text = "has the columns of a schedule; make sure that it has only visits that took place"
    table.warn(text, "done", grave=True)


def _refuse_costs_with_no_kinds(table: Table) -> None:
    """Columns such as "Parts cost" are not read, but show that the rows may be repairs."""
    costs = [header for header in table.unused if not _COSTS.isdisjoint(header.name)]
    if costs and len(table) and "kind" not in table and "service" not in table:
        raise InputError(
            f"{table.place}: has costs in {quoted(costs[0].text)} but no column kind or service, "
            "so its repairs would count as services; add one, or delete the costs"
        )


def _prefer_the_day_done(table: Table) -> None:
    """A plain "Date" beside a "Day done" is that of the booking, and does not count."""
    if "second_date" not in table:
        return
    if not table.headers["date"].guessed:
        headers, dates = table.headers, table.dates
        headers["date"], headers["second_date"] = headers["second_date"], headers["date"]
        dates["date"] = dates["second_date"]
    table.disuse("second_date")


def _warn_of_no_status(table: Table) -> None:
    """As in `fit`, such a row counts. But a planner may leave the cell empty until it is done."""
    for (_, header), column in table.statuses.items():
        if column.empty.any():
            table.warn(
                f"took {rows_in_words(table.rows[column.empty])} for done, though "
                f"{quoted(header.text)} is empty; write Completed if it was, or else Open",
                "statuses",
            )


def _has_no_dates(texts: Collection[str]) -> bool:
    return not any(sum(map(str.isdigit, text)) > 1 for text in texts)


def _drop_unticked(table: Table) -> None:
    if "is_done" not in table:
        return
    column = table.texts["is_done"]
    unticked = column.among({text for text in column.labels if folded(text) not in _TICKS})
    if unticked.any():
        header = quoted(table.headers["is_done"].text)
        text = f"did not count {rows_in_words(table.rows[unticked])}, with no yes in {header}"
        table.warn(f"{text}; write yes where the work was done", "open orders")
    table.drop(unticked)
