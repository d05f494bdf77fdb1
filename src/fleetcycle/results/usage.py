"""Checks a plan against its limits, from their definitions and with no solver's help."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.additions import OBJECTIVE, own_name
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.fleet import ceilings
from fleetcycle.problem.limit import LimitUse as LimitUse
from fleetcycle.problem.limit import use_of
from fleetcycle.problem.limits import Capacity
from fleetcycle.problem.plan import Plan, impossibilities
from fleetcycle.problem.request import Request
from fleetcycle.problem.services import labels


def capacity_used(plan: Plan, capacity: Capacity) -> float:
    return capacity._used(plan)


def measure(plan: Plan, request: Request) -> list[LimitUse]:
    """The use of every limit. Only those with no slack are marked as binding."""
    uses = [use for limit in request.limits for use in limit._uses(plan)]
    for column in _column_limits(plan):
        row = column.nearest()
        uses.append(column.use(row, labels(plan.fleet)[row]))
    return uses + [LimitUse(own_name(each)) for each in request.own]


def broken_by_group(plan: Plan) -> list[LimitUse]:
    """Every breach of a limit in the fleet's columns, where `measure` gives only the worst."""
    names, columns = labels(plan.fleet), _column_limits(plan)
    uses = (column.use(row, names[row]) for column in columns for row in column.beyond())
    return [use for use in uses if (use.slack or 0) < 0]


def worth_showing(uses: Sequence[LimitUse]) -> list[LimitUse]:
    """A user's constraint is shown as its rows, the tightest first. An objective is no limit."""
    rows = sorted((use for use in uses if use.part_of), key=lambda use: use.slack or 0)
    hidden = {OBJECTIVE, *(use.part_of for use in rows)}
    return [use for use in uses if not use.part_of and use.name not in hidden] + rows


class _ColumnLimit(NamedTuple):
    """A limit that each row of the fleet has of its own."""

    name: str
    limits: Floats
    used: Floats
    sign: int  # 1 for an upper limit, and -1 for a lower one

    def nearest(self) -> int:
        with np.errstate(divide="ignore"):  # a group with no such meter uses nothing
            return int(np.argmin(self.sign * self.limits / self.used))

    def beyond(self) -> list[int]:
        return np.flatnonzero(self.sign * (self.limits - self.used) < 0).tolist()

    def use(self, row: int, group: str) -> LimitUse:
        use = use_of(self.name, float(self.limits[row]), float(self.used[row]), self.sign)
        return replace(use, group=group)


def _column_limits(plan: Plan) -> Iterator[_ColumnLimit]:
    if plan.fleet.min_interval.any():
        yield _ColumnLimit("min_interval", plan.fleet.min_interval, plan.intervals, -1)
    for name, most, pace in ceilings(plan.fleet):
        yield _ColumnLimit(name, most, pace * plan.intervals, 1)


def violations(plan: Plan, request: Request) -> list[str]:
    """Every built-in limit that the plan breaks by more than `TOLERANCE`."""
    found = list(_broken_structure(plan, request))
    if found:
        return found
    for use in measure(plan, request):
        if use.slack is not None and use.slack < 0:
            group = f" of group {quoted(use.group)}" if use.group else ""
            limit = f"{use.limit:.10g}"
            limit += f" with an extra_limit of {use.extra + use.slack:.10g}" if use.extra else ""
            found.append(f"{use.name}{group} is {limit}, but the plan has {use.used:.10g}")
    return found


def _broken_structure(plan: Plan, request: Request) -> Iterator[str]:
    yield from impossibilities(plan)
    yield from filter(None, (limit._breach(plan) for limit in request.limits))
    if request.horizon and any(request.horizon % k for k in set(plan.multiples)):
        yield f"a multiple does not divide the horizon of {request.horizon}"
    if plan.due is None:
        if request.staggered:
            yield "the plan does not say which vehicles are due when"
        return
    for name, due, k, n in zip(
        plan.fleet.names, plan.due, plan.multiples, plan.fleet.vehicles, strict=True
    ):
        if len(due) != k or sum(due) != n or min(due) < 0:
            yield f"the vehicles of group {quoted(name)} are not each due once in an interval"
        elif request.keep_together and max(due) != n:
            yield f"group {quoted(name)} is split"
