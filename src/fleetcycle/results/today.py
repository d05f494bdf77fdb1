"""Today's intervals against a plan."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, frozen
from fleetcycle.problem.cost import running_costs
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limits import Peak, PeakBays
from fleetcycle.problem.plan import TOLERANCE, Plan
from fleetcycle.problem.request import Request
from fleetcycle.problem.services import longest_service
from fleetcycle.results.usage import LimitUse, broken_by_group, measure


@dataclass(frozen=True)
class Today:
    """An estimate of what the fleet costs at its `current_interval`, per unit of time.

    Attributes:
        cost: equation (1), with one opening for each shortest of the intervals that are given.
        saving: `cost` less the plan's objective. It is negative where today is cheaper.
        saving_range: its least and most over the fitted growths, where there are any.
        broken: the limits that today's intervals break, once for each group that has its own.
        extra_cost: the price of the extra capacity that they use, which `cost` leaves out.
    """

    cost: float
    saving: float
    saving_range: tuple[float, float] | None
    broken: tuple[LimitUse, ...]
    extra_cost: float


def known_today(fleet: Fleet) -> Bools:
    """The rows whose `current_interval` is given, and long enough to hold the service."""
    given = fleet.current_interval
    return (given > 0) & (given >= longest_service(fleet) * (1 - TOLERANCE))


def todays_plan(plan: Plan) -> Plan | None:
    """A row with no interval of its own counts at the plan's. The multiples are only rounded."""
    fleet = plan.fleet
    if not (fleet.current_interval.any() and (known := known_today(fleet)).any()):
        return None
    intervals = np.where(known, fleet.current_interval, plan.intervals)
    try:
        running_costs(fleet, intervals)
    except InputError:  # an overflow, which is no reason to lose the plan
        return None
    cycle = float(intervals[known].min())
    today = Plan(fleet, cycle, tuple(map(int, np.ceil(intervals / cycle - TOLERANCE).clip(min=1))))
    vars(today)["intervals"] = frozen(intervals)
    return today


def against(today: Plan, plan: Plan, objective: float, request: Request) -> Today:
    saving = today.cost - objective
    spread = _saving_range(today, plan, saving)
    return Today(today.cost, saving, spread, *under_limits(today, request))


def under_limits(plan: Plan, request: Request) -> tuple[tuple[LimitUse, ...], float]:
    """The limits that a plan breaks, and the cost of the extra capacity that it uses.

    Where the plan does not say who is due when, a peak limit is held to its average.
    """
    fleet, limits, uses = plan.fleet, [], []
    for limit in request.limits:
        if plan.due is None and isinstance(limit, Peak):
            each = fleet.service_time if isinstance(limit, PeakBays) else plan.cycle
            used = float((fleet.vehicles * each / plan.intervals).sum())
            uses.append(
                LimitUse(limit.name, limit.limit, used, limit.limit * (1 + TOLERANCE) - used)
            )
        else:
            limits.append(limit)
    uses += measure(plan, replace(request, limits=tuple(limits), own=()))
    broken = [use for use in uses if (use.slack or 0) < 0 and use.group is None]
    return (*broken, *broken_by_group(plan)), sum(use.extra_cost or 0.0 for use in uses)


def by_limit(broken: Iterable[LimitUse]) -> list[list[LimitUse]]:
    """The breaches of each limit together."""
    found: dict[str, list[LimitUse]] = {}
    for use in broken:
        found.setdefault(use.name, []).append(use)
    return list(found.values())


def _saving_range(today: Plan, plan: Plan, saving: float) -> tuple[float, float] | None:
    """The saving is linear in each row's growth, so its extremes lie at the ends of the ranges."""
    fleet = plan.fleet
    low, high = fleet.cost_growth_low, fleet.cost_growth_high
    if low is None or high is None or not (ranged := np.isfinite(high)).any():
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        slope = _wear(fleet, today.intervals) - _wear(fleet, plan.intervals)
        moves = np.array([((end - fleet.cost_growth) * slope)[ranged] for end in (low, high)])
    least, most = saving + moves.min(axis=0).sum(), saving + moves.max(axis=0).sum()
    return (float(least), float(most)) if np.isfinite(most - least) else None


def _wear(fleet: Fleet, intervals: Floats) -> Floats:
    """What each unit of cost_growth adds to a row's cost."""
    running = fleet.utilization * (intervals - fleet.service_time).clip(min=0)
    power = fleet.wear_exponent + 1
    wear: Floats = fleet.vehicles * running**power / (power * intervals)
    return wear
