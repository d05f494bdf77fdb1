"""All rows and costs but the fleet's own cost, as matrices over one list of columns."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from fleetcycle.problem.additions import POWERS, Term, Terms
from fleetcycle.problem.arrays import Floats, Ints, Selection
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.limit import Row
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.exact.additions.elimination import CONSTANT, Block, eliminate, total

MOST_COEFFICIENTS = 2_000_000
NO_OWNER = -1


class Columns:
    """The terms that a row can have, in a fixed order.

    The *unknowns* come first, and the search branches on those: the multiples and users' integer
    variables, which together are a *choice*, then the intervals and the cycle.
    """

    def __init__(self, groups: int, integers: Sequence[Term], picks: Sequence[Term]) -> None:
        self.terms: list[Term] = []
        self.multiples = self._add(("multiple", i) for i in range(groups))
        self.integers = self._add(integers)
        self.intervals = self._add(("interval", i) for i in range(groups))
        self.cycle = self._add([("cycle", 0)]).start
        self.frequencies = self._add(("frequency", i) for i in range(groups))
        self.openings = self._add([("openings", 0)]).start
        self.picks = self._add(picks)
        self.constant = self._add([CONSTANT]).start

        self.choice = slice(0, self.integers.stop)
        self.times = slice(self.intervals.start, self.cycle + 1)
        self.inverse_times = slice(self.frequencies.start, self.openings + 1)
        self.picked_groups = np.array([group for _, (group, _) in picks], dtype=np.int64)
        self.picked_multiples = np.array([k for _, (_, k) in picks], dtype=np.float64)
        powers = np.array([POWERS.get(kind, (0, 1)) for kind, _ in self.terms])
        self.power_of_cycle, self._power_of_entry = powers.T
        self._picked = np.zeros(len(self.terms))
        self._picked[self.picks] = self.picked_multiples

    def _add(self, terms: Iterable[Term]) -> slice:
        start = len(self.terms)
        self.terms += terms
        return slice(start, len(self.terms))

    @cached_property
    def owners(self) -> Ints:
        """For each column, the entry of a choice on which it depends."""
        owners = np.full(len(self.terms), NO_OWNER)
        owners[self.choice] = range(self.choice.stop)
        owners[self.intervals] = owners[self.frequencies] = owners[self.multiples]
        owners[self.picks] = self.picked_groups
        return owners

    def values(self, choices: Floats, columns: Selection = slice(None)) -> Floats:
        """For each choice, the columns' values at a cycle of 1."""
        entries, picked = choices[:, self.owners[columns]], self._picked[columns]
        powers: Floats = entries ** self._power_of_entry[columns]
        return np.where(picked > 0, entries == picked, powers)

    def matrix(self, forms: Sequence[Terms]) -> Floats:
        if len(forms) * len(self.terms) > MOST_COEFFICIENTS:
            raise NotApplicableError("your additions have too many rows")
        places = {term: place for place, term in enumerate(self.terms)}
        matrix = np.zeros((len(forms), len(self.terms)))
        for row, terms in zip(matrix, forms, strict=True):
            row[[places[term] for term in terms]] = list(terms.values())
        return matrix


@dataclass(frozen=True, eq=False)
class System:
    """Minimise the fleet's cost + cost·x + Σ max(pieces·x), subject to rows·x ≤ 0.

    x holds the columns' values. Each sum in `piecewise` is the cost of a block of users'
    continuous variables, or of a capacity that may be bought.
    """

    problem: Problem
    columns: Columns
    rows: Floats
    cost: Floats
    piecewise: list[Floats]  # the pieces of each convex, piecewise linear cost
    blocks: list[Block]

    @classmethod
    def of(cls, problem: Problem) -> "System":
        additions = problem.request.additions
        variables = {name: each for one in additions for name, each in one.variables.items()}
        cost = _added(each.cost for each in additions)
        rows, blocks = eliminate((row for one in additions for row in one.rows), cost, variables)
        rows += [terms for block in blocks for terms in block.inequalities]
        rows += [_excess(row, 1.0) for row in problem.hard_rows]

        eliminated = {step.variable for block in blocks for step in block.steps}
        direct = {term: each for term, each in cost.items() if term not in eliminated}
        linear = _added([direct, *(block.costs[0] for block in blocks if len(block.costs) == 1)])
        piecewise = [block.costs for block in blocks if len(block.costs) > 1]
        piecewise += [[{}, _excess(row, row.price)] for row in problem.soft_rows]

        forms = [*rows, linear, *(piece for pieces in piecewise for piece in pieces)]
        used = dict.fromkeys(term for terms in forms for term in terms)
        columns = Columns(
            len(problem.fleet),
            integers=[term for term in used if term[0] == "own"],
            picks=[term for term in used if term[0] == "picks"],
        )
        pieces = [columns.matrix(each) for each in piecewise]
        return cls(
            problem, columns, columns.matrix(rows), columns.matrix([linear])[0], pieces, blocks
        )

    @cached_property
    def integer_bounds(self) -> dict[Term, tuple[float, float]]:
        return {
            ("own", name): (float(np.ceil(each.low)), float(np.floor(each.high)))
            for addition in self.problem.request.additions
            for name, each in addition.variables.items()
            if each.integer
        }

    @cached_property
    def kinks(self) -> Floats:
        """The forms that are 0 where a row begins to hold, or one piece takes over from another."""
        differences = [a - b for pieces in self.piecewise for a, b in combinations(pieces, 2)]
        return np.vstack([self.rows, *differences])

    def values_at(self, cycle: float, choice: Floats) -> Floats:
        columns = self.columns
        return np.asarray(columns.values(choice[None])[0] * cycle**columns.power_of_cycle)

    def at_plan(self, cycle: float, choice: Floats) -> tuple[float, dict[str, float]]:
        """The users' own cost, and their variables by name."""
        additions = self.problem.request.additions
        # An integer variable that plays no part takes the value nearest to 0.
        values = {term: min(max(0.0, a), b) for term, (a, b) in self.integer_bounds.items()}
        values |= zip(self.columns.terms, self.values_at(cycle, choice).tolist(), strict=True)
        for block in self.blocks:
            values |= block.values(values)
        own_cost = math.fsum(total(each.cost, values) for each in additions)
        names = [name for each in additions for name in each.variables]
        return own_cost, {name: values["own", name] + 0.0 for name in names}


def _added(forms: Iterable[Terms]) -> Terms:
    result: dict[Term, float] = {}
    for terms in forms:
        for term, coefficient in terms.items():
            result[term] = result.get(term, 0.0) + coefficient
    return result


def _excess(row: Row, weight: float) -> Terms:
    """A capacity's use less its limit, times the weight."""
    terms: dict[Term, float] = {("frequency", i): use for i, use in enumerate(row.use.tolist())}
    terms |= {("openings", 0): row.openings, CONSTANT: -row.limit}
    return {term: weight * coefficient for term, coefficient in terms.items()}
