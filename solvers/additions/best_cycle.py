"""The best cycle for given multiples under users' rows and costs, and their variables there."""

import math
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.plan import TOLERANCE
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.linear import LinearAdditions
from fleetcycle.solvers.additions.program import Program

NO_LEAST = "the objective has no least value"
BY_A_VARIABLE = (
    f"{NO_LEAST}: a variable of your own lowers it without end. Give that variable bounds, or a "
    "domain such as pyo.NonNegativeReals."
)
FARTHEST = 1e3  # times the cycle from which the search starts
ROUNDS = 10
STEPS = np.geomspace(1e-6, 1, 40)
KNOTS = np.concatenate([1 / (1 + STEPS), [1], 1 + STEPS])  # ever denser towards the last cycle


class Solution(NamedTuple):
    objective: float
    cycle: float
    own_cost: float = 0.0
    variables: dict[str, float] = {}  # noqa: RUF012 (never changed)


def best_solution(
    problem: Problem,
    own: LinearAdditions,
    multiples: Floats,
    near: float,
    window: tuple[float, float] = (0.0, math.inf),
    bounds: Floats | None = None,
    enough: float = math.inf,
) -> Solution | None:
    """It meets every row. With variables that are free within their `bounds`, it is a local best.

    None: none was found, or none can have an objective below `enough`.

    Raises:
        InputError: a variable lowers the objective without end.
    """
    bounds = own.bounds if bounds is None else bounds
    search = _Search(problem, own, multiples, near, window)
    rows, variables, coefficients = own.columns
    costed = rows == len(own.rows)
    cheapest = np.min(
        coefficients[costed] * bounds[:, variables[costed]], axis=0, initial=np.inf
    ).sum()
    if not search.free_cost < enough - cheapest:
        return None
    rewarded = (
        len(problem.curves.nonlinear) and search.coefficients[-1, 2] < 0
    )  # no root search takes that
    if np.array_equal(*bounds) and not rewarded:
        return search.at_a_root(bounds[0])
    moved = search.by_newton(bounds, ROUNDS) if search.low < search.high else None
    if moved and enough < math.inf:  # a guess is not worth a second try
        return moved
    found = filter(None, (moved, search.by_newton(bounds, 0)))
    return min(found, key=lambda each: each.objective, default=None)


