"""HiGHS, handed the model's matrix in one piece.

Pyomo's own interface is slower, and swallows the whole process's output while HiGHS runs.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from fleetcycle.solvers.backends.base import Answer, Backend, Job
from fleetcycle.solvers.backends.matrix import Matrix
from fleetcycle.solvers.backends.running import run_in_thread

FEASIBLE_SOLUTION = 2  # as `primal_solution_status`


class Highs(Backend):
    seeds = ("random_seed",)
    optimal, at_a_limit = "kOptimal", "Limit|Interrupt"
    infeasible, unbounded = "Infeasible", "kUnbounded"
    absolute_gaps = "mip_abs_gap"

    def version(self) -> str | None:
        return str(quiet_highs().version()) if find_spec("highspy") else None

    def check_option(self, key: str, value: Any) -> None:
        try:
            if quiet_highs().setOptionValue(key, value).name == "kOk":
                return
        except TypeError:
            pass
        raise self.refusal(key, value)

    def run(self, matrix: Matrix, job: Job) -> Answer:
        highs = quiet_highs()
        self._hand_over(matrix, highs)
        if job.warm:
            start = matrix.integer_values()
            known, values = np.array(list(start), np.int32), np.array(list(start.values()), float)
            highs.setSolution(len(start), known, values)
        options: dict[str, Any] = {
            "time_limit": job.seconds,
            "mip_rel_gap": job.gap,
            "mip_abs_gap": 0.0,
        }
        if not job.presolve:
            options["presolve"] = "off"
        for key, value in (options | self.raw_options(job)).items():
            highs.setOptionValue(key, value)
        highs.setOptionValue("log_to_console", False)
        if (log := job.log) or "log_file" in job.options:
            highs.setOptionValue("output_flag", True)
        if log:
            highs.cbLogging.subscribe(lambda event: log.write(event.message))
        began = time.perf_counter()
        run_highs(highs, lambda: job.clock.interrupted)
        seconds, info = time.perf_counter() - began, highs.getInfo()
        status, objective, bound = highs.getModelStatus().name, None, info.mip_dual_bound
        if info.primal_solution_status == FEASIBLE_SOLUTION:
            objective = matrix.load(highs.getSolution().col_value)
        if info.mip_node_count < 0 or not info.valid:  # no variable was integer, or it never began
            bound = info.objective_function_value if status == self.optimal else -math.inf
        answer = self.read(status, objective, bound)
        return replace(answer, seconds=seconds, nodes=max(info.mip_node_count, 0))

    def _hand_over(self, matrix: Matrix, highs: Any) -> None:
        count = len(matrix.variables)
        columns = np.arange(count, dtype=np.int32)
        left, right = np.array(matrix.lows, np.float64), np.array(matrix.highs, np.float64)
        starts, indices = np.array(matrix.starts, np.int32), np.array(matrix.indices, np.int32)
        coefficients = np.array(matrix.coefficients, np.float64)
        statuses = (
            highs.addVars(count, matrix.lower, matrix.upper),
            highs.changeColsIntegrality(count, columns, matrix.integer.astype(np.uint8)),
            highs.changeColsCost(count, columns, matrix.costs),
            highs.changeObjectiveOffset(matrix.offset),
            highs.addRows(
                len(starts), left, right, len(coefficients), starts, indices, coefficients
            ),
        )
        if any(status.name == "kError" for status in statuses):
            raise self.failure("a refusal of the model: it has a number that is out of range")


def quiet_highs() -> Any:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def run_highs(highs: Any, stop: Callable[[], bool] = lambda: False) -> None:
    """Run HiGHS with workers of its own, and end them.

    HiGHS keeps its workers for the thread that first ran it. They would fix the `threads` of
    every later run, ours or the caller's, and a forked child would wait for them for ever.
    """

    def run() -> None:
        try:
            highs.run()
        finally:
            highs.resetGlobalScheduler(True)

    highs.HandleUserInterrupt = True
    run_in_thread(run, highs.cancelSolve, stop)
