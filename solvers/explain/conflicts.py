"""Why there is no plan: the limits that conflict, and the least change to each that would do."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.wording import brief, listed, printable, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet, ceilings
from fleetcycle.problem.limit import Condition
from fleetcycle.problem.problem import pose
from fleetcycle.problem.request import Request
from fleetcycle.problem.services import labels, longest_service
from fleetcycle.solvers.explain.conditions import put_together, take_apart
from fleetcycle.solvers.methods import probe
from fleetcycle.solvers.options import Options

SECONDS, LEAST_SECONDS = 10.0, 1.0
MOST_DOUBLINGS = 60

Test = Callable[[list[Condition]], bool | None]  # whether a plan exists; None if not settled


def explain_conflict(request: Request, options: Options, clock: Clock) -> tuple[str, ...]:
    if too_long := _services_too_long(request.fleet):
        return too_long
    clock = clock.part(SECONDS, LEAST_SECONDS)
    bare, conditions = take_apart(_costs_aside(request))

    def has_plan(kept: list[Condition], like: Request = request) -> bool | None:
        if clock.expired:
            return None
        try:
            problem = pose(put_together(bare, kept, like))
            outcome = probe(problem, clock.part(SECONDS / 5), options, any_plan=True)
        except InputError:  # without a limit, an edited objective may have no least value
            return None
        if outcome.plan:
            return True
        return False if outcome.bound == math.inf else None

    conflict = _irreducible(list(conditions.values()), has_plan)
    settings = []  # which are part of the conflict too
    if request.keep_together and has_plan(conflict, replace(request, keep_together=False)):
        settings.append("keep_together")
    if request.staggered:  # a peak limit always has a horizon, so it cannot be tried without
        horizon_counts = len(conflict) == 1
    else:
        horizon_counts = bool(
            request.horizon and has_plan(conflict, replace(request, horizon=None))
        )
    if horizon_counts:
        settings.append(f"a horizon of {request.horizon}")

    capacities_first = sorted(conflict, key=lambda each: not each.unit)
    remedies = [_remedy(each, conflict, settings, has_plan) for each in capacities_first]
    names = [printable(condition.name) for condition in conflict] + settings
    summary = f"{listed(names)} cannot {'be met' if len(names) == 1 else 'be met together'}"
    return (summary, *filter(None, remedies))


def _services_too_long(fleet: Fleet) -> tuple[str, ...]:
    times = longest_service(fleet)
    return tuple(
        f"group {quoted(labels(fleet)[i])}: its service_time needs a {ceiling.name} of at least "
        f"{times[i] * ceiling.pace[i]:g}; you have {ceiling.limit[i]:g}"
        for ceiling in ceilings(fleet)
        for i in np.flatnonzero(times > ceiling.intervals)[:20]
    )


def _costs_aside(request: Request) -> Request:
    """Costs play no part in whether a plan exists, and with growth any longest interval can go."""
    fleet = request.fleet
    growth = np.where(fleet.cost_growth > 0, fleet.cost_growth, fleet.cost_growth.max() or 1.0)
    own = tuple(each if each.in_model else replace(each, cost={}) for each in request.additions)
    return replace(request, fleet=fleet.replace(cost_growth=growth), own=own)


def _irreducible(conditions: list[Condition], has_plan: Test) -> list[Condition]:
    """Drops each condition without which there is still no plan."""
    conflict = conditions
    for condition in conditions:
        rest = [other for other in conflict if other is not condition]
        if has_plan(rest) is False:
            conflict = rest
    return conflict


def _remedy(
    limit: Condition, conflict: list[Condition], settings: list[str], has_plan: Test
) -> str | None:
    """The least loosening of one condition at which the conflict has a plan, in words."""
    others = [condition for condition in conflict if condition is not limit]
    if math.isnan(limit.value):
        return None
    found = _least_value(limit, lambda value: has_plan([*others, replace(limit, value=value)]))
    if found is None:
        return None
    value, is_least = found

    name, have = printable(limit.unit or limit.name), f"you have {limit.value:.10g}"
    if not is_least:
        return f"{name} of {brief(value)} would do; {have}"
    causes = [printable(other.name) for other in others] + settings or ["the fleet"]
    need = f"{listed(causes)} need{'s' if len(causes) == 1 else ''}"
    if value == 0:
        return f"{need} more than 0 {name}; {have}"
    if limit.unit and limit.unit != "budget":
        return f"{need} at least {value:.10g} {name}; {have}"
    return f"{need} a {name} of at {'least' if limit.looser > 0 else 'most'} {value:.10g}; {have}"


def _least_value(
    limit: Condition, works: Callable[[float], bool | None]
) -> tuple[float, bool] | None:
    """The nearest value that works, and whether it is proven that no nearer one does.

    It is 0 where any value above 0 works.
    """
    bad, good, proven = limit.value, limit.value or 1.0, True
    for _ in range(MOST_DOUBLINGS):
        good *= 2.0**limit.looser
        if answer := works(good):
            break
        bad, proven = good, answer is False
    else:
        return None

    # Bisect on the values that would be printed, so that the one printed is known to work.
    tiny = 1e-9 * good
    while good > tiny:
        unit = 1.0 if limit.integer else min(0.01, 10 ** (math.floor(math.log10(good)) - 2))
        middle = float(f"{round((bad + good) / 2 / unit) * unit:.15g}")
        if not min(bad, good) < middle < max(bad, good):
            break
        if answer := works(middle):
            good = middle
        else:
            bad, proven = middle, answer is False
    return (0.0 if proven and good <= tiny else good), proven
