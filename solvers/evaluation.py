"""A plan of the user's own, as a result."""

from dataclasses import replace

from fleetcycle._text.wording import printable
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.problem import pose
from fleetcycle.problem.request import Request
from fleetcycle.results.doubts import doubts
from fleetcycle.results.proof import Status
from fleetcycle.results.result import EVALUATED, Result
from fleetcycle.results.usage import violations
from fleetcycle.solvers.checking import limit_uses
from fleetcycle.solvers.reading import read_functions


def evaluated(plan: Plan, request: Request) -> Result:
    """The user's variables take the values at which the plan costs least."""
    broken, found = violations(plan, request), None
    if request.own:
        from fleetcycle.solvers.additions.at_plan import at_plan

        problem = read_functions(pose(request))
        request, (found, names) = problem.request, at_plan(problem, plan)
        broken += map(printable, names)
    variables = found.variables if found else {}
    uses = limit_uses(plan, request, variables)
    return Result(
        status=Status.INFEASIBLE if broken else Status.FEASIBLE,
        method=EVALUATED,
        plan=plan,
        limits=tuple(replace(use, binding=bool(use.binding)) for use in uses),
        variables=variables,
        warnings=(
            *(f"The plan breaks a limit: {text}." for text in broken),
            *doubts(plan.fleet, plan),
        ),
        _request=request,
        _own_cost=found.own_cost if found else 0.0,
    )
