"""Finds the blocks: users' rows and variables that concern one group alone."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from fleetcycle.problem.additions import OwnRow, Term, Terms, Variable
from fleetcycle.solvers.additions.linear import LinearAdditions

OF_A_GROUP = ("interval", "frequency", "multiple")


@dataclass(frozen=True)
class Block:
    """Rows that their variables link. No other row has these variables."""

    group: int
    rows: dict[int, OwnRow]  # by their position among all rows
    variables: dict[Term, Variable]
    cost: Terms  # of these variables


def find_blocks(own: LinearAdditions) -> Iterator[Block]:
    """A block may use the cycle, and the expressions and picks of its one group."""
    for positions in _linked_rows(own):
        rows = {position: own.rows[position] for position in positions}
        terms = dict.fromkeys(term for row in rows.values() for term in row.terms)
        groups = {key for kind, key in terms if kind in OF_A_GROUP}
        groups |= {key[0] for kind, key in terms if kind == "picks"}
        if len(groups) == 1:
            variables = {(kind, key): own.variables[key] for kind, key in terms if kind == "own"}
            cost = {term: own.cost[term] for term in variables if own.cost.get(term)}
            yield Block(groups.pop(), rows, variables, cost)


def _linked_rows(own: LinearAdditions) -> Iterator[list[int]]:
    """The connected components, where two rows are neighbours if they share a variable."""
    rows_with: defaultdict[Term, list[int]] = defaultdict(list)
    for position, row in enumerate(own.rows):
        for kind, key in row.terms:
            if kind == "own":
                rows_with[kind, key].append(position)
    seen: set[int] = set()
    for first in range(len(own.rows)):
        component, waiting = [], [first]
        while waiting:
            position = waiting.pop()
            if position not in seen:
                seen.add(position)
                component.append(position)
                for term in own.rows[position].terms:
                    waiting += rows_with.pop(term, [])
        if component:
            yield sorted(component)
