"""A request's limits as a list of conditions, each of which can be dropped or loosened."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fleetcycle.problem.additions import Addition
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.fleet import Ceiling, Fleet, ceilings, has_interval_limits
from fleetcycle.problem.limit import Condition, Limit
from fleetcycle.problem.request import Request


def take_apart(request: Request) -> tuple[Request, dict[int, Condition]]:
    """The request with no limits, and its conditions by their places in a result's `limits`.

    An addition with a cost is never taken away. Nor is the longest interval of a group whose costs
    do not grow, for it has no best interval without.
    """
    fleet = request.fleet
    built_in = [condition for limit in request.limits for condition in limit._conditions()]
    built_in += [_of_min_interval(fleet)] if fleet.min_interval.any() else []
    built_in += map(_of_ceiling, ceilings(fleet))
    conditions = dict(enumerate(built_in))
    for place, addition in enumerate(request.additions, len(built_in)):
        if not addition.changes_objective:
            conditions[place] = _of_addition(addition)
    costs = tuple(each for each in request.additions if each.changes_objective)
    return Request(_without_intervals(fleet), own=costs), conditions


def put_together(bare: Request, conditions: Iterable[Condition], like: Request) -> Request:
    """A request with these conditions, and the horizon and staggering of `like`."""
    limits, additions, columns = list[Limit](), list[Addition](), dict[str, Floats]()
    for condition in conditions:
        match condition.at(condition.value):
            case Limit() as limit:
                limits.append(limit)
            case Addition() as addition:
                additions.append(addition)
            case column:
                columns |= column
    fleet = bare.fleet.replace(**columns) if columns else bare.fleet
    return replace(like, fleet=fleet, limits=tuple(limits), own=(*bare.own, *additions))


def _of_min_interval(fleet: Fleet) -> Condition:
    """Its value is the highest of the groups' limits."""
    return Condition(
        "min_interval",
        lambda value: {"min_interval": np.minimum(fleet.min_interval, value)},
        float(fleet.min_interval.max()),
        looser=-1,
    )


def _of_ceiling(ceiling: Ceiling) -> Condition:
    """Its value is the lowest of the groups' limits."""
    name, limit = ceiling.name, ceiling.limit
    return Condition(name, lambda value: {name: np.maximum(limit, value)}, float(limit.min()))


def _of_addition(addition: Addition) -> Condition:
    return Condition(addition.name, lambda _: addition)


def _without_intervals(fleet: Fleet) -> Fleet:
    if not has_interval_limits(fleet):
        return fleet
    kept = {c.name: np.where(fleet.cost_growth > 0, math.inf, c.limit) for c in ceilings(fleet)}
    return fleet.replace(min_interval=None, **kept)
