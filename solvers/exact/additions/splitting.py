"""The ways to split a box. Each gives the more promising part first."""

import math

import numpy as np

from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.solvers.exact.additions.boxes import Box
from fleetcycle.solvers.exact.additions.floors import Floor
from fleetcycle.solvers.exact.additions.listing import Relaxation

WIDE = 1.3  # a box whose cycles differ by more is only ever split
GROWTH = 4  # a range with no end is cut at so many times its start
FARTHEST = 1e9  # times its typical value; a range that starts there has no end that can be found
NO_END = (
    "it finds no end to the plans that your rows and costs allow. Give a max_interval, a "
    "--min-cycle or bounds on your variables"
)


def towards_finite(box: Box, floor: Floor) -> list[Box]:
    """Parts that are nearer to finite ranges and close cycles. None, if the box has those.

    A range that leaves the box without a floor is split before the others.

    Raises:
        NotApplicableError: the box lies so far out that no floor will rule it out.
    """
    problem, columns = box.system.problem, box.system.columns
    if (endless := box.high[columns.intervals] == math.inf).any():
        without_floor = endless & (floor.by_group == -math.inf)
        candidates = without_floor if without_floor.any() else endless
        starts = box.low[columns.intervals] / problem.typical_intervals
        group = int(np.where(candidates, starts, np.inf).argmin())
        return _at_tail(box, columns.intervals.start + group, problem.typical_intervals[group])

    (low, high), floors = box.cycles, floor.by_choice[columns.integers]
    if high > WIDE * low and np.isfinite(floors).all():
        if high < problem.typical_cycle / FARTHEST:
            raise NotApplicableError(NO_END)
        return by_cycle(box)
    if (endless := np.isinf(box.high - box.low)[columns.integers]).any():
        variable = int(np.where(endless, floors, np.inf).argmin())
        return _at_tail(box, columns.integers.start + variable, 1.0)
    return []


def _at_tail(box: Box, unknown: int, typical: float) -> list[Box]:
    """Part a range that has no end into a finite one and a tail that starts further out."""
    low, high = float(box.low[unknown]), float(box.high[unknown])
    if low == -math.inf and high == math.inf:
        return box.split(unknown, 0.0)
    start = max(low if high == math.inf else -high, typical)
    if start > FARTHEST * typical:
        raise NotApplicableError(NO_END)
    if high == math.inf:
        return box.split(unknown, GROWTH * start)
    return box.split(unknown, -GROWTH * start)[::-1]


def by_cycle(box: Box) -> list[Box]:
    problem = box.system.problem
    shorter, longer = problem.split(*box.cycles)
    ranges = (shorter, longer) if problem.typical_cycle < longer[0] else (longer, shorter)
    return [box.within(box.system.columns.cycle, *each) for each in ranges]


def by_widest_entry(box: Box) -> list[Box]:
    entry = int((box.high - box.low)[box.system.columns.choice].argmax())
    return box.split(entry, (box.low[entry] + box.high[entry]) / 2)


def by_undecided_entry(box: Box, relaxation: Relaxation, ceiling: float) -> list[Box]:
    """Between a unit's best option and a rival with a like bound but an unlike part in the rows.

    The Lagrangian bound counts on a mix of the two, which no real plan can have.
    """
    options, bounds = relaxation.options, relaxation.option_bounds
    best = options.cheapest(bounds)[options.units]  # for each option, the best one of its unit
    jumps = abs(options.forms[0] - options.forms[0, best]) @ relaxation.duals
    distances = abs(options.choices - options.choices[best])
    room = min(ceiling - relaxation.bound, abs(relaxation.bound) or 1.0)
    merits = (jumps + room / 1000) / (bounds - bounds[best] + room / 100)
    merits /= distances.max(axis=1).clip(min=1)
    rival = np.where(distances.any(axis=1), merits, -np.inf).argmax()
    entry = int(distances[rival].argmax())
    return box.split(entry, options.choices[[rival, best[rival]], entry].mean())
