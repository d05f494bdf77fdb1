"""How a day's repair cost grows after a service: Poisson pseudo-likelihood on cost.

A day t days after a service costs vehicle v an expected z_v·L·(1 + w·x), with x = tᵖ/m − 1 and m
the mean of tᵖ over all watched time. So L is the mean cost of a day, and w the share of it that
is wear. The multipliers z_v are conditioned out, so a vehicle is compared only with itself.

Repair j costs c_j. Vehicle v has the repair cost C_v in E_v watched days, over which x averages
x̄_v. With g_v = 1 + w·x̄_v and s_j = x_j/(1 + w·x_j) − x̄_v/g_v:

1. Solve Σ c_j·s_j = 0 for w in [0, 1]. Credits can give several roots; the first is taken.
2. With L = Σ(C_v/g_v)/ΣE_v, a calendar day costs L·(1 − w) + (L·w/m)·tᵖ.
3. A vehicle's influence on w is dw_v = Σ_{j∈v} c_j·s_j / Σ_j c_j·s_j², centred. On L it is
   dL_v = (C_v/g_v − L·E_v − dw_v·Σ C·x̄/g²)/ΣE.
4. A vehicle pulls the fit towards itself, which hides its scatter. So dw_v is divided by 1 − h,
   where h is its share of Σ c_j·s_j², and C_v/g_v − L·E_v likewise with its share of ΣE.
5. For n vehicles the slope's standard error is √Σ((w·dL_v + L·dw_v)/m)², with Student's t on
   n − 1 degrees of freedom.

A pooled fit takes x̄_v = 0 in these steps. With the true x̄_v, a vehicle's sum in dw_v then loses
L·E_v·x̄_v, and L·E_v in dL_v becomes L·E_v·(1 + w·x̄_v). In a group of one vehicle, its spells take
the place of the vehicles, pooled.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fleetcycle.fit.history import Watched
from fleetcycle.fit.student import t_quantile
from fleetcycle.problem.arrays import Floats, Ints

CONFIDENCE = 0.9
MOST_LEVERAGE = 0.75  # a vehicle with all the repairs would divide 0 by 0
CREDIT_STEPS = (0.25, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98, 0.995, 1.0)


@dataclass(frozen=True)
class Estimate:
    """A calendar day costs base + slope·tᵖ."""

    base: float
    slope: float
    exponent: float
    covariance: Floats | None  # of base and slope; None if the records cannot tell
    quantile: float  # standard errors to each side
    multipliers: Floats  # z, for the vehicle of each watched spell

    @property
    def error(self) -> float:
        """The slope's standard error."""
        return math.inf if self.covariance is None else math.sqrt(self.covariance[1, 1])

    @property
    def slope_range(self) -> tuple[float, float]:
        margin = self.quantile * self.error
        return max(self.slope - margin, 0.0), self.slope + margin

    def curve(self, ages: Floats) -> Floats:
        return self.base + self.slope * ages**self.exponent

    def margin(self, ages: Floats) -> Floats | None:
        """Half the width of the curve's interval at each age."""
        if self.covariance is None:
            return None
        terms = np.stack([np.ones_like(ages), ages**self.exponent])
        variance = (terms * (self.covariance @ terms)).sum(axis=0)
        return np.asarray(self.quantile * np.sqrt(variance.clip(min=0)))


def estimate(watched: Watched, p: float, pooled: bool = False) -> Estimate | None:
    """None if no time was watched, or its repairs cost nothing."""
    cost = watched.cost
    if cost.sum() <= 0:
        return None
    unit = np.cumsum(np.diff(watched.vehicle, prepend=-1) > 0) - 1
    if unit[-1] == 0:  # one vehicle has no others to show its chance by, so its spells stand in
        unit, pooled = np.arange(len(unit)), True
    n, of_repair = int(unit[-1]) + 1, unit[watched.spell]

    days = np.bincount(unit, watched.stop - watched.start)
    wear = np.bincount(unit, watched.stop ** (p + 1) - watched.start ** (p + 1)) / (p + 1)
    m = wear.sum() / days.sum()
    ratio = watched.age.astype(float) ** p / m  # x + 1, which keeps its digits where x is near −1
    x, mean_x = ratio - 1, wear / days / m - 1
    own_ratio = np.ones(n) if pooled else wear / days / m
    own_x = own_ratio - 1
    spent = np.bincount(of_repair, cost, n)

    def scores(w: float) -> Floats:
        own = own_x / (1 - w + w * own_ratio)
        return np.asarray(x / (1 - w + w * ratio) - own[of_repair])

    w = _root(lambda w: float((cost * scores(w)).sum()), CREDIT_STEPS if cost.min() < 0 else (1.0,))
    g = 1 - w + w * own_ratio
    level = float((spent / g).sum() / days.sum())
    if level <= 0:
        return None

    s = scores(w)
    own_information = np.bincount(of_repair, cost * s**2, n)
    information = float(own_information.sum())
    covariance = None
    if n > 1 and information > 0:
        unexplained = mean_x - own_x  # what pooling leaves in a vehicle's sums
        dw = (np.bincount(of_repair, cost * s, n) - level * days * unexplained) / information
        dw = _as_if_left_out(dw - dw.mean(), own_information)
        surplus = _as_if_left_out(spent / g - level * days * (1 + w * unexplained), days)
        dlevel = (surplus - dw * (spent * own_x / g**2).sum()) / days.sum()
        influence = np.stack([(1 - w) * dlevel - level * dw, (w * dlevel + level * dw) / m])
        covariance = influence @ influence.T
    return Estimate(
        base=level * (1 - w),
        slope=float(level * w / m),
        exponent=p,
        covariance=covariance,
        quantile=t_quantile((1 + CONFIDENCE) / 2, max(n - 1, 1)),
        multipliers=(np.ones(n) if pooled else spent / (g * days * level))[unit],
    )


def _as_if_left_out(residuals: Floats, weights: Floats | Ints) -> Floats:
    """A vehicle pulls the fit towards itself by its share of the weight, which hides its scatter.

    Without this, the 90% interval of 20 vehicles holds the truth only about 88% of the time.
    """
    return np.asarray(residuals / (1 - (weights / weights.sum()).clip(0, MOST_LEVERAGE)))


def _root(score: Callable[[float], float], steps: Sequence[float]) -> float:
    """Where the score first falls through 0 in [0, 1], or the end that it points to.

    A credit just after a service makes it rise again near 1, so the bracket is sought in `steps`.
    Ridders' method closes it: a bisection, then the root of an exponential through three points.
    """
    low, high = 0.0, 1.0
    if (at_low := score(low)) <= 0:
        return low
    for high in steps:
        if (at_high := score(high)) <= 0:
            break
        low, at_low = high, at_high
    if at_high >= 0:
        return high
    guess = math.inf
    while high - low > 1e-12:
        middle = (low + high) / 2
        at_middle = score(middle)
        step = at_middle / math.hypot(at_middle, math.sqrt(at_low) * math.sqrt(-at_high))
        guess, last = middle + (middle - low) * step, guess
        at_guess = score(guess)
        if at_guess == 0 or at_middle == 0 or abs(guess - last) < 1e-12:
            break
        for point, value in ((middle, at_middle), (guess, at_guess)):
            if value > 0:
                low, at_low = point, value
            else:
                high, at_high = point, value
    return guess
