"""Removes users' continuous variables from their rows and costs, by Fourier–Motzkin elimination.

Variables that share a row form a block. What is left of a block is the rows under which its
variables have values at all, and their least cost, which is the greatest of some linear forms.
Overtime at a price p, for example, leaves no row and the cost max(0, p·(use − limit)).
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.additions import OwnRow, Term, Terms, Variable
from fleetcycle.problem.errors import NotApplicableError

CONSTANT: Term = ("constant", 0)
BLOCK_COST: Term = ("cost", 0)  # stands for a block's cost while its variables are removed
CANCELLED = 1e-13  # a sum this much smaller than its parts is 0
MARGIN = 1e-10  # a row holds if it is broken by less than this share of its terms
MOST_ROWS = 2000  # of one block, at any stage


class _Row(NamedTuple):
    """Σ terms ≤ 0, or = 0."""

    terms: Terms
    is_equation: bool = False
    sources: frozenset[int] = frozenset()  # the inequalities of which it is a sum


class _Step(NamedTuple):
    variable: Term
    inequalities: list[Terms]  # those that held it when it was removed


@dataclass(frozen=True)
class Block:
    inequalities: list[Terms]  # each is Σ terms ≤ 0
    costs: list[Terms]  # the block costs the greatest of these
    steps: list[_Step]

    def values(self, known: Terms) -> dict[Term, float]:
        """Its variables at their least cost, given the values of all other terms."""
        values = dict(known)
        values[BLOCK_COST] = max(total(cost, values) for cost in self.costs)
        for step in reversed(self.steps):
            values[step.variable] = _allowed_value(step, values)
        return {step.variable: values[step.variable] for step in self.steps}


def total(terms: Terms, values: Terms) -> float:
    return math.fsum(coefficient * values[term] for term, coefficient in terms.items())


def eliminate(
    rows: Iterable[OwnRow], cost: Terms, variables: Mapping[str, Variable]
) -> tuple[list[Terms], list[Block]]:
    """The rows that have no continuous variable, each as Σ terms ≤ 0, and the blocks.

    Raises:
        NotApplicableError: a block is too large, or its cost has no least value.
    """
    continuous = {("own", name): each for name, each in variables.items() if not each.integer}
    bounds = [OwnRow("", {term: 1.0}, each.low, each.high) for term, each in continuous.items()]
    members: dict[Term, list[Term]] = {term: [term] for term in continuous}
    sides = [side for row in (*rows, *bounds) for side in _sides(row)]
    for side in sides:
        tied = [term for term in side.terms if term in continuous]
        merged = list(dict.fromkeys(member for term in tied for member in members[term]))
        members.update(dict.fromkeys(merged, merged))

    plain: list[_Row] = []
    by_first_member: dict[Term, list[_Row]] = {block[0]: [] for block in members.values()}
    for side in sides:
        block = next((members[term] for term in side.terms if term in continuous), None)
        (by_first_member[block[0]] if block else plain).append(side)
    blocks = [_block(members[first], own, cost) for first, own in by_first_member.items()]
    return _inequalities(plain), blocks


def _sides(row: OwnRow) -> list[_Row]:
    def less(limit: float) -> Terms:
        return _sum(1.0, row.terms, -limit, {CONSTANT: 1.0})

    if row.low == row.high:
        return [_Row(less(row.high), is_equation=True)]
    upper = [_Row(less(row.high))] if row.high < math.inf else []
    lower = [_Row(_negated(less(row.low)))] if row.low > -math.inf else []
    return upper + lower


def _block(variables: list[Term], rows: list[_Row], cost: Terms) -> Block:
    names = listed([name for _, name in variables], show=quoted)
    own_cost = {term: cost[term] for term in variables if cost.get(term)}
    rows = [*rows, _Row(own_cost | {BLOCK_COST: -1.0})]
    left, steps = list(variables), list[_Step]()

    # An equation removes a variable with no new rows, so those go first.
    while equation := next((r for r in rows if r.is_equation and r.terms.keys() & left), None):
        variable = max((v for v in left if v in equation.terms), key=_size_in(equation))
        steps.append(_Step(variable, _inequalities([equation])))
        rows = [_substituted(row, equation, variable) for row in rows if row is not equation]
        left.remove(variable)

    rows = [_Row(terms, sources=frozenset([i])) for i, terms in enumerate(_inequalities(rows))]
    for removed in range(1, len(left) + 1):
        variable = min(left, key=lambda each: _count_of_pairs(rows, each))
        if len(rows) + _count_of_pairs(rows, variable) > MOST_ROWS:
            raise NotApplicableError(f"too many rows tie your continuous variables {names}")
        steps.append(_Step(variable, [row.terms for row in rows if variable in row.terms]))
        # By Chernikov's rule, a sum of more inequalities than this follows from the others.
        rows = [row for row in _without(rows, variable) if len(row.sources) <= removed + 1]
        left.remove(variable)

    costs = [_as_cost(row.terms) for row in rows if BLOCK_COST in row.terms]
    if not costs:
        raise NotApplicableError(f"the objective has no least value, since {names} can lower it")
    inequalities = [row.terms for row in rows if BLOCK_COST not in row.terms]
    return Block(_distinct(inequalities), _distinct(costs), steps)


def _size_in(row: _Row) -> Callable[[Term], float]:
    return lambda term: abs(row.terms[term])


def _substituted(row: _Row, equation: _Row, variable: Term) -> _Row:
    share = row.terms.get(variable, 0.0) / equation.terms[variable]
    return row._replace(terms=_sum(1.0, row.terms, -share, equation.terms))


def _limits(rows: list[_Row], variable: Term) -> tuple[list[_Row], list[_Row]]:
    """The rows that limit it from below, and those that limit it from above."""
    return (
        [row for row in rows if row.terms.get(variable, 0.0) < 0],
        [row for row in rows if row.terms.get(variable, 0.0) > 0],
    )


def _count_of_pairs(rows: list[_Row], variable: Term) -> int:
    lower, upper = _limits(rows, variable)
    return len(lower) * len(upper)


def _without(rows: list[_Row], variable: Term) -> list[_Row]:
    """The variable has a value if none of its lower limits is above any of its upper ones."""
    kept = [row for row in rows if variable not in row.terms]
    for low, high in product(*_limits(rows, variable)):
        terms = _sum(-1 / low.terms[variable], low.terms, 1 / high.terms[variable], high.terms)
        kept.append(_Row(terms, sources=low.sources | high.sources))
    return kept


def _as_cost(terms: Terms) -> Terms:
    """The least block cost that this inequality allows."""
    weight = -terms[BLOCK_COST]
    return {term: each / weight for term, each in terms.items() if term != BLOCK_COST}


def _inequalities(rows: list[_Row]) -> list[Terms]:
    return [row.terms for row in rows] + [_negated(row.terms) for row in rows if row.is_equation]


def _distinct(forms: list[Terms]) -> list[Terms]:
    return list({frozenset(terms.items()): terms for terms in forms}.values())


def _negated(terms: Terms) -> Terms:
    return {term: -coefficient for term, coefficient in terms.items()}


def _sum(first_weight: float, first: Terms, second_weight: float, second: Terms) -> Terms:
    """A weighted sum of two forms, without the terms that cancel."""
    terms = {}
    for term in {**first, **second}:
        a, b = first_weight * first.get(term, 0.0), second_weight * second.get(term, 0.0)
        if abs(a + b) > CANCELLED * (abs(a) + abs(b)):
            terms[term] = a + b
    return terms


class _Limit(NamedTuple):
    margin: float  # by which rounding may have moved it
    value: float
    direction: float  # 1 for an upper limit, and −1 for a lower one


def _allowed_value(step: _Step, values: Terms) -> float:
    """Of 0 and the variable's limits, the one with least rounding error that meets them all."""
    limits = []
    for terms in step.inequalities:
        coefficient = terms[step.variable]
        parts = [each * values[term] for term, each in terms.items() if term != step.variable]
        margin = MARGIN * math.fsum(map(abs, parts)) / abs(coefficient)
        value = -math.fsum(parts) / coefficient
        limits.append(_Limit(margin, value, math.copysign(1.0, coefficient)))

    def breach(value: float) -> float:
        return max([0.0, *(each.direction * (value - each.value) - each.margin for each in limits)])

    return min([0.0, *(each.value for each in sorted(limits))], key=breach)
