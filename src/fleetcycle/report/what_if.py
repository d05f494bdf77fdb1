"""The plans that a report holds a result against. Each keeps the result's limits."""

from dataclasses import dataclass, replace

from fleetcycle._runtime.clock import Progress
from fleetcycle._text.wording import counted, printable
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limits import AllowedMultiples, CycleStep, Limit
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.request import Request
from fleetcycle.problem.units import find_time_unit
from fleetcycle.report.wording import breaches
from fleetcycle.results.proof import Status
from fleetcycle.results.result import Result
from fleetcycle.results.today import under_limits
from fleetcycle.results.words import percent
from fleetcycle.solvers.exact.method import exact_refusal
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.solve import solve_request

LATE = 0.1
ALL_GROUPS_UP_TO = 12  # rows whose cost growth is varied
MANY_SERVICES = 150  # rows, from which a solve takes a good part of a second
SECONDS, SECONDS_FOR_GROWTH = 5.0, 1.0  # for each solve
MOST_ROWS_TO_LIST = 20  # for the exact method; the MIP is quicker above
OWN_COSTS = "your own costs"
NEEDS_OWN = "left out, since this page cannot plan anew under your own rules"


@dataclass(frozen=True)
class Alternative:
    name: str
    plan: Plan | None
    remark: str = ""
    extra_cost: float = 0.0  # of the capacity that it buys


def baselines(result: Result, today: Plan | None, given: bool) -> list[Alternative]:
    """Today's plan, which the user may have `given`, and one interval for all."""
    request, found = result._request, []
    if today:
        name = "Today's plan" if given else "Today's intervals"
        found.append(replace(_fixed(name, today, request), extra_cost=0.0))  # as in `Result.today`
    if not request.fleet.services:  # for which every visit would be the biggest service
        together = _swap(request, AllowedMultiples([1]))
        found.append(_resolved("Servicing every vehicle in every round", together))
    return found


def roundings(result: Result) -> list[Alternative]:
    """The best plans in whole days and weeks, and this plan when every cycle runs late."""
    request, plan = result._request, result.plan
    assert plan is not None
    unit = find_time_unit(plan.fleet.time_unit)
    steps = {f"whole units ({printable(plan.fleet.time_unit)})": 1.0}
    if unit:
        steps = {"whole days": float(1 / unit.days), "whole weeks": float(7 / unit.days)}
    name = f"Every round running {LATE:.0%} late"
    late = _fixed(name, replace(plan, cycle=plan.cycle * (1 + LATE)), request)
    if OWN_COSTS in result._beyond_the_cost:
        late = Alternative(name, None, "left out, since this page cannot work out your own costs")
    return [
        *(
            _resolved(f"The best plan in {name}", _swap(request, CycleStep(step)))
            for name, step in steps.items()
        ),
        late,
    ]


def rows_to_vary(fleet: Fleet, candidates: int) -> int:
    """For how many rows the report plans anew, twice each, with another cost growth."""
    if candidates <= ALL_GROUPS_UP_TO:
        return candidates
    return 3 if fleet.services and len(fleet) >= MANY_SERVICES else 5


def regret(result: Result, truth: Fleet) -> tuple[float, bool]:
    """What keeping the plan costs over planning anew, and whether that is more than a bound."""
    assert result.plan is not None
    best = _solve(replace(result._request, fleet=truth), SECONDS_FOR_GROWTH)
    closed = best.status == Status.OPTIMAL
    least = (best.objective if closed else best.lower_bound) or 0.0
    kept = replace(result, plan=replace(result.plan, fleet=truth)).objective or 0.0
    return max(kept - least, 0.0), closed


def _swap(request: Request, limit: Limit) -> Request:
    others = (other for other in request.limits if type(other) is not type(limit))
    return replace(request, limits=(*others, limit))


def _quicker_method(request: Request) -> str:
    """Under a capacity, or with several services, the exact method has to list multiples."""
    lists_multiples = request.capacities or request.fleet.services
    too_many = lists_multiples and len(request.fleet) > MOST_ROWS_TO_LIST
    return "mip" if too_many or exact_refusal(request) else "exact"


def _solve(request: Request, seconds: float) -> Result:
    method, progress = _quicker_method(request), Progress()
    options = Options(method=method, time_limit=seconds, cross_check=False, explain=False)
    result = solve_request(request, options, progress)
    if progress.interrupted:  # Ctrl-C is meant for the report, not for one of its solves
        raise KeyboardInterrupt
    return result


def _resolved(name: str, request: Request) -> Alternative:
    if request.own:
        return Alternative(name, None, NEEDS_OWN)
    try:
        result = _solve(request, SECONDS)
    except InputError as error:
        return Alternative(name, None, f"left out: {error}")
    gap = "" if result.gap is None else f", and within {percent(result.gap)} of the cheapest"
    remarks = {
        Status.OPTIMAL: "",
        Status.FEASIBLE: f"the best that was found{gap}",
        Status.INFEASIBLE: "no such plan meets the limits",
        Status.UNKNOWN: f"no such plan was found in {counted(SECONDS, 'second')}",
    }
    return Alternative(
        name, result.plan, remarks[result.status], sum(result._beyond_the_cost.values())
    )


def _fixed(name: str, plan: Plan, request: Request) -> Alternative:
    broken, extra_cost = under_limits(plan, request)
    unchecked = "not checked against your own rules" if request.own else ""
    return Alternative(name, plan, breaches(broken, request) if broken else unchecked, extra_cost)
