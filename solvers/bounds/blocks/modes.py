"""Divides a block into modes, in each of which its least cost is convex.

A mode is one way to set the block's picks and integer variables, such as one tier of a contract.
What is left of the block is then a linear program, whose variables can be projected out. Every
solution of the block lies in some mode, so the cheapest mode that fits gives a lower bound.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fleetcycle.problem.additions import Term
from fleetcycle.solvers.additions.linear import inequalities_of
from fleetcycle.solvers.additions.propagation import Range, implied_ranges
from fleetcycle.solvers.bounds.blocks.finding import Block
from fleetcycle.solvers.bounds.blocks.projection import Row, eliminate

COST: Term = ("cost", 0)  # the block's cost, as one more variable
MOST_MODES = 128  # integer variables that are still free then count as continuous
MOST_VALUES = 24  # of one integer variable, from its lower bound up
PASSES = 4  # of bound propagation, after each branch
SLACK = 1e-9  # the share of its terms by which a row may be passed
POSITIVE = Range(0.0, math.inf)  # the range of any expression


class Mode(NamedTuple):
    """Rows over the group's expressions, `COST` and at most one integer variable."""

    rows: list[Row]
    integer: Term | None
    least_cost: float  # whatever the expressions are; it may be minus infinity
    fixed: dict[Term, float]  # the variables that have only one value in this mode


class _Branch(NamedTuple):
    """The block with some of its variables replaced by their values."""

    rows: list[Row]
    ranges: dict[Term, Range]  # of the variables that are still free
    fixed: dict[Term, float]  # and the values of the others


def modes_of(block: Block) -> list[Mode]:
    """No modes at all: the block has no solution."""
    waiting = deque(_possible(block, _by_picks(block)))
    finished: list[_Branch] = []
    while waiting:
        branch = waiting.popleft()
        variable = _to_branch_on(block, branch)
        if variable is None or len(finished) + len(waiting) + 2 > MOST_MODES:
            finished.append(branch)
        else:
            waiting += _possible(block, _halves(block, branch, variable))
    return [mode for branch in finished if (mode := _project(block, branch))]


def _by_picks(block: Block) -> Iterator[_Branch]:
    """A branch for each multiple that a pick names, and one for each run of other multiples."""
    rows = [
        Row(dict(terms), limit, abs(limit))
        for row in block.rows.values()
        for terms, limit in inequalities_of(row)
    ]
    named = {key for row in rows for kind, key in row.terms if kind == "picks"}
    picks: dict[Term, int] = {("picks", (group, multiple)): multiple for group, multiple in named}
    rows.append(Row({**block.cost, COST: -1.0}, 0.0, 0.0))
    ranges = {
        term: Range(low, high).integers() if integer else Range(low, high)
        for term, (low, high, integer) in block.variables.items()
    }
    if not picks:
        yield _Branch(rows, ranges, {})
        return
    starts = sorted({1, *picks.values(), *(multiple + 1 for multiple in picks.values())})
    for first, following in zip(starts, [*starts[1:], math.inf], strict=True):
        values = {pick: float(multiple == first) for pick, multiple in picks.items()}
        in_run = _rows_of_range(("multiple", block.group), Range(first, following - 1))
        yield _Branch([row.given(values) for row in rows] + in_run, ranges, {})


def _to_branch_on(block: Block, branch: _Branch) -> Term | None:
    """The integer variable with the fewest values, among those that may still take a low one."""
    if len(branch.ranges) == 1:  # a lone integer variable is rounded instead, which is exact
        return None
    counts = {
        term: branch.ranges[term].high - branch.ranges[term].low + 1
        for term in _free_integers(block, branch)
        if branch.ranges[term].low < _end_of_low_values(block, term)
    }
    return min(counts, key=lambda term: counts[term], default=None)


def _free_integers(block: Block, branch: _Branch) -> list[Term]:
    return [term for term in branch.ranges if block.variables[term].integer]


def _end_of_low_values(block: Block, variable: Term) -> float:
    """The values below this one get a mode each, and all others share one."""
    return block.variables[variable].low + MOST_VALUES


