"""Solvers that run inside this process, through Pyomo's direct interfaces."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar

from fleetcycle.problem.errors import SolverError
from fleetcycle.solvers.backends.base import Answer, Backend, Job


class Linked(Backend):
    package: ClassVar[str]
    interface: ClassVar[tuple[str, str]]  # module and class
    without_presolve: ClassVar[dict[str, Any]]

    def _solver(self) -> Any:
        module, name = self.interface
        return getattr(import_module(f"pyomo.contrib.solver.solvers.{module}"), name)()

    def version(self) -> str | None:
        if find_spec(self.package) is None or not (solver := self._solver()).available():
            return None
        return ".".join(map(str, solver.version()[:3]))

    @contextmanager
    def _running(self, solver: Any, job: Job) -> Iterator[None]:
        yield

    def solve(self, job: Job) -> Answer:
        solver = self._solver()
        options = {} if job.presolve else self.without_presolve
        with self._running(solver, job):
            results = solver.solve(
                job.model,
                time_limit=job.seconds,
                rel_gap=job.gap,
                abs_gap=0.0,
                solver_options=options | dict(job.options),
                warmstart_discrete_vars=job.warm,
                tee=[job.log] if job.log else [],
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
            )
        seconds = results.timing_info.timer.get_total_time("optimize")
        return replace(self._read(results, job), seconds=seconds)

    def _read(self, results: Any, job: Job) -> Answer:
        ending = results.termination_condition.name
        # The objective depends on bounded variables alone, so the model is never unbounded.
        if ending in ("provenInfeasible", "infeasibleOrUnbounded"):
            return Answer(bound=math.inf, finished=True)
        if ending in ("error", "licensingProblems", "unbounded"):
            raise SolverError(f"{self.name} ended with the status {ending}; --log shows why")
        if ending == "interrupted" and "interrupt" in results.solver_log.lower():
            job.clock.interrupt()
        objective, bound = results.incumbent_objective, results.objective_bound
        if objective is not None and abs(objective) < 1e19:
            results.solution_loader.load_solution()
        else:
            objective = None
        known = bound is not None and abs(bound) < 1e19  # SCIP's infinity is 1e20
        return Answer(
            objective, bound if known else -math.inf, ending == "convergenceCriteriaSatisfied"
        )


class Highs(Linked):
    package = "highspy"
    interface = ("highs", "Highs")
    without_presolve: ClassVar[dict[str, Any]] = {"presolve": "off"}

    def check_option(self, key: str, value: Any) -> None:
        import highspy

        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        try:
            if highs.setOptionValue(key, value) == highspy.HighsStatus.kOk:
                return
        except TypeError:
            pass
        raise self.refusal(key, value)

    @contextmanager
    def _running(self, solver: Any, job: Job) -> Iterator[None]:
        # Handing the model over takes time, which must come off the solver's own limit.
        with job.clock.abandoning():
            solver.set_instance(job.model)
        for step in solver.config.auto_updates:  # nothing changes before the solve
            solver.config.auto_updates[step] = False
        with job.clock.on_interrupt(solver._solver_model.cancelSolve):
            yield


class _WithoutLock:
    """A SCIP model that frees Python's lock while it runs.

    Otherwise Pyomo's thread cannot drain the log, and a long one would fill the pipe and hang.
    """

    def __init__(self, model: Any) -> None:
        self._model = model
        self.optimize = model.optimizeNogil

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)


class Scip(Linked):
    package = "pyscipopt"
    interface = ("scip.scip_direct", "ScipDirect")
    without_presolve: ClassVar[dict[str, Any]] = {"presolving/maxrounds": 0}

    def _solver(self) -> Any:
        solver = super()._solver()
        create = solver._create_solver_model

        def unlocked(*arguments: Any) -> tuple[Any, ...]:
            model, *rest = create(*arguments)
            return _WithoutLock(model), *rest

        solver._create_solver_model = unlocked
        return solver

    def version(self) -> str | None:
        if super().version() is None:
            return None
        scip = import_module(self.package).Model()
        return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"

    def check_option(self, key: str, value: Any) -> None:
        from pyomo.common.tee import capture_output

        scip = import_module(self.package).Model()
        try:
            with capture_output(capture_fd=True):
                scip.getParam(key)
                scip.setParam(key, value)
        except (LookupError, ValueError, TypeError, OverflowError):
            raise self.refusal(key, value) from None


class Gurobi(Linked):
    package = "gurobipy"
    interface = ("gurobi.gurobi_direct", "GurobiDirect")
    without_presolve: ClassVar[dict[str, Any]] = {"Presolve": 0}

    def check_option(self, key: str, value: Any) -> None:
        names = dir(import_module(self.package).GRB.Param)
        if key.lower().replace("_", "") not in {name.lower() for name in names}:
            raise self.refusal(key, value)


@contextmanager
def standard_error() -> Iterator[Any]:
    """A stream that still reaches the user while Pyomo captures the solver's output."""
    with os.fdopen(os.dup(2), "w", buffering=1, errors="replace") as stream:
        yield stream
