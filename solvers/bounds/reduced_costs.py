"""What a node's prices say of the multiples: which are ruled out, and which make a good plan."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fleetcycle.formulations.grid import Cell, corners
from fleetcycle.problem.arrays import Floats
from fleetcycle.solvers.bounds.lagrangian import WIDE, Lagrangian, Node

MARKUPS = (1.002, 1.02, 1.3)


def cell_of(relaxation: Lagrangian, node: Node, ceiling: float) -> Cell:
    """The multiples that a plan in the node can have if it costs less than `ceiling`.

    No group can then pay more, over its best choice, than the room above the priced bound.
    """
    problem, (first, last) = node.problem, node.ranges
    found = relaxation.corners(node, node.prices, (first, last))
    ceiling = max(ceiling + problem.noise(ceiling), found.costs.min())
    room = ceiling - found.costs.min()
    if not room < math.inf:
        return Cell(node.low, node.high, first, last)
    if found.chains:
        listed = relaxation.corners(node, node.prices, (first, last), room)
        if (chains := listed.chains) and (costs := listed.chain_costs) is not None:
            reduced = costs - chains.least(costs)[:, chains.groups]
            kept = chains.only(
                (listed.costs[:, None] + reduced <= ceiling + room * 1e-9).any(axis=0)
            )
            return Cell(node.low, node.high, *kept.ranges(), kept.by_row())
        # They are too many to list, so the room is that above the bound which ignores nesting.
        return cell_of(relaxation.without_lists(), node, ceiling)
    # Times T, what a greater multiple costs over a smaller one rises with T, since M is convex.
    # So the least multiple has its best chance at the high end, and the greatest at the low end.
    ends = np.array([[node.high], [node.low]])
    first, last = relaxation.curves(node.prices, ends).multiples_within(
        problem.multiples, ends, first, last, room * node.high / ends
    )
    return Cell(node.low, node.high, first[0], last[1])


def unpriced_cell(relaxation: Lagrangian, node: Node, ceiling: float) -> Cell:
    """The same with no prices: the room is all that lies between the floor and the ceiling."""
    problem, rows = node.problem, relaxation.rows
    room = max(ceiling + problem.noise(ceiling) - relaxation.floor(node), 0.0)
    first, last = relaxation.extremes(node, rows.least)[0].multiples_within(
        problem.multiples,
        np.array([[node.high], [node.low]]),
        *node.ranges,
        room + rows.at_stake(rows.least),
    )
    return Cell(node.low, node.high, first[0], last[1])


def roundings(relaxation: Lagrangian, node: Node, enough: float) -> Iterator[tuple[float, Floats]]:
    """Cycles in the node with their best priced multiples. Dearer rows give roomier plans.

    Those are left out where no plan at that cycle costs less than `enough`.
    """
    cycle = node.high if node.wide else math.sqrt(node.low * node.high)
    cycle = cycle if cycle < math.inf else node.low
    point = replace(node, low=cycle, high=cycle)
    # The multiples that suit this very cycle, and those that suit one nearby.
    choices = [point.ranges, node.problem.multiple_range(max(node.low, cycle / WIDE), node.high)]
    for ranges in choices[: 1 if np.array_equal(choices[0], choices[1]) else 2]:
        if np.all(ranges[0] <= ranges[1]):
            found = relaxation.corners(point, node.prices, ranges)
            if found.costs[0] < enough or not relaxation.own:
                yield cycle, np.concatenate(found.multiples, axis=None)
            for markup in MARKUPS if node.prices.any() and found.costs[0] < enough else ():
                yield cycle, relaxation.best_multiples(point, markup, ranges)


def overreach(relaxation: Lagrangian, node: Node) -> float:
    """How far the bound lies below the ends of the node, each taken alone.

    It owes that to multiples that suit only part of the node, or to a sharp bend in the cost.
    """
    least = math.inf
    for point in (replace(node, high=node.low), replace(node, low=node.high)):
        first, last = point.ranges
        if np.all(first <= last):
            least = min(least, relaxation.corners(point, node.prices, (first, last)).costs[0])
    return max(least, node.best_relaxed) - node.relaxed if node.relaxed > -math.inf else 0.0


def undecided(relaxation: Lagrangian, node: Node) -> tuple[int, float] | None:
    """The group whose use of the rows leaps most around these prices, and its lesser multiple.

    The bound owes most to that group: it counts on a mix of its two multiples.
    """
    rows, costs = relaxation.rows, relaxation.corners(node, node.prices, node.ranges).costs
    cycle = corners(node.low, node.high)[costs.argmin()].cycle
    point = replace(node, low=cycle, high=cycle)
    fewer, more = (relaxation.best_multiples(point, each, node.ranges) for each in (0.98, 1.02))
    leaps = np.abs(node.prices @ rows.frequency[: rows.count] * (1 / fewer - 1 / more))
    leaps /= np.maximum(np.abs(more - fewer), 1)
    group = int(leaps.argmax())
    return (group, (fewer[group] + more[group] - 1) // 2) if leaps[group] > 0 else None