def _halves(block: Block, branch: _Branch, variable: Term) -> Iterator[_Branch]:
    low, high = branch.ranges[variable]
    middle = (low + min(high, _end_of_low_values(block, variable))) // 2
    for half in (Range(low, middle), Range(middle + 1, high)):
        yield branch._replace(ranges=branch.ranges | {variable: half})


def _possible(block: Block, branches: Iterable[_Branch]) -> list[_Branch]:
    return [narrowed for branch in branches if (narrowed := _propagated(block, branch))]


def _propagated(block: Block, branch: _Branch) -> _Branch | None:
    """With the variables fixed that have no choice left. None if the branch has no solution."""
    rows, ranges, fixed = branch.rows, dict(branch.ranges), dict(branch.fixed)
    for _ in range(PASSES):
        before = dict(ranges)
        for row in rows:
            if COST not in row.terms:
                _narrow(block, row, ranges)
        empty = [term for term, (low, high) in ranges.items() if low > high]
        if any(block.variables[term].integer for term in empty):
            return None
        fixed |= {term: low for term, (low, high) in ranges.items() if low == high}
        ranges = {term: each for term, each in ranges.items() if term not in fixed}
        rows = [row.given(fixed) for row in rows]
        if any(map(_is_false, rows)):
            return None
        rows = [row for row in rows if row.terms]
        if ranges == before:
            break
    return _Branch(rows, ranges, fixed)


def _narrow(block: Block, row: Row, ranges: dict[Term, Range]) -> None:
    implied = implied_ranges(row.terms, row.limit, lambda term: ranges.get(term, POSITIVE))
    for term, allowed in implied:
        if term not in ranges:
            continue
        known = ranges[term]
        if block.variables[term].integer:
            ranges[term] = known.within(allowed).integers()
        else:
            # If the two ranges do not meet, the variable is fixed at the nearer end. The row
            # then shows whether it is broken by more than rounding.
            low, high = known.within(allowed)
            ranges[term] = Range(min(low, known.high), max(high, known.low))


def _is_false(row: Row) -> bool:
    return not row.terms and row.limit < -SLACK * row.size


def _project(block: Block, branch: _Branch) -> Mode | None:
    """None if the branch has no solution.

    One integer variable stays in the rows, so that it can be rounded once the expressions are
    known. The mode also has the rows without it, which are linear bounds.
    """
    integers = _free_integers(block, branch)
    integer = max(integers, key=lambda term: abs(block.cost.get(term, 0.0)), default=None)
    rows = list(branch.rows)
    for term, narrowed in branch.ranges.items():
        # A continuous variable's narrower range follows from the rows, and would only add to them.
        low, high, is_integer = block.variables[term]
        rows += _rows_of_range(term, narrowed if is_integer else Range(low, high))
    rounded = eliminate(rows, [term for term in branch.ranges if term != integer])
    linear = eliminate(rounded, [integer]) if integer else rounded

    # Without the expressions too, the rows say whether the mode ever fits, and its least cost.
    expressions = dict.fromkeys(term for row in linear for term in row.terms if term != COST)
    signs = [row for term in expressions for row in _rows_of_range(term, POSITIVE)]
    anywhere = eliminate(linear + signs, expressions)
    if any(map(_is_false, anywhere)):
        return None
    least = _least_within_ranges(block, branch)  # in case the projection was cut short
    least = max([least, *(row.limit / row.terms[COST] for row in anywhere if row.terms)])
    with_integer = [row for row in rounded if integer in row.terms]
    with_expressions = [row for row in linear if row.terms.keys() - {COST}]
    return Mode(with_expressions + with_integer, integer, least, branch.fixed)


def _least_within_ranges(block: Block, branch: _Branch) -> float:
    ranges = branch.ranges | {term: Range(value, value) for term, value in branch.fixed.items()}
    return sum(min(cost * end for end in ranges[term]) for term, cost in block.cost.items())


def _rows_of_range(term: Term, allowed: Range) -> list[Row]:
    rows = [
        Row({term: -1.0}, -allowed.low, abs(allowed.low)),
        Row({term: 1.0}, allowed.high, abs(allowed.high)),
    ]
    return [row for row in rows if row.limit < math.inf]
