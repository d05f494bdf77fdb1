"""A request's limits as a list of conditions, each of which can be dropped or loosened."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from fleetcycle.problem.additions import Addition, OwnConstraint, own_name
from fleetcycle.problem.fleet import Ceiling, Fleet, ceilings, has_interval_limits
from fleetcycle.problem.limit import Loosening
from fleetcycle.problem.request import Request


@dataclass(frozen=True)
class Condition:
    """`apply` adds the condition to a request, at `value` or at another one."""

    name: str
    apply: Callable[[Request, float], Request]
    value: float = math.nan  # NaN: it is not a matter of degree
    looser: int = 1  # the direction in which the value gives way
    whole: bool = False
    unit: str = ""  # what a capacity counts
    stays: bool = False  # it has a cost of the user's, so it is never taken away


def take_apart(request: Request) -> tuple[Request, list[Condition]]:
    """The request with no limits, and its conditions in the order in which `measure` lists them.

    A group whose costs do not grow keeps its longest interval, for it has no best one without.
    """
    fleet = request.fleet
    conditions = [_of_limit(each) for limit in request.limits for each in limit._loosenings()]
    if fleet.min_interval.any():
        conditions.append(
            Condition(
                "min_interval",
                lambda r, v: _with(r, min_interval=np.minimum(fleet.min_interval, v)),
                float(fleet.min_interval.max()),
                looser=-1,
            )
        )
    conditions += map(_of_ceiling, ceilings(fleet))
    conditions += map(_of_own, request.own)
    costs = tuple(each for each in request.additions if each.changes_objective)
    return Request(_without_intervals(fleet), own=costs), conditions


def put_together(bare: Request, conditions: Iterable[Condition], like: Request) -> Request:
    """A request with these conditions, and the horizon and staggering of `like`."""
    request = replace(bare, horizon=like.horizon, keep_together=like.keep_together)
    for condition in conditions:
        request = condition.apply(request, condition.value)
    return request


def _of_limit(number: Loosening) -> Condition:
    return Condition(
        number.name, lambda r, v: replace(r, limits=(*r.limits, number.at(v))), *number[2:]
    )


def _of_ceiling(ceiling: Ceiling) -> Condition:
    name, limit, _ = ceiling
    return Condition(
        name, lambda r, v: _with(r, **{name: np.maximum(limit, v)}), limit.min().item()
    )


def _of_own(own: OwnConstraint) -> Condition:
    if isinstance(own, Addition) and own.changes_objective:
        return Condition(own.name, lambda r, _: r, stays=True)
    return Condition(own_name(own), lambda r, _: replace(r, own=(*r.own, own)))


def _with(request: Request, **columns: object) -> Request:
    return replace(request, fleet=request.fleet.replace(**columns))


def _without_intervals(fleet: Fleet) -> Fleet:
    if not has_interval_limits(fleet):
        return fleet
    kept = {c.name: np.where(fleet.cost_growth > 0, math.inf, c.limit) for c in ceilings(fleet)}
    return fleet.replace(min_interval=None, **kept)
