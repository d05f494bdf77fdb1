"""The typed columns of a table. Positions count its rows from 0."""

import unicodedata
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.tables.units import Unit


def folded(text: str) -> str:
    """One spelling for a name in any case, width and spacing, with or without a full stop."""
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return plain.removesuffix(".") or plain


@dataclass
class Column:
    values: NDArray[Any]
    empty: Bools
    faults: dict[int, str]  # why a cell could not be read

    @property
    def read(self) -> Bools:
        """Where there is a value."""
        read = ~self.empty
        read[list(self.faults)] = False
        return read

    def take(self, keep: Bools) -> Self:
        places = np.cumsum(keep) - 1
        faults = {int(places[p]): why for p, why in self.faults.items() if keep[p]}
        return replace(self, values=self.values[keep], empty=self.empty[keep], faults=faults)


@dataclass
class Texts(Column):
    """`values` are strings, without the spaces around them."""

    @cached_property
    def labels(self) -> list[str]:
        """Each text once, in the order of their first rows."""
        return list(dict.fromkeys(self.values.tolist()))

    @cached_property
    def codes(self) -> Ints:
        """Each row's place in `labels`."""
        places = {label: place for place, label in enumerate(self.labels)}
        return np.fromiter(map(places.__getitem__, self.values), np.int64, len(self.values))

    def among(self, labels: Container[str]) -> Bools:
        """Where the text is one of `labels`."""
        return np.array([label in labels for label in self.labels], dtype=bool)[self.codes]


@dataclass
class Dates(Column):
    """`values` are datetime64[D], and NaT where there is none."""


@dataclass
class Numbers(Column):
    """`values` are floats as they are written, and NaN where there is none. "90%" is 0.9."""

    header_unit: Unit
    unit_codes: NDArray[np.int32]  # each cell's place in `cell_units`
    cell_units: list[Unit] = field(default_factory=lambda: [Unit()])

    def take(self, keep: Bools) -> Self:
        return replace(super().take(keep), unit_codes=self.unit_codes[keep])

    def written(self) -> Iterator[tuple[Unit, Bools]]:
        """Each unit that cells state themselves, and where."""
        for code, unit in enumerate(self.cell_units):
            if code and (where := self.unit_codes == code).any():
                yield unit, where

    def stated(self) -> list[tuple[Unit, Bools]]:
        """Each unit and where it holds. The header says what a cell does not."""
        header = self.header_unit
        stated = [(header, self.unit_codes == 0)]
        for own, where in self.written():
            unit = replace(
                own,
                times=own.times or header.times,
                distance=own.distance or header.distance,
                currencies=own.currencies or header.currencies,
            )
            stated.append((unit, where))
        return stated


def added_up(parts: Sequence[Numbers]) -> Numbers | None:
    """Their sum, in which an empty cell counts as 0. None if their units differ."""
    units = {
        replace(unit, others=())
        for part in parts
        for unit, where in part.stated()
        if (where & part.read).any()
    }
    if any(unit.families == {"money"} for unit in units):
        units.discard(Unit())  # one sign is enough for all
    if len(units) > 1:
        return None
    empty = np.all([part.empty for part in parts], axis=0)
    values = np.sum([np.where(part.empty, 0.0, part.values) for part in parts], axis=0)
    values[empty] = np.nan
    faults = {position: why for part in parts for position, why in part.faults.items()}
    stated = [Unit(), *(units - {Unit()})]
    codes = np.where(empty, 0, len(stated) - 1).astype(np.int32)
    return Numbers(values, empty, faults, parts[0].header_unit, codes, stated)
