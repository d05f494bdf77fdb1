"""HiGHS for the models of one booking, limited so that the same input gives the same calendar."""

from typing import Any

from fleetcycle._runtime.clock import Clock, Interrupted
from fleetcycle.solvers.backends.base import Answer, Job
from fleetcycle.solvers.backends.catalogue import find_backend

NODE_WORK = 50_000  # a model's nodes of branch and bound, times its variables
SECONDS = 60.0  # for all the models. No count of nodes can end a first node that takes too long.


class Solver:
    def __init__(self) -> None:
        self._seconds_left = SECONDS
        self.ran_out_of_time = False

    def minimise(self, model: Any, variables: int, gap: float) -> Answer:
        """From the solution that the variables hold, which stays if the solver finds none."""
        clock = Clock(self._seconds_left)
        options = {"mip_max_nodes": max(NODE_WORK // max(variables, 1), 1)}
        try:
            answer = find_backend("highs").solve(Job(model, clock, gap, options, warm=True))
        except Interrupted:  # out of time before the solver began
            answer = Answer()
        self._seconds_left = clock.remaining
        self.ran_out_of_time = clock.expired
        return answer
