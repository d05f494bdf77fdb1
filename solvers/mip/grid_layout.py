"""One geometric grid with no refinement, for teaching, export and benchmarks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from fleetcycle.formulations.grid import MAX_VARIABLES, Cell
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.results.proof import Effort, GridOptimum
from fleetcycle.solvers.bounds.lagrangian import Node
from fleetcycle.solvers.bounds.reduced_costs import cell_of, roundings
from fleetcycle.solvers.claim import Bound
from fleetcycle.solvers.mip.choice import choice_in
from fleetcycle.solvers.mip.grid_search import cell_at, close_in, cycles_between
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.mip.models import Log, Mip
from fleetcycle.solvers.mip.nodes import Nodes
from fleetcycle.solvers.mip.search import search, search_without_bound, verified
from fleetcycle.solvers.mip.verification import solution_of
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.outcome import Outcome

ROUGH_SPLITS = 30  # for the plan that sets the grid's range
ROUGH_GAP = 1e-3
NO_PLAN_ON_GRID = "No plan lies on this grid. Other cycles or larger multiples may have one."


@dataclass(frozen=True)
class PlainGrid:
    """`cells` is empty where there is no plan to set the range by."""

    cells: Sequence[Cell]
    bound: float  # for every real cycle, before any model
    bound_between: float = -math.inf  # for the cycles that are not on the grid


def lay_grid(
    mip: Mip,
    points: int | Sequence[float],
    max_multiple: int | None = None,
    headroom: float = 1.0,
) -> PlainGrid:
    """So many geometric points, or the cycles given, with multiples that hold their optimum.

    Prices lay the grid even without screening, so that it is the same in every run of a study.
    """
    problem = mip.problem
    _check_size((points if isinstance(points, int) else len(points)) * len(problem.fleet))
    if mip.claim.bound is Bound.NONE:
        return _lay_without_bounds(mip, points, max_multiple)
    nodes = Nodes(Incumbent.of(_helper(mip)), ROUGH_GAP)
    nodes.screening = True
    bound, rough = _find_rough_plan(mip, nodes), nodes.incumbent.outcome().plan
    if bound == math.inf or rough is None:
        return PlainGrid([], bound)
    cycles = points
    if isinstance(cycles, int):
        ends = _hopeful_range(nodes, rough.cycle) if cycles > 1 else (rough.cycle,) * 2
        cycles = cycles_between(problem, *ends, cycles)
    at_points, ceiling = _price_points(nodes, cycles)
    if ceiling == math.inf and isinstance(points, int):
        # No point has a plan that we know of, so the nearest one moves to a cycle that has.
        at_points, ceiling = _price_points(nodes, _through(cycles, rough.cycle))
        ceiling = min(ceiling, nodes.incumbent.objective)
    if not at_points or mip.clock.expired:
        return PlainGrid([], bound)
    holds_optimum = ceiling < math.inf and max_multiple is None
    most = np.full(len(problem.fleet), float(max_multiple or 0))
    if max_multiple is None:
        highest = max(node.bound for node in at_points)
        ceiling = ceiling if holds_optimum else highest + max(abs(highest), problem.scale)
        lasts = [cell_of(nodes.relaxation, node, ceiling).last for node in at_points]
        most = np.ceil(headroom * np.max(lasts, axis=0))
    cells = _up_to(problem, [Cell(n.low, n.low, *n.ranges) for n in at_points], most)
    between = _bound_between(nodes, [node.low for node in at_points])
    bound = min(between, *(node.bound for node in at_points))
    if not mip.options.screening:
        bound = between = nodes.relaxation.floor(nodes.relaxation.node(*problem.cycle_range))
    solver_bound_counts = holds_optimum and mip.claim.bound is Bound.SOLVER
    return PlainGrid(cells, bound, between if solver_bound_counts else -math.inf)


def solve_grid(mip: Mip, points: int) -> Outcome:
    grid = lay_grid(mip, points)
    model = mip.build(grid.cells) if grid.cells else None
    return Outcome(bound=grid.bound) if model is None else verified(mip, solve_on(mip, model, grid))


def solve_on(mip: Mip, model: Any, grid: PlainGrid, stay_on_grid: bool = False) -> Outcome:
    """Solve the model of a grid. One edited by hand must stay on it, and proves no more."""
    problem, best = mip.problem, Incumbent.of(mip)
    cost = grid.bound if grid.bound > 0 else problem.typical_cost
    answer = mip.solve(model, cost, mip.options.gap_for(problem.request) * cost / 2)
    mip.log.effort += Effort(solver_bound=answer.bound if math.isfinite(answer.bound) else None)
    bound = grid.bound if stay_on_grid else max(grid.bound, min(grid.bound_between, answer.bound))
    notes = (NO_PLAN_ON_GRID,) if answer.finished else ()
    if (value := answer.objective) is not None:
        choice = choice_in(model, problem)
        cycle, multiples = grid.cells[choice.place].low, choice.multiples
        if best.within_limits(multiples, cycle, choice.due):
            found = solution_of(mip, model, multiples, cycle, value)
            best.keep(found, multiples, choice.due)
        if not stay_on_grid and grid.bound == -math.inf:
            close_in(mip, best, choice, 1.1, only_the_cycle=True)
            value = min(value, best.objective)
        elif not stay_on_grid:
            best.take(multiples, [cycle], choice.due)
            if mip.claim.bound is not Bound.SOLVER:
                close_in(mip, best, choice, 1.1, only_the_cycle=True)
        notes = () if best.best else ("The solver's values break a limit, so they are no plan.",)
    outcome = best.outcome(bound, "solver" if bound > grid.bound else "prices")
    optimum = GridOptimum(tuple(cell.low for cell in grid.cells), value)
    return replace(outcome, grid=optimum, notes=notes)


def _lay_without_bounds(
    mip: Mip, points: int | Sequence[float], max_multiple: int | None
) -> PlainGrid:
    """Around the best plan that a search with no proof finds."""
    problem = mip.problem
    if (plan := search_without_bound(_helper(mip)).plan) is None:
        return PlainGrid([], -math.inf)
    if isinstance(points, int):
        points = _through(
            cycles_between(problem, plan.cycle / 2, 2 * plan.cycle, points), plan.cycle
        )
    found = [cell_at(problem, cycle, plan.intervals, 3) for cycle in sorted(set(points))]
    most = np.array(max_multiple or math.inf, float)
    return PlainGrid(_up_to(problem, [cell for cell in found if cell], most), -math.inf)


def _up_to(problem: Problem, cells: Sequence[Cell], most: Any) -> list[Cell]:
    """The cells that have a multiple for every group, when none may pass `most`."""
    cut = (
        replace(cell, last=np.minimum(cell.last, problem.multiples.at_most(most))) for cell in cells
    )
    kept = [cell for cell in cut if np.all(cell.first <= cell.last)]
    _check_size(sum(cell.size(problem.multiples) for cell in kept))
    return kept


def _through(cycles: Sequence[float], anchor: float) -> list[float]:
    """With the nearest cycle moved to `anchor`."""
    nearest = min(cycles, key=lambda cycle: abs(math.log(cycle / anchor)))
    return [anchor if cycle == nearest else cycle for cycle in cycles]


def _helper(mip: Mip) -> Mip:
    """For laying the grid, which must come out the same for every solver that can take it."""
    solver = mip.options.solver if mip.claim.verifies_every_plan else None
    options = Options(
        solver=solver, formulation=mip.options.model, gap=ROUGH_GAP, screen_first=True
    )
    return replace(mip, options=options, log=Log(differences=mip.log.differences))


def _check_size(variables: float) -> None:
    if variables > MAX_VARIABLES:
        raise InputError(
            f"this grid needs {variables:,.0f} variables or more, above the limit of "
            f"{MAX_VARIABLES:,}. Give fewer --grid-points, or none."
        )


def _find_rough_plan(mip: Mip, nodes: Nodes) -> float:
    """Put a plan into the nodes' incumbent, if one can be found, and give a bound."""
    if not mip.claim.verifies_every_plan:
        nodes.begin()
        nodes.split_best(ROUGH_SPLITS)
        if nodes.incumbent.best:
            return nodes.bound
    found = search(_helper(mip), any_plan=not mip.problem.request.edits)
    nodes.start_from(found)
    return found.bound


