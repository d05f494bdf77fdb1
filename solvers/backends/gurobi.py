"""Gurobi, through gurobipy. Pyomo's interfaces lose SOS constraints, or the cause of an ending."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from fleetcycle.solvers.backends.base import Answer, Backend, Job
from fleetcycle.solvers.backends.matrix import Matrix
from fleetcycle.solvers.backends.running import run_in_thread


class Gurobi(Backend):
    takes_sos = True
    seeds = ("Seed",)
    optimal, at_a_limit = "^OPTIMAL", "_LIMIT|INTERRUPTED|SUBOPTIMAL"
    infeasible, unbounded = "^INF", "UNBOUNDED"
    absolute_gaps = "mip_?gap_?abs"

    def version(self) -> str | None:
        if not find_spec("gurobipy"):
            return None
        library = import_module("gurobipy")
        try:
            with _quiet_model():
                return ".".join(map(str, library.gurobi.version()))
        except library.GurobiError:  # no licence
            return None

    def check_option(self, key: str, value: Any) -> None:
        try:
            with _quiet_model() as model:
                name, kind, *_ = model.getParamInfo(key)
                model.setParam(name, kind(value))
        except (import_module("gurobipy").GurobiError, TypeError, ValueError, OverflowError):
            raise self.refusal(key, value) from None

    def run(self, matrix: Matrix, job: Job) -> Answer:
        library = import_module("gurobipy")
        codes = library.GRB.Callback

        def write_log(model: Any, where: int) -> None:
            if where == codes.MESSAGE and job.log:
                job.log.write(model.cbGet(codes.MSG_STRING))

        with _quiet_model() as model:
            with job.clock.abandoning():
                columns = _hand_over(matrix, model)
            options = {"TimeLimit": job.seconds, "MIPGap": job.gap, "MIPGapAbs": 0}
            options |= {"LogToConsole": 0, "OutputFlag": 1, "Presolve": -1 if job.presolve else 0}
            for key, value in (options | self.raw_options(job)).items():
                model.setParam(key, value)
            if job.warm:
                for i, value in matrix.integer_values().items():
                    columns[i].Start = value
            optimize = partial(model.optimize, write_log if job.log else None)
            try:
                run_in_thread(optimize, model.terminate, lambda: job.clock.interrupted)
            except library.GurobiError as error:  # from another thread, it has no message
                raise self.failure(f"the error {_name('Error', error.errno)}") from error
            answer = self._read(model, columns, matrix)
            return replace(answer, seconds=model.Runtime, nodes=int(model.NodeCount))

    def _read(self, model: Any, columns: list[Any], matrix: Matrix) -> Answer:
        status = _name("Status", model.Status)
        objective = matrix.load(model.getAttr("X", columns)) if model.SolCount else None
        bound = model.ObjVal if status == "OPTIMAL" else -math.inf
        if model.IsMIP and status != "SUBOPTIMAL":  # which has a solution, but missed a tolerance
            bound = getattr(model, "ObjBound", -math.inf)
        return self.read(status, objective, bound)


def _name(kind: str, code: int) -> str:
    codes = getattr(import_module("gurobipy").GRB, kind)
    return next((name for name in dir(codes) if getattr(codes, name) == code), str(code))


@contextmanager
def _quiet_model() -> Iterator[Any]:
    """An empty model. It holds a licence only while it is in use."""
    library = import_module("gurobipy")
    with library.Env(params={"OutputFlag": 0}) as env, library.Model(env=env) as model:
        yield model


def _hand_over(matrix: Matrix, model: Any) -> list[Any]:
    total = import_module("gurobipy").LinExpr
    columns = [
        model.addVar(low, high, cost, "I" if integer else "C")
        for cost, low, high, integer in matrix.columns()
    ]
    model.ObjCon = matrix.offset
    for indices, coefficients, sense, side in matrix.rows():
        model.addLConstr(total(coefficients, [columns[i] for i in indices]), sense, side)
    for level, indices in matrix.sos:
        model.addSOS(level, [columns[i] for i in indices])
    return columns
