"""Minimises a model that no bound can guide: on a coarse plain grid, then on finer ones.

The coarse grid spans the groups' own best intervals, and is widened while its best plan lies at
its edge. Its few best choices then get ever finer grids. This proves nothing.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetcycle.formulations.grid import Cell
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.best_cycle import NO_LEAST
from fleetcycle.solvers.mip.choice import Choice, choice_in
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.runaway import CURE, intervals_that_fit
from fleetcycle.solvers.mip.verification import ROW_SIZE, solution_of
from fleetcycle.solvers.outcome import Outcome

SPANS = (4, 30, 1000)  # how many times past the groups' own best intervals the coarse grid goes
COARSE_POINTS, POINTS_IN_A_MODEL = 96, 6
FINE_POINTS, FINEST = 13, 1e-7
LEAST_MULTIPLES = 12
NEARBY = (1.3, 1.05, 1)  # where all multiples are too many: those within this ratio of the best
FEW_GROUPS = 20  # with more, the multiples stay as they are on the finest grids
VARIABLES = 1500  # about, at each point
RIVALS, RIVALRY = 4, 0.04  # so many choices go on to finer grids, if within this share of the best
COST_CAP = 1e6  # times the usual cost: steep wear beyond that would overflow a solver


class Found(NamedTuple):
    """The optimum of one model."""

    objective: float
    choice: Choice


def search_grids(mip: Mip) -> Outcome:
    problem, best = mip.problem, Incumbent(mip.problem, mip.own, mip.clock)
    # One point's relaxation is nearly integral already, so presolve takes longer than the solve.
    mip = replace(mip, options=replace(mip.options, presolve=False), row_size=ROW_SIZE)
    intervals = intervals_that_fit(problem)
    for span in SPANS:
        low, high = problem.typical_cycle / span, span * float(intervals.max())
        cycles = cycles_between(problem, low, high, COARSE_POINTS)
        # The ratio between the middle of one model's cycles and their ends.
        width = (cycles[-1] / cycles[0]) ** (POINTS_IN_A_MODEL / 2 / len(cycles))
        for rival in _coarse_optima(mip, best, cycles, intervals, span)[:RIVALS]:
            margin = RIVALRY * max(problem.scale, rival.objective - problem.base_cost)
            if rival.objective < best.objective + margin:
                close_in(mip, best, rival.choice, width)

        if mip.clock.expired or mip.log.difference:
            break
        if (plan := best.outcome().plan) is None:
            continue
        at_the_edge = _has_an_outer_cycle(problem, plan, (low, high), width)
        if not (at_the_edge or _has_an_outer_multiple(problem, plan, span * intervals)):
            break
        if span == SPANS[-1] and problem.request.has_own_cost:
            raise InputError(f"{NO_LEAST}: it still falls far from any usual plan. {CURE}")
    return best.outcome()


def _coarse_optima(
    mip: Mip, best: Incumbent, cycles: list[float], intervals: Floats, span: float
) -> list[Found]:
    """The best of each few neighbouring cycles, cheapest first."""
    problem, starts = mip.problem, range(0, len(cycles), POINTS_IN_A_MODEL)
    grids = [cycles[start : start + POINTS_IN_A_MODEL] for start in starts]
    # The usual cycles go first, so that a search which is cut short has a good plan.
    grids.sort(key=lambda grid: abs(math.log(grid[0] / problem.typical_cycle)))
    found = [
        _solve(mip, best, [cell_at(problem, cycle, intervals, span) for cycle in grid])
        for grid in grids
    ]
    return sorted(filter(None, found), key=lambda each: each.objective)


def _has_an_outer_cycle(
    problem: Problem, plan: Plan, ends: tuple[float, float], width: float
) -> bool:
    """Whether it lies near an end of the grid, beyond which cycles are still allowed."""
    (low, high), (least, most) = ends, problem.cycle_range
    at_the_low_end = low > least and plan.cycle <= low * width
    at_the_high_end = high < most and plan.cycle >= high / width
    return at_the_low_end or at_the_high_end


def _has_an_outer_multiple(problem: Problem, plan: Plan, longest_offered: Floats) -> bool:
    is_long = plan.intervals > longest_offered / 1.5
    may_be_longer = problem.longest > longest_offered
    return bool(np.any(is_long & may_be_longer & (np.array(plan.multiples) >= LEAST_MULTIPLES)))


def cycles_between(problem: Problem, low: float, high: float, points: int) -> list[float]:
    """So many allowed cycles, spaced geometrically. A step may leave fewer."""
    least, most = problem.cycle_range
    cycles = np.geomspace(min(max(low, least), most), min(max(high, least), most), points)
    if problem.step is not None:
        cycles = np.maximum(np.round(cycles / problem.step), 1) * problem.step
    return [float(cycle) for cycle in np.unique(cycles)]


def cell_at(problem: Problem, cycle: float, intervals: Floats, span: float | None) -> Cell | None:
    """All multiples up to `span` times these intervals, or if they are many, those close by."""
    if not problem.may_fit(cycle, cycle):
        return None
    if problem.floor(cycle, cycle) > COST_CAP * problem.typical_cost:
        return None
    ideal = intervals / cycle
    windows = [(ideal / ratio, ideal * ratio) for ratio in NEARBY]
    if span:
        usual_most = np.maximum(span * ideal, LEAST_MULTIPLES)
        most = np.maximum(usual_most, _highest_rewarded(problem))
        windows = [(0 * ideal, most), (0 * ideal, usual_most), *windows]

    allowed, (first, last) = problem.multiples, problem.multiple_range(cycle, cycle)
    for low, high in windows:
        ends = np.minimum(np.maximum([allowed.at_most(low), allowed.at_least(high)], first), last)
        cell = Cell(cycle, cycle, ends[0], ends[1])
        if cell.size(allowed) <= VARIABLES:
            break
    return cell


def _highest_rewarded(problem: Problem) -> Floats:
    """Each group's highest multiple whose pick lowers the cost, as far as it was read."""
    highest = np.zeros(len(problem.fleet))
    for addition in problem.request.additions:
        for (kind, key), coefficient in addition.cost.items():
            if kind == "picks" and coefficient < 0:
                group, multiple = key
                highest[group] = max(highest[group], multiple)
    return highest


