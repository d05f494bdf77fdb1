"""The vehicles that work orders name, however they are spelt, and the group of each."""

from collections.abc import Callable, Sequence

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.tables.columns import Texts
from fleetcycle.tables.table import Table

MAX_GROUPS = 10_000


def alike_but_for_zeros(names: Sequence[str]) -> list[str]:
    """A spreadsheet drops the zeros of "007", but "7" may be another vehicle."""
    present = set(names)
    pairs = [
        f"{quoted(name)} and {quoted(bare)}"
        for name in names
        if (bare := name.lstrip("0")) != name and bare in present
    ]
    if not pairs:
        return []
    return [f"took {pairs[0]} for two vehicles, and so for all such names; spell a vehicle one way"]


def one_spelling(table: Table, name: str, key: Callable[[str], str]) -> Texts:
    """Names with the same `key` are one name, as it is first spelt."""
    column = table.texts[name]
    first: dict[str, str] = {}
    spellings = [first.setdefault(key(label), label) for label in column.labels]
    if len(first) == len(spellings):
        return column
    pairs = zip(column.labels, spellings, strict=True)
    joined = [f"{quoted(own)} for {quoted(other)}" for own, other in pairs if own != other]
    table.note(f"in column {name}, took {listed(joined, 4)}", "names", gist="joined spellings")
    return Texts(np.array(spellings, dtype=object)[column.codes], column.empty, {})


def vehicle_groups(vehicle: Texts, group: Texts, rows: Ints, fitted: Bools) -> Ints:
    """Each vehicle's group, which one of its rows is enough to give, or -1.

    The rows that are fitted say which. A vehicle that has none is in the group of its last row.
    """
    if len(group.labels) > MAX_GROUPS:
        raise InputError(
            f"there are more groups than the limit of {MAX_GROUPS:,}; name the right column with "
            "--column group=HEADER, or fit the fleet as one group with --column group="
        )
    named, others = np.flatnonzero(~group.empty & fitted), np.flatnonzero(~group.empty & ~fitted)
    first, last = np.full(len(vehicle.labels), len(rows)), np.full(len(vehicle.labels), -1)
    np.minimum.at(first, vehicle.codes[named], named)
    np.maximum.at(last, vehicle.codes[others], others)
    first = np.where(first < len(rows), first, last)
    group_of: Ints = np.append(group.codes, -1)[first]
    clashes = named[group.codes[named] != group_of[vehicle.codes[named]]]
    if len(clashes):
        which, places = np.unique(vehicle.codes[clashes], return_index=True)
        raise InputError(
            [
                f"vehicle {quoted(vehicle.labels[v])} is in two groups: "
                f"{quoted(group.labels[group_of[v]])} in row {rows[first[v]]} and "
                f"{quoted(group.labels[group.codes[other]])} in row {rows[other]}. Give it one "
                "group, or a name in each; or take the groups from another column with "
                "--column group=HEADER, or from none with --column group="
                for v, other in zip(which, clashes[places], strict=True)
            ]
        )
    return group_of
