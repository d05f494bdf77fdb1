"""The grids on which a user's `build` is read.

An edit that is written as a loop leaves no trace on a grid that lacks its pick or its point. So
one grid has every multiple up to a limit, and another has many cycles.
"""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from fleetcycle._text.wording import brief, counted
from fleetcycle.formulations.grid import Cell
from fleetcycle.problem.multiples import Multiples
from fleetcycle.problem.problem import Problem

MOST_MULTIPLES, MOST_CYCLES = 100, 200
VARIABLES = 20_000  # about so many pairs of a group and a multiple, or of a group and a cycle
SHORTEST, LONGEST = 1 / 8, 16  # the cycles that are read, in typical ones
SHIFT = 3.7  # between the cycles of two grids that are otherwise alike
CYCLES_FOR_A_TRIANGLE = 10  # with room for fewer, a cell's three corners are too many


@dataclass(frozen=True)
class Extent:
    """How widely a formulation was read."""

    highest: int  # every multiple up to this one
    listed: tuple[int, ...]  # and these higher ones, from a list of allowed multiples
    cycles: tuple[float, ...]

    def is_low(self, multiple: int) -> bool:
        """In the lower half. A loop that stops there is taken to have ended."""
        return 2 * multiple <= self.highest

    def __str__(self) -> str:
        multiples = f"the multiples 1 to {self.highest}"
        if self.listed:
            multiples += f" and the allowed ones up to {self.listed[-1]}"
        cycles = counted(len(self.cycles), "cycle")
        span = f"from {brief(self.cycles[0])} to {brief(self.cycles[-1])}"
        return f"on {multiples}, and on {cycles} {span}"


def extent_for(problem: Problem) -> Extent:
    room = VARIABLES // len(problem.fleet)
    highest = min(max(room, 2), MOST_MULTIPLES)
    allowed = problem.multiples.listed
    higher = () if allowed is None else allowed[allowed > highest][:highest]
    cycles = _cycles(problem, min(max(room, 1), MOST_CYCLES))
    return Extent(highest, tuple(map(int, higher)), tuple(cycles))


def _cycles(problem: Problem, points: int) -> list[float]:
    """Spaced geometrically. Under a step they are the nearest steps, and a few beyond those."""
    typical, step = problem.typical_cycle, problem.step
    cycles = np.geomspace(SHORTEST * typical, LONGEST * typical, points)
    if step is not None:
        first = max(round(typical / step) - points // 2, 1)
        nearest = first + np.arange(points, dtype=np.float64)
        cycles = step * np.union1d(nearest, np.maximum(np.round(cycles / step), 1))
    return [float(cycle) for cycle in cycles]


def many_multiples(problem: Problem, extent: Extent) -> list[Cell]:
    """One cycle, with every multiple that is read."""
    return [_one_cycle(problem, [*range(1, extent.highest + 1), *extent.listed])]


def another_multiple(problem: Problem, extent: Extent) -> list[Cell]:
    """The same cycle with none of those multiples, so that only named picks show them."""
    other = next(k for k in count(extent.highest + 1) if k not in extent.listed)
    return [_one_cycle(problem, [other])]


def many_cycles(problem: Problem, extent: Extent) -> list[Cell]:
    """Each cycle with one multiple, and one range of cycles such as the refinement has."""
    ranges = [(cycle, cycle) for cycle in extent.cycles]
    if len(ranges) >= CYCLES_FOR_A_TRIANGLE:
        ranges.append((problem.typical_cycle, 1.2 * problem.typical_cycle))
    cells = []
    for low, high in ranges:
        least = Multiples().at_least(problem.shortest / low)
        cells.append(Cell(low, high, least, least))
    return cells


def shifted(cells: list[Cell]) -> list[Cell]:
    """The same multiples at other cycles."""
    return [replace(cell, low=SHIFT * cell.low, high=SHIFT * cell.high) for cell in cells]


def _one_cycle(problem: Problem, multiples: list[int]) -> Cell:
    """Its cycle is long enough to hold every service, so that even k = 1 has a cost."""
    groups = len(problem.fleet)
    cycle = max(problem.typical_cycle, float(problem.shortest.max()))
    first, last = np.full(groups, float(multiples[0])), np.full(groups, float(multiples[-1]))
    return Cell(cycle, cycle, first, last, [multiples] * groups)
