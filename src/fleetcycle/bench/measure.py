"""One run, inside its own process. Everything that it needs loads before the clock starts."""

import gc
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from fleetcycle.bench.cases import Case, formulation_key
from fleetcycle.bench.peers import PEERS, YARDSTICKS, Measured
from fleetcycle.bench.records import EDITED
from fleetcycle.bench.tasks import time_task
from fleetcycle.problem.errors import InputError, NotApplicableError, SolverError
from fleetcycle.results.proof import Status
from fleetcycle.results.result import Result
from fleetcycle.solvers.additions.user_code import checksum
from fleetcycle.solvers.by_hand import relaxation
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.outcome import CHECK_TOLERANCE
from fleetcycle.solvers.solve import solve_request

STARTED = "started"


def measure(case: Case, parent: "Connection[Any, Any]", log: str | None = None) -> None:
    """Send `STARTED` before each step that may take the time limit, and then the run's figures.

    Standard error, which has the solver's log, goes to the file `log`.
    """
    gc.freeze()  # collecting the preloaded modules would copy all of their memory
    if log is not None:
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT), 2)
    try:
        figures = _run(case, partial(parent.send, STARTED))
    except NotApplicableError as error:
        figures = {"status": "not applicable", "message": error.reason}
    except (InputError, SolverError) as error:
        figures = {"status": "error", "message": _one_line(str(error))}
    except Exception as error:  # a crash is a row
        figures = {"status": "crashed", "message": repr(error)}
    with suppress(OSError, ValueError):  # what a user's code has printed, before the run is ended
        sys.stdout.flush()
    parent.send({"peak_memory_mb": _peak_memory(with_programs=case.task is None)} | figures)


def _one_line(message: str) -> str:
    return " | ".join(line.strip() for line in message.splitlines())


def _run(case: Case, started: Callable[[], object]) -> Measured:
    if case.task:
        return time_task(case.task, started)
    request = case.limits.request(case.instance.fleet())
    if case.method == "mip":
        from fleetcycle.bench.preloading import warm_up

        warm_up(case.options)
    started()
    if peer := (PEERS | YARDSTICKS).get(case.method):
        return peer.run(request, case.options)
    method = case.options.own_method or case.method
    options = replace(case.options, method=method, cross_check=False, explain=False, measure=True)
    figures = _figures(result := solve_request(request, options), options)
    if options.grid_points and result.grid:
        figures["peak_memory_mb"] = _peak_memory(with_programs=True)
        started()
        # A failure here must not cost the run its figures, nor a raw option cut the LP short.
        with suppress(InputError, SolverError):
            plain = replace(options, log=False, solver_options={})
            figures["relaxation"] = relaxation(request, plain)
    return figures


def _figures(result: Result, options: Options) -> Measured:
    effort, edits = result._effort, result._request.edits
    seconds = result.seconds - effort.read_seconds
    figures = {
        "status": str(result.status),
        "solved": result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        or _solved_its_grid(result, options),
        "cost": result.cost,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "grid_objective": result.grid and result.grid.objective,
        "solver_bound": effort.solver_bound if options.grid_points else None,
        "build_seconds": effort.build_seconds,
        "solve_seconds": effort.solve_seconds if options.method == "mip" else seconds,
        "seconds": seconds,
    }
    if effort.models:
        figures |= {"variables": effort.variables, "constraints": effort.rows}
        figures |= {"binaries": effort.binaries, "nonzeros": effort.nonzeros, "nodes": effort.nodes}
    if options.own_method and result.plan is None:
        figures["message"] = " ".join(result.notes)
    if edits:
        figures["edit"] = f"+{checksum(formulation_key(options.model))}"
        figures["message"] = EDITED + ", ".join(edits)
    return figures


def _solved_its_grid(result: Result, options: Options) -> bool:
    """By the solver's bound, since a limit among its own options can stop it early too."""
    if not (options.grid_points and result.grid):
        return False
    objective, bound = result.grid.objective, result._effort.solver_bound
    if bound is None:
        return objective is not None and result.stopped is None
    if objective is None:
        return bound == float("inf")
    gap = options.gap_for(result._request) + CHECK_TOLERANCE
    return objective - bound <= gap * abs(objective)


def _peak_memory(with_programs: bool) -> float | None:
    """Of this process, and of a solver's program on top."""
    with suppress(ImportError):
        import resource

        whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)[: 1 + with_programs]
        peak = sum(resource.getrusage(who).ru_maxrss for who in whose)
        return round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6, 1)
    return None
