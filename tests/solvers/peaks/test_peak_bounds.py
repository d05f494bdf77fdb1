"""Each bound of the search under peak limits, against trying everything."""

import itertools
import math

import brute_force
import numpy as np
import pytest
from cases import random_case, random_peaks

import fleetcycle as fc
from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.problem import pose
from fleetcycle.problem.request import make_request
from fleetcycle.solvers.outcome import Outcome
from fleetcycle.solvers.peaks import apart, lists, together
from fleetcycle.solvers.peaks.search import search_peaks
from fleetcycle.solvers.peaks.task import Task


def random_task(rng, groups, most_vehicles, ways, most_ways):
    """`ways(n, k)` lists the spreads of a group. Also gives the least peak of work."""
    while True:
        horizon = rng.choice([8, 12, 18, 24, 30, 36])
        choices = [k for k in range(1, 13) if horizon % k == 0]
        multiples = rng.choice(choices, rng.integers(*groups)).tolist()
        vehicles = rng.integers(1, most_vehicles + 1, len(multiples))
        spreads = [ways(n, k) for n, k in zip(vehicles.tolist(), multiples, strict=True)]
        if math.prod(map(len, spreads)) <= most_ways:
            break
    grain = rng.choice([0, 0.1])
    work = (
        rng.integers(0, 6, len(vehicles)) * grain if grain else rng.uniform(0.4, 1, len(vehicles))
    )
    loads = np.zeros((1, 2, horizon))
    for spread, weight in zip(spreads, work, strict=True):
        more = np.tile(spread, horizon // spread.shape[1])[:, None] * [[weight], [1]]
        loads = (loads[:, None] + more).reshape(-1, 2, horizon)
    peaks, counts = loads.max(axis=2).T
    most = rng.choice([math.inf, counts.min() + rng.integers(-1, 2)])
    task = Task(tuple(multiples), vehicles, work, most_vehicles=most, grain=grain)
    return task, peaks[counts <= most].min(initial=math.inf)


def assert_real(task, packing):
    assert [sum(counts) for counts in packing.due] == task.vehicles.tolist()
    assert tuple(map(len, packing.due)) == task.multiples
    due = np.array([np.resize(counts, math.lcm(*task.multiples)) for counts in packing.due])
    assert (task.work @ due).max() == pytest.approx(packing.peak)
    assert due.sum(axis=0).max() <= task.most_vehicles


def whole(n, k):
    return n * np.eye(k)


def split(n, k):
    slots = itertools.combinations_with_replacement(range(k), n)
    return np.array([np.bincount(each, minlength=k) for each in slots])


@pytest.mark.parametrize("at_once", [together.AT_ONCE, 100])
def test_whole_groups_get_the_least_peak_and_a_true_bound_on_the_way(at_once, monkeypatch):
    monkeypatch.setattr(together, "AT_ONCE", at_once)
    rng, unfinished = np.random.default_rng(at_once), 0
    for _ in range(100):
        task, best = random_task(rng, (3, 9), 30, whole, 10_000)
        early, packing = (together.pack(task, effort, Clock()) for effort in (1, 10**6))
        unfinished += not early.final
        assert early.least <= best + 1e-9
        assert packing.final
        assert (packing.least, packing.peak) == pytest.approx((best, best))
        if best < math.inf:
            assert_real(task, packing)
            assert list(map(max, packing.due)) == task.vehicles.tolist()
    assert unfinished or at_once > 100


def test_the_bounds_on_a_branch_hold_however_the_other_groups_are_placed():
    rng, above_the_mean = np.random.default_rng(0), 0
    for _ in range(200):
        horizon = rng.choice([6, 12, 18, 24, 36])
        multiples = rng.choice([k for k in range(2, 13) if horizon % k == 0], rng.integers(1, 4))
        sizes, cycles = rng.uniform(0, 2, len(multiples)), np.arange(math.lcm(*multiples))
        loads = rng.uniform(0, 4, (len(cycles), 1, 20))
        offsets = np.array(list(itertools.product(*map(range, multiples))))
        added = (cycles[:, None, None] % multiples == offsets) @ sizes
        best = (loads + added[:, :, None]).max(axis=0).min(axis=0)
        [bounds] = together._bounds(loads, multiples, (sizes / multiples)[None])
        assert np.all(bounds <= best + 1e-9)
        above_the_mean += np.any(bounds > loads.mean(axis=0) + (sizes / multiples).sum() + 1e-9)
    assert above_the_mean > 50


def test_split_groups_get_a_true_bound_and_nearly_always_the_least_peak():
    rng, tight, missed = np.random.default_rng(1), 0, 0
    for _ in range(80):
        task, best = random_task(rng, (1, 5), 4, split, 5_000)
        packing = apart.pack(task, 1, Clock())
        assert packing.least <= best + 1e-9
        if packing.due:
            assert_real(task, packing)
        average = task.work @ (task.vehicles / task.multiples)
        tight += average + 1e-9 < packing.least == pytest.approx(best)
        missed += packing.peak > best + 1e-9
    assert tight > 20
    assert missed <= 2


LIMITS = {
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


def random_problem(seed, most_vehicles, horizons):
    rng = np.random.default_rng([seed, 14])
    case = random_case(rng, most_vehicles=most_vehicles)
    limits = random_peaks(rng, case) | {"horizon": int(rng.choice(horizons))}
    if seed % 3 == 0:
        case["wear_exponent"] = rng.uniform(0.5, 2, len(case["vehicles"]))
    if seed % 4 == 0:
        case["setup_cost"] = 0.01
    constraints = [LIMITS[name](value) for name, value in limits.items() if name in LIMITS]
    request = make_request(
        fc.Fleet(**case), constraints, limits["horizon"], limits["keep_together"]
    )
    return case, limits, pose(request)


@pytest.mark.parametrize("few", [lists.FEW_LISTS, 1])
def test_lists_come_cheapest_first_and_none_is_missed(few, monkeypatch):
    monkeypatch.setattr(lists, "FEW_LISTS", few)
    monkeypatch.setattr(lists, "NARROW", 1.1)  # fewer stretches, and coarser tangents
    listed = 0
    for seed in range(24):
        case, limits, problem = random_problem(seed, 30, [6, 12])
        choices = [k for k in limits.get("allowed", range(1, 13)) if limits["horizon"] % k == 0]
        rows = np.array(list(itertools.product(choices, repeat=len(case["vehicles"]))), float)
        counts = (case["vehicles"] / rows).sum(axis=1)
        rows = rows[counts <= limits.get("peak_vehicles", math.inf) + 1e-9]
        limits["bays"] = min(limits.get(name, math.inf) for name in ("bays", "peak_bays"))
        costs = brute_force.best_costs(case, limits, rows, *brute_force.window(case, limits, rows))
        ceiling = 1.05 * costs.min(initial=1e5)
        queue = lists.Lists(problem)
        for cost in np.sort(costs[costs < ceiling]):
            assert queue.bound <= cost * (1 + 1e-9)
            assert queue.take(ceiling, Clock())[0] == pytest.approx(cost, rel=1e-8)
            listed += 1
        assert queue.take(ceiling, Clock()) is None
    assert listed > 100


def test_the_search_alone_brackets_the_optimum():
    closed = 0
    for seed in range(30):
        case, limits, problem = random_problem(seed, 3, [2, 3, 4])
        best = brute_force.optimum(case, limits)
        found = search_peaks(problem, Clock(), 1e-6, Outcome(bound=0.0))
        assert found.bound <= best * (1 + 1e-9)
        if found.plan:
            assert brute_force.meets(case, limits, found.plan)
            assert found.objective == pytest.approx(best, rel=1e-6)
            closed += found.bound >= best * (1 - 1e-6)
    assert closed > 15
