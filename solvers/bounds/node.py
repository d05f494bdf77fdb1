"""A part of the search: a range of cycles, with what branching has left and what bounds it."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.linear import Bounds

WIDE = 1.5  # a range whose ends differ by more has too coarse a triangle to be worth a model
NARROWEST = 1e-11  # of the cycle; a narrower range counts as one cycle


class MultipleRanges(NamedTuple):
    """Each group's least and greatest multiple."""

    first: Floats
    last: Floats

    @property
    def are_empty(self) -> bool:
        """Whether some group has no multiple."""
        return not np.all(self.first <= self.last)


@dataclass(order=True)
class Node:
    """A range of cycles in which no plan of `problem` costs less than `bound`."""

    bound: float
    low: float
    high: float
    problem: Problem = field(compare=False)  # with the multiples that branching has left
    variables: Bounds = field(compare=False)  # and the bounds that it has left the user's own
    duals: Floats = field(compare=False)  # at first those of the node that it came from
    has_own_duals: bool = field(default=False, compare=False)
    dual_bound: float = field(default=-math.inf, compare=False)  # the bound at `duals` alone
    best_dual_bound: float = field(default=-math.inf, compare=False)  # here or in an ancestor

    @property
    def wide(self) -> bool:
        return self.high > WIDE * self.low

    @property
    def splittable(self) -> bool:
        return self.high > self.low * (1 + NARROWEST)

    @property
    def ranges(self) -> MultipleRanges:
        return MultipleRanges(*self.problem.multiple_range(self.low, self.high))

    def part(self, low: float, high: float) -> "Node":
        """Some of its cycles. They keep its bound, and start from its duals."""
        return replace(self, low=low, high=high, has_own_duals=False, dual_bound=-math.inf)
