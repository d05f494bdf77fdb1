"""Users' rows and costs at one given plan, whatever its other limits."""

from dataclasses import replace

import numpy as np

from fleetcycle.problem.additions import Addition
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.best_cycle import Solution, best_solution
from fleetcycle.solvers.additions.linear import LinearAdditions


def at_plan(problem: Problem, plan: Plan) -> tuple[Solution | None, list[str]]:
    """The least of the user's costs, and the names of the additions that the plan breaks.

    An addition is broken if the plan cannot meet it beside the earlier ones that it does meet.
    The additions must have been read, and be plain, as those of functions always are.
    """
    multiples, cycle = np.array(plan.multiples, float), plan.cycle
    free = replace(problem, rows=(), step=None, min_cycle=0.0, max_cycle=np.inf)
    free = replace(free, shortest=0 * multiples, longest=np.inf * multiples)
    met, broken, found = list[Addition](), list[str](), None
    for addition in problem.request.additions:
        together = LinearAdditions.of([*met, addition])
        if solution := best_solution(free, together, multiples, cycle, (cycle, cycle)):
            met.append(addition)
            found = solution
        else:
            broken.append(addition.name)
    return found, broken
