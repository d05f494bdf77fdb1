"""The exact method's bound on a range of cycles, from the costs at its two ends."""

import numpy as np

from fleetcycle.problem.arrays import Floats, Numbers, lowest_point


def lowest_under_chord(
    low: Numbers, high: Numbers, costs: Floats, sag: Numbers, start: Numbers | None = None
) -> Floats:
    """The least cost from `start`, or `low`, to `high`. `costs` holds those at `low` and `high`.

    T·cost lies at most sag·(T − low)·(high − T) below its chord. If that holds for each of several
    lists of multiples, it holds for the least of their costs too.
    """
    at_low, width = costs[0] * low, np.subtract(high, low)
    slope = (costs[1] * high - at_low) / np.where(width > 0, width, np.inf)  # of the chord
    # The lowered chord, over T, is falling/T + sag·T and a constant.
    falling = at_low + (sag * high - slope) * low
    cycle = lowest_point(falling, sag, low if start is None else start, high)
    return np.asarray((at_low + (slope - sag * (high - cycle)) * (cycle - low)) / cycle)
