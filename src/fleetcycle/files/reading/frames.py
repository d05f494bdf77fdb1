"""Tables that are already in Python: a DataFrame, or a mapping of columns."""

from collections.abc import Iterable, Mapping
from itertools import repeat
from typing import Any

import numpy as np

from fleetcycle.files.reading.headers import GROUP_STAND_INS, Wanted, read_header
from fleetcycle.files.reading.table import Table
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.text import listed, quoted
from fleetcycle.problem.validation import check_size


def is_frame(source: object) -> bool:
    return isinstance(source, Mapping) or hasattr(source, "columns")


def frame_table(source: Any, wanted: Wanted) -> Table:
    """Rows count from 1. A single value stands for a whole column."""
    pairs = source.items() if hasattr(source, "items") else ((n, source[n]) for n in source.columns)
    columns = [(_header_text(name), values) for name, values in pairs]
    columns += _index_column(source, [name for name, _ in columns])
    for name, values in columns:
        if isinstance(values, Mapping | set | frozenset):
            raise InputError(f"column {quoted(name)} must be a list in the order of the groups")
    columns = [(name, _sized(values)) for name, values in columns]
    lengths = {name: len(values) for name, values in columns if _is_column(values)}
    if len(set(lengths.values())) > 1:
        counts = listed([f"{quoted(name)} has {length}" for name, length in lengths.items()], 20)
        raise InputError(f"every column needs one value for each group, but {counts}")
    count = max(lengths.values(), default=1)
    check_size(count)
    headers = [read_header(index, name) for index, (name, _) in enumerate(columns)]
    cells = [map(_cell, v) if _is_column(v) else repeat(_cell(v), count) for _, v in columns]
    rows = enumerate(zip(*cells, strict=True), 1)
    return Table(headers, 0, len(headers), wanted.score(headers), [], rows)


def _header_text(name: object) -> str:
    if isinstance(name, tuple) and name:  # pandas' header in two levels: name, then unit
        return " ".join([str(name[0]), *(f"({level})" for level in name[1:])])
    return str(name)


def _index_column(source: Any, names: list[str]) -> list[tuple[str, Any]]:
    """A DataFrame's index often holds the groups' names."""
    index = getattr(source, "index", None)
    if index is None or not hasattr(index, "name"):
        return []
    if index.name is not None and str(index.name) not in names:
        names = [*names, str(index.name)]
        extra = [(names[-1], index)]
    else:
        extra = []
    headers = [read_header(0, name) for name in names]
    named = any(header.field == "group" or header.key in GROUP_STAND_INS for header in headers)
    if not named and all(isinstance(label, str) for label in index):
        extra.append(("group", index))
    return extra


def _is_column(values: object) -> bool:
    scalar = isinstance(values, str | bytes) or getattr(values, "ndim", 1) == 0
    return isinstance(values, Iterable) and not scalar


def _sized(values: Any) -> Any:
    return list(values) if _is_column(values) and not hasattr(values, "__len__") else values


def _cell(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if value == value else ""  # NaN is how a DataFrame leaves a cell empty
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else value
