"""Runs a user's own method. Its plan is costed here, and held against every limit."""

from dataclasses import replace
from functools import partial

from fleetcycle._runtime.clock import Clock
from fleetcycle._runtime.stoppable import StoppedError, call_within
from fleetcycle._text.wording import listed, printable
from fleetcycle.problem.errors import InputError, NotApplicableError
from fleetcycle.problem.limits import Peak
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.problem import Problem, pose
from fleetcycle.problem.request import Request
from fleetcycle.results.proof import Effort, Status
from fleetcycle.results.usage import violations
from fleetcycle.solvers.additions.search_function import OwnMethod, OwnMethodError, read_only_copy
from fleetcycle.solvers.methods import CANNOT_SEE_EDITS, probe
from fleetcycle.solvers.one_plan import held_to
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.outcome import Outcome

# Choosing who is due when gets this long, even if the method has used all of its time.
LEAST_SECONDS_TO_STAGGER = 5.0


def run_own_method(method: OwnMethod, problem: Problem, clock: Clock) -> Outcome:
    """A plan that meets every limit, or else a note that says why there is none.

    The request's additions must have been read.

    Raises:
        OwnMethodError: the method failed, or what it returned is not a plan.
    """
    if problem.request.edits:
        raise NotApplicableError(CANNOT_SEE_EDITS)
    start, effort = clock.elapsed, Effort()
    try:
        call_within(clock, method.load)
        copy = read_only_copy(problem)
        effort = Effort(read_seconds=clock.elapsed - start)  # which a benchmark does not count
        plan = call_within(clock, partial(method.plan_for, copy, problem.fleet))
    except StoppedError as stop:
        outcome = _no_plan(f"The method was stopped{method.whereabouts(stop)}, with no plan yet.")
    except NotApplicableError:
        raise
    except InputError as error:
        raise OwnMethodError(error.faults) from error.__cause__
    else:
        outcome = _checked(plan, problem, clock)
    return replace(outcome, effort=effort)


def _checked(plan: Plan, problem: Problem, clock: Clock) -> Outcome:
    """Peak limits come last, since only they need a search."""
    request = problem.request
    averages = tuple(limit for limit in request.limits if not isinstance(limit, Peak))
    if broken := violations(plan, replace(request, limits=averages)):
        return _breaking(broken)
    outcome = Outcome(plan, extra_cost=problem.extra_cost_of(plan))
    if request.own:
        from fleetcycle.solvers.additions.at_plan import at_plan

        solution, broken = at_plan(problem, plan)
        if broken or solution is None:
            return _breaking([f"your constraint {printable(name)}" for name in broken])
        outcome = replace(outcome, own_cost=solution.own_cost, variables=solution.variables)
    return _staggered(outcome, plan, request, clock) if request.staggered else outcome


def _staggered(outcome: Outcome, plan: Plan, request: Request, clock: Clock) -> Outcome:
    """A method gives only a cycle and multiples, so the MIP chooses which vehicles are due when."""
    peaks = tuple(limit for limit in request.limits if isinstance(limit, Peak))
    names = listed([f"{peak.name} of {peak.limit:.10g}" for peak in peaks])
    held = held_to(replace(request, limits=peaks, own=()), plan)
    if held is None:
        return _no_plan("The method's plan has intervals that are too long to compute with.")
    problem = pose(held)
    found = probe(problem, clock.part(least=LEAST_SECONDS_TO_STAGGER), Options(), any_plan=True)
    if found.plan is not None:
        return replace(outcome, plan=replace(plan, due=found.plan.due))
    if found.status(problem, gap=0.0) == Status.INFEASIBLE:
        return _breaking([f"{names}, however its vehicles are staggered"])
    return _no_plan(f"The time ran out before the method's plan was staggered to meet {names}.")


def _breaking(broken: list[str]) -> Outcome:
    return _no_plan(f"The method's plan breaks a limit: {'; '.join(broken[:8])}.")


def _no_plan(reason: str) -> Outcome:
    return Outcome(notes=(reason,))
