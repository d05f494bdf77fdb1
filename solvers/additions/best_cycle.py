"""The best cycle for given multiples under users' rows and costs, and their variables there.

With the variables fixed, the best cycle is the one that ignores the rows, or else a root of a row.
With free variables, a few small MIPs move the cycle and the variables together.
"""

import math
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.fixed_multiples import COST, ROWS, FixedMultiples
from fleetcycle.solvers.additions.linear import Bounds, LinearAdditions
from fleetcycle.solvers.additions.program import Program

NO_LEAST = "the objective has no least value"
BY_A_VARIABLE = (
    f"{NO_LEAST}: a variable of your own lowers it without end. Give that variable bounds, or a "
    "domain such as pyo.NonNegativeReals."
)
FARTHEST = 1e3  # times the cycle from which the search starts
MOST_ROUNDS = 10
LEAST_MOVE = 1e-6  # of the cycle; after a smaller one the search has settled
_MOVES = np.geomspace(LEAST_MOVE, 1, 40)
KNOTS = np.concatenate([1 / (1 + _MOVES), [1], 1 + _MOVES])  # ever denser towards the last cycle
OBJECTIVE_SIZE = 1e7  # as the solver sees it
LARGEST_COST = 1e13  # that the solver is given
NOISE = 1e-11  # a smaller value from the solver is probably meant to be 0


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
    bounds: Bounds | None = None,
    enough: float = math.inf,
) -> Solution | None:
    """It meets every row. With variables that are free within their `bounds`, it is a local best.

    None: none was found, or none can have an objective below `enough`.

    Raises:
        InputError: a variable lowers the objective without end.
    """
    bounds = own.bounds if bounds is None else bounds
    fixed = FixedMultiples(problem, own, multiples)
    search = _Search(fixed, near, window)
    if not search.unconstrained_cost < enough - _least_cost_of_variables(own, bounds):
        return None
    # A reward for the cycle can give a cost with nonlinear wear more than one lowest point.
    has_one_minimum = not len(problem.curves.nonlinear) or fixed.terms.rising[COST] >= 0
    if bounds.are_fixed and has_one_minimum:
        return search.with_fixed_variables(bounds.low)
    moved = search.moving_the_cycle(bounds) if search.low < search.high else None
    if moved and enough < math.inf:  # a guess is not worth a second try
        return moved
    found = [each for each in (moved, search.holding_the_cycle(bounds)) if each]
    return min(found, key=lambda each: each.objective, default=None)


def _least_cost_of_variables(own: LinearAdditions, bounds: Bounds) -> float:
    entries = own.variable_entries
    in_cost = entries.rows == len(own.rows)
    costs, variables = entries.coefficients[in_cost], entries.variables[in_cost]
    return float(np.minimum(costs * bounds.low[variables], costs * bounds.high[variables]).sum())


def _without_noise(values: Floats) -> Floats:
    return np.where(np.abs(values) < NOISE, 0.0, values)


class _Step(NamedTuple):
    ratio: float  # of the new cycle to the old one
    values: Floats  # of the user's variables


