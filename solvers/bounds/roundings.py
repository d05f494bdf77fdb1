"""Guesses at a good plan in a node: the multiples that are best at its duals."""

import math
from collections.abc import Iterator

import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.solvers.bounds.node import WIDE, MultipleRanges, Node
from fleetcycle.solvers.bounds.relaxation import Relaxation
from fleetcycle.solvers.bounds.triangles import Triangle

MARKUPS = (1.002, 1.02, 1.3)  # of the duals; higher ones give plans that leave the rows more slack


def roundings(relaxation: Relaxation, node: Node, enough: float) -> Iterator[tuple[float, Floats]]:
    """A cycle in the node, with multiples for it. They need not meet the rows.

    Where no plan at that cycle costs less than `enough`, only what is quick to try is given.
    """
    cycle = _cycle_in(node)
    point = node.part(cycle, cycle)
    for ranges in _ranges_to_try(node, point):
        triangle = Triangle(relaxation, point, ranges)
        corners = triangle.at(node.duals)
        promising = corners.costs[0] < enough
        if promising or not relaxation.own:
            yield cycle, np.concatenate(corners.multiples, axis=None)
        if promising and node.duals.any():
            for markup in MARKUPS:
                yield cycle, marked_up_multiples(triangle, markup)


def marked_up_multiples(triangle: Triangle, markup: float) -> Floats:
    """The best ones for a node of one cycle, if its duals were so many times as high."""
    node = triangle.node
    most = triangle.relaxation.most_duals(node)
    return triangle.best_multiples(np.minimum(markup * node.duals, most))


def _cycle_in(node: Node) -> float:
    if node.high == math.inf:
        return node.low
    return node.high if node.wide else math.sqrt(node.low * node.high)


def _ranges_to_try(node: Node, point: Node) -> list[MultipleRanges]:
    """The multiples that suit this very cycle, and those that suit one nearby."""
    here = point.ranges
    nearby = node.part(max(node.low, point.low / WIDE), node.high).ranges
    different = [here] if np.array_equal(here, nearby) else [here, nearby]
    return [ranges for ranges in different if not ranges.are_empty]