def close_in(
    mip: Mip, best: Incumbent, choice: Choice, width: float, only_the_cycle: bool = False
) -> None:
    """Ever finer grids around a choice."""
    while width > 1 + FINEST:
        cycle, k = choice.cycles[0], choice.multiples
        cycles = {cycle, *cycles_between(mip.problem, cycle / width, cycle * width, FINE_POINTS)}
        # The best cycle is often the last one at which these multiples meet a limit.
        ends = map(float, mip.problem.on_steps(*mip.problem.window(k)))
        cycles |= {end for end in ends if cycle / width < end < cycle * width}
        multiples_may_change = (width > 1.01 or len(k) <= FEW_GROUPS) and not only_the_cycle
        cells = [
            cell_at(mip.problem, t, k * cycle, None) if multiples_may_change else Cell(t, t, k, k)
            for t in sorted(cycles)
        ]
        if len(cells) == 1 or (found := _solve(mip, best, cells)) is None:
            return
        choice, width = found.choice, width ** (2 / (FINE_POINTS - 1))


def _solve(mip: Mip, best: Incumbent, cells: list[Cell | None]) -> Found | None:
    if not any(cells) or (model := mip.build([cell for cell in cells if cell])) is None:
        return None
    size = mip.problem.typical_cost
    if (value := mip.solve(model, size, 1e-8 * size).objective) is None:
        return None
    choice = choice_in(model, mip.problem)
    cycle = choice.cycles[0]
    if best.within_limits(choice.multiples, cycle, choice.due):
        found = solution_of(mip, model, choice.multiples, cycle, value)
        best.keep(found, choice.multiples, choice.due)
    return Found(value, choice)
