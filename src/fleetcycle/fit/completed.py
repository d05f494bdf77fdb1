"""The rows of an export that are work which was carried out, for `fit` and for `schedule`."""

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.fit.period import STRAY_SHARE
from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.tables.headers import Header
from fleetcycle.tables.status_words import Meaning, order_meaning, plain_meaning
from fleetcycle.tables.table import Table

OPEN_SHARE = 0.2  # with more costs undated, the dates are in another column or on other rows

_UNDONE = (Meaning.CANCELLED, Meaning.DOUBTFUL)


def drop_faulty(table: Table, needless: Bools, why: str) -> None:
    """A row that the run can do without stops nothing."""
    faulty = np.zeros(len(table), np.bool_)
    faulty[[position for position, _, _ in table.cell_faults()]] = True
    table.drop(faulty & needless & ~table.slipped, lambda _: why)


def drop_undated(table: Table, most: float = OPEN_SHARE) -> None:
    """An order with no date is still open, unless more than the share `most` have costs too."""
    undated = table.dates["date"].empty & ~table.texts["vehicle"].empty & ~table.slipped
    paid = undated & (abs(costs_of(table)) > 0)
    if paid.sum() > most * len(table):
        return
    if paid.any():
        table.warn(
            f"took work with a cost but no date for still open: {rows_in_words(table.rows[paid])}. "
            "Give it a date if it was done",
            "open orders",
        )
    table.drop(
        undated, lambda position: "" if paid[position] else "no date, so taken as still open"
    )


def drop_nameless(table: Table) -> None:
    """A few rows may have no vehicle, such as those for the workshop's own supplies."""
    nameless = table.texts["vehicle"].empty & ~table.slipped
    if 0 < nameless.sum() <= STRAY_SHARE * len(table):
        rows = rows_in_words(table.rows[nameless])
        table.warn(f"left out {rows}, with no vehicle; name it if the work was on one", "names")
        table.drop(nameless)


def filtered_out_as_undone(table: Table) -> Bools:
    """The rows that a filter leaves out for a cell such as "Open", under whatever header."""
    undone = np.zeros(len(table), np.bool_)
    for choice in table.choices:
        column = table.filtered[choice.column]
        refused = (label for label in column.labels if label not in choice.passing)
        undone |= column.among({label for label in refused if plain_meaning(label) in _UNDONE})
    return undone


def warn_of_unused_completion(table: Table) -> None:
    """Beside a column "Date completed", a plain "Date" is that of open orders too."""
    if table.headers["date"].guessed or "date" in table.chosen or table.statuses:
        return
    for header in list(filter(_speaks_of_completion, table.unused)):
        text = quoted(header.text)
        table.warn_of_unused(
            header,
            f"open orders may count as done. Say --column date={text} if it has the day that work "
            f"was done, or --column status={text} if it says whether it was",
        )


def _speaks_of_completion(header: Header) -> bool:
    """As "Date closed" and "Done" do, but not "Closed by"."""
    is_a_day_or_a_mark = "date" in header.claims or len(header.name) == 1
    return is_a_day_or_a_mark and order_meaning(header.text) == Meaning.COMPLETED


def costs_of(table: Table) -> Floats:
    """0 where a row has none."""
    return np.nan_to_num(table.numbers["cost"].values) if "cost" in table else np.zeros(len(table))


def rows_in_words(rows: Ints) -> str:
    return f"row{'s' * (len(rows) > 1)} {listed(rows.tolist(), 5)}"
