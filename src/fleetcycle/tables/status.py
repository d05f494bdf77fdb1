"""Columns of statuses: whether work was carried out, and whether a vehicle has gone.

Each column is judged by itself, and a row must pass them all. A guess never drops a vehicle or its
history, and never takes doubtful work for a last service.
"""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np

from fleetcycle._text.wording import counted, listed, quoted
from fleetcycle.problem.arrays import Bools
from fleetcycle.tables.columns import Texts
from fleetcycle.tables.headers import Header
from fleetcycle.tables.status_words import (
    Meaning,
    is_a_status,
    lies_ahead,
    may_be_of_a_vehicle,
    order_meaning,
    owed_invoices,
    plain_meaning,
    vehicle_meaning,
    vouches_for_work,
)
from fleetcycle.tables.table import Table

STATUSES = "statuses"  # the kind of the notes on them

_LEFT_OUT = (Meaning.OPEN, Meaning.CANCELLED, Meaning.GONE)
_UNSURE = (Meaning.UNKNOWN, Meaning.DOUBTFUL)


class Departures(NamedTuple):
    """What one column says of vehicles, for each row."""

    gone: Bools
    here: Bools


class OrderStates(NamedTuple):
    counted: Bools  # it is neither cancelled nor open
    done: Bools  # nor is it in doubt, so it may be a last service
    departures: list[Departures]


class _Judged(NamedTuple):
    """A column whose statuses have their meanings. An empty cell has none."""

    header: Header
    column: Texts
    meanings: dict[str, Meaning]
    left_out: set[str]

    def rows(self, meaning: Meaning) -> Bools:
        return self.column.among({s for s, meant in self.meanings.items() if meant == meaning})


def present_vehicles(table: Table, on: date = date.max) -> Bools:
    """In a list of vehicles, the rows of those that have not gone by that day."""
    present = np.ones(len(table), dtype=bool)
    for (_, header), column in table.statuses.items():
        meanings = _meanings(column, vehicle_meaning)
        ahead = [s for s in meanings if meanings[s] == Meaning.GONE and lies_ahead(s, on)]
        if ahead:
            table.warn(
                f"kept the vehicles whose status lies ahead: {listed(ahead, 8, quoted)}; give that "
                "day in a column available_until",
                STATUSES,
            )
        judged = _judged(
            table, header, column, meanings | dict.fromkeys(ahead, Meaning.IN_THE_FLEET)
        )
        _warn_of_unknown(table, judged)
        present &= ~column.among(judged.left_out)
    return present


def uncancelled(table: Table) -> Bools:
    """In a list of work that lies ahead, the rows that are not plainly cancelled."""
    kept = np.ones(len(table), dtype=bool)
    for (_, header), column in table.statuses.items():
        meanings = _meanings(column, _booking_meaning)
        judged = _judged(table, header, column, meanings)
        _warn_of_unknown(table, judged)
        kept &= ~column.among(judged.left_out)
    return kept


def order_states(table: Table, *, doubt_unknown: bool = False) -> OrderStates:
    """In a list of work orders, whose field `vehicle_status` speaks only of vehicles.

    With `doubt_unknown`, work is done only if its status vouches for it. That is for a short list,
    whose few rows may all be open, and so cannot show what kind of column it has.
    """
    kept, sure = np.ones((2, len(table)), dtype=bool)
    departures = []
    for (name, header), column in table.statuses.items():
        if name == "vehicle_status":
            judged = _judged(table, header, column, _meanings(column, vehicle_meaning))
            _warn_of_unknown(table, judged)
            gone = column.among(judged.left_out)
        else:
            meanings = _meanings_in_orders(table, column, doubt_unknown)
            judged = _judged(table, header, column, meanings)
            _warn_of_unknown(table, judged)
            _warn_of_doubtful(table, judged)
            gone = judged.rows(Meaning.GONE)
            kept &= gone | ~column.among(judged.left_out)
            sure &= ~judged.rows(Meaning.DOUBTFUL)
        departures.append(Departures(gone, ~gone & ~column.empty))
    return OrderStates(kept, kept & sure, departures)


def _meanings(column: Texts, meaning: Callable[[str], Meaning]) -> dict[str, Meaning]:
    return {status: meaning(status) for status in column.labels if status}


def _booking_meaning(status: str) -> Meaning:
    """Any word is a booking, but one such as "Cancelled?" gets a warning."""
    if plain_meaning(status) == Meaning.CANCELLED:
        return Meaning.CANCELLED
    return Meaning.UNKNOWN if order_meaning(status) == Meaning.CANCELLED else Meaning.BOOKED


