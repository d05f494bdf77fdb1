"""The multiples that a plan in a node can have, if it is to cost less than a ceiling.

No group can then pay more, over its best choice, than the room between the bound and the ceiling.
"""

import math
from dataclasses import replace

import numpy as np

from fleetcycle.formulations.grid import Cell
from fleetcycle.problem.arrays import Floats
from fleetcycle.solvers.bounds.lagrangian import Lagrangian
from fleetcycle.solvers.bounds.node import Node
from fleetcycle.solvers.bounds.relaxation import Relaxation
from fleetcycle.solvers.bounds.triangles import Listed, Triangle


def cell_of(relaxation: Relaxation, node: Node, ceiling: float) -> Cell:
    """By the bound at the node's duals."""
    problem, triangle = node.problem, Triangle(relaxation, node)
    corners = triangle.at(node.duals)
    bound = corners.costs.min()
    ceiling = max(ceiling + problem.noise(ceiling), bound)
    if not (math.isfinite(bound) and math.isfinite(ceiling)):
        return Cell(node.low, node.high, *triangle.ranges)
    room = ceiling - bound

    if corners.listed:
        corners = triangle.at(node.duals, room)
        if corners.listed is None:  # they are too many, so take the room above a weaker bound
            return cell_of(relaxation.without_listing(), node, ceiling)
        return _listed_cell(node, corners.listed, corners.costs, ceiling + 1e-9 * room)

    # Times T, what a greater multiple costs over a smaller one rises with T, since M is convex.
    # So the least multiple has its best chance at the high end, and the greatest at the low end.
    ends = np.array([[node.high], [node.low]])
    first, last = relaxation.curves(node.duals, ends).multiples_within(
        problem.multiples, ends, *triangle.ranges, room * node.high / ends
    )
    return Cell(node.low, node.high, first[0], last[1])


def _listed_cell(node: Node, listed: Listed, bounds: Floats, ceiling: float) -> Cell:
    """A chain stays if the bound with it is below the ceiling at some corner."""
    chains, costs = listed
    reduced_costs = costs - chains.least(costs)[:, chains.groups]
    below = bounds[:, None] + reduced_costs <= ceiling
    kept = chains.only(np.flatnonzero(below.any(axis=0)))
    return Cell(node.low, node.high, *kept.ranges(), kept.by_row())


def cell_without_duals(relaxation: Lagrangian, node: Node, ceiling: float) -> Cell:
    """By the node's floor."""
    problem, rows = node.problem, relaxation.rows
    if relaxation.blocks:  # no formula gives the multiples whose blocks cost little enough
        return cell_of(relaxation, replace(node, duals=rows.least_duals), ceiling)
    room = max(ceiling + problem.noise(ceiling) - relaxation.floor(node), 0.0)
    ends = np.array([[node.high], [node.low]])
    first, last = relaxation.envelope(node, rows.least_duals).lower.multiples_within(
        problem.multiples, ends, *node.ranges, room + rows.pick_stakes(rows.least_duals)
    )
    return Cell(node.low, node.high, first[0], last[1])
