"""The published algorithms. They find a plan and prove nothing."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.wording import quoted
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.fleet import interval_limits
from fleetcycle.problem.plan import TOLERANCE, make_plan
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.exact.free_groups import free_multiples
from fleetcycle.solvers.outcome import Outcome

# `multistart` starts from ever shorter cycles, so many of them for each halving.
STARTS_PER_HALVING, MOST_HALVINGS = 8, 64


def goyal_gunasekaran(problem: Problem, clock: Clock) -> Outcome:
    """The iteration of Goyal and Kusy (1985) and Goyal and Gunasekaran (1992), step for step."""
    return _iterate(problem, clock, nearest_multiples)


def best_rounding(problem: Problem, clock: Clock) -> Outcome:
    """The same iteration with the best multiple in place of the nearest."""
    return _iterate(problem, clock, free_multiples)


def nearest_multiples(squares: Floats, cycle: float) -> Floats:
    """The positive integer nearest to τ/T, from τ². A half goes up."""
    return np.maximum(np.floor(np.sqrt(squares) / cycle + 0.5), 1.0)


def _iterate(problem: Problem, clock: Clock, choose: Callable[[Floats, float], Floats]) -> Outcome:
    """From all multiples at 1: take the best cycle, `choose` the multiples for it, and repeat."""
    _require_the_papers_model(problem)
    fleet = problem.fleet
    squares = problem.falling / problem.rising  # of each group's own best interval τ
    multiples = np.ones(len(fleet))
    # The cycle fixes the next step, so a cycle that returns ends the iteration: at its fixed
    # point, or in a loop that rounding has caused.
    seen: set[float] = set()
    while True:
        falling, rising = problem.totals(multiples)
        cycle = math.sqrt(falling / rising)
        if cycle in seen or clock.expired:
            break
        seen.add(cycle)
        multiples = choose(squares, cycle)
    short = np.flatnonzero(multiples * cycle < fleet.service_time * (1 - TOLERANCE))
    if len(short):
        raise NotApplicableError(
            f"it stops at an interval for group {quoted(fleet.names[short[0]])} that is shorter "
            "than the service"
        )
    return Outcome(make_plan(fleet, cycle, multiples))


def _require_the_papers_model(problem: Problem) -> None:
    fleet, request = problem.fleet, problem.request
    if request.limits or request.own or request.horizon:
        raise NotApplicableError("it knows no side-constraints")
    if problem.nesting:
        raise NotApplicableError("it rounds each multiple alone, so it cannot nest services")
    if columns := interval_limits(fleet):
        raise NotApplicableError(f"it knows no {' or '.join(columns)}")
    nonlinear = problem.curves.nonlinear
    if len(nonlinear):
        raise NotApplicableError(
            f"its formulas are for linear wear, but group {quoted(fleet.names[nonlinear[0]])} has "
            f"a wear_exponent of {fleet.wear_exponent[nonlinear[0]]:g}"
        )
    if np.any(problem.falling < 0):
        raise NotApplicableError(
            f"a service of group {quoted(fleet.names[problem.falling.argmin()])} costs less than "
            "the running that it saves, so the formula for its multiple has no real root"
        )


class _Candidate(NamedTuple):
    cost: float
    cycle: float
    multiples: Floats


def multistart(problem: Problem, clock: Clock) -> Outcome:
    """Descend on C(T) from many cycles, as van Egmond, Dekker and Wildeman (1994) advise."""
    if problem.rows or problem.request.own:
        raise NotApplicableError("it knows no capacity limits or constraints of your own")
    shortest, start = problem.cycle_range
    best: _Candidate | None = None
    least_cost = math.inf
    visited: set[float] = set()
    for _ in range(STARTS_PER_HALVING * MOST_HALVINGS):
        if start < shortest or not problem.may_fit(shortest, start):
            break
        if best and problem.floor(shortest, start) >= least_cost:
            break  # no shorter cycle can do better
        for candidate in _descent(problem, start, visited):
            if candidate.cost < least_cost:
                best, least_cost = candidate, candidate.cost
                clock.report(least_cost, -math.inf)
            if clock.expired:
                break
        if clock.expired:
            break
        start /= 2 ** (1 / STARTS_PER_HALVING)
    return Outcome(make_plan(problem.fleet, best.cycle, best.multiples) if best else None)


def _descent(problem: Problem, start: float, visited: set[float]) -> Iterator[_Candidate]:
    """The best multiples for the cycle, and the best cycle for those, until a cycle comes again.

    All descents share `visited`, since from a given cycle each would go the same way.
    """
    _, step_below = problem.on_steps(start, start)
    cycle = float(step_below)
    while cycle not in visited:
        multiples = problem.best_multiples(cycle)
        if multiples is None:
            return
        visited.add(cycle)
        cycle, cost = map(float, problem.best_cycle(multiples))
        if cost == math.inf:
            return
        yield _Candidate(cost, cycle, multiples)
