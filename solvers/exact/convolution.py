"""A lower bound on C(T) at thousands of cycles at once, which narrows the search in large fleets.

With linear wear, a group's best multiple costs √(A·B)·loss(τ/T) more than its best interval, and
`loss` is the same function for all groups. On a logarithmic scale their sum is a convolution.
"""

import math

import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.problem import ROUNDING, Problem
from fleetcycle.solvers.exact.free_groups import free_multiples

LEAST_POINTS = 4000


def bounds_by_convolution(problem: Problem, low: float, high: float) -> tuple[Floats, Floats]:
    """Cycles from `low` to `high`, and a bound for the node from each to the next."""
    curves = problem.curves
    ideal = curves.lowest(problem.shortest, problem.longest)
    floor = float(curves.at(ideal).sum()) + problem.base_cost
    # Limits only add to a group's cost. One that they keep from τ counts at its floor.
    inside = (problem.shortest < ideal) & (ideal < problem.longest)
    if not inside.all():
        curves, ideal = curves.only(inside), ideal[inside]
    weights = ideal * (stand_ins(curves, ideal, high) if len(curves.nonlinear) else curves.rising)
    # As many points as pay for themselves.
    points = max(len(ideal) // 4, len(curves.nonlinear), LEAST_POINTS)
    cycles, losses = _least_losses(ideal, weights, low, high, size=1 << points.bit_length())
    return cycles, floor - problem.noise(floor) + problem.setup / cycles[1:] + losses


def stand_ins(curves: Curves, ideal: Floats, cycle: float) -> Floats:
    """B of linear wear with the same τ, whose best multiple loses no more at any cycle up to this.

    Linear wear loses B·(t − τ)²/t. That is the same at two intervals that lie `cycle` apart and
    multiply to τ², and some multiple falls between them, so it is enough to lose no more there.
    The real loss has a mean of M″/2 from τ to t in place of B. That is least at one of the two,
    because M″ never falls and then rises.
    """
    longer = np.sqrt(ideal**2 + cycle**2 / 4) + cycle / 2
    ends = np.array([ideal**2 / longer, longer])
    with np.errstate(all="ignore"):
        means = ends * (curves.at(ends) - curves.at(ideal)) / (ends - ideal) ** 2
    return np.asarray(np.nan_to_num(means.min(axis=0), posinf=0.0).clip(min=0))


def _least_losses(
    ideal: Floats, weights: Floats, low: float, high: float, size: int
) -> tuple[Floats, Floats]:
    """Cycles, and a bound on Σ weight·loss(τ/T) from each to the next."""
    # A smaller τ than `low` loses more, and a far greater one next to nothing.
    logs = np.log(ideal.clip(min=low) / high)
    weights = np.where(logs < 10, weights, 0.0)
    least, width = float(logs.min(initial=10)), math.log(high / low)
    places = logs.clip(max=10) - least
    step = (places.max(initial=0) + width) / (size - 4)
    count = math.ceil(width / step)  # of nodes

    # Each group is shared between the two points on either side of its τ.
    places /= step
    below = places.astype(np.int64)
    above = weights * (places - below)
    shares = np.bincount(below, weights - above, size) + np.bincount(below + 1, above, size)
    ratios = np.exp(least + step * np.arange(size))
    intervals = free_multiples(ratios**2, 1.0) / ratios
    loss = (intervals - 1) ** 2 / intervals
    sums = np.fft.irfft(np.fft.rfft(loss) * np.fft.rfft(shares).conj())[count::-1]

    # loss + 2 is the least of functions that equal their own second derivative on this scale. So
    # between two points, of τ or of T, it dips by at most step²/6 of itself.
    total, lower = float(weights.sum()), np.minimum(sums[:-1], sums[1:])
    error = step**2 / 3 * (lower + 2 * total) + ROUNDING * total * loss[0]
    cycles = high * np.exp(step * np.arange(-count, 1))
    cycles[0] = low
    return cycles.clip(min=low), (lower - error).clip(min=0)
