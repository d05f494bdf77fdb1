"""Why there is no plan: the limits that conflict, and the least change to each that would do."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.wording import brief, listed, printable, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import ceilings
from fleetcycle.problem.problem import pose
from fleetcycle.problem.request import Request
from fleetcycle.problem.services import labels, longest_service
from fleetcycle.solvers.explain.conditions import Condition, put_together, take_apart
from fleetcycle.solvers.methods import probe
from fleetcycle.solvers.options import Options

SECONDS, LEAST_SECONDS = 10.0, 1.0

Test = Callable[[list[Condition]], bool | None]  # whether a plan exists; None if not settled


def explain_conflict(request: Request, options: Options, clock: Clock) -> tuple[str, ...]:
    fleet, times = request.fleet, longest_service(request.fleet)
    too_long = tuple(
        f"group {quoted(labels(fleet)[i])}: its service_time needs a {ceiling.name} of at least "
        f"{times[i] * ceiling.pace[i]:g}; you have {ceiling.limit[i]:g}"
        for ceiling in ceilings(fleet)
        for i in np.flatnonzero(times > ceiling.intervals)[:20]
    )
    if too_long:
        return too_long
    clock = clock.part(SECONDS, LEAST_SECONDS)
    # Costs play no part in whether a plan exists, and with growth any longest interval can go.
    growth = np.where(fleet.cost_growth > 0, fleet.cost_growth, fleet.cost_growth.max() or 1.0)
    own = tuple(each if each.in_model else replace(each, cost={}) for each in request.additions)
    bare, conditions = take_apart(
        replace(request, fleet=fleet.replace(cost_growth=growth), own=own)
    )

    def has_plan(kept: list[Condition], like: Request = request) -> bool | None:
        if clock.expired:
            return None
        try:
            problem = pose(put_together(bare, kept, like))
            outcome = probe(problem, clock.part(SECONDS / 5), options, any_plan=True)
        except InputError:  # without a limit, an edited objective may have no least value
            return None
        return True if outcome.plan else False if outcome.bound == math.inf else None

    for condition in list(conditions):
        rest = [other for other in conditions if other is not condition]
        if has_plan(rest) is False:
            conditions = rest
    shape = []
    if request.keep_together and has_plan(conditions, replace(request, keep_together=False)):
        shape.append("keep_together")
    if request.horizon and (
        (request.staggered and len(conditions) == 1)
        or (not request.staggered and has_plan(conditions, replace(request, horizon=None)))
    ):
        shape.append(f"a horizon of {request.horizon}")
    remedies = [
        remedy
        for condition in sorted(conditions, key=lambda each: not each.unit)
        if (remedy := _remedy(condition, conditions, shape, has_plan))
    ]
    names = [printable(condition.name) for condition in conditions] + shape
    summary = f"{listed(names)} cannot {'be met' if len(names) == 1 else 'be met together'}"
    return (summary, *remedies)


def _remedy(
    limit: Condition, conflict: list[Condition], shape: list[str], has_plan: Test
) -> str | None:
    """The least loosening of one condition at which the conflict has a plan."""
    others = [condition for condition in conflict if condition is not limit]
    if math.isnan(limit.value):
        return None

    def works(value: float) -> bool | None:
        try:
            return has_plan([*others, replace(limit, value=value)])
        except InputError:
            return None

    bad, good, proven = limit.value, limit.value or 1.0, True
    for _ in range(60):
        good *= 2.0**limit.looser
        if answer := works(good):
            break
        bad, proven = good, answer is False
    else:
        return None
    # Bisect on the values that would be printed, so that the one printed is known to work.
    tiny = 1e-9 * good
    while good > tiny:
        unit = 1.0 if limit.whole else min(0.01, 10 ** (math.floor(math.log10(good)) - 2))
        middle = float(f"{round((bad + good) / 2 / unit) * unit:.15g}")
        if not min(bad, good) < middle < max(bad, good):
            break
        if answer := works(middle):
            good = middle
        else:
            bad, proven = middle, answer is False
    name = printable(limit.unit or limit.name)
    have = f"you have {limit.value:.10g}"
    if not proven:
        return f"{name} of {brief(good)} would do; {have}"
    causes = [printable(other.name) for other in others] + shape or ["the fleet"]
    need = f"{listed(causes)} need{'s' if len(causes) == 1 else ''}"
    if good <= tiny:
        return f"{need} more than 0 {name}; {have}"
    if limit.unit and limit.unit != "budget":
        return f"{need} at least {good:.10g} {name}; {have}"
    return f"{need} a {name} of at {'least' if limit.looser > 0 else 'most'} {good:.10g}; {have}"
