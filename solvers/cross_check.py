"""Holds the MIP's answer against the exact method's."""

import math

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.wording import multiples_text
from fleetcycle.problem.problem import Problem
from fleetcycle.results.proof import CrossCheck
from fleetcycle.solvers.exact.method import exact, exact_refusal
from fleetcycle.solvers.outcome import Outcome, overshoots

SECONDS = 3.0
LEAST_SECONDS = 0.25  # also when the MIP has used up the time limit
MOST_GROUPS_WITH_CAPACITY = 200


def second_opinion(problem: Problem, clock: Clock) -> Outcome | str:
    """The exact method's answer, or why there is none."""
    if reason := exact_refusal(problem.request):
        return reason
    if problem.rows and len(set(problem.fleet.names)) > MOST_GROUPS_WITH_CAPACITY:
        return f"under capacity limits it is slow above {MOST_GROUPS_WITH_CAPACITY} groups"
    if clock.interrupted:
        return "the solve was interrupted"
    clock.progress.stage = "cross-checking"
    return exact(problem, clock.part(SECONDS, LEAST_SECONDS))


def disagree(problem: Problem, first: Outcome, second: Outcome) -> bool:
    """Whether one's bound is above the other's plan. A proof of infeasibility is above any."""
    return overshoots(problem, first.bound, second.objective) or overshoots(
        problem, second.bound, first.objective
    )


def as_cross_check(exact: Outcome, agrees: bool) -> CrossCheck:
    bound = exact.bound if math.isfinite(exact.bound) else None
    return CrossCheck("exact", exact.plan, bound, agrees, exact.extra_cost)


def describe_disagreement(mip: Outcome, exact: Outcome) -> str:
    return (
        "the cross-check failed: the two methods disagree, so trust neither.\n"
        f"  mip:   {_describe(mip)}\n"
        f"  exact: {_describe(exact)}"
    )


def _describe(outcome: Outcome) -> str:
    plan, bound = outcome.plan, outcome.bound
    proof = "proves that no plan exists" if bound == math.inf else f"lower bound {bound:.10g}"
    if plan is None:
        return f"no plan, {proof}"
    multiples = multiples_text(plan.multiples, 40)
    return f"cycle {plan.cycle:.8g}, multiples {multiples}, cost {outcome.objective:.10g}, {proof}"
