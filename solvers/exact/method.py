"""The way into the exact method: what it takes, and which of its searches runs."""

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.wording import quoted
from fleetcycle.problem.additions import Addition
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.problem import Problem
from fleetcycle.problem.request import Request
from fleetcycle.solvers.exact.additions.search import search_with_additions
from fleetcycle.solvers.exact.capacity import search_multiples
from fleetcycle.solvers.exact.cycles import search_cycles
from fleetcycle.solvers.exact.ranges import independent
from fleetcycle.solvers.outcome import Outcome

MAX_EXACT_GROUPS_WITH_CAPACITY = 100_000
MAX_EXACT_GROUPS_WITH_ADDITIONS = 200


def exact_refusal(request: Request) -> str | None:
    """Why the exact method cannot take this request, if that shows before its search."""
    if request.staggered:
        return "it cannot handle peak limits"
    for each in request.own:
        if not isinstance(each, Addition):
            return "it cannot handle constraints of your own that have not been read"
        if not each.is_plain:
            return f"it cannot see all of {quoted(each.name)}, which depends on the grid"
    if request.own and len(request.fleet) > MAX_EXACT_GROUPS_WITH_ADDITIONS:
        return (
            f"with additions of your own it takes at most {MAX_EXACT_GROUPS_WITH_ADDITIONS} groups"
        )
    if request.capacities and len(request.fleet) > MAX_EXACT_GROUPS_WITH_CAPACITY:
        return f"under capacity limits it takes at most {MAX_EXACT_GROUPS_WITH_CAPACITY:,} groups"
    return None


def exact(problem: Problem, clock: Clock, any_plan: bool = False) -> Outcome:
    """The optimum, or with `any_plan` the first plan that it finds.

    Raises:
        NotApplicableError: for `exact_refusal`'s reason, or for one that users' additions give.
    """
    if reason := exact_refusal(problem.request):
        raise NotApplicableError(reason)
    if problem.request.own:
        return search_with_additions(independent(problem), clock, any_plan)
    search = search_multiples if problem.rows or problem.nesting else search_cycles
    return search(independent(problem), clock, any_plan)
