"""Takes variables out of a system of inequalities, by Fourier–Motzkin elimination.

Each row that comes out is a sum of given rows, with positive weights. So it holds wherever they
do, and a row that is lost on the way can only weaken a bound.
"""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from fleetcycle.problem.additions import Term

CANCELLED = 1e-13  # of two coefficients: a smaller sum of them is rounding error
MOST_ROWS = 150  # at any stage; the work grows with the cube of this


class Row(NamedTuple):
    """Σ terms ≤ limit."""

    terms: dict[Term, float]
    limit: float
    size: float  # what the limit would be if none of its parts had cancelled

    def times(self, weight: float) -> "Row":
        terms = {term: weight * coefficient for term, coefficient in self.terms.items()}
        return Row(terms, weight * self.limit, weight * self.size)

    def given(self, values: Mapping[Term, float]) -> "Row":
        """With these values in place of their terms."""
        if values.keys().isdisjoint(self.terms):
            return self
        terms, limit, size = {}, self.limit, self.size
        for term, coefficient in self.terms.items():
            if term in values:
                limit -= coefficient * values[term]
                size += abs(coefficient * values[term])
            else:
                terms[term] = coefficient
        return Row(terms, limit, size)


class _Sum(NamedTuple):
    row: Row
    sources: frozenset[int]  # the given rows that went into it


def eliminate(rows: list[Row], variables: Collection[Term]) -> list[Row]:
    """What the rows say of their other terms, whatever values these variables take."""
    sums = [_Sum(row, frozenset([position])) for position, row in enumerate(rows)]
    left = list(variables)
    while left:
        variable = min(left, key=lambda each: _count_pairs(sums, each))
        left.remove(variable)
        sums = _without(sums, variable, eliminated=len(variables) - len(left))
    return _tightest([each.row for each in sums])


def _count_pairs(sums: list[_Sum], variable: Term) -> int:
    coefficients = [each.row.terms[variable] for each in sums if variable in each.row.terms]
    upper = sum(coefficient > 0 for coefficient in coefficients)
    return upper * (len(coefficients) - upper)


def _without(sums: list[_Sum], variable: Term, eliminated: int) -> list[_Sum]:
    """Each upper bound on the variable must be at least each lower bound.

    Most of those pairs follow from others, and Chernikov's two rules leave them out.
    """
    uppers = [each for each in sums if each.row.terms.get(variable, 0) > 0]
    lowers = [each for each in sums if each.row.terms.get(variable, 0) < 0]
    kept = [each for each in sums if variable not in each.row.terms]
    for upper in uppers:
        for lower in lowers:
            sources = upper.sources | lower.sources
            if len(sources) > eliminated + 1:
                continue
            others = (each for each in sums if each is not upper and each is not lower)
            if not any(each.sources <= sources for each in others):
                kept.append(_Sum(_cancel(upper.row, lower.row, variable), sources))
                if len(kept) > max(MOST_ROWS, len(sums)):
                    return kept
    return kept


def _cancel(upper: Row, lower: Row, variable: Term) -> Row:
    """Their sum, weighted so that the variable drops out."""
    upper = upper.times(1 / upper.terms[variable])
    lower = lower.times(-1 / lower.terms[variable])
    terms = {}
    for term in upper.terms | lower.terms:
        first, second = upper.terms.get(term, 0.0), lower.terms.get(term, 0.0)
        if term != variable and abs(first + second) > CANCELLED * abs(first):
            terms[term] = first + second
    return Row(terms, upper.limit + lower.limit, upper.size + lower.size)


def _tightest(rows: list[Row]) -> list[Row]:
    """Of rows that are parallel, only the one with the least limit."""
    by_direction: dict[frozenset[tuple[Term, float]], Row] = {}
    always = Row({}, math.inf, 0.0)
    for row in rows:
        row = row.times(1 / max(map(abs, row.terms.values()), default=row.size or 1.0))
        direction = frozenset(row.terms.items())
        if row.limit < by_direction.get(direction, always).limit:
            by_direction[direction] = row
    return list(by_direction.values())
