"""The tables of --done: logs and exports, cut down to the services that were surely done."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.fit.completed import rows_in_words
from fleetcycle.fit.done import DONE, keep_done_services
from fleetcycle.fit.kinds import Kinds
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.schedule.readers.meter_columns import DISTANCE, ENGINE, METER_UNIT, READINGS, Meter
from fleetcycle.schedule.readers.side_tables import holds_dates, is_file, loaded, read_side_table
from fleetcycle.tables.columns import Numbers, Texts, folded
from fleetcycle.tables.fields import Layout
from fleetcycle.tables.headers import Header, read_header
from fleetcycle.tables.status_words import Meaning, order_meaning, plain_meaning
from fleetcycle.tables.table import Table

_ENDED = "completed|completion|complete|closed|close|finished|done"
_DAY_DONE = (f"date|day {_ENDED}", f"{_ENDED} at|on", _ENDED, "actual|act finish|end ?date")
_DONE, _CANCELLED = ("done", "completed", "complete"), ("cancelled", "canceled")
_MOST_STATUSES = 100  # different ones in a column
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
        table = _read(source, layout, date_order)
        if table is None:
            continue
        is_marked = _take_marks(table)
        if not (is_marked or _is_dated_when_done(table.headers["date"])):
            _doubt_a_schedule(table, start)
        _doubt_rows_with_no_kind(table)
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
    """An export's, with the meters. `_take_marks` looks for statuses under other headers."""
    fields = [
        replace(each, guesses=(*_DAY_DONE, *each.guesses)) if each.name == "date" else each
        for each in DONE.fields
    ]
    fields = [replace(each, clue="") for each in fields]
    # In an export, "Total hours" is labour. So only a reading's likeliest headers are guessed.
    meters = [*(replace(each, guesses=each.guesses[:1]) for each in READINGS), METER_UNIT]
    has_meters = np.isfinite([fleet.max_distance, fleet.max_engine_hours]).any()
    fields += [replace(each, ignored=not has_meters) for each in meters]
    return replace(DONE, fields=tuple(fields))


def _read(source: Any, layout: Layout, date_order: str | None) -> Table | None:
    """A plain "Date" beside a "Day done" is that of the booking, and does not count."""
    source = list(source) if isinstance(source, Iterator) and not is_file(source) else source
    read = partial(read_side_table, loaded(source, "--done"), layout, "--done", "Done", date_order)
    table = read(keep_rest=True)
    if table is None or table.headers["date"].guessed:
        return table
    for text, column in table.rest.items():
        could_be_dates = column.empty.all() or holds_dates(column)
        if could_be_dates and _is_dated_when_done(read_header(layout, 0, text)):
            return read(keep_rest=True, columns={"date": text})
    return table


def _is_dated_when_done(header: Header) -> bool:
    return "date" in header.claims and 0 < header.claims["date"].rank <= len(_DAY_DONE)


def _take_marks(table: Table) -> bool:
    """Use any other column that says which rows were done. Gives whether some column says so."""
    is_marked = False
    for header in [each for each in table.unused if each.text in table.rest]:
        column = table.rest[header.text]
        if header.key in _DONE or header.key in _CANCELLED:
            _drop_by_ticks(table, header)
            table.unused.remove(header)
            is_marked = True
        elif isinstance(column, Texts) and _holds_statuses(column):
            table.statuses["status", header] = column
            table.unused.remove(header)
        elif "status" in header.name and not header.claims and not table.statuses:
            table.warn_of_unused(header, "if it says which work was done, head it status")
    return is_marked or bool(table.statuses)


def _holds_statuses(column: Texts) -> bool:
    """Over half of its cells are statuses of orders and nothing else, and some say completed."""
    known = {
        text for text in column.labels[:_MOST_STATUSES] if plain_meaning(text) != Meaning.UNKNOWN
    }
    has_completed = Meaning.COMPLETED in map(order_meaning, known)
    return has_completed and 2 * int(column.among(known).sum()) > len(column.values)


def _drop_by_ticks(table: Table, header: Header) -> None:
    column = table.rest[header.text]
    if isinstance(column, Texts):
        ticked = column.among({text for text in column.labels if folded(text) in _TICKS})
    else:
        ticked = column.values == 1
    undone = ~ticked if header.key in _DONE else ticked
    if undone.any() and header.key in _DONE:
        rows, said = rows_in_words(table.rows[undone]), quoted(header.text)
        text = f"did not count {rows}, with no yes in {said}; write yes where the work was done"
        table.warn(text, "open orders")
    table.drop(undone, lambda _: "" if header.key in _DONE else "cancelled")


def _doubt_a_schedule(table: Table, start: date) -> None:
    """Its visits were booked, which does not show that they took place."""
    if not {header.key for header in table.unused} >= _OF_A_SCHEDULE:
        return
    if (table.dates["date"].values > np.datetime64(start)).any():
        raise InputError(
            f"{table.place}: is a schedule, whose visits were booked but may not have been done; "
            "give a log that has only the services that were done, by vehicle and date"
        )
    text = "has the columns of a schedule; make sure that it has only visits that took place"
    table.warn(text, "done", grave=True)


def _doubt_rows_with_no_kind(table: Table) -> None:
    """They all count as services, unless another column shows that they may be repairs."""
    if not len(table) or "kind" in table or "service" in table or "cost" in table:
        return
    others = [header for header in table.unused if header.text in table.rest]
    for header in others:
        if _holds_money(header, table.rest[header.text]):
            raise InputError(
                f"{table.place}: has costs in {quoted(header.text)} but no column kind or service, "
                "so its repairs would count as services; add one, or delete the costs"
            )
    for header in others:
        column = table.rest[header.text]
        if isinstance(column, Texts) and not header.claims and not holds_dates(column):
            cure = "every row was taken for a service, so if it is the kind of work, head it kind"
            table.warn_of_unused(header, cure)
            return


def _holds_money(header: Header, column: Texts | Numbers) -> bool:
    if not _COSTS.isdisjoint(header.name):
        return True
    return isinstance(column, Numbers) and any(unit.currencies for unit, _ in column.stated())


def _warn_of_no_status(table: Table) -> None:
    """As in `fit`, such a row counts. But a planner may leave the cell empty until it is done."""
    for (_, header), column in table.statuses.items():
        if column.empty.any():
            table.warn(
                f"took {rows_in_words(table.rows[column.empty])} for done, though "
                f"{quoted(header.text)} is empty; write Completed if it was, or else Open",
                "statuses",
            )
