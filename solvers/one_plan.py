"""A request that allows one cycle and one set of multiples only."""

from dataclasses import replace

import numpy as np

from fleetcycle.problem.errors import InputError
from fleetcycle.problem.limits import CycleRange
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.request import Request


def held_to(request: Request, plan: Plan) -> Request | None:
    """The request with this cycle and these multiples alone. None if the fleet rules them out.

    Solving it settles all that a plan leaves open: extra capacity, the user's own variables, and
    who is due when.
    """
    fleet, intervals = request.fleet, plan.intervals
    shortest = np.maximum(fleet.min_interval, intervals - plan.cycle / 2)
    longest = np.minimum(fleet.max_interval, intervals + plan.cycle / 2)
    try:
        fleet = fleet.replace(min_interval=shortest, max_interval=longest)
    except InputError:
        return None
    return replace(
        request, fleet=fleet, limits=(*request.limits, CycleRange(plan.cycle, plan.cycle))
    )
