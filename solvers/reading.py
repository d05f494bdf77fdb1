"""The one way in for whatever a user adds: by functions, or by edits to a formulation."""

from dataclasses import replace

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle._runtime.lock import using_pyomo
from fleetcycle.problem.additions import Addition, Reach
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.problem import Problem
from fleetcycle.problem.request import Request
from fleetcycle.solvers.additions.best_cycle import Solution, best_solution
from fleetcycle.solvers.additions.edits import read_edits
from fleetcycle.solvers.additions.functions import read_functions
from fleetcycle.solvers.additions.linear import LinearAdditions
from fleetcycle.solvers.methods import with_own
from fleetcycle.solvers.options import Options


@using_pyomo()
def read_additions(problem: Problem, options: Options, clock: Clock) -> tuple[Problem, Options]:
    """The problem with each of its own constraints and the formulation's edits as an `Addition`."""
    formulation = read_edits(options.model, problem, clock)
    request = problem.request
    given = [each for each in request.own if not (isinstance(each, Addition) and each.in_model)]
    taken = {name for edit in formulation.edits for name in edit.variables}
    own = (*read_functions(problem, given, taken), *formulation.edits)
    return with_own(problem, own), replace(options, formulation=formulation)


@using_pyomo()
def at_plan(problem: Problem, plan: Plan) -> tuple[Request, Solution | None, list[str]]:
    """The user's constraints at a given plan, whatever its limits.

    Gives the request as read, the least of their costs there, and the names of those that the
    plan cannot meet beside the earlier ones that it does.
    """
    request = replace(problem.request, own=tuple(read_functions(problem, problem.request.own)))
    multiples, cycle = np.array(plan.multiples, float), plan.cycle
    free = replace(problem, rows=(), step=None, min_cycle=0.0, max_cycle=np.inf)
    free = replace(free, shortest=0 * multiples, longest=np.inf * multiples)
    kept, broken, found = list[Addition](), list[str](), None
    for each in request.additions:
        more = LinearAdditions.of([*kept, each])
        solution = each.reach is Reach.ALL and best_solution(
            free, more, multiples, cycle, (cycle, cycle)
        )
        kept, found = ([*kept, each], solution) if solution else (kept, found)
        broken += [] if solution else [each.name]
    return request, found, broken
