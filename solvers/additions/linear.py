"""All of a request's additions that are known apart from any grid, as one linear system."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.additions import POWERS, Addition, OwnRow, Term, Terms, Variable
from fleetcycle.problem.arrays import Floats, Ints


class Bounds(NamedTuple):
    """The lower and upper ends of several variables, or of several rows."""

    low: Floats
    high: Floats

    @property
    def are_fixed(self) -> bool:
        return np.array_equal(self.low, self.high)


class Inequality(NamedTuple):
    """Σ terms ≤ limit."""

    terms: Terms
    limit: float


class VariableEntries(NamedTuple):
    """The terms in the user's variables, as a sparse matrix. The cost is its last row."""

    rows: Ints
    variables: Ints
    coefficients: Floats


class ExpressionEntries(NamedTuple):
    """All other terms, each a coefficient times T^cycle_power · k^multiple_power, or a pick."""

    rows: Ints
    cycle_powers: Ints
    groups: Ints
    multiple_powers: Floats
    picked: Floats  # the multiple that a pick names, and 0 for any other term
    coefficients: Floats


@dataclass(frozen=True, eq=False)
class LinearAdditions:
    rows: tuple[OwnRow, ...] = ()
    cost: Terms = field(default_factory=dict)
    variables: Mapping[str, Variable] = field(default_factory=dict)

    @classmethod
    def of(cls, additions: Iterable[Addition]) -> "LinearAdditions":
        rows: list[OwnRow] = []
        cost: dict[Term, float] = {}
        variables: dict[str, Variable] = {}
        for addition in additions:
            if addition.is_plain:
                rows += addition.rows
                variables.update(addition.variables)
                for term, coefficient in addition.cost.items():
                    cost[term] = cost.get(term, 0.0) + coefficient
        return cls(tuple(rows), cost, variables)

    def __bool__(self) -> bool:
        return bool(self.rows or self.cost or self.variables)

    @cached_property
    def bounds(self) -> Bounds:
        """Of the variables."""
        return _bounds_of(list(self.variables.values()))

    @cached_property
    def sides(self) -> Bounds:
        """Of the rows."""
        return _bounds_of(list(self.rows))

    def inequalities(self) -> Iterator[Inequality]:
        """The sides of all rows that have terms."""
        for row in self.rows:
            if row.terms:
                yield from inequalities_of(row)

    @cached_property
    def variable_entries(self) -> VariableEntries:
        places = {name: place for place, name in enumerate(self.variables)}
        rows, variables, coefficients = [], [], []
        for row, (kind, name), coefficient in self._entries():
            if kind == "own":
                rows.append(row)
                variables.append(places[name])
                coefficients.append(coefficient)
        return VariableEntries(_ints(rows), _ints(variables), np.array(coefficients, float))

    @cached_property
    def expression_entries(self) -> ExpressionEntries:
        rows, cycle_powers, groups, multiple_powers, picked, coefficients = [], [], [], [], [], []
        for row, (kind, key), coefficient in self._entries():
            if kind == "own":
                continue
            group, multiple = key if kind == "picks" else (key, 0)
            cycle_power, multiple_power = (0, 0) if kind == "picks" else POWERS[kind]
            rows.append(row)
            cycle_powers.append(cycle_power)
            groups.append(group)
            multiple_powers.append(multiple_power)
            picked.append(multiple)
            coefficients.append(coefficient)
        return ExpressionEntries(
            rows=_ints(rows),
            cycle_powers=_ints(cycle_powers),
            groups=_ints(groups),
            multiple_powers=np.array(multiple_powers, float),
            picked=np.array(picked, float),
            coefficients=np.array(coefficients, float),
        )

    def _entries(self) -> Iterator[tuple[int, Term, float]]:
        """Each term with its row and its coefficient. The cost comes last, as one more row."""
        for row, terms in enumerate([*(each.terms for each in self.rows), self.cost]):
            for term, coefficient in terms.items():
                yield row, term, coefficient


def inequalities_of(row: OwnRow) -> Iterator[Inequality]:
    """One for each side that the row has."""
    if math.isfinite(row.high):
        yield Inequality(row.terms, row.high)
    if math.isfinite(row.low):
        yield Inequality({term: -coefficient for term, coefficient in row.terms.items()}, -row.low)


def _bounds_of(items: list[Variable] | list[OwnRow]) -> Bounds:
    low = np.array([each.low for each in items], float)
    high = np.array([each.high for each in items], float)
    return Bounds(low, high)


def _ints(values: list[int]) -> Ints:
    return np.array(values, dtype=np.int64)
