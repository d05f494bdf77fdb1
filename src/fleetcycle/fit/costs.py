"""Signs that the costs of work orders are not what they seem."""

from collections.abc import Iterator

import numpy as np

from fleetcycle._text.notes import Note, warning
from fleetcycle._text.wording import listed, quoted
from fleetcycle.fit.completed import rows_in_words
from fleetcycle.fit.history import IGNORED, REPAIR
from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.tables.columns import Texts
from fleetcycle.tables.table import Table

REPEATED_SHARE = 0.05
_KIND = "costs"


def cost_warnings(table: Table, vehicle: Texts, role: Ints) -> Iterator[Note]:
    yield from _other_total(table)
    yield from _currencies(table)
    cost, day = table.numbers["cost"].values, table.dates["date"].values.astype(np.int64)
    if (unpriced := np.isnan(cost) & (role == REPAIR)).any():
        rows = rows_in_words(table.rows[unpriced])
        yield warning(f"repairs with no cost count as free: {rows}", _KIND)
    priced = table.selected & (role != IGNORED) & (abs(cost) > 0)
    repeats = _repeats(vehicle.codes[priced], day[priced], cost[priced])
    if repeats > max(REPEATED_SHARE * priced.sum(), 2):
        yield warning(
            f"{repeats:,} rows repeat the vehicle, date and cost of another, and were added to it. "
            "If two exports overlap, or each line holds its job's total, the costs are too high",
            _KIND,
            grave=True,
        )


def _other_total(table: Table) -> Iterator[Note]:
    """Beside a total, a plain "Cost" may be the price of one part."""
    taken = table.headers["cost"]
    totals = [quoted(h.text) for h in table.unused if "total" in h.key and "cost" in h.claims]
    if totals and "cost" not in table.chosen and "total" not in taken.key:
        yield warning(
            f"the costs are those of {quoted(taken.text)}; if {totals[0]} holds each row's whole "
            f"cost, say --column cost={totals[0]}",
            _KIND,
            grave=True,
        )


def _currencies(table: Table) -> Iterator[Note]:
    """A column of currencies is no fault, since the costs may have been converted already."""
    labels = set(table.texts["currency"].values[table.selected]) if "currency" in table else ()
    if len(signs := sorted({label.upper() for label in labels if label})) > 1:
        text = f"the rows are in {listed(signs)}, but their costs were added up as they stand"
        yield warning(text, _KIND, grave=True)


def _repeats(vehicle: Ints, day: Ints, cost: Floats) -> int:
    """How many rows are like an earlier one. Sorting one hash is quicker than three columns."""
    place = (vehicle << 32) + day
    keys = np.sort(place.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + cost.view(np.uint64))
    return int(np.count_nonzero(keys[1:] == keys[:-1]))
