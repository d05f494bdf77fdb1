"""The speed of a report, against the solve of its plan."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from fleetcycle.bench.suite.targets import timed
from fleetcycle.bench.tasks import Task
from fleetcycle.files.saved import load_plan, save_plan
from fleetcycle.problem.instances import layered_fleet
from fleetcycle.report.page import write_report
from fleetcycle.solvers.solve import solve

GROUPS, PLAN = 100, "plan.json"


def _solving(_folder: Path) -> Callable[[], object]:
    return partial(solve, layered_fleet(GROUPS), cross_check=False)


def _write_plan(folder: Path) -> None:
    save_plan(solve(layered_fleet(GROUPS), cross_check=False), folder / PLAN)


def _reporting(folder: Path) -> Callable[[], object]:
    return partial(write_report, load_plan(folder / PLAN), folder / "report.html")


_REPORT = Task("report-100-layered", _reporting, _write_plan)
_SOLVE = Task("solve-100-layered", _solving)

TARGETS = [timed("a report, 100 groups with three services", _REPORT, "5 s", _SOLVE)]
