"""Every answer of the cost curves, against equation (1) on a fine mesh."""

import math

import brute_force
import numpy as np
import pytest
from cases import PAPER, log_uniform, random_case
from curved_cases import curved_case

import fleetcycle as fc
from fleetcycle.formulations.grid import corners
from fleetcycle.problem.cost import best_intervals
from fleetcycle.problem.multiples import Multiples
from fleetcycle.problem.problem import pose
from fleetcycle.problem.request import Request

MOST = 40
MULTIPLES = np.arange(1.0, MOST + 1)


class Sample:
    """A seeded fleet with prices, and a cell. A third of the cells start below a service time."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.case = (curved_case if seed % 5 else random_case)(rng, most_groups=6)
        self.problem = pose(Request(fc.Fleet(**self.case)))
        groups = len(self.problem.fleet)
        self.curves = self.problem.curves.plus(rng.uniform(0, 3000, groups) * (seed % 2))
        width = 1 + log_uniform(rng, 1e-4, 0.5)
        self.low = log_uniform(rng, 1, 20)
        if seed % 3 == 0 and self.case["service_time"][0]:
            self.low = self.case["service_time"][0] / width ** rng.uniform(-0.1, 1)
        self.high = self.low * width
        self.cycles = np.linspace(self.low, self.high, 201)
        self.range = np.ones(groups), np.full(groups, float(MOST))
        # By cycle, multiple and group.
        self.costs = self.curves.at(self.cycles[:, None, None] * MULTIPLES[:, None])
        self.noise = 1e-11 * self.curves.size(self.high * MULTIPLES[:, None])


@pytest.fixture(params=range(30))
def sample(request):
    return Sample(request.param)


@pytest.mark.parametrize("seed", range(10))
def test_the_cost_matches_numerical_integration(seed):
    rng = np.random.default_rng(seed)
    fleet = fc.Fleet(**curved_case(rng, most_groups=6))
    cycle, multiples = rng.uniform(21, 30), rng.integers(1, 4, len(fleet))
    intervals = cycle * multiples
    time = np.linspace(0, 1, 20_001)[:, None] ** 3 * fleet.utilization
    time *= intervals - fleet.service_time
    rates = fleet.operating_cost + fleet.cost_growth * time**fleet.wear_exponent
    running = fleet.vehicles * np.trapezoid(rates, time, axis=0) / intervals
    plan = fc.evaluate(fleet, cycle, multiples)
    assert plan.group_running_costs == pytest.approx(running, rel=1e-6)
    assert pose(Request(fleet)).cost_at(cycle, multiples) == pytest.approx(plan.cost, rel=1e-10)


def test_no_interval_beats_the_best_one(sample):
    curves = sample.curves.plus(0.0, sample.rng.uniform(0, 5, len(sample.range[0])))
    for each in (sample.curves, curves):
        best = each.lowest(0.5, 500.0)
        near = (best * np.linspace(0.999, 1.001, 41)[:, None]).clip(0.5, 500)
        mesh = np.vstack([near, np.geomspace(0.5 + 0 * best, 500, 500)])
        assert np.all(each.at(best) <= each.at(mesh).min(axis=0) + 1e-12 * each.size(best))


def test_no_cycle_beats_the_best_one(sample):
    case, problem = sample.case, sample.problem
    multiples = sample.rng.integers(1, 9, (20, len(problem.fleet))).astype(float)
    low, high = brute_force.window(case, {"min_cycle": 0.5, "max_cycle": 60}, multiples)
    cycles, costs = problem.best_cycle(multiples, low=0.5, high=60)
    expected = brute_force.best_costs(case, {}, multiples, low, high)
    assert costs == pytest.approx(expected, rel=1e-8)
    assert costs == pytest.approx(brute_force.cost(case, cycles, multiples), rel=1e-8)
    assert np.all(problem.best_cycle(multiples)[0] <= problem.cycle_range[1] * (1 + 1e-12))


def test_a_tangent_touches_and_stays_below(sample):
    touching = sample.low * MULTIPLES[3]
    slope, level = sample.curves.tangent(touching)
    line = slope / (sample.cycles[:, None, None] * MULTIPLES[:, None]) + level
    noise = sample.noise + sample.noise[3]
    assert np.all(line <= sample.costs + noise)
    assert np.all(np.abs(line - sample.costs)[0, 3] <= noise[3])


@pytest.mark.parametrize("listed", [None, [1, 2, 4, 8, 16, 40]])
def test_the_multiples_within_an_excess_are_those_and_no_others(sample, listed):
    allowed = Multiples(listed and np.array(listed, float))
    costs = np.where(np.isin(MULTIPLES, listed or MULTIPLES)[:, None], sample.costs[0], np.inf)
    best = sample.curves.best_multiples(allowed, sample.low, *sample.range)
    assert best.tolist() == MULTIPLES[costs.argmin(axis=0)].tolist()
    excess = log_uniform(sample.rng, 0.1, 1000)
    first, last = sample.curves.multiples_within(allowed, sample.low, *sample.range, excess)
    for i, column in enumerate(costs.T):
        inside = MULTIPLES[column <= column.min() + excess]
        assert (first[i], last[i]) == (inside[0], inside[-1])


def test_no_mix_of_corners_exceeds_the_cost_of_its_cycle(sample):
    cycle, inverse = np.array(corners(sample.low, sample.high)).T[:, :, None]
    share = np.linspace(0, 1, len(sample.cycles))
    weights = np.array([(1 - share) ** 2, share**2, 2 * share * (1 - share)]) / inverse
    weights = (weights / sample.cycles).T
    assert weights @ cycle[:, 0] == pytest.approx(sample.cycles)
    assert weights @ inverse[:, 0] == pytest.approx(1 / sample.cycles)
    for k in (1, 2, 7):
        only = np.full_like(sample.range[0], k)
        _, costs = sample.curves.best_at_corners(Multiples(), cycle, inverse, only, only)
        assert np.all(weights @ costs <= sample.costs[:, k - 1] + sample.noise[k - 1])
        assert np.all(np.abs(costs[:2] - sample.costs[[0, -1], k - 1]) <= sample.noise[k - 1])
    best, costs = sample.curves.best_at_corners(Multiples(), cycle, inverse, *sample.range)
    noise = 1e-11 * sample.curves.size(best[0] * sample.high)
    assert np.all(weights @ costs <= sample.costs.min(axis=1) + noise)


def test_no_multiple_sags_further_than_its_bound(sample):
    heights = sample.costs * sample.cycles[:, None, None]
    below = np.linspace(heights[0], heights[-1], len(heights)) - heights
    bow = ((sample.cycles - sample.low) * (sample.high - sample.cycles))[:, None, None]
    for first, last in ((1, 1), (1, 3), (5, 9)):
        ranges = (np.full_like(sample.range[0], k) for k in (first, last))
        most = bow * sample.curves.sag(*ranges, sample.low, sample.high)
        assert np.all((below - sample.noise * sample.high)[:, first - 1 : last] <= most)


def test_best_intervals_have_the_closed_forms():
    fleet = PAPER.replace(service_time=0, utilization=1, wear_exponent=[0.2, 0.5, 1, 3, 10])
    p, ratio = fleet.wear_exponent, fleet.service_cost / fleet.cost_growth
    assert best_intervals(fleet) == pytest.approx((ratio * (p + 1) / p) ** (1 / (p + 1)), rel=1e-12)
    assert best_intervals(fleet.replace(cost_growth=0, max_interval=9)).min() == math.inf
    assert best_intervals(fleet.replace(service_time=90)).tolist() == [90] * 5
