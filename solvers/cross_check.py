"""Holds the MIP's answer against the exact method's."""

import math
from dataclasses import replace

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.wording import multiples_text
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.problem import Problem
from fleetcycle.results.proof import CrossCheck, Status
from fleetcycle.results.result import CrossCheckError, Result
from fleetcycle.solvers.exact.method import exact, exact_refusal
from fleetcycle.solvers.methods import run_method, unread_edit
from fleetcycle.solvers.outcome import PRESOLVE_WARNING, Outcome, overshoots
from fleetcycle.solvers.reading import with_edit
from fleetcycle.solvers.run import Run, run

SECONDS = 3.0
LEAST_SECONDS = 0.25  # also when the MIP has used up the time limit
LEAST_SECONDS_TO_SOLVE_AGAIN = 5.0
MOST_GROUPS_WITH_CAPACITY = 200
MOST_GROUPS_WITH_ADDITIONS = 20
PROVEN = (Status.OPTIMAL, Status.INFEASIBLE)
STOOD_IN = "The MIP did not close its gap, so this is the exact method's answer."


def cross_checked(mip: Run, result: Result, clock: Clock, may_stand_in: bool) -> Result:
    """The MIP's result with the exact method's verdict, or with a note on why there is none.

    With `may_stand_in`, the exact method's proof takes the place of one that the MIP has missed.

    Raises:
        CrossCheckError: the two disagree, also without the solver's presolve.
    """
    try:
        second = _exact_run(mip, clock)
    except NotApplicableError as error:
        return _skipped(result, error.reason)

    if disagree(mip.problem, mip.outcome, second.outcome):
        if edit := unread_edit(mip.problem, clock, mip.options, second.outcome):
            again = run("mip", *with_edit(mip.problem, mip.options, edit), clock)
            return cross_checked(again, again.checked(clock), clock, may_stand_in)
        result = _without_presolve(mip, result, second.outcome, clock)

    if second.status not in PROVEN:
        return _skipped(result, "it did not finish in the time that it gets")
    if may_stand_in and result.status not in PROVEN and mip.options.model.is_as_shipped:
        outcome = replace(second.outcome, notes=(STOOD_IN,), effort=mip.outcome.effort)
        return replace(second, outcome=outcome).checked(clock)
    return replace(result, cross_check=as_cross_check(second.outcome, agrees=True))


def _exact_run(mip: Run, clock: Clock) -> Run:
    if reason := exact_refusal(mip.problem.request) or _reason_to_skip(mip, clock):
        raise NotApplicableError(reason)
    clock.progress.stage = "cross-checking"
    outcome = exact(mip.problem, clock.part(SECONDS, LEAST_SECONDS))
    return replace(mip, method="exact", outcome=outcome)


def _reason_to_skip(mip: Run, clock: Clock) -> str | None:
    problem, request = mip.problem, mip.problem.request
    if problem.rows and len(set(problem.fleet.names)) > MOST_GROUPS_WITH_CAPACITY:
        return f"under capacity limits it is slow above {MOST_GROUPS_WITH_CAPACITY} groups"
    if request.own and len(problem.fleet) > MOST_GROUPS_WITH_ADDITIONS:
        return f"with additions of your own it is slow above {MOST_GROUPS_WITH_ADDITIONS} groups"
    if request.has_own_cost and not mip.outcome.has_bound:
        return "there is no proof to check"
    if clock.interrupted:
        return "the solve was interrupted"
    return None


def _without_presolve(mip: Run, result: Result, second: Outcome, clock: Clock) -> Result:
    """A solver's presolve is the likeliest cause of a wrong bound, so the MIP gets another try."""
    careful = replace(mip.options, presolve=False)
    again = run_method("mip", mip.problem, clock.part(least=LEAST_SECONDS_TO_SOLVE_AGAIN), careful)
    settled_nothing = again.plan is None and again.bound < math.inf
    if settled_nothing or disagree(mip.problem, again, second):
        status = Status.FEASIBLE if result.plan else Status.UNKNOWN  # neither proof holds now
        failed = replace(result, status=status, cross_check=as_cross_check(second, agrees=False))
        raise CrossCheckError(describe_disagreement(mip.outcome, second), failed)
    return replace(mip, outcome=again.warning(PRESOLVE_WARNING)).checked(clock)


def _skipped(result: Result, reason: str) -> Result:
    note = f"Cross-check by the exact method skipped: {reason}."
    return replace(result, notes=(*result.notes, note))


def disagree(problem: Problem, first: Outcome, second: Outcome) -> bool:
    """Whether one's bound is above the other's plan. A proof of infeasibility is above any."""
    return overshoots(problem, first.bound, second.objective) or overshoots(
        problem, second.bound, first.objective
    )


def as_cross_check(exact: Outcome, agrees: bool) -> CrossCheck:
    bound = exact.bound if math.isfinite(exact.bound) else None
    return CrossCheck("exact", exact.plan, bound, agrees, exact.extra_cost + exact.own_cost)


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
