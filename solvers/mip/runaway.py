"""Finds a user's objective that has no least value, by following plans that run away."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.best_cycle import NO_LEAST, best_solution
from fleetcycle.solvers.additions.linear import LinearAdditions

CURE = "Give a max_interval, --min-cycle or --max-cycle, or make the reward smaller."
DISTANCES = (1e3, 1e5, 1e7)  # times the usual cycle or interval
MOST_GROUPS_FOLLOWED = 100
STRETCHES = 50


class Direction(NamedTuple):
    words: str
    cycle: int  # 1 if it grows, -1 if it shrinks, and 0 if it stays
    group: int | None = None  # whose interval grows


def require_least_value(problem: Problem, own: LinearAdditions) -> None:
    """Raises an `InputError` that names the direction in which the objective keeps falling."""
    intervals = intervals_that_fit(problem)
    for direction in _directions(problem, own):
        near, middle, far = (_objective(problem, own, intervals, direction, d) for d in DISTANCES)
        if near > middle > far:
            raise InputError(f"{NO_LEAST}: it keeps falling as {direction.words}. {CURE}")


def intervals_that_fit(problem: Problem) -> Floats:
    """Each group's own best interval, all stretched alike until they fit the capacity."""
    intervals, rows = problem.typical_intervals, [r for r in problem.hard_rows if r.limit > 0]
    if not rows:
        return intervals
    longest = np.clip(problem.longest, intervals, 1e3 * intervals)
    for _ in range(STRETCHES):  # a group at its longest leaves the rest to the others
        load = max((r.use @ (1 / intervals) + r.setup / intervals.max()) / r.limit for r in rows)
        intervals = np.minimum(max(load, 1.0) * intervals, longest)
    return intervals


def _directions(problem: Problem, own: LinearAdditions) -> Iterator[Direction]:
    groups = sorted({group for kind, group in own.cost if kind in ("interval", "multiple")})
    for group in groups[:MOST_GROUPS_FOLLOWED]:
        name = quoted(problem.names[group])
        yield Direction(f"the interval of {name} grows", 0, group)
        yield Direction(f"the cycle shrinks and the multiple of {name} grows", -1, group)
    yield Direction("the cycle grows", 1)
    yield Direction("the cycle shrinks", -1)


def _objective(
    problem: Problem, own: LinearAdditions, intervals: Floats, direction: Direction, distance: float
) -> float:
    """NaN where the limits allow no such plan."""
    usual_cycle = float(problem.on_steps(problem.typical_cycle, math.inf)[0])
    cycle, intervals = usual_cycle * distance**direction.cycle, intervals.copy()
    if direction.group is not None:
        intervals[direction.group] *= distance
    first, last = problem.multiple_range(cycle, cycle)
    multiples = np.minimum(np.maximum(problem.multiples.at_least(intervals / cycle), first), last)
    if np.any(first > last) or not np.isfinite(multiples).all():
        return math.nan
    found = best_solution(problem, own, multiples, cycle, (cycle, cycle))
    return found.objective if found else math.nan
