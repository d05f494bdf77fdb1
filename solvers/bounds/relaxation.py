"""The problem with its rows taken into the cost, so that each group chooses by itself."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Floats, Numbers
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.nesting import Nesting
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.linear import Bounds, LinearAdditions
from fleetcycle.solvers.bounds.blocks.costs import block_costs
from fleetcycle.solvers.bounds.node import Node
from fleetcycle.solvers.bounds.rows import DualisedRows

AT_ONCE = 8192  # groups that are worked on together, so that their arrays stay in the cache


class Part(NamedTuple):
    """Some of the groups, with their own cost curves."""

    groups: slice
    curves: Curves


class Envelope(NamedTuple):
    """Curves between which each group's cost lies, at every cycle of a node."""

    lower: Curves
    upper: Curves


class Relaxation:
    """A group's blocks are part of its own choice. All other rows get a dual, or are left out."""

    def __init__(self, problem: Problem, own: LinearAdditions) -> None:
        groups = len(problem.fleet)
        self.problem, self.own = problem, own
        self.blocks = block_costs(own, groups)
        self.rows = DualisedRows(problem, self.blocks.rest)
        # With nesting, blocks or costs on picks, no formula gives a group's best multiple. Its
        # choices are then listed, each as a chain of one if it has a single service.
        self.listing = problem.nesting
        if self.listing is None and (self.blocks or len(self.rows.pick_groups)):
            self.listing = Nesting(np.arange(groups)[:, None], problem.multiples)
        slices = [slice(start, start + AT_ONCE) for start in range(0, groups, AT_ONCE)]
        self.parts = [Part(each, problem.curves.only(each)) for each in slices]

    def without_listing(self) -> "Relaxation":
        """The weaker relaxation that ignores the nesting, and takes blocks at their least cost."""
        weaker = copy.copy(self)
        weaker.listing = None
        return weaker

    @cached_property
    def typical_block_costs(self) -> Floats:
        """At each group's own best interval. It is 0 where the blocks forbid that."""
        intervals, cycle = self.problem.typical_intervals, self.problem.typical_cycle
        groups = np.arange(len(intervals))
        costs = self.blocks.in_ranges(groups, Bounds(intervals, intervals), cycle, cycle)
        return np.where(costs < np.inf, costs, 0.0)

    def curves(self, duals: Floats, cycle: Numbers, part: Part | None = None) -> Curves:
        """Each group's cost at this cycle, with what it pays for its use of the rows."""
        rows, weights = self.rows, self.rows.weights(duals)
        groups, curves = part or Part(slice(None), self.problem.curves)
        falling = weights @ rows.frequency[:, groups]
        if not rows.has_own:
            return curves.plus(falling)
        # A cost on the multiple is one on the interval that changes with the cycle.
        per_multiple = weights @ rows.multiple[:, groups]
        with np.errstate(divide="ignore", invalid="ignore"):
            rising = np.where(per_multiple == 0, 0.0, per_multiple / cycle)
        return curves.plus(falling, rising + weights @ rows.interval[:, groups])

    def envelope(self, node: Node, duals: Floats) -> Envelope:
        at_high = self.curves(duals, node.high)
        if not self.rows.has_own:
            return Envelope(at_high, at_high)
        at_low = self.curves(duals, node.low)
        lower = replace(at_low, rising=np.minimum(at_low.rising, at_high.rising))
        upper = replace(at_low, rising=np.maximum(at_low.rising, at_high.rising))
        return Envelope(lower, upper)

    def most_duals(self, node: Node) -> Floats:
        """Caps under which no reward for an interval or a multiple cancels a group's wear."""
        rows, most = self.rows, np.array(self.rows.most_duals, float)
        if rows.count == rows.built_in or node.wide:
            return most
        own = slice(rows.built_in, rows.count)
        # By row and group: how far a dual of 1 lowers B.
        rewards = (-rows.interval[own]).clip(min=0) + (-rows.multiple[own]).clip(min=0) / node.low
        # The rows share nine tenths of each group's B between them.
        wear = self.envelope(node, rows.least_duals).lower.rising.clip(min=0)
        share = 0.9 * wear / len(rewards)
        spare = np.divide(share, rewards, np.full_like(rewards, np.inf), where=rewards > 0)
        most[own] = rows.least_duals[own] + spare.min(axis=1)
        return most


def lacks_a_best_interval(curves: Curves, upper_ends: Floats) -> bool:
    """Whether a reward has left some group without one, or with several."""
    lacks = (curves.rising <= 0) & (upper_ends == np.inf)
    lacks[curves.nonlinear] = curves.rising[curves.nonlinear] < 0
    return bool(lacks.any() or np.isinf(curves.rising.min()))
