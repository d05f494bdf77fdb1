"""The plot of C(T): the least cost at each cycle, with its local minima."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.wording import amount, counted, shortened
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.problem import Problem, pose
from fleetcycle.report.figures import BLUE, GREEN, GREY, RED, legend_above, separate_thousands
from fleetcycle.report.wording import money
from fleetcycle.results.proof import Status
from fleetcycle.results.result import Result
from fleetcycle.solvers.heuristics import goyal_gunasekaran

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WORK, WORK_WITH_SERVICES = 30_000_000, 30_000  # cycles times rows of the fleet


def plot_cost_curve(result: Result, ax: "Axes", plain: bool = False) -> None:
    """With `plain`, in the report's words and without the local minima or the published method."""
    plan, problem = result.plan, pose(result._request)
    assert plan is not None
    stop = None if plain else _published_stop(problem)
    marked = [plan.cycle] + ([stop.cycle] if stop else [])
    work = WORK_WITH_SERVICES if plan.fleet.services else WORK
    points = int(np.clip(work // len(plan.fleet), 30, 900))
    cycles = np.union1d(np.geomspace(min(marked) / 3, max(marked) * 1.5, points), marked)
    free = replace(problem, rows=(), step=None, min_cycle=0.0, max_cycle=math.inf)
    costs, minima = _trace(free, cycles.tolist(), find_minima=not plain)

    limited = ["capacity"] * bool(problem.rows) + ["your own rules"] * bool(result._request.own)
    caveat = f", {' and '.join(limited)} aside" if limited else ""
    label, number = ("cheapest plan", money) if plain else ("least cost at each cycle", amount)
    ax.plot(cycles, costs, color=BLUE, label=label + caveat)
    if minima:
        size = 5 if len(minima) < 30 else 2.5
        ax.plot(*zip(*minima.items(), strict=True), "o", color=GREY, ms=size, label="local minima")
    if stop:
        label = f"published iteration: {number(stop.cost)}"
        ax.plot(stop.cycle, stop.cost, "X", color=RED, ms=9, label=label)
    kind = "this plan"
    if result.status == Status.OPTIMAL and not plain:
        kind = "optimum within the limits" if limited or problem.step else "optimum"
    if result._beyond_the_cost:
        kind += f", without {' and '.join(result._beyond_the_cost)}"
    ax.plot(plan.cycle, plan.cost, "*", color=GREEN, ms=15, label=f"{kind}: {number(plan.cost)}")
    unit = shortened(plan.fleet.time_unit, 20)
    across = (
        f"{counted(2, unit).removeprefix('2 ')} between rounds" if plain else f"cycle T ({unit})"
    )
    ax.set(xlabel=across, ylabel=f"cost per {unit}")
    separate_thousands(ax.yaxis)
    ax.margins(y=0.1)
    ax.grid()
    legend_above(ax)


def _published_stop(problem: Problem) -> Plan | None:
    try:
        return goyal_gunasekaran(problem, Clock(5)).plan
    except NotApplicableError:
        return None


def _trace(
    problem: Problem, cycles: list[float], find_minima: bool
) -> tuple[list[float], dict[float, float]]:
    """C at each cycle, and the minima: multiples that are still best at their own best cycle."""
    costs, minima, before = [], {}, None
    for cycle in cycles:
        multiples = problem.best_multiples(cycle)
        if multiples is None:
            costs.append(math.nan)
            continue
        costs.append(float(problem.cost_at(cycle, multiples)))
        if find_minima and (before is None or not np.array_equal(multiples, before)):
            best, cost = map(float, problem.best_cycle(multiples))
            inside = cycles[0] <= best <= cycles[-1]
            if inside and np.array_equal(problem.best_multiples(best), multiples):  # type: ignore[arg-type]
                minima[best] = cost
        before = multiples
    return costs, minima
