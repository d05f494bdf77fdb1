"""The least cost of each group's blocks, for many choices of an interval or a multiple at once."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.solvers.additions.linear import Bounds, LinearAdditions
from fleetcycle.solvers.bounds.blocks.finding import Block, find_blocks
from fleetcycle.solvers.bounds.blocks.modes import Mode, modes_of
from fleetcycle.solvers.bounds.blocks.projection import Row
from fleetcycle.solvers.bounds.blocks.stacks import MODE, Projected, Stack, Values

NEVER = Mode([Row({}, -1.0, 0.0)], None, 0.0, {})  # for a block that has no solution


class BlockCosts:
    """What each group's blocks cost above the least that they ever can. That is 0 or more.

    `rest` has the other rows and costs, and that least cost as a constant. A block that has no
    least cost stays in `rest`, and so do those that are left when the clock runs out.
    """

    def __init__(self, own: LinearAdditions, groups: int, clock: Clock | None = None) -> None:
        taken: list[Block] = []
        by_shape: defaultdict[tuple[int, int], list[Projected]] = defaultdict(list)
        constant = 0.0
        for block in find_blocks(own):
            if clock and clock.expired:
                break
            modes = modes_of(block) or [NEVER]
            least = min(mode.least_cost for mode in modes)
            if least > -math.inf:
                taken.append(block)
                constant += least
                shape = len(modes), max(len(mode.rows) for mode in modes)
                by_shape[shape].append(Projected(block.group, modes, least))
        self._stacks = [Stack(blocks, groups) for blocks in by_shape.values()]
        self.variable_names = {name for block in taken for _, name in block.variables}
        self._positions = {("own", name): place for place, name in enumerate(own.variables)}
        self.rest = _without(own, taken, constant)

    def __bool__(self) -> bool:
        return bool(self._stacks)

    def at_corners(self, groups: Ints, multiples: Floats, cycle: Floats, inverse: Floats) -> Floats:
        """By corner of a cell and choice. At no cycle in the cell is their mix above the cost.

        The cost is infinite where a choice fits at none of these cycles.
        """
        return self._costs(groups, _values_at(multiples, cycle, inverse), points=len(cycle))

    def in_ranges(self, groups: Ints, intervals: Bounds, low: float, high: float) -> Floats:
        """For each choice, a bound for all its intervals, with a cycle from `low` to `high`."""
        cycles = Bounds(np.array([low]), np.array([high]))
        with np.errstate(divide="ignore", over="ignore"):
            values = {
                "interval": intervals,
                "frequency": Bounds(1 / intervals.high, 1 / intervals.low),
                "multiple": Bounds(intervals.low / cycles.high, intervals.high / cycles.low),
                "cycle": cycles,
                "openings": Bounds(1 / cycles.high, 1 / cycles.low),
            }
        return np.asarray(self._costs(groups, values, points=1)[0])

    def in_best_modes(self, multiples: Floats, cycle: float, bounds: Bounds) -> Bounds:
        """The user's variables, with those fixed that each block's cheapest mode fixes in a plan.

        That spares a solver the search among the modes. A block that does not fit stays free.
        """
        low, high = bounds.low.copy(), bounds.high.copy()
        values = _values_at(multiples, np.array([[cycle]]), np.array([[1 / cycle]]))
        for part in self._evaluate(np.arange(len(multiples)), values, points=1):
            costs = part.mode_costs[:, 0]
            for pair in np.flatnonzero(costs.min(axis=MODE) < np.inf):
                block = part.stack.blocks[part.blocks[pair]]
                for term, value in block.modes[costs[:, pair].argmin()].fixed.items():
                    low[self._positions[term]] = high[self._positions[term]] = value
        return Bounds(low, high)

    def _costs(self, groups: Ints, values: Values, points: int) -> Floats:
        """By point and choice: the sum over the group's blocks, each in its cheapest mode."""
        total = np.zeros((points, len(groups)))
        for part in self._evaluate(groups, values, points):
            costs = part.mode_costs.min(axis=MODE)  # with one row, if no point makes a difference
            np.add.at(total.T, part.choices, costs.T)
        return total

    def _evaluate(self, groups: Ints, values: Values, points: int) -> Iterator["_Part"]:
        shape = points, len(groups)
        for stack in self._stacks:
            for choices, blocks in stack.pairs(groups):
                chosen = {kind: _only(values[kind], shape, choices) for kind in stack.kinds}
                yield _Part(stack, choices, blocks, stack.mode_costs(blocks, chosen))


class _Part(NamedTuple):
    """Some pairs of a choice and one of its group's blocks."""

    stack: Stack
    choices: Ints
    blocks: Ints  # by their place in the stack
    mode_costs: Floats  # by mode, point and pair


def block_costs(own: LinearAdditions, groups: int, clock: Clock | None = None) -> BlockCosts:
    """The projections take some milliseconds for each block, so they are kept with `own`."""
    if "_block_costs" not in vars(own):
        vars(own)["_block_costs"] = BlockCosts(own, groups, clock)
    found: BlockCosts = vars(own)["_block_costs"]
    return found


def _without(own: LinearAdditions, blocks: list[Block], constant: float) -> LinearAdditions:
    positions = {position for block in blocks for position in block.rows}
    variables = {term for block in blocks for term in block.variables}
    rows = tuple(row for position, row in enumerate(own.rows) if position not in positions)
    cost = {term: coefficient for term, coefficient in own.cost.items() if term not in variables}
    if constant:
        cost["constant", 0] = cost.get(("constant", 0), 0.0) + constant
    return replace(own, rows=rows, cost=cost)


def _values_at(multiples: Floats, cycle: Floats, inverse: Floats) -> Values:
    values = {
        "interval": cycle * multiples,
        "frequency": inverse / multiples,
        "multiple": multiples,
        "cycle": cycle,
        "openings": inverse,
    }
    return {kind: Bounds(value, value) for kind, value in values.items()}


def _only(values: Bounds, shape: tuple[int, int], choices: Ints) -> Bounds:
    low = np.broadcast_to(values.low, shape)[:, choices]
    if values.high is values.low:
        return Bounds(low, low)
    return Bounds(low, np.broadcast_to(values.high, shape)[:, choices])
