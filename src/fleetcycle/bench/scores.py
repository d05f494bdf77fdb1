"""How runs are grouped and scored."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from fleetcycle.bench.records import Row
from fleetcycle.solvers.outcome import CHECK_TOLERANCE

# These keep the quickest runs from dominating a geometric mean.
SHIFT_SECONDS, SHIFT_NODES = 1.0, 100.0
SOLVERS_TOLERANCE = 1e-5  # of an objective; solvers allow a row to be broken by about 1e-6
PROVING = ("mip", "exact", "scip-nonlinear")
FAILED = ("crashed", "killed", "error")  # statuses

Key = TypeVar("Key", bound=Hashable)


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def by_grid(rows: Sequence[Row]) -> list[list[Row]]:
    """The runs that compete with each other. A method that has no grid stands beside every one."""
    grids = grouped(rows, lambda row: row["grid_points"])
    gridless = grids.pop(None, [])
    return [[*runs, *gridless] for runs in grids.values()] or [gridless]


def contender(row: Row) -> str:
    grid = row["grid_points"] and f"grid {row['grid_points']}"
    return " ".join(filter(None, (row["method"], row["formulation"], row["solver"], grid)))


def can_prove(row: Row) -> bool:
    """The other methods give a plan at most, so they never count as solving or not solving."""
    return row["method"] in PROVING


def problem_of(row: Row) -> tuple[str, str, str]:
    return row["instance"], row["fingerprint"], row["limits"]


def instance_of(row: Row) -> tuple[str, str, str, int]:
    """The problem before any edit in the formulation. Each repeat counts as an instance."""
    return row["instance"], row["fingerprint"].partition("+")[0], row["limits"], row["repeat"]


def best_rows(rows: Iterable[Row]) -> dict[tuple[str, str, str], Row]:
    planned = grouped((row for row in rows if row["objective"] is not None), problem_of)
    return {key: min(runs, key=lambda row: row["objective"]) for key, runs in planned.items()}


def best_of_all(rows: Iterable[Row]) -> list[Row]:
    """On each instance the quickest run that solved it, or else the one that tried longest."""
    tried = grouped((row for row in rows if row["status"] != "not applicable"), instance_of)
    return [
        min(solved, key=charged_seconds)
        if (solved := [row for row in runs if row["solved"]])
        else max(runs, key=charged_seconds)
        for runs in tried.values()
    ]


def charged_seconds(row: Row) -> float:
    """A run that failed is charged its time limit, so that failing early is no gain."""
    seconds = row["seconds"] or 0.0
    failed = row["status"] in FAILED and row["time_limit"] < math.inf
    return float(max(seconds, row["time_limit"]) if failed else seconds)


def shifted_mean(values: Sequence[float], shift: float = SHIFT_SECONDS) -> float:
    return shift * math.expm1(np.log1p(np.divide(values, shift)).mean())


def mean_seconds(runs: Iterable[Row]) -> float | None:
    times = [charged_seconds(row) for row in runs if row["status"] != "not applicable"]
    return shifted_mean(times) if times else None


def solvers_share(runs: Iterable[Row]) -> float | None:
    """How much of the MIP's time was spent in the solver."""
    timed = [row for row in runs if row["method"] == "mip" and row["solve_seconds"] is not None]
    total = sum(row["seconds"] for row in timed)
    return sum(row["solve_seconds"] for row in timed) / total if total else None


def root_gaps(rows: Sequence[Row]) -> dict[str, float]:
    """By key: how far a run's relaxation is below the best objective that any has on its grid."""
    gaps: dict[str, float] = {}
    for runs in grouped(rows, lambda row: (problem_of(row), row["grid_points"])).values():
        found = (row["grid_objective"] for row in runs if row["grid_objective"] is not None)
        if best := min(found, default=None):
            relaxed = (row for row in runs if row["relaxation"] is not None)
            gaps |= {row["key"]: max(best - row["relaxation"], 0) / abs(best) for row in relaxed}
    return gaps


def grid_disagreements(rows: Sequence[Row]) -> list[str]:
    """One text for each grid where a solver's bound is above another's objective.

    It is no proof of a fault, since a search that the clock cut short can lay another grid.
    """
    found = []
    bounded = (r for r in rows if r["grid_objective"] is not None and r["solver_bound"] is not None)
    for runs in grouped(bounded, lambda r: (problem_of(r), r["grid_points"], r["source"])).values():
        low = min(runs, key=lambda row: row["grid_objective"])
        high = max(runs, key=lambda row: row["solver_bound"])
        objective, bound = low["grid_objective"], high["solver_bound"]
        if bound > objective + SOLVERS_TOLERANCE * abs(objective):
            found.append(
                f"On {low['instance']}, {contender(low)} has the objective {objective:.10g}, but "
                f"{contender(high)} has the bound {bound:.10g}. Unless their models differ, one "
                "of the solvers is wrong."
            )
    return found


def contradictions(rows: Sequence[Row]) -> list[str]:
    """The runs whose bound is above another run's plan, or that call its problem infeasible."""
    best, found = best_rows(rows), []
    for row in rows:
        other = best.get(problem_of(row))
        bound = math.inf if row["status"] == "infeasible" else row["lower_bound"]
        if other is None or bound is None:
            continue
        if bound > (value := other["objective"]) + CHECK_TOLERANCE * abs(value):
            found.append(
                f"on {row['instance']}, the bound {bound:.10g} of {contender(row)} is above the "
                f"cost {value:.10g} of {contender(other)}"
            )
    return found
