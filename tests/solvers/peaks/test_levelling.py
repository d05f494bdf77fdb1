"""Levelling's spread of groups kept together, and its spread once the time is up."""

import itertools

import numpy as np
import pytest

import fleetcycle as fc
from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.plan import cycle_loads
from fleetcycle.solvers.peaks import levelling

MULTIPLES = (2, 3, 4, 4, 6, 9, 12, 1)
VEHICLES = np.array([3.0, 7, 1, 10, 5, 20, 4, 2])
WEIGHTS = np.random.default_rng(0).uniform(0.5, 2, (2, len(MULTIPLES)))


@pytest.mark.parametrize("seed", range(4))
def test_a_few_groups_kept_together_get_the_least_peak(seed):
    fleet, multiples = fc.mixed_fleet(6, seed), (2, 2, 3, 4, 4, 6)
    work, cycles = fleet.vehicles * fleet.service_time, np.arange(12)[:, None]
    least = min(
        ((cycles % multiples == offsets) @ work).max()
        for offsets in itertools.product(*map(range, multiples))
    )
    due = levelling.spread(fc.evaluate(fleet, 20, multiples), together=True)
    assert cycle_loads(due, fleet.service_time, 12).max() == pytest.approx(least)


@pytest.mark.parametrize("together", [False, True])
def test_with_no_time_every_vehicle_is_still_due_once(together):
    hurried = levelling.Levelling(MULTIPLES, VEHICLES, WEIGHTS, together, Clock(0))
    due = hurried.due()
    assert tuple(map(len, due)) == MULTIPLES
    assert list(map(max if together else sum, due)) == VEHICLES.tolist()
    assert hurried.load[0] == pytest.approx(cycle_loads(due, WEIGHTS[0], 36))