def _priced(nodes: Nodes, low: float, high: float, near: Node | None = None) -> Node | None:
    if not nodes.problem.may_fit(low, high):
        return None
    node = nodes.relaxation.node(low, high)
    node.prices = near.prices if near and not node.wide else node.prices
    nodes.relaxation.price(node, math.inf, 1e-7 * nodes.problem.scale)
    return node if node.bound < math.inf else None


def _hopeful_range(nodes: Nodes, cycle: float) -> tuple[float, float]:
    """Outside it a plan costs more than the rough one, even with each group at its best interval."""
    low, high = nodes.problem.cycle_range

    def edge(end: float, far: float) -> float:
        near = cycle
        for _ in range(24):
            middle = math.sqrt(near * far)
            beyond = _priced(nodes, min(middle, end), max(middle, end))
            hopeful = beyond and beyond.bound < nodes.incumbent.objective
            near, far = (middle, far) if hopeful else (near, middle)
        return far

    ends = edge(low, max(low, cycle * 1e-6)), edge(high, min(high, cycle * 1e6))
    first, last = nodes.problem.on_steps(*ends)
    return min(float(first), cycle), max(float(last), cycle)


def _price_points(nodes: Nodes, cycles: Sequence[float]) -> tuple[list[Node], float]:
    """The cycles that may have a plan, and the cost of the best rounding at one of them."""
    problem, priced, ceiling = nodes.problem, list[Node](), math.inf
    for cycle in sorted(set(cycles)):
        if nodes.clock.expired:
            break
        low, high = problem.on_steps(max(cycle, problem.min_cycle), min(cycle, problem.max_cycle))
        if low <= high * (1 + 1e-12) and (
            node := _priced(nodes, cycle, cycle, priced[-1] if priced else None)
        ):
            priced.append(node)
    for node in sorted(priced):
        if node.bound >= ceiling or nodes.clock.expired or nodes.incumbent.verifier:
            break
        at_point = replace(problem, min_cycle=node.low, max_cycle=node.low)
        here = Incumbent(at_point, nodes.incumbent.own, nodes.clock)
        for cycle, multiples in roundings(nodes.relaxation, node, math.inf):
            here.offer(multiples, cycle)
        ceiling = min(ceiling, here.objective)
    return priced, ceiling


def _bound_between(nodes: Nodes, cycles: list[float]) -> float:
    """A bound for the allowed cycles that are not among these."""
    problem, step = nodes.problem, nodes.problem.step or 0.0
    low, high = problem.cycle_range
    bound, node = math.inf, None
    for before, after in pairwise([low - step, *cycles, high + step]):
        first, last = max(before + step, low), min(after - step, high)
        if last > first * (1 + 1e-12) or (step and last > first - step / 2):
            node = _priced(nodes, first, max(first, last), node)
            bound = min(bound, node.bound if node else math.inf)
    return bound
