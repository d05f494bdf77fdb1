"""The published algorithms. They find a plan and prove nothing."""

import math
from collections.abc import Callable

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

STARTS_PER_OCTAVE = 8


def goyal_gunasekaran(problem: Problem, clock: Clock) -> Outcome:
    """The iteration of Goyal and Kusy (1985) and Goyal and Gunasekaran (1992), step for step."""
    return _iterate(problem, clock, nearest_multiples)


def best_rounding(problem: Problem, clock: Clock) -> Outcome:
    """The same iteration with the best multiple in place of the nearest."""
    return _iterate(problem, clock, free_multiples)


def nearest_multiples(squares: Floats, cycle: float) -> Floats:
    """The whole number nearest to τ/T that is not 0, from τ². A half goes up."""
    return np.maximum(np.floor(np.sqrt(squares) / cycle + 0.5), 1.0)


def _iterate(problem: Problem, clock: Clock, choose: Callable[[Floats, float], Floats]) -> Outcome:
    fleet, request = problem.fleet, problem.request
    if request.limits or request.own or request.horizon:
        raise NotApplicableError("it knows no side-constraints")
    if problem.nesting:
        raise NotApplicableError("it rounds each multiple alone, so it cannot nest services")
    if columns := interval_limits(fleet):
        raise NotApplicableError(f"it knows no {' or '.join(columns)}")
    if len(nonlinear := problem.curves.nonlinear):
        raise NotApplicableError(
            f"its formulas are for linear wear, but group {quoted(fleet.names[nonlinear[0]])} has "
            f"a wear_exponent of {fleet.wear_exponent[nonlinear[0]]:g}"
        )
    if np.any(problem.falling < 0):
        raise NotApplicableError(
            f"a service of group {quoted(fleet.names[problem.falling.argmin()])} costs less than "
            "the running that it saves, so the formula for its multiple has no real root"
        )
    squares = problem.falling / problem.rising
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


def multistart(problem: Problem, clock: Clock) -> Outcome:
    """Descend on C(T) from many cycles, as van Egmond, Dekker and Wildeman (1994) advise."""
    if problem.rows or problem.request.own:
        raise NotApplicableError("it knows no capacity limits or constraints of your own")
    low, start = problem.cycle_range
    best: tuple[float, float, Floats] | None = None
    visited: set[float] = set()
    for _ in range(64 * STARTS_PER_OCTAVE):
        if start < low or not problem.may_fit(low, start):
            break
        if best and problem.floor(low, start) >= best[0]:
            break
        cycle = float(problem.on_steps(start, start)[1])
        while cycle not in visited and (multiples := problem.best_multiples(cycle)) is not None:
            visited.add(cycle)
            cycle, cost = map(float, problem.best_cycle(multiples))
            if cost < (best[0] if best else math.inf):
                best = cost, cycle, multiples
                clock.report(cost, -math.inf)
            if cost == math.inf or clock.expired:
                break
        if clock.expired:
            break
        start /= 2 ** (1 / STARTS_PER_OCTAVE)
    return Outcome(make_plan(problem.fleet, *best[1:]) if best else None)
