"""Any other solver that Pyomo knows by name."""

import io
import math
from contextlib import redirect_stdout, suppress
from subprocess import TimeoutExpired
from typing import Any

from fleetcycle._runtime.clock import Clock
from fleetcycle._runtime.lock import using_pyomo
from fleetcycle.solvers.backends.base import GRACE_SECONDS, Answer, Backend, Job, trial_model
from fleetcycle.solvers.backends.highs import quiet_highs
from fleetcycle.solvers.backends.matrix import Matrix

# Pyomo's words for the endings that it does not know, such as a limit on work or memory.
UNCLEAR_ENDINGS = ("unknown", "other", "noSolution", "locallyOptimal", "globallyOptimal")


class ByName(Backend):
    """Its bound is the one that Pyomo reports, if any."""

    optimal, at_a_limit = "^optimal", "^max|Interrupt|intermediateNonInteger|^feasible"
    infeasible, unbounded = "infeasible", "unbounded"

    def __init__(self, name: str, how_to_get: str, same_solver: Backend | None) -> None:
        """`same_solver` knows its options, as `highs` does for `appsi_highs`."""
        super().__init__(name, how_to_get)
        self._same_solver = same_solver
        self.seeds = same_solver.seeds if same_solver else ()

    @property
    def takes_sos(self) -> bool:  # type: ignore[override]
        """Found by trying both kinds."""
        import pyomo.environ as pyo

        def optimum(level: int) -> Any:
            model = trial_model()
            model.few = pyo.SOSConstraint(var=model.x, sos=level)
            return self.run(Matrix(model), Job(model, Clock(), 0.0, {})).objective

        with using_pyomo(), suppress(Exception):
            return [round(optimum(1)), round(optimum(2))] == [-4, -6]
        return False

    def version(self) -> str | None:
        import pyomo.environ as pyo

        if self.name not in pyo.SolverFactory:  # Pyomo would run any program of that name
            return None
        solver = pyo.SolverFactory(self.name)
        try:
            if not solver.available(exception_flag=False):
                return None
            return ".".join(map(str, (solver.version() or ["unknown"])[:3]))
        except Exception:  # each of Pyomo's interfaces fails in its own way
            return None

    def check_option(self, key: str, value: Any) -> None:
        if self._same_solver and self._same_solver.version():
            self._same_solver.check_option(key, value)
        else:
            super().check_option(key, value)

    def run(self, matrix: Matrix, job: Job) -> Answer:
        import pyomo.environ as pyo
        from pyomo.common.tempfiles import TempfileManager

        solver = pyo.SolverFactory(self.name)
        solver.options.update(self.raw_options(job))
        with_grace = job.clock.part(least=job.seconds + GRACE_SECONDS)
        try:
            with (
                TempfileManager,
                redirect_stdout(job.log or io.StringIO()),
                with_grace.abandoning(),
            ):
                results = solver.solve(
                    job.model,
                    tee=bool(job.log),
                    load_solutions=False,
                    timelimit=math.ceil(job.seconds),
                )
        except TimeoutExpired:
            return Answer()
        finally:
            if "highs" in self.name:  # see `run_highs`
                quiet_highs().resetGlobalScheduler(True)
        ending = str(results.solver.termination_condition)
        objective, bound = None, results.problem.lower_bound
        if len(results.solution) and ending != "intermediateNonInteger":
            results.solver.status = pyo.SolverStatus.ok  # a time-out is no reason to refuse it
            job.model.solutions.load_from(results, default_variable_value=0)
            objective = pyo.value(matrix.objective, exception=False)
        if job.clock.expired and ending in ("infeasible", *UNCLEAR_ENDINGS) and objective is None:
            return Answer()
        if ending in UNCLEAR_ENDINGS and objective is not None:
            ending = "feasible"
        if objective is None or not isinstance(bound, float):
            bound = -math.inf
        elif bound >= objective:  # Pyomo's readers of programs' files may have copied it
            bound = -math.inf if hasattr(solver, "executable") else objective
        return self.read(ending, objective, bound)
