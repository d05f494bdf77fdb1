"""Other people's programs on the same task, and the speed suite's yardsticks."""

import csv
import math
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fleetcycle.files.fleets.reader import read_fleet
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.fleet import Fleet, has_interval_limits
from fleetcycle.problem.limits import Bays
from fleetcycle.problem.plan import make_plan
from fleetcycle.problem.problem import Problem, pose
from fleetcycle.problem.request import Request
from fleetcycle.problem.validation import COLUMNS
from fleetcycle.results.usage import violations
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.solve import solve

Measured = dict[str, Any]


class Peer(NamedTuple):
    run: Callable[[Request, Options], Measured]
    module: str | None = None
    how_to_get: str = ""


def _plain(request: Request, allowed: tuple[type, ...] = ()) -> Problem:
    problem, fleet = pose(request), request.fleet
    known = all(isinstance(limit, allowed) for limit in request.limits)
    known = known and all(row.hard for row in problem.rows)
    if has_interval_limits(fleet) or request.own or not known:
        raise NotApplicableError("it does not know these limits")
    if len(problem.curves.nonlinear) or fleet.services:
        raise NotApplicableError("it knows only linear wear, and one service for each group")
    if np.any(problem.falling <= 0) or problem.setup <= 0:
        raise NotApplicableError("it needs a set-up cost, and every A, above 0")
    return problem


def silver(request: Request, _options: Options) -> Measured:
    """Silver's (1976) heuristic in stockpyl. A is an item's order cost, and 2B its holding cost."""
    problem = _plain(request)
    heuristic = import_module("stockpyl.eoq").joint_replenishment_problem_silver_heuristic
    terms = problem.falling.tolist(), (2 * problem.rising).tolist(), [1.0] * len(problem.fleet)
    start = time.perf_counter()
    _, cycle, multiples, _ = heuristic(problem.setup, *terms)
    seconds = time.perf_counter() - start
    plan = make_plan(problem.fleet, cycle, np.array(multiples, dtype=np.float64))
    if violations(plan, request):
        raise NotApplicableError("its plan has an interval that is shorter than the service")
    return {"status": "feasible", "cost": plan.cost, "seconds": seconds}


def argsort(request: Request, _options: Options) -> Measured:
    """Sorting the groups by their ideal intervals: a floor for any sweep over them."""
    problem = _plain(request)
    ideal = np.sqrt(problem.falling / problem.rising)
    start = time.perf_counter()
    np.argsort(ideal)
    return {"status": "done", "seconds": time.perf_counter() - start}


def scip_nonlinear(request: Request, options: Options) -> Measured:
    """SCIP on the nonlinear model, with ranges for T and k drawn from the known free optimum."""
    problem, fleet = _plain(request, (Bays,)), request.fleet
    scip = import_module("pyscipopt")
    falling, rising = problem.falling, problem.rising
    free = (solve(fleet, "exact").cost or math.inf) - problem.constant
    low = problem.setup / (free - 2 * np.sqrt(falling * rising).sum())
    high = math.sqrt((problem.setup + falling.sum()) / rising.sum())
    most = np.ceil(np.sqrt(falling / rising) / low)
    for row in problem.rows:
        low, high, most = low / 2, max(high, row.use.sum() / row.limit), 3 * most

    start = time.perf_counter()
    model = scip.Model()
    model.hideOutput()
    cycle, openings = model.addVar(lb=min(low, high), ub=high), model.addVar()
    model.addCons(openings >= cycle**-1)
    multiples = [model.addVar(vtype="I", lb=1, ub=k) for k in most]
    intervals = [model.addVar(lb=min(low, high), ub=k * high) for k in most]
    frequencies = [model.addVar() for _ in most]
    for k, t, f in zip(multiples, intervals, frequencies, strict=True):
        model.addCons(t == k * cycle)
        model.addCons(f >= t**-1)
    for row in problem.rows:
        model.addCons(_dot(scip, row.use, frequencies) <= row.limit)
    groups = _dot(scip, falling, frequencies) + _dot(scip, rising, intervals)
    model.setObjective(problem.setup * openings + groups + problem.constant)
    model.setParams(
        {"limits/gap": options.gap_for(request), "limits/time": min(options.seconds, 1e6)}
    )
    model.optimize()
    seconds = time.perf_counter() - start

    if not model.getNSols():
        return {"status": "unknown", "seconds": seconds}
    # Its cost is that of its multiples at their best cycle, as for every other method.
    cost = float(problem.best_cycle(np.round([model.getVal(k) for k in multiples]))[1])
    bound, solved = min(model.getDualbound(), cost), model.getStatus() in ("optimal", "gaplimit")
    return {
        "status": "optimal" if solved else "feasible",
        "solved": solved,
        "cost": cost,
        "lower_bound": bound,
        "gap": 1 - bound / cost,
        "seconds": seconds,
    }


def _dot(scip: Any, factors: Any, variables: list[Any]) -> Any:
    return scip.quicksum(float(c) * v for c, v in zip(factors, variables, strict=True))


def _reading(read: Callable[[Path], object]) -> Callable[[Request, Options], Measured]:
    def run(request: Request, _options: Options) -> Measured:
        if request.fleet.services:
            raise NotApplicableError("it writes one service for each group")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "fleet.csv")
            _write_csv(request.fleet, path)
            start = time.perf_counter()
            read(path)
            return {"status": "read", "seconds": time.perf_counter() - start}

    return run


def _write_csv(fleet: Fleet, path: Path) -> None:
    names = [name for name, column in COLUMNS.items() if column.required]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["group", *names])
        numbers = (map("{:.6g}".format, getattr(fleet, name)) for name in names)
        writer.writerows(zip(fleet.names, *numbers, strict=True))


def _standard_csv(path: Path) -> object:
    with path.open(newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        next(rows)
        return [(row[0], *map(float, row[1:])) for row in rows]


PEERS = {
    "silver": Peer(silver, "stockpyl", "pip install --no-deps stockpyl, and pip install scipy"),
    "scip-nonlinear": Peer(scip_nonlinear, "pyscipopt", "pip install pyscipopt"),
}
# These give no plan. The speed suite holds our times against theirs.
YARDSTICKS = {
    "argsort": Peer(argsort),
    "read-fleet": Peer(_reading(lambda path: read_fleet(path, setup_cost=1))),
    "read-csv": Peer(_reading(_standard_csv)),
}
