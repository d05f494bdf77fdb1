"""What users' rows imply before any search: ranges for the expressions, or that nothing fits."""

import math
from dataclasses import replace

import numpy as np

from fleetcycle.problem.additions import POWERS, OwnRow, Term
from fleetcycle.problem.problem import EPSILON, Problem
from fleetcycle.solvers.additions.linear import Bounds, LinearAdditions, inequalities_of
from fleetcycle.solvers.additions.program import Program
from fleetcycle.solvers.additions.propagation import Range, implied_ranges

INVERSES = {"frequency": "interval", "openings": "cycle"}
PASSES = 3
MARGIN = 1e-9  # of a row's largest term, for rounding


def fold_rows(problem: Problem, own: LinearAdditions) -> tuple[Problem, LinearAdditions]:
    """The search uses ranges directly. A row over a single expression is then needed no more."""
    if not own.rows:
        return problem, own
    ranges = _Ranges(problem, own)
    for row in own.rows:
        ranges.narrow_by(row)
    kept = [row for row in own.rows if not _is_only_a_range(row)]
    for _ in range(PASSES - 1):
        for row in kept:
            ranges.narrow_by(row)

    cycle = ranges.of(("cycle", 0))
    intervals, multiples = ranges.expressions["interval"], ranges.expressions["multiple"]
    folded = replace(
        problem,
        min_cycle=cycle.low,
        max_cycle=cycle.high,
        shortest=intervals.low,
        longest=intervals.high,
        min_multiple=multiples.low,
        max_multiple=multiples.high,
    )
    variables = {}
    for name, variable in own.variables.items():
        low, high = ranges.of(("own", name))
        variables[name] = variable._replace(low=low, high=high)
    return folded, LinearAdditions(tuple(kept), own.cost, variables)


def _is_only_a_range(row: OwnRow) -> bool:
    return len(row.terms) <= 1 and all(kind in POWERS for kind, _ in row.terms)


def contradictory(problem: Problem, own: LinearAdditions) -> bool:
    """True if the rows conflict even when the expressions are only loosely tied together."""
    program = Program()
    columns: dict[Term, int] = {
        ("own", name): program.variable(*variable) for name, variable in own.variables.items()
    }
    _add_expressions(program, columns, problem)
    _add_picks(program, columns, own)
    longest_cycle = problem.cycle_range[1]
    for capacity in problem.hard_rows:
        if capacity.openings >= 0:
            uses = {columns["frequency", i]: use for i, use in enumerate(capacity.use.tolist())}
            program.row(uses, -math.inf, capacity.limit - capacity.openings / longest_cycle)
    for row in own.rows:
        terms = {columns[term]: coefficient for term, coefficient in row.terms.items()}
        program.row(terms, row.low, row.high)
    program.solve()
    return program.infeasible


def _add_expressions(program: Program, columns: dict[Term, int], problem: Problem) -> None:
    """Each within its range. An interval is at least the cycle times the least multiple."""
    cycles = Range(*problem.cycle_range)
    first, last = problem.multiple_range(*cycles)
    shortest, longest = problem.interval_range(*cycles)
    cycle = columns["cycle", 0] = program.variable(*cycles)
    columns["openings", 0] = program.variable(*cycles.inverse())
    for i in range(len(first)):
        intervals = Range(shortest[i], longest[i])
        columns["multiple", i] = program.variable(first[i], last[i], integer=True)
        interval = columns["interval", i] = program.variable(*intervals)
        columns["frequency", i] = program.variable(*intervals.inverse())
        program.row({interval: 1, cycle: -first[i]}, 0, math.inf)


def _add_picks(program: Program, columns: dict[Term, int], own: LinearAdditions) -> None:
    """A group takes at most one of the picks that rows name, and its multiple is then no less."""
    named = {key for row in own.rows for kind, key in row.terms if kind == "picks"}
    by_group: dict[int, dict[int, int]] = {}
    for group, multiple in sorted(named):
        column = columns["picks", (group, multiple)] = program.variable(0, 1, integer=True)
        by_group.setdefault(group, {})[column] = multiple
    for group, multiples in by_group.items():
        program.row(dict.fromkeys(multiples, 1), -math.inf, 1)
        program.row(multiples | {columns["multiple", group]: -1}, -math.inf, 0)


class _Ranges:
    """The range of every term. An inverse, such as the frequency, is kept as its interval."""

    def __init__(self, problem: Problem, own: LinearAdditions) -> None:
        groups = len(problem.fleet)
        self.expressions = {
            "cycle": Bounds(np.array([problem.min_cycle]), np.array([problem.max_cycle])),
            "interval": Bounds(problem.shortest.copy(), problem.longest.copy()),
            "multiple": Bounds(np.ones(groups), np.full(groups, np.inf)),
        }
        self._variables = own.variables
        # Those of the user's variables, and of any picks that have been narrowed.
        self._others: dict[Term, Range] = {
            ("own", name): Range(each.low, each.high) for name, each in own.variables.items()
        }

    def of(self, term: Term) -> Range:
        kind, key = term
        if kind in INVERSES:
            return self.of((INVERSES[kind], key)).inverse()
        if kind in POWERS:
            bounds = self.expressions[kind]
            return Range(float(bounds.low[key]), float(bounds.high[key]))
        known = self._others.get(term, Range(0.0, 1.0))
        if kind == "picks":
            group, multiple = key
            first, last = self.of(("multiple", group))
            if not first <= multiple <= last:
                return Range(known.low, 0.0)
        return known

    def narrow_by(self, row: OwnRow) -> None:
        false_by_itself = not row.terms and not row.low <= 0 <= row.high
        if row.low > row.high or false_by_itself:
            self._leave_no_plan()
        for terms, limit in inequalities_of(row):
            for term, implied in implied_ranges(terms, limit, self.of, MARGIN):
                self._narrow(term, implied)

    def _narrow(self, term: Term, implied: Range) -> None:
        kind, key = term
        if implied.low == math.inf:
            self._leave_no_plan()
        elif kind in POWERS:
            self._narrow_expression(kind, key, implied)
        else:
            if kind == "picks" or self._variables[key].integer:
                implied = implied.integers()
            self._others[term] = self.of(term).within(implied)
            if kind == "picks" and implied.low >= 1:
                group, multiple = key
                self._narrow_expression("multiple", group, Range(multiple, multiple))

    def _narrow_expression(self, kind: str, group: int, implied: Range) -> None:
        if implied.high <= 0:  # every expression is above 0
            self._leave_no_plan()
            return
        if kind in INVERSES:
            kind, implied = INVERSES[kind], implied.inverse()
        if kind == "multiple":
            implied = Range(implied.low * (1 - EPSILON), implied.high * (1 + EPSILON))
        bounds = self.expressions[kind]
        bounds.low[group], bounds.high[group] = self.of((kind, group)).within(implied)

    def _leave_no_plan(self) -> None:
        """The first group gets an empty range of multiples, which every search sees at once."""
        multiples = self.expressions["multiple"]
        multiples.low[0], multiples.high[0] = 2.0, 1.0