def _meanings_in_orders(table: Table, column: Texts, doubt_unknown: bool) -> dict[str, Meaning]:
    """A column is of orders if some rows are completed, and over half have a status of orders."""
    meanings = _meanings(column, order_meaning)
    owed = owed_invoices([*meanings])
    known = column.among({s for s, meaning in meanings.items() if meaning != Meaning.UNKNOWN})
    is_of_orders = Meaning.COMPLETED in meanings.values() and 2 * known.sum() > len(table)
    if not is_of_orders:
        meanings = {status: _other_meaning(table, column, status) for status in meanings}
    if is_of_orders or doubt_unknown:
        kept = [status for status, meaning in meanings.items() if meaning not in _LEFT_OUT]
        meanings |= {status: Meaning.DOUBTFUL for status in kept if not vouches_for_work(status)}
    return meanings | dict.fromkeys(owed, Meaning.NEUTRAL)


def _other_meaning(table: Table, column: Texts, status: str) -> Meaning:
    """The cell may speak of the order, of its vehicle, or of neither."""
    of_the_vehicle = may_be_of_a_vehicle(status) and _fills_histories(table, column, status)
    meaning = Meaning.UNKNOWN if of_the_vehicle else plain_meaning(status)
    return vehicle_meaning(status) if meaning == Meaning.UNKNOWN else meaning


def _fills_histories(table: Table, column: Texts, status: str) -> bool:
    """Whether the vehicles that have the status have it in all their rows, which are several."""
    vehicle, rows = table.texts["vehicle"].codes, column.among({status})
    vehicles = np.unique(vehicle[rows])
    return bool(np.isin(vehicle, vehicles).sum() == rows.sum() > len(vehicles))


def _judged(table: Table, header: Header, column: Texts, meanings: dict[str, Meaning]) -> _Judged:
    """The column after any filter on it has had its say. The table is told how it was taken.

    --only keeps what it names, and a status that is not sure is left out if a filter says so.
    """
    if header.key == "state" and not any(map(is_a_status, meanings)):  # a part of an address
        table.note(f"{quoted(header.text)} holds no status, so it leaves out no row", STATUSES)
        return _Judged(header, column, {}, set())
    left_out = {status for status, meaning in meanings.items() if meaning in _LEFT_OUT}
    settled = set()
    for choice in (each for each in table.choices if each.position == header.index):
        refused = {s for s in meanings if meanings[s] in _UNSURE and s not in choice.passing}
        asked_for = choice.passing if choice.flag == "--only" else set()
        left_out = (left_out | refused) - asked_for
        settled |= refused | asked_for
    _note_statuses(table, _Judged(header, column, meanings, left_out))
    unsettled = {status: meaning for status, meaning in meanings.items() if status not in settled}
    return _Judged(header, column, unsettled, left_out)


def _note_statuses(table: Table, judged: _Judged) -> None:
    header, column, meanings, left_out = judged
    counts = np.bincount(column.codes, minlength=len(column.labels))
    taken = [
        f"{quoted(status)} ({count:,}: {meanings[status]}, "
        f"{'left out' if status in left_out else 'kept'})"
        if status
        else f"empty ({count:,}: kept)"
        for status, count in zip(column.labels, counts.tolist(), strict=True)
    ]
    count = int(column.among(left_out).sum())
    gist = f"{quoted(header.text)} leaves out {counted(count, 'row')}" if count else ""
    if taken:
        text = f"the statuses in {quoted(header.text)} are {listed(taken, 30)}"
        table.note(text, STATUSES, gist)


def _warn_of_unknown(table: Table, judged: _Judged) -> None:
    if unknown := _among_selected(table, judged, Meaning.UNKNOWN):
        table.warn(
            f"kept the rows whose status is not known: {listed(unknown, 8, quoted)}; leave out any "
            f"that should not count{_by_filter(table, judged.header, unknown[0])}",
            STATUSES,
        )


def _warn_of_doubtful(table: Table, judged: _Judged) -> None:
    if doubtful := _among_selected(table, judged, Meaning.DOUBTFUL):
        cure = "write Completed"
        if table.layout.flag_prefix is not None:
            unsure = {*judged.left_out, *doubtful[1:]}
            counting = ",".join(each for each in judged.column.labels if each not in unsure)
            only = quoted(f"{judged.header.text}={counting}")
            without = _by_filter(table, judged.header, doubtful[0])
            cure = f"name all that count, as in --only {only}; if not, leave it out{without}"
        table.warn(
            f"work whose {quoted(judged.header.text)} is {listed(doubtful, 8, quoted)} may not be "
            f"done, so it is never taken for a last service. If it was done, {cure}",
            STATUSES,
        )


def _among_selected(table: Table, judged: _Judged, meaning: Meaning) -> list[str]:
    """The statuses of that meaning, in the rows that the filters choose."""
    return list(dict.fromkeys(judged.column.values[judged.rows(meaning) & table.selected]))


def _by_filter(table: Table, header: Header, status: str) -> str:
    has_flags = table.layout.flag_prefix is not None
    return f", as in --without {quoted(f'{header.text}={status}')}" if has_flags else ""
