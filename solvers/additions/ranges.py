"""What users' rows imply before any search: ranges for the expressions, or that nothing fits."""

import math
from dataclasses import replace

import numpy as np

from fleetcycle.problem.additions import POWERS, OwnRow, Term
from fleetcycle.problem.problem import EPSILON, Problem
from fleetcycle.solvers.additions.linear import LinearAdditions
from fleetcycle.solvers.additions.program import Program

INVERSES = {"frequency": "interval", "openings": "cycle"}
PASSES = 3
MARGIN = 1e-9  # of a row's largest term, for rounding


def fold_rows(problem: Problem, own: LinearAdditions) -> tuple[Problem, LinearAdditions]:
    """The search uses ranges directly. A row over a single expression is then needed no more."""
    if not own.rows:
        return problem, own
    ranges = _Ranges(problem, own)
    rest = [row for row in own.rows if len(row.terms) > 1 or {*dict(row.terms.keys())} - {*POWERS}]
    for rows in (own.rows, *[rest] * (PASSES - 1)):
        for row in rows:
            ranges.narrow_by(row)
    folded = replace(
        problem,
        min_cycle=float(ranges.ends["cycle"][0, 0]),
        max_cycle=float(ranges.ends["cycle"][1, 0]),
        shortest=ranges.ends["interval"][0],
        longest=ranges.ends["interval"][1],
        min_multiple=ranges.ends["multiple"][0],
        max_multiple=ranges.ends["multiple"][1],
    )
    variables = {
        name: each._replace(low=ranges.others["own", name][0], high=ranges.others["own", name][1])
        for name, each in own.variables.items()
    }
    return folded, LinearAdditions(tuple(rest), own.cost, variables)


def contradictory(problem: Problem, own: LinearAdditions) -> bool:
    """True if the rows conflict even when the expressions are only loosely tied together."""
    low, high = problem.cycle_range
    first, last = problem.multiple_range(low, high)
    shortest, longest = problem.interval_range(low, high)
    program = Program()
    place: dict[Term, int] = {("own", n): program.variable(*v) for n, v in own.variables.items()}
    place["cycle", 0] = program.variable(low, high)
    place["openings", 0] = program.variable(*_inverted(low, high))
    for i in range(len(first)):
        place["multiple", i] = program.variable(first[i], last[i], integer=True)
        place["interval", i] = program.variable(shortest[i], longest[i])
        place["frequency", i] = program.variable(*_inverted(shortest[i], longest[i]))
        program.row({place["interval", i]: 1, place["cycle", 0]: -first[i]}, 0, math.inf)
    picks: dict[int, dict[int, int]] = {}
    for i, k in {key for row in own.rows for kind, key in row.terms if kind == "picks"}:
        place["picks", (i, k)] = program.variable(0, 1, integer=True)
        picks.setdefault(i, {})[place["picks", (i, k)]] = k
    for i, named in picks.items():
        program.row(dict.fromkeys(named, 1), -math.inf, 1)
        program.row(named | {place["multiple", i]: -1}, -math.inf, 0)
    for capacity in problem.hard_rows:
        if capacity.openings >= 0:
            uses = {place["frequency", i]: use for i, use in enumerate(capacity.use.tolist())}
            program.row(uses, -math.inf, capacity.limit - capacity.setup / high)
    for row in own.rows:
        program.row(
            {place[term]: coefficient for term, coefficient in row.terms.items()}, row.low, row.high
        )
    program.solve()
    return program.infeasible


class _Ranges:
    def __init__(self, problem: Problem, own: LinearAdditions) -> None:
        groups, self.variables = len(problem.fleet), own.variables
        self.ends = {
            "cycle": np.array([[problem.min_cycle], [problem.max_cycle]]),
            "interval": np.array([problem.shortest, problem.longest]),
            "multiple": np.array([np.ones(groups), np.full(groups, np.inf)]),
        }
        # Those of the user's variables, and of any picks that have been narrowed.
        self.others: dict[Term, tuple[float, float]]
        self.others = {("own", name): each[:2] for name, each in own.variables.items()}

    def narrow_by(self, row: OwnRow) -> None:
        """Each term must fit into what the others leave when they help most."""
        if row.low > row.high or not (row.terms or row.low <= 0 <= row.high):
            self._leave_no_plan()
        for sign, limit in ((1, row.high), (-1, -row.low)):
            coefficients = {term: sign * coefficient for term, coefficient in row.terms.items()}
            least = {
                term: min(f * end for end in self._of(term)) for term, f in coefficients.items()
            }
            endless = [term for term, value in least.items() if value == -math.inf]
            finite = [value for value in least.values() if math.isfinite(value)]
            total, margin = math.fsum(finite), MARGIN * max(map(abs, finite), default=0.0)
            if limit == math.inf or len(endless) > 1 or math.inf in least.values():
                continue
            for term in endless or coefficients:
                others = total - (0.0 if endless else least[term]) - margin
                end = (limit - (others if len(coefficients) > 1 else 0.0)) / coefficients[term]
                self._narrow(
                    term, *((-math.inf, end) if coefficients[term] > 0 else (end, math.inf))
                )

    def _of(self, term: Term) -> tuple[float, float]:
        kind, key = term
        if kind in POWERS:
            low, high = self.ends[INVERSES.get(kind, kind)][:, key].tolist()
            return _inverted(low, high) if kind in INVERSES else (low, high)
        low, high = self.others.get(term, (0.0, 1.0))
        if kind == "picks":
            first, last = self._of(("multiple", key[0]))
            high = high if first <= key[1] <= last else 0.0
        return low, high

    def _narrow(self, term: Term, low: float, high: float) -> None:
        kind, key = term
        if low == math.inf or (high <= 0 and kind in POWERS):  # every expression is above 0
            self._leave_no_plan()
        elif kind in POWERS:
            if kind in INVERSES:
                kind, (low, high) = INVERSES[kind], _inverted(low, high)
            if kind == "multiple":
                low, high = low * (1 - EPSILON), high * (1 + EPSILON)
            ends = self.ends[kind]
            ends[:, key] = max(ends[0, key], low), min(ends[1, key], high)
        else:
            if kind == "picks" or self.variables[key].integer:
                low, high = float(np.ceil(low - 1e-6)), float(np.floor(high + 1e-6))
            before = self._of(term)
            self.others[term] = max(before[0], low), min(before[1], high)
            if kind == "picks" and low >= 1:
                self._narrow(("multiple", key[0]), key[1], key[1])

    def _leave_no_plan(self) -> None:
        self.ends["multiple"][:, 0] = 2.0, 1.0


def _inverted(low: float, high: float) -> tuple[float, float]:
    return 1 / high, 1 / low if low > 0 else math.inf
