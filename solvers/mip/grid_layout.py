"""Lays a plain grid: the cycles that a rough plan cannot rule out, and multiples for them.

Duals lay the grid even without screening, so that it is the same in every run of a study.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fleetcycle.formulations.grid import MAX_VARIABLES, Cell
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.bounds.node import Node
from fleetcycle.solvers.bounds.reduced_costs import cell_of
from fleetcycle.solvers.bounds.roundings import roundings
from fleetcycle.solvers.claim import Bound
from fleetcycle.solvers.mip.grid_search import cell_at, cycles_between
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.mip.models import Log, Mip
from fleetcycle.solvers.mip.nodes import Nodes
from fleetcycle.solvers.mip.search import search, search_without_bound
from fleetcycle.solvers.options import Options

ROUGH_SPLITS = 30  # for the plan that sets the grid's range
ROUGH_GAP = 1e-3
FARTHEST = 1e6  # times the rough plan's cycle, and as far below it
BISECTIONS = 24


@dataclass(frozen=True)
class PlainGrid:
    """`cells` is empty where there is no plan to set the range by."""

    cells: Sequence[Cell]
    bound: float  # for every real cycle, before any model
    bound_between: float = -math.inf  # for the cycles that are not on the grid


class _Points(NamedTuple):
    nodes: list[Node]  # one for each cycle that may have a plan, in rising order
    ceiling: float  # the cost of a plan at one of them, or infinity if none is known


def lay_grid(
    mip: Mip,
    points: int | Sequence[float],
    max_multiple: int | None = None,
    headroom: float = 1.0,
) -> PlainGrid:
    """So many geometric points, or the cycles given, with multiples that hold their optimum."""
    problem = mip.problem
    _check_size((points if isinstance(points, int) else len(points)) * len(problem.fleet))
    if mip.claim.bound is Bound.NONE:
        return _lay_without_bounds(mip, points, max_multiple)

    # 1. A rough plan rules out most cycles.
    nodes = Nodes(Incumbent.of(_helper(mip)), ROUGH_GAP)
    nodes.screening = True
    rough_bound = _find_rough_plan(mip, nodes)
    if rough_bound == math.inf or nodes.incumbent.best is None:
        return PlainGrid([], rough_bound)

    # 2. The points lie among the others.
    if isinstance(points, int):
        placed = _place_points(nodes, points, nodes.incumbent.best.solution.cycle)
    else:
        placed = _bound_points(nodes, points)
    if not placed.nodes or mip.clock.expired:
        return PlainGrid([], rough_bound)

    # 3. Each group's multiples go as high as a best plan at these points may need.
    if max_multiple is None:
        most = np.ceil(headroom * _greatest_multiples(nodes, placed))
    else:
        most = np.full(len(problem.fleet), float(max_multiple))
    cells = _up_to(problem, [Cell(node.low, node.low, *node.ranges) for node in placed.nodes], most)

    # 4. With the bounds between the points, the grid says something of every real cycle.
    if mip.options.screening:
        between = _bound_between(nodes, [node.low for node in placed.nodes])
        bound = min(between, *(node.bound for node in placed.nodes))
    else:
        bound = between = nodes.relaxation.floor(nodes.relaxation.node(*problem.cycle_range))
    holds_optimum = placed.ceiling < math.inf and max_multiple is None
    solver_bound_counts = holds_optimum and mip.claim.bound is Bound.SOLVER
    return PlainGrid(cells, bound, between if solver_bound_counts else -math.inf)


def _lay_without_bounds(
    mip: Mip, points: int | Sequence[float], max_multiple: int | None
) -> PlainGrid:
    """Around the best plan that a search with no proof finds."""
    problem = mip.problem
    if (plan := search_without_bound(_helper(mip)).plan) is None:
        return PlainGrid([], -math.inf)
    if isinstance(points, int):
        cycles = cycles_between(problem, plan.cycle / 2, 2 * plan.cycle, points)
        points = _through(cycles, plan.cycle)
    cells = [cell_at(problem, cycle, plan.intervals, 3) for cycle in sorted(set(points))]
    most = np.array(max_multiple or math.inf, float)
    return PlainGrid(_up_to(problem, [cell for cell in cells if cell], most), -math.inf)


def _helper(mip: Mip) -> Mip:
    """For laying the grid, which must come out the same for every solver that can take it."""
    solver = mip.options.solver if mip.claim.verifies_every_plan else None
    options = Options(
        solver=solver, formulation=mip.options.model, gap=ROUGH_GAP, screen_first=True
    )
    return replace(mip, options=options, log=Log(differences=mip.log.differences))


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


def _place_points(nodes: Nodes, count: int, rough_cycle: float) -> _Points:
    low = high = rough_cycle
    if count > 1:
        low, high = _hopeful_range(nodes, rough_cycle)
    cycles = cycles_between(nodes.problem, low, high, count)
    placed = _bound_points(nodes, cycles)
    if placed.ceiling < math.inf:
        return placed
    # No point has a plan that we know of, so the nearest one moves to a cycle that has.
    placed = _bound_points(nodes, _through(cycles, rough_cycle))
    return _Points(placed.nodes, min(placed.ceiling, nodes.incumbent.objective))


def _hopeful_range(nodes: Nodes, rough_cycle: float) -> tuple[float, float]:
    """Outside it a plan costs more than the rough one, even with each group at its best."""
    least, most = nodes.problem.cycle_range
    low = _edge(nodes, rough_cycle, max(least, rough_cycle / FARTHEST), least)
    high = _edge(nodes, rough_cycle, min(most, rough_cycle * FARTHEST), most)
    first, last = nodes.problem.on_steps(low, high)
    return min(float(first), rough_cycle), max(float(last), rough_cycle)


def _edge(nodes: Nodes, near: float, far: float, end: float) -> float:
    """The cycle, between `near` and `far`, from which all cycles up to `end` are ruled out."""
    for _ in range(BISECTIONS):
        middle = math.sqrt(near * far)
        beyond = _bounded_node(nodes, min(middle, end), max(middle, end))
        if beyond and beyond.bound < nodes.incumbent.objective:
            near = middle
        else:
            far = middle
    return far


def _through(cycles: Sequence[float], anchor: float) -> list[float]:
    """With the nearest cycle moved to `anchor`."""
    nearest = min(cycles, key=lambda cycle: abs(math.log(cycle / anchor)))
    return [anchor if cycle == nearest else cycle for cycle in cycles]


def _bound_points(nodes: Nodes, cycles: Sequence[float]) -> _Points:
    problem = nodes.problem
    found: list[Node] = []
    for cycle in sorted(set(cycles)):
        if nodes.clock.expired:
            break
        low, high = problem.on_steps(max(cycle, problem.min_cycle), min(cycle, problem.max_cycle))
        allowed = low <= high * (1 + 1e-12)
        neighbour = found[-1] if found else None
        if allowed and (node := _bounded_node(nodes, cycle, cycle, neighbour)):
            found.append(node)
    return _Points(found, _best_rounding(nodes, found))


def _best_rounding(nodes: Nodes, points: list[Node]) -> float:
    """The cost of the best plan that rounding finds at one of these cycles."""
    cost = math.inf
    if nodes.incumbent.verifier:  # only a model could say whether a rounding is allowed
        return cost
    for node in sorted(points):
        if node.bound >= cost or nodes.clock.expired:
            break
        at_point = replace(nodes.problem, min_cycle=node.low, max_cycle=node.low)
        best = Incumbent(at_point, nodes.incumbent.own, nodes.clock)
        for cycle, multiples in roundings(nodes.relaxation, node, math.inf):
            best.offer(multiples, cycle)
        cost = min(cost, best.objective)
    return cost


def _greatest_multiples(nodes: Nodes, points: _Points) -> Floats:
    """For each group, in any plan below the ceiling. With no ceiling, up to twice the bounds."""
    ceiling = points.ceiling
    if ceiling == math.inf:
        highest = max(node.bound for node in points.nodes)
        ceiling = highest + max(abs(highest), nodes.problem.scale)
    lasts = [cell_of(nodes.relaxation, node, ceiling).last for node in points.nodes]
    return np.asarray(np.max(lasts, axis=0))


def _up_to(problem: Problem, cells: Sequence[Cell], most: Floats) -> list[Cell]:
    """The cells that have a multiple for every group, when none may pass `most`."""
    last = problem.multiples.at_most(most)
    cut = [replace(cell, last=np.minimum(cell.last, last)) for cell in cells]
    kept = [cell for cell in cut if np.all(cell.first <= cell.last)]
    _check_size(sum(cell.size(problem.multiples) for cell in kept))
    return kept


def _bound_between(nodes: Nodes, cycles: list[float]) -> float:
    """A bound for the allowed cycles that are not among these."""
    step = nodes.problem.step or 0.0
    low, high = nodes.problem.cycle_range
    bound, node = math.inf, None
    for before, after in pairwise([low - step, *cycles, high + step]):
        first, last = max(before + step, low), min(after - step, high)
        has_cycles = last > first - step / 2 if step else last > first * (1 + 1e-12)
        if has_cycles:
            node = _bounded_node(nodes, first, max(first, last), neighbour=node)
            bound = min(bound, node.bound if node else math.inf)
    return bound


def _bounded_node(
    nodes: Nodes, low: float, high: float, neighbour: Node | None = None
) -> Node | None:
    """With its best duals, sought from a neighbour's. None if it holds no plan."""
    if not nodes.problem.may_fit(low, high):
        return None
    node = nodes.relaxation.node(low, high)
    if neighbour and not node.wide:
        node.duals = neighbour.duals
    nodes.relaxation.find_duals(node, math.inf, 1e-7 * nodes.problem.scale)
    return node if node.bound < math.inf else None


def _check_size(variables: float) -> None:
    if variables > MAX_VARIABLES:
        raise InputError(
            f"this grid needs {variables:,.0f} variables or more, above the limit of "
            f"{MAX_VARIABLES:,}. Give fewer --grid-points, or none."
        )
