"""The way into the exact method: what it takes, and which of its searches runs."""

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.problem import Problem
from fleetcycle.problem.request import Request
from fleetcycle.solvers.exact.capacity import search_multiples
from fleetcycle.solvers.exact.cycles import search_cycles
from fleetcycle.solvers.exact.ranges import independent
from fleetcycle.solvers.outcome import Outcome

MAX_EXACT_GROUPS_WITH_CAPACITY = 100_000


def exact_refusal(request: Request) -> str | None:
    """Why the exact method cannot take this request, if it cannot."""
    if request.staggered:
        return "it cannot handle peak limits"
    if request.edits:
        return "it cannot see the edits to the formulation"
    if request.own:
        return "it cannot handle constraints of your own"
    if request.capacities and len(request.fleet) > MAX_EXACT_GROUPS_WITH_CAPACITY:
        return f"under capacity limits it takes at most {MAX_EXACT_GROUPS_WITH_CAPACITY:,} groups"
    return None


def exact(problem: Problem, clock: Clock, any_plan: bool = False) -> Outcome:
    if reason := exact_refusal(problem.request):
        raise NotApplicableError(reason)
    search = search_multiples if problem.rows or problem.nesting else search_cycles
    return search(independent(problem), clock, any_plan)
