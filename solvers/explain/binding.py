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
    if not (conditions or request.horizon):
        return replace(result, limits=_with_own_rows(list(result.limits)))

    clock = clock.part(SECONDS, LEAST_SECONDS)
    free = _solved(bare, options, clock.part(SECONDS / 2))
    result = replace(result, free_cost=_free_cost(free, cost))
    if request.horizon:
        endless = replace(request, horizon=None)
        relaxed = _solved(endless, options, clock.part(SECONDS / 3), averaged=True)
        saving = max(cost - max(relaxed.bound, free.bound), 0.0)
        result = replace(result, horizon_cost=saving if saving < math.inf else None)

    margin = max(options.gap_for(request), LEAST_GAP) * abs(cost)
    uses = list(result.limits)
    for done, (place, condition) in enumerate(conditions.items()):
        if uses[place].binding is not None:
            continue
        others = [other for other in conditions.values() if other is not condition]
        if not (others or request.horizon):
            without = free
        elif free.bound >= cost - margin:  # all the limits together cost next to nothing
            uses[place] = replace(uses[place], binding=False)
            continue
        else:
            part = clock.part(clock.remaining / (len(conditions) - done))
            without = _solved(put_together(bare, others, request), options, part)
        uses[place] = replace(uses[place], binding=_binds(result, without, margin, not others))
    return replace(result, limits=_with_own_rows(uses))


def _free_cost(free: Outcome, cost: float) -> float | None:
    """With S = 0 the free optimum is a limit that no plan reaches, and the bound is that limit."""
    least = free.objective if free.plan else free.bound
    is_proven = math.isfinite(least) and least - free.bound <= 1e-6 * abs(least)
    return min(least, cost) if is_proven else None


def _binds(result: Result, without: Outcome, margin: float, is_the_only_one: bool) -> bool | None:
    """Whether a limit costs something, given the outcome `without` it. None if that is open."""
    cost, bound = result.objective, result.lower_bound
    assert cost is not None
    if bound is not None:
        if without.objective < bound - LEAST_GAP * abs(cost):
            return True
        # With S = 0 no plan is best, but plans come as near to the bound as we like.
        is_approached = is_the_only_one and not without.plan and without.has_bound
        if is_approached and without.bound < bound - margin:
            return True
    return False if without.bound >= cost - 2 * margin else None


def _with_own_rows(uses: list[LimitUse]) -> tuple[LimitUse, ...]:
    """A row with slack binds as its constraint does, if that has no other row or does not bind."""
    constraints = {use.name: use for use in uses if use.part_of is None}
    rows = Counter(use.part_of for use in uses)

    def settled(use: LimitUse) -> LimitUse:
        if use.part_of is None or use.binding is not None:
            return use
        binding = constraints[use.part_of].binding
        return use if binding and rows[use.part_of] > 1 else replace(use, binding=binding)

    return tuple(map(settled, uses))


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
