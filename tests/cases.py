"""Seeded small fleets and limits, awkward ones included."""

import csv
import math
import os
import signal
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from pathlib import Path

import brute_force
import numpy as np
import pytest

import fleetcycle as fc
from fleetcycle.problem.request import make_request
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.solve import solve_request

ROOT = Path(__file__).parent.parent
DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
SETUP = DECLARED["tool"]["setuptools"]
SOURCES = {
    path: ".".join([package, *path.parent.relative_to(ROOT / folder).parts])
    for package, folder in SETUP["package-dir"].items()
    for path in (ROOT / folder).rglob("*.py")
}
AWKWARD_NAMES = ["=1+1", "<script>", "a;b,c", "[/red]", "$x_{$"]
PAPER = fc.example_fleet()
FOUR = fc.Fleet(
    setup_cost=800,
    names=["a", "b", "c", "d"],
    vehicles=[10, 24, 30, 16],
    operating_cost=[80, 50, 90, 85],
    cost_growth=[3, 2, 0.5, 0.3],
    service_cost=[198, 192, 393, 505],
    service_time=[0.8, 0.6, 0.4, 0.6],
    utilization=[0.9, 0.95, 0.85, 0.95],
)
THREE_GROUPS = fc.Fleet(
    setup_cost=300,
    operating_cost=[80, 50, 90],
    cost_growth=[3, 0.5, 0.3],
    service_cost=[198, 400, 500],
    vehicles=[2, 3, 3],
    service_time=[2, 1.5, 3],
    utilization=[0.9, 0.95, 0.85],
)


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def random_case(rng, most_groups=3, most_vehicles=30):
    """About a third have A < 0 in some group, and there k·T ≥ X often binds."""
    groups = int(rng.integers(1, most_groups + 1))
    cheap = rng.random() < 0.35
    return {
        "setup_cost": float(log_uniform(rng, 20, 3000)),
        "vehicles": rng.integers(1, most_vehicles + 1, groups).tolist(),
        "operating_cost": rng.uniform(0, 90, groups),
        "cost_growth": log_uniform(rng, 0.2, 4, groups),
        "service_cost": log_uniform(rng, 5 if cheap else 150, 200 if cheap else 2000, groups),
        "service_time": rng.uniform(0.2, 2.5, groups) * (rng.random(groups) > 0.1),
        "utilization": rng.uniform(0.6, 1, groups),
        "downtime_cost": rng.uniform(0, 50, groups) * (rng.random() < 0.2),
        "labour": rng.uniform(0, 4, groups),
    }


def random_limits(rng, case):
    """Any mix of the limits that are not peak ones. Interval limits go into the case."""
    groups, limits = len(case["vehicles"]), {}
    n, usual = np.array(case["vehicles"]), log_uniform(rng, 8, 50)
    needs = {
        "bays": n @ case["service_time"],
        "labour": n @ case["labour"],
        "budget": n @ case["service_cost"] + case["setup_cost"],
    }
    for name, need in needs.items():
        if rng.random() < 0.4:
            limits[name] = float(need / usual * rng.uniform(0.7, 1.4)) or 1.0
    if rng.random() < 0.4:
        longest = np.where(rng.random(groups) < 0.6, rng.uniform(5, 45, groups).round(), math.inf)
        case["max_interval"] = longest
        case["cost_growth"] = case["cost_growth"] * (
            (longest == math.inf) | (rng.random(groups) < 0.7)
        )
    if rng.random() < 0.3:
        shortest = rng.uniform(0, 30, groups).round() * (rng.random(groups) < 0.6)
        case["min_interval"] = np.minimum(shortest, case.get("max_interval", math.inf))
    if rng.random() < 0.35:
        limits["step"] = float(rng.choice([0.1, 1, 2.5, 7]))
    if rng.random() < 0.2:
        limits["min_cycle"] = float(rng.integers(2, 20))
    if rng.random() < 0.2:
        limits["max_cycle"] = limits.get("min_cycle", 2) + float(rng.integers(0, 10))
    if rng.random() < 0.25:
        limits["allowed"] = [[1, 2, 4, 8], [2, 3], [1, 3, 6], [1]][rng.integers(4)]
    if {"step", "min_cycle", "allowed"} & set(limits) and rng.random() < 0.15:
        case["setup_cost"] = 0.0
    return limits


def random_peaks(rng, case):
    n = np.array(case["vehicles"])
    limits = random_limits(rng, case) if rng.random() < 0.4 else {}
    limits |= {"horizon": int(rng.choice([2, 3, 4])), "keep_together": rng.random() < 0.4}
    kind = rng.integers(3)
    if kind != 0:
        limits["peak_bays"] = float(n @ case["service_time"] / log_uniform(rng, 10, 70)) or 1.0
    if kind != 1:
        limits["peak_vehicles"] = int(rng.integers(1, n.sum() + 1))
    return limits


def solve_case(case, limits, explain=False, own=(), **options):
    """Explaining the limits takes longer than the solve, so it is done only when asked for."""
    kinds = {
        "bays": fc.Bays,
        "labour": fc.Labour,
        "budget": fc.Budget,
        "peak_bays": fc.PeakBays,
        "peak_vehicles": fc.PeakVehicles,
        "step": fc.CycleStep,
        "min_cycle": lambda low: fc.CycleRange(low=low),
        "max_cycle": lambda high: fc.CycleRange(high=high),
        "allowed": fc.AllowedMultiples,
    }
    request = make_request(
        fc.Fleet(**case),
        [*(kinds[name](value) for name, value in limits.items() if name in kinds), *own],
        limits.get("horizon"),
        limits.get("keep_together", False),
    )
    result = solve_request(request, Options(explain=explain, **options))
    assert bool(result.conflicts) == (explain and result.status == "infeasible")
    return result


def assert_optimal(case, limits, result, gap, most=12):
    """The result's plan is real, and brute force finds none cheaper and none below its bound."""
    best = brute_force.optimum(case, limits, most)
    if result.plan is None:
        assert (result.status, best) == ("infeasible", math.inf)
        return
    plan = result.plan
    assert result.status == "optimal"
    assert brute_force.meets(case, limits, plan)
    assert result.cost == pytest.approx(
        brute_force.cost(case, plan.cycle, plan.multiples), rel=1e-10
    )
    assert result.gap <= gap
    assert result.lower_bound <= best * (1 + 1e-9)
    if max(plan.multiples) <= most:
        assert best <= result.cost * (1 + 1e-8)


def bays_used(plan):
    return float((plan.fleet.vehicles * plan.fleet.service_time / plan.intervals).sum())


def write_csv(fleet, path, **more):
    names = ["vehicles", "operating_cost", "cost_growth", "service_cost", "service_time"]
    columns = {name: getattr(fleet, name).tolist() for name in [*names, "utilization"]} | more
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["group", *columns])
        writer.writerows(zip(fleet.names, *columns.values(), strict=True))


def hard_peak_problem():
    """A plan comes at once, but no solver closes the gap in many seconds."""
    fleet = fc.mixed_fleet(30, 1)
    bays = 0.8 * bays_used(fc.solve(fleet, "exact").plan)
    return fleet, bays


@contextmanager
def started(arguments):
    """The program in a process group of its own, which `ctrl_c` reaches as a terminal's would."""
    with subprocess.Popen(
        [sys.executable, "-m", "fleetcycle", *arguments.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)
