"""Minimises a model that no bound can guide: on a coarse plain grid, then on finer ones.

It proves nothing.
"""

import math
from dataclasses import replace

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.formulations.grid import Cell
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.best_cycle import NO_LEAST, best_solution
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.mip.models import Choice, Mip
from fleetcycle.solvers.mip.verification import ROW_SIZE, solution_of
from fleetcycle.solvers.outcome import Outcome

REACHES = (4, 30, 1000)  # past the groups' own best intervals, while the best is at the edge
COARSE_POINTS, AT_ONCE = 96, 6  # and how many of them go into one model
FINE_POINTS, FINEST = 13, 1e-7
LEAST_MULTIPLES = 12
FEW_GROUPS = 20  # with more, the multiples stay as they are on the finest grids
VARIABLES = 1500  # about, at each point
RIVALS, RIVALRY = 4, 0.04  # so many choices go on to finer grids, if within this share of the best
COST_CAP = 1e6  # times the usual cost: steep wear beyond that would overflow a solver
CURE = "Give a max_interval, --min-cycle or --max-cycle, or make the reward smaller."


def search_grids(mip: Mip) -> Outcome:
    problem, best = mip.problem, Incumbent(mip.problem, mip.own, mip.clock)
    # One point's relaxation is nearly whole already, so presolve takes longer than the solve.
    mip = replace(mip, options=replace(mip.options, presolve=False), row_size=ROW_SIZE)
    near = _stretched(problem)
    for reach in REACHES:
        low, high = problem.typical_cycle / reach, reach * float(near.max())
        cycles = cycles_between(problem, low, high, COARSE_POINTS)
        # The usual cycles go first, so that a search which is cut short has a good plan.
        runs = [cycles[start : start + AT_ONCE] for start in range(0, len(cycles), AT_ONCE)]
        runs.sort(key=lambda run: abs(math.log(run[0] / problem.typical_cycle)))
        found = [_solve(mip, best, [cell_at(problem, t, near, reach) for t in run]) for run in runs]
        width = (cycles[-1] / cycles[0]) ** (AT_ONCE / 2 / len(cycles))
        for value, choice in sorted(filter(None, found), key=lambda each: each[0])[:RIVALS]:
            if value < best.objective + RIVALRY * max(problem.scale, value - problem.base_cost):
                close_in(mip, best, choice, width)
        plan, (least, most) = best.outcome().plan, problem.cycle_range
        if mip.clock.expired or mip.log.difference:
            break
        if plan:
            edges = least < low >= plan.cycle / width, most > high <= plan.cycle * width
            long = (plan.intervals > reach * near / 1.5) & (problem.longest > reach * near)
            if not (any(edges) or np.any(long & (np.array(plan.multiples) >= LEAST_MULTIPLES))):
                break
            if reach == REACHES[-1] and problem.request.has_own_cost:
                raise InputError(f"{NO_LEAST}: it still falls far from any usual plan. {CURE}")
    return best.outcome()


def require_least_value(mip: Mip) -> None:
    """Follow the plans that run away: with a long cycle, a short one, or one long interval."""
    problem, near = mip.problem, _stretched(mip.problem)
    usual = float(problem.on_steps(problem.typical_cycle, math.inf)[0])
    ways = {}
    for i in sorted({i for kind, i in mip.own.cost if kind in ("interval", "multiple")})[:100]:
        ways[f"the interval of {quoted(problem.names[i])} grows"] = 0, i
        ways[f"the cycle shrinks and the multiple of {quoted(problem.names[i])} grows"] = -1, i
    ways |= {"the cycle grows": (1, -1), "the cycle shrinks": (-1, -1)}
    for way, (power, group) in ways.items():
        values = []
        for far in (1e3, 1e5, 1e7):
            cycle, stretch = usual * far**power, np.where(np.arange(len(near)) == group, far, 1)
            multiples = problem.multiples.at_least(near * stretch / cycle)
            first, last = problem.multiple_range(cycle, cycle)
            multiples = np.minimum(np.maximum(multiples, first), last)
            finite = np.all(first <= last) and np.isfinite(multiples).all()
            found = finite and best_solution(problem, mip.own, multiples, cycle, (cycle, cycle))
            values.append(found.objective if found else math.nan)
        if values[0] > values[1] > values[2]:
            raise InputError(f"{NO_LEAST}: it keeps falling as {way}. {CURE}")


def cycles_between(problem: Problem, low: float, high: float, points: int) -> list[float]:
    """So many allowed cycles, spaced geometrically. Whole steps may leave fewer."""
    least, most = problem.cycle_range
    ends = (min(max(end, least), most) for end in (low, high))
    cycles, step = np.geomspace(next(ends), next(ends), points), problem.step
    cycles = cycles if step is None else np.maximum(np.round(cycles / step), 1) * step
    return [float(cycle) for cycle in np.unique(cycles)]


def cell_at(problem: Problem, cycle: float, near: Floats, reach: float | None) -> Cell | None:
    """All multiples to `reach` times the intervals `near`, or if they are many, those close by."""
    allowed, (first, last) = problem.multiples, problem.multiple_range(cycle, cycle)
    usual = problem.typical_cost
    if not problem.may_fit(cycle, cycle) or problem.floor(cycle, cycle) > COST_CAP * usual:
        return None
    windows = [(near / cycle / ratio, near / cycle * ratio) for ratio in (1.3, 1.05, 1)]
    if reach:
        usual_most = np.maximum(reach * near / cycle, LEAST_MULTIPLES)
        most = np.maximum(usual_most, _highest_rewarded(problem))
        windows = [(0 * near, most), (0 * near, usual_most), *windows]
    for low, high in windows:
        ends = np.minimum(np.maximum([allowed.at_most(low), allowed.at_least(high)], first), last)
        if (cell := Cell(cycle, cycle, ends[0], ends[1])).size(allowed) <= VARIABLES:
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


def _stretched(problem: Problem) -> Floats:
    """Each group's own best interval, all stretched alike until they fit the capacity."""
    intervals, rows = problem.typical_intervals, [r for r in problem.hard_rows if r.limit > 0]
    longest = np.clip(problem.longest, intervals, 1e3 * intervals)
    for _ in range(50 * bool(rows)):  # a group at its longest leaves the rest to the others
        load = max((r.use @ (1 / intervals) + r.setup / intervals.max()) / r.limit for r in rows)
        intervals = np.minimum(max(load, 1.0) * intervals, longest)
    return intervals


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
        wide = (width > 1.01 or len(k) <= FEW_GROUPS) and not only_the_cycle
        cells = [
            cell_at(mip.problem, t, k * cycle, None) if wide else Cell(t, t, k, k)
            for t in sorted(cycles)
        ]
        if len(cells) == 1 or (found := _solve(mip, best, cells)) is None:
            return
        choice, width = found[1], width ** (2 / (FINE_POINTS - 1))


def _solve(mip: Mip, best: Incumbent, cells: list[Cell | None]) -> tuple[float, Choice] | None:
    if not any(cells) or (model := mip.build([cell for cell in cells if cell])) is None:
        return None
    size = mip.problem.typical_cost
    if (value := mip.solve(model, size, 1e-8 * size).objective) is None:
        return None
    choice = mip.choice(model)
    cycle = choice.cycles[0]
    if best.within_limits(choice.multiples, cycle, choice.due):
        found = solution_of(mip, model, choice.multiples, cycle, value)
        best.keep(found, choice.multiples, choice.due)
    return value, choice
