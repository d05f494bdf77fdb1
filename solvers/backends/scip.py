"""SCIP, through PySCIPOpt. Pyomo's interface would swallow the whole process's output."""

import operator
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fleetcycle.solvers.backends.base import Answer, Backend, Job
from fleetcycle.solvers.backends.matrix import Matrix
from fleetcycle.solvers.backends.running import run_in_thread

RELATIONS = {"<": operator.le, ">": operator.ge, "=": operator.eq}


class Scip(Backend):
    takes_sos = True
    seeds = ("randomization/randomseedshift",)
    optimal, at_a_limit = "optimal|gaplimit", "limit|interrupt"
    infeasible, unbounded = "infeasible|inforunbd", "unbounded"
    absolute_gaps = "limits/absgap"

    def version(self) -> str | None:
        if not find_spec("pyscipopt"):
            return None
        scip = import_module("pyscipopt").Model()
        return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"

    def check_option(self, key: str, value: Any) -> None:
        from pyomo.common.tee import capture_output

        scip = import_module("pyscipopt").Model()
        try:
            with capture_output(capture_fd=True):  # SCIP prints its refusal
                scip.getParam(key)
                scip.setParam(key, value)
        except (LookupError, ValueError, TypeError, OverflowError):
            raise self.refusal(key, value) from None

    def run(self, matrix: Matrix, job: Job) -> Answer:
        with job.clock.abandoning():
            scip, columns = _hand_over(matrix)
        options = {"limits/time": job.seconds, "limits/gap": job.gap, "misc/catchctrlc": False}
        if not job.presolve:
            options["presolving/maxrounds"] = 0
        scip.setParams(options | self.raw_options(job))
        if job.warm:
            start = scip.createPartialSol()
            for i, value in matrix.integer_values().items():
                start[columns[i]] = value
            scip.addSol(start)
        with _following_log(scip, job) as follow:

            def watch() -> bool:
                follow()
                return job.clock.interrupted

            began = time.perf_counter()
            run_in_thread(scip.optimizeNogil, scip.interruptSolve, watch)
            seconds = time.perf_counter() - began
        objective = None
        if scip.getNSols():
            best = scip.getBestSol()
            objective = matrix.load(best[column] for column in columns)
        answer = self.read(scip.getStatus(), objective, scip.getDualbound())
        return replace(answer, seconds=seconds, nodes=scip.getNTotalNodes())


def _hand_over(matrix: Matrix) -> tuple[Any, list[Any]]:
    library = import_module("pyscipopt")
    scip = library.Model()
    scip.hideOutput()
    columns = [
        scip.addVar(obj=cost, lb=low, ub=high, vtype="I" if integer else "C")
        for cost, low, high, integer in matrix.columns()
    ]
    scip.addObjoffset(matrix.offset)
    for indices, coefficients, sense, side in matrix.rows():
        terms = zip(indices, coefficients, strict=True)
        total = library.quicksum(coefficient * columns[i] for i, coefficient in terms)
        scip.addCons(RELATIONS[sense](total, side))
    for level, indices in matrix.sos:
        add = scip.addConsSOS1 if level == 1 else scip.addConsSOS2
        add([columns[i] for i in indices], list(range(1, len(indices) + 1)))
    return scip, columns


@contextmanager
def _following_log(scip: Any, job: Job) -> Iterator[Callable[[], object]]:
    """Gives a function that passes on what SCIP has logged since its last call."""
    if (log := job.log) is None:
        yield lambda: None
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scip.log")
        scip.setLogfile(str(path))
        with path.open(errors="replace") as file:
            try:
                yield lambda: log.write(file.read())
            finally:
                scip.setLogfile(None)
                log.write(file.read())