class _Search:
    """Among the cycles from `low` to `high`, which the built-in limits allow."""

    def __init__(self, fixed: FixedMultiples, near: float, window: tuple[float, float]) -> None:
        self.fixed, self.problem, self.own = fixed, fixed.problem, fixed.own
        least, most = self.problem.window(fixed.multiples)
        low, high = max(float(least), window[0]), min(float(most), window[1])
        near = min(max(near, low), high)
        low, high = max(low, near / FARTHEST), min(high, near * FARTHEST)
        self.low, self.high = map(float, self.problem.on_steps(low, high))
        self.start = self._in_range(float(self.problem.on_steps(near, near)[0]))
        # The best cycle if the user's rows are ignored.
        cycle, cost = fixed.best_cycle(self.low, self.high)
        self.unconstrained, self.unconstrained_cost = float(cycle), float(cost)

    def with_fixed_variables(self, values: Floats) -> Solution | None:
        """The cost rises on both sides of the unconstrained cycle, so the best just meets a row."""
        cycles = np.array([self.unconstrained])
        broken = ~self.fixed.meets_rows(cycles, values)[0]
        if broken.any():
            rows = self.fixed.terms.only(ROWS).only(broken)
            taken = self.fixed.variable_terms(values)[ROWS][broken]
            roots = [rows.cycles_at(side[broken] - taken) for side in self.own.sides]
            cycles = self._nearest_steps(np.concatenate([*roots, [self.start]]))
        return self._cheapest(np.unique(cycles.clip(self.low, max(self.low, self.high))), values)

    def holding_the_cycle(self, bounds: Bounds) -> Solution | None:
        step = self._step(self.start, np.array([self.start]), bounds)
        return step and self._settled(self.start, step.values, bounds)

    def moving_the_cycle(self, bounds: Bounds) -> Solution | None:
        """Newton's method: each round solves for T and the variables, with a tangent for 1/T."""
        cycle = self.start
        last_proposed = last_move = 0.0
        for done in range(MOST_ROUNDS):
            step = self._step(cycle, np.append(cycle * KNOTS, self.unconstrained), bounds)
            if step is None:
                return None
            move = proposed = cycle * (step.ratio - 1)
            if proposed * last_proposed < 0 and not self.problem.step:
                # It turns back, since tangents make long moves look too cheap. A secant step goes
                # to the cycle between the last two from which no move would be proposed.
                move = last_move * proposed / (last_proposed - proposed)
            last_proposed, last_move = proposed, move
            cycle, values = self._nearest_allowed(cycle + move), step.values
            if abs(step.ratio - 1) <= LEAST_MOVE:
                break
            if done:  # or the integer variables could go back and forth
                bounds = self._with_integers_fixed(bounds, values)
        return self._settled(cycle, values, bounds)

    def _settled(self, cycle: float, values: Floats, bounds: Bounds) -> Solution | None:
        """A solver's values meet the rows only within its tolerances, which may be too wide.

        A variable that should be 0 is often a hair beside it, in a row with no other term. And an
        integer variable that was rounded may have left the others a little off.
        """
        cycles = np.array([cycle])
        if found := self._cheapest(cycles, _without_noise(values)):
            return found
        if (step := self._step(cycle, cycles, self._with_integers_fixed(bounds, values))) is None:
            return None
        found = self._cheapest(cycles, _without_noise(step.values))
        return found or self._cheapest(cycles, step.values)

    def _with_integers_fixed(self, bounds: Bounds, values: Floats) -> Bounds:
        integer = [each.integer for each in self.own.variables.values()]
        return Bounds(np.where(integer, values, bounds.low), np.where(integer, values, bounds.high))

    def _step(self, cycle: float, knots: Floats, bounds: Bounds) -> _Step | None:
        """One MIP, in which the cost is linear between the knots and the rows are tangents."""
        knots = np.unique(self._nearest_steps(knots).clip(self.low, self.high))
        _, costs = self.fixed.best_cycle(knots, knots)
        knots, costs = knots[costs < np.inf], costs[costs < np.inf]
        if not len(knots):
            return None
        cost_here = float(costs[np.abs(knots - cycle).argmin()])
        unit = OBJECTIVE_SIZE / (abs(cost_here - self.problem.base_cost) or 1.0)

        program = Program()
        variable_terms = self._variable_terms()
        for v, variable in enumerate(self.own.variables.values()):
            low, high = bounds.low[v], bounds.high[v]
            cost = unit * variable_terms[COST].get(v, 0.0)
            program.variable(low, high, variable.integer and low < high, cost)
        change = self._add_change(program, cycle, knots, unit * (costs - cost_here))
        self._add_tangent_rows(program, cycle, change, variable_terms[ROWS])

        solution = program.solve()
        if program.unbounded:
            raise InputError(BY_A_VARIABLE)
        if solution is None:
            return None
        return _Step(1 + solution[change], solution[: len(self.own.variables)])

    def _variable_terms(self) -> list[dict[int, float]]:
        """For each row, and last for the cost: the coefficients by variable."""
        terms: list[dict[int, float]] = [{} for _ in range(len(self.own.rows) + 1)]
        entries = (each.tolist() for each in self.own.variable_entries)
        for row, variable, coefficient in zip(*entries, strict=True):
            terms[row][variable] = coefficient
        return terms

    def _add_change(self, program: Program, cycle: float, knots: Floats, costs: Floats) -> int:
        """The variable T/cycle − 1. T is a mix of the knots, and pays that mix of their costs."""
        mix = [program.variable(0, 1, cost=min(cost, LARGEST_COST)) for cost in costs]
        change = program.variable(-1, FARTHEST)
        program.row(dict.fromkeys(mix, 1), 1, 1)
        changes = dict(zip(mix, (knots / cycle - 1).tolist(), strict=True))
        program.row(changes | {change: -1}, 0, 0)
        if self.problem.step is not None and len(knots) > 1:
            steps = program.variable(1, math.inf, integer=True)
            steps_now = cycle / self.problem.step
            program.row({steps: 1, change: -steps_now}, steps_now, steps_now)
        return change

    def _add_tangent_rows(
        self, program: Program, cycle: float, change: int, variable_terms: list[dict[int, float]]
    ) -> None:
        terms = self.fixed.terms
        used, sizes = terms.at(cycle).tolist(), self.fixed.sizes.at(cycle).tolist()
        slopes = (terms.rising * cycle - terms.falling / cycle).tolist()
        for r, row in enumerate(self.own.rows):
            tangent = variable_terms[r] | {change: slopes[r]}
            program.row(tangent, row.low - used[r], row.high - used[r], sizes[r])

    def _cheapest(self, cycles: Floats, values: Floats) -> Solution | None:
        """Of these cycles, with the variables at these values."""
        allowed = self.fixed.meets_rows(cycles, values).all(axis=1)
        costs = np.where(allowed, self.fixed.best_cycle(cycles, cycles)[1], np.inf)
        if costs.min(initial=np.inf) == np.inf:
            return None
        cycle = float(cycles[costs.argmin()])
        cost_of_variables = float(self.fixed.variable_terms(values)[COST])
        return Solution(
            objective=float(costs.min()) + cost_of_variables,
            cycle=cycle,
            own_cost=float(self.fixed.terms.only(COST).at(cycle)) + cost_of_variables,
            variables=dict(zip(self.own.variables, values.tolist(), strict=True)),
        )

    def _nearest_steps(self, cycles: Floats) -> Floats:
        """The steps on both sides of each cycle, or the cycles themselves if there is no step."""
        return np.concatenate(self.problem.on_steps(cycles, cycles))

    def _nearest_allowed(self, cycle: float) -> float:
        step = self.problem.step
        return self._in_range(round(cycle / step) * step if step else cycle)

    def _in_range(self, cycle: float) -> float:
        return min(max(cycle, self.low), self.high)