class _Search:
    """Once the multiples are known, each row is a/T + b + c·T and some variables."""

    def __init__(
        self,
        problem: Problem,
        own: LinearAdditions,
        multiples: Floats,
        near: float,
        window: tuple[float, float],
    ) -> None:
        self.problem, self.own, self.multiples = problem, own, multiples
        self.coefficients, self.sizes = own.at(multiples)
        least, most = problem.window(multiples)
        low, high = max(float(least), window[0]), min(float(most), window[1])
        near = min(max(near, low), high)
        ends = problem.on_steps(max(low, near / FARTHEST), min(high, near * FARTHEST))
        self.low, self.high = map(float, ends)
        self.near = min(max(float(problem.on_steps(near, near)[0]), self.low), self.high)
        self.free, self.free_cost = map(float, self._best(self.low, self.high))

    def at_a_root(self, values: Floats) -> Solution | None:
        """The cost rises on both sides of the free cycle, so the best one just meets some row."""
        broken = ~self._meets(np.array([self.free]), values)[:, 0]
        cycles = np.array([self.free])
        if broken.any():
            a, b, c = self.coefficients[:-1][broken].T
            b = b + self._of_variables(values)[0][:-1][broken] - self.own.sides[:, broken]
            with np.errstate(all="ignore"):  # the roots of c·T² + b·T + a, which do not cancel
                half = -(b + np.copysign(np.sqrt(b**2 - 4 * a * c), b)) / 2
                roots = np.concatenate([half / c, a / half, [[self.near]]], axis=None)
            cycles = np.unique(self.problem.on_steps(*[roots[np.isfinite(roots)]] * 2))
        return self._cheapest(np.unique(cycles.clip(self.low, max(self.low, self.high))), values)

    def by_newton(self, bounds: Floats, rounds: int) -> Solution | None:
        """Each round solves for T and the variables, with the tangent in place of 1/T."""
        cycle, values, bounds = self.near, None, bounds.copy()
        for done in range(max(rounds, 1)):
            if (found := self._step(cycle, bounds, moving=rounds > 0)) is None:
                return None
            ratio, values = found
            cycle, step = cycle * ratio, self.problem.step
            cycle = min(max(round(cycle / step) * step if step else cycle, self.low), self.high)
            if abs(ratio - 1) <= STEPS[0]:
                break
            if done:  # or the integer variables could go back and forth
                integer = [each.integer for each in self.own.variables.values()]
                bounds[:, integer] = values[integer]
        assert values is not None
        return self._cheapest(np.array([cycle]), values)

    def _step(self, cycle: float, bounds: Floats, moving: bool) -> tuple[float, Floats] | None:
        own, step, program = self.own, self.problem.step, Program()
        knots = np.append(cycle * KNOTS, self.free) if moving else np.array([cycle])
        knots = np.unique(np.clip(self.problem.on_steps(knots, knots), self.low, self.high))
        costs = self._best(knots, knots)[1]
        knots, costs = knots[costs < np.inf], costs[costs < np.inf]
        if not len(knots):
            return None
        here = float(costs[np.abs(knots - cycle).argmin()])
        unit = 1e7 / (abs(here - self.problem.base_cost) or 1.0)
        terms: list[dict[int, float]] = [{} for _ in self.coefficients]
        for r, v, coefficient in zip(*(each.tolist() for each in own.columns), strict=True):
            terms[r][v] = coefficient
        for v, (variable, ends) in enumerate(zip(own.variables.values(), bounds.T, strict=True)):
            integer = variable.integer and ends[0] < ends[1]
            program.variable(ends[0], ends[1], integer, unit * terms[-1].get(v, 0.0))
        # The cost in between is a mix of that at the knots, and `change` is T/cycle − 1.
        mix = [program.variable(0, 1, cost=min(unit * (cost - here), 1e13)) for cost in costs]
        change = program.variable(-1, FARTHEST)
        program.row(dict.fromkeys(mix, 1), 1, 1)
        program.row(dict(zip(mix, (knots / cycle - 1).tolist(), strict=True)) | {change: -1}, 0, 0)
        if step is not None and len(knots) > 1:
            steps = program.variable(1, math.inf, integer=True)
            program.row({steps: 1, change: -cycle / step}, cycle / step, cycle / step)
        powers = np.array([1 / cycle, 1, cycle])
        for row, parts, size, more in zip(
            own.rows, self.coefficients * powers, self.sizes @ powers, terms, strict=False
        ):
            now = float(parts.sum())
            program.row(more | {change: parts[2] - parts[0]}, row.low - now, row.high - now, size)
        solution = program.solve()
        if program.unbounded:
            raise InputError(BY_A_VARIABLE)
        return None if solution is None else (1 + solution[change], solution[: len(bounds.T)])

    def _best(self, low: Floats | float, high: Floats | float) -> tuple[Floats, Floats]:
        a, b, c = self.coefficients[-1].tolist()
        cycle, cost = self.problem.best_cycle(self.multiples, low, high, (a, c))
        return cycle, cost + b

    def _of_variables(self, values: Floats) -> tuple[Floats, Floats]:
        rows, variables, coefficients = self.own.columns
        terms, count = coefficients * values[variables], len(self.coefficients)
        sums = np.array([np.bincount(rows, each, count) for each in (terms, abs(terms))], float)
        return sums[0], sums[1]

    def _meets(self, cycles: Floats, values: Floats) -> Bools:
        """By row and cycle."""
        powers = np.array([1 / cycles, np.ones(len(cycles)), cycles])
        added, size = (each[:-1, None] for each in self._of_variables(values))
        total = self.coefficients[:-1] @ powers + added
        slack = 0.1 * TOLERANCE * (self.sizes[:-1] @ powers + size)
        low, high = self.own.sides[:, :, None]
        return np.asarray((low - slack <= total) & (total <= high + slack))

    def _cheapest(self, cycles: Floats, values: Floats) -> Solution | None:
        costs = np.where(self._meets(cycles, values).all(0), self._best(cycles, cycles)[1], np.inf)
        if costs.min(initial=np.inf) == np.inf:
            return None
        cycle, bought = float(cycles[costs.argmin()]), float(self._of_variables(values)[0][-1])
        own_cost = float(self.coefficients[-1] @ [1 / cycle, 1, cycle]) + bought
        named = dict(zip(self.own.variables, values.tolist(), strict=True))
        return Solution(float(costs.min()) + bought, cycle, own_cost, named)
