"""All of a request's additions that are known apart from any grid, as one linear system."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fleetcycle.problem.additions import POWERS, Addition, OwnRow, Term, Terms, Variable
from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.limit import LimitUse, use_of
from fleetcycle.problem.plan import Plan


@dataclass(frozen=True, eq=False)
class LinearAdditions:
    rows: tuple[OwnRow, ...] = ()
    cost: Terms = field(default_factory=dict)
    variables: Mapping[str, Variable] = field(default_factory=dict)

    @classmethod
    def of(cls, additions: Iterable[Addition]) -> "LinearAdditions":
        known, cost = [each for each in additions if each.is_plain], dict[Term, float]()
        for term, coefficient in (item for each in known for item in each.cost.items()):
            cost[term] = cost.get(term, 0.0) + coefficient
        variables = {name: v for each in known for name, v in each.variables.items()}
        return cls(tuple(row for each in known for row in each.rows), cost, variables)

    def __bool__(self) -> bool:
        return bool(self.rows or self.cost or self.variables)

    @cached_property
    def bounds(self) -> Floats:
        """The variables' lower bounds, and their upper ones."""
        return np.array([each[:2] for each in self.variables.values()], float).reshape(-1, 2).T

    @cached_property
    def sides(self) -> Floats:
        """The rows' lower sides, and their upper ones."""
        return np.array([(row.low, row.high) for row in self.rows], float).reshape(-1, 2).T

    def inequalities(self) -> Iterator[tuple[Terms, float]]:
        """The rows in the form Σ terms ≤ limit."""
        for row in self.rows:
            for sign, limit in ((1, row.high), (-1, -row.low)):
                if row.terms and math.isfinite(limit):
                    yield (
                        {term: sign * coefficient for term, coefficient in row.terms.items()},
                        limit,
                    )

    def at(self, multiples: Floats) -> tuple[Floats, Floats]:
        """For each row, and last for the cost: the coefficients of 1/T, 1 and T.

        Also gives the same for its terms' sizes.
        """
        places, groups, powers, picked, coefficients = self._entries
        k = multiples[groups]
        values = coefficients * np.where(picked > 0, k == picked, k**powers)
        count = 3 * (len(self.rows) + 1)
        sums = np.array([np.bincount(places, each, count) for each in (values, abs(values))], float)
        return sums[0].reshape(-1, 3), sums[1].reshape(-1, 3)

    @cached_property
    def columns(self) -> tuple[Ints, Ints, Floats]:
        """Each term in a variable: its row, its variable and its coefficient. The cost is last."""
        place = {name: v for v, name in enumerate(self.variables)}
        found = [(r, place[key], f) for r, (kind, key), f in self._terms() if kind == "own"]
        rows, variables, coefficients = np.array(found, float).reshape(-1, 3).T
        return rows.astype(np.int64), variables.astype(np.int64), coefficients

    def _terms(self) -> Iterator[tuple[int, Term, float]]:
        for r, terms in enumerate([*(row.terms for row in self.rows), self.cost]):
            yield from ((r, term, coefficient) for term, coefficient in terms.items())

    @cached_property
    def _entries(self) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        found = []
        for r, (kind, key), coefficient in self._terms():
            if kind == "picks":
                found.append((3 * r + 1, key[0], 0, key[1], coefficient))
            elif kind != "own":
                found.append((3 * r + 1 + POWERS[kind][0], key, POWERS[kind][1], 0, coefficient))
        places, groups, powers, picked, coefficients = np.array(found, float).reshape(-1, 5).T
        return places.astype(np.int64), groups.astype(np.int64), powers, picked, coefficients


def row_uses(addition: Addition, plan: Plan, variables: Mapping[str, float]) -> list[LimitUse]:
    """Each row at a plan, on the side that it is nearer to: term by term, with no solver's help."""
    uses = []
    for row in addition.rows:
        if any(kind == "own" and key not in variables for kind, key in row.terms):
            continue
        values = [
            coefficient * _value(term, plan, variables) for term, coefficient in row.terms.items()
        ]
        used, size = math.fsum(values), max(map(abs, values), default=0.0)
        size *= 100 if any(kind == "own" for kind, _ in row.terms) else 1  # a solver set those
        sides = [
            (side, sign) for side, sign in ((row.high, 1), (row.low, -1)) if abs(side) < math.inf
        ]
        found = [use_of(row.name, side + 0.0, used, sign, size) for side, sign in sides]
        uses += sorted(found, key=lambda use: use.slack or 0)[:1]
    return [replace(use, part_of=addition.name) for use in uses]


def _value(term: Term, plan: Plan, variables: Mapping[str, float]) -> float:
    kind, key = term
    if kind == "own":
        return variables[key]
    if kind == "picks":
        return float(plan.multiples[key[0]] == key[1])
    return float(plan.cycle ** POWERS[kind][0] * plan.multiples[key] ** POWERS[kind][1])
