"""What the limits cost, and which of them bind."""

import math
from collections import Counter
from dataclasses import replace

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.limit import LimitUse
from fleetcycle.problem.problem import pose, require_best_cycle
from fleetcycle.problem.request import Request
from fleetcycle.results.result import Result
from fleetcycle.solvers.explain.conditions import put_together, take_apart
from fleetcycle.solvers.methods import probe
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.outcome import LEAST_GAP, Outcome

SECONDS, LEAST_SECONDS = 3.0, 0.5


def explain_limits(result: Result, options: Options, clock: Clock) -> Result:
    """Fill in `free_cost`, `horizon_cost`, and `binding` for the limits that have slack."""
    request, cost = result._request, result.objective
    if cost is None or (request.has_own_cost and result.lower_bound is None):
        return result
    bare, conditions = take_apart(request)
    places = [place for place, each in enumerate(conditions) if not each.stays]
    conditions, uses = [conditions[place] for place in places], list(result.limits)
    if not (conditions or request.horizon):
        return replace(result, limits=_with_own_rows(uses))
    clock = clock.part(SECONDS, LEAST_SECONDS)
    free = _solved(bare, options, clock.part(SECONDS / 2))
    # With S = 0 the free optimum is a limit that no plan reaches, and the bound is that limit.
    least = free.objective if free.plan else free.bound
    closed = math.isfinite(least) and least - free.bound <= 1e-6 * abs(least)
    result = replace(result, free_cost=min(least, cost) if closed else None)
    if request.horizon:
        part = clock.part(SECONDS / 3)
        endless = _solved(replace(request, horizon=None), options, part, averaged=True)
        saving = max(cost - max(endless.bound, free.bound), 0.0)
        result = replace(result, horizon_cost=saving if saving < math.inf else None)

    margin = max(options.gap_for(request), LEAST_GAP) * abs(cost)
    proven = -math.inf if result.lower_bound is None else result.lower_bound
    for done, (place, condition) in enumerate(zip(places, conditions, strict=True)):
        if uses[place].binding is not None:
            continue
        others = [other for other in conditions if other is not condition]
        without = free
        if others or request.horizon:
            if free.bound >= cost - margin:  # all the limits together cost next to nothing
                uses[place] = replace(uses[place], binding=False)
                continue
            part = clock.part(clock.remaining / (len(places) - done))
            without = _solved(put_together(bare, others, request), options, part)
        if without.objective < proven - LEAST_GAP * abs(cost) or (
            not without.plan and not others and -math.inf < without.bound < proven - margin
        ):
            uses[place] = replace(uses[place], binding=True)
        elif without.bound >= cost - 2 * margin:
            uses[place] = replace(uses[place], binding=False)
    return replace(result, limits=_with_own_rows(uses))


def _with_own_rows(uses: list[LimitUse]) -> tuple[LimitUse, ...]:
    """A row with slack binds as its constraint does, if that has no other row or does not bind."""
    whole = {use.name: use.binding for use in uses if use.part_of is None}
    rows = Counter(use.part_of for use in uses)
    return tuple(
        replace(use, binding=whole[use.part_of])
        if use.part_of
        and use.binding is None
        and (rows[use.part_of] == 1 or not whole[use.part_of])
        else use
        for use in uses
    )


def _solved(request: Request, options: Options, clock: Clock, averaged: bool = False) -> Outcome:
    problem = pose(request)
    try:
        require_best_cycle(problem)
    except InputError:
        return Outcome(bound=-math.inf if request.has_own_cost else problem.floor(0.0, math.inf))
    try:
        return probe(problem.averaged() if averaged else problem, clock, options)
    except InputError:  # without the limit, a cost of the user's has no least value
        return Outcome()
