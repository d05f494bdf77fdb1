"""The search under peak limits as a part of `solve`: its proofs and its end."""

import math
from dataclasses import replace

import brute_force
import numpy as np
import pyomo.environ as pyo
import pytest
from cases import THREE_GROUPS, bays_used

import fleetcycle as fc
from fleetcycle._runtime.clock import Clock
from fleetcycle._runtime.lock import using_pyomo
from fleetcycle.formulations import assignment
from fleetcycle.problem.fleet import fleet_arguments
from fleetcycle.problem.instances import curved_fleet
from fleetcycle.problem.problem import pose
from fleetcycle.problem.request import make_request
from fleetcycle.results.usage import violations
from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.verification import verify
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.outcome import Outcome
from fleetcycle.solvers.peaks import search
from fleetcycle.solvers.reading import read_additions
from fleetcycle.solvers.solve import solve_request

QUICK = Options(explain=False)
CASE = fleet_arguments(THREE_GROUPS) | {"vehicles": [2, 3, 3], "labour": 0}


def tight(fleet, vehicles=False, together=False):
    """Peak limits at 80% of what the free optimum uses on average."""
    free = fc.solve(fleet, "exact").plan
    limits = [fc.PeakBays(0.8 * bays_used(free))]
    if vehicles:
        limits.append(fc.PeakVehicles(math.ceil(0.8 * (fleet.vehicles / free.multiples).sum())))
    return make_request(fleet, limits, None, together)


def test_twenty_groups_kept_together_are_proven():
    """The cost is that of a separate depth-first search, within the same gap."""
    result = solve_request(tight(fc.mixed_fleet(20, 2), together=True), QUICK)
    assert (result.status, result.search.bound_by) == ("optimal", "exact")
    assert result.lower_bound <= 29199.165 <= result.cost + 0.01
    assert "proved by an exact search" in str(result)


def test_both_limits_are_proven_with_no_model_but_the_one_that_verifies_the_plan():
    result = solve_request(tight(fc.mixed_fleet(10, 1), vehicles=True), QUICK)
    assert (result.status, result.search.bound_by, result.search.models) == ("optimal", "exact", 1)


def no_twos(problem, grid):
    model = assignment.build(problem, grid)
    model.no_twos = pyo.Constraint(model.GROUPS, rule=lambda m, g: m.picks[g, 2] == 0)
    return model


def test_an_edit_holds_though_the_search_cannot_see_it():
    case, limits = CASE, {"peak_bays": 0.45, "horizon": 6}
    limits["keep_together"] = True
    best = brute_force.optimum(case, limits | {"allowed": [1, 3, 6]})
    assert brute_force.optimum(case, limits) < 0.999 * best
    request = make_request(THREE_GROUPS, [fc.PeakBays(0.45)], 6, True)
    result = solve_request(request, replace(QUICK, formulation=no_twos))
    assert (result.status, result.search.bound_by) == ("optimal", "solver")
    assert result.lower_bound <= best * (1 + 1e-9)
    assert result.cost == pytest.approx(best, rel=1e-4)


def test_own_rows_hold_though_the_search_cannot_see_them():
    case, limits = CASE, {"peak_bays": 0.45, "horizon": 6}
    limits["keep_together"] = True
    best = min(brute_force.optimum(case, limits | {"allowed": [k]}) for k in (1, 2, 3, 6))

    def alike(m):
        return [m.multiple["1"] == m.multiple[other] for other in "23"]

    result = solve_request(make_request(THREE_GROUPS, [fc.PeakBays(0.45), alike], 6, True), QUICK)
    assert (result.status, len(set(result.plan.multiples))) == ("optimal", 1)
    assert result.cost == pytest.approx(best, rel=1e-4)


def test_the_model_rejects_a_crowded_staggering():
    request = make_request(THREE_GROUPS, [fc.PeakVehicles(5)], 2, True)
    with using_pyomo():
        mip, multiples = (
            Mip.of(*read_additions(pose(request), QUICK, Clock()), Clock()),
            np.full(3, 2.0),
        )
        assert verify(mip, multiples, 20, ((2, 0), (3, 0), (0, 3)))
        assert not verify(mip, multiples, 20, ((2, 0), (0, 3), (0, 3)))


class Pressed(Clock):
    """Ctrl-C comes once the clock has been asked so many times."""

    def __init__(self, patience):
        super().__init__()
        self.patience = patience

    @property
    def expired(self):
        self.patience -= 1
        if self.patience < 0:
            self.interrupt()
        return super().expired


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("patience", [0, 5, 60, 150])
def test_ctrl_c_ends_the_search_with_a_real_plan(together, patience):
    request, clock = tight(fc.mixed_fleet(20, 3), True, together), Pressed(patience)
    found = search.search_peaks(pose(request), clock, 0, Outcome())
    assert -100 < clock.patience < 0
    assert found.bound < found.objective
    assert found.plan is None or not violations(found.plan, request)


def test_a_spread_that_breaks_the_limit_is_no_first_plan_under_curved_wear():
    fleet = curved_fleet(3, 1)
    result = fc.solve(fleet, constraints=[fc.PeakVehicles(30)], horizon=6, keep_together=True)
    limits = {"peak_vehicles": 30, "horizon": 6, "keep_together": True}
    case = fleet_arguments(fleet)
    case["vehicles"] = np.array(case["vehicles"], int).tolist()
    assert brute_force.meets(case, limits, result.plan)
    assert result.status == "optimal"


def test_vehicles_that_fit_on_average_may_not_fit_as_whole_groups():
    arguments = {"constraints": [fc.PeakVehicles(4)], "horizon": 2}
    assert fc.solve(THREE_GROUPS, **arguments).plan
    result = fc.solve(THREE_GROUPS, keep_together=True, **arguments)
    assert result.status == "infeasible"
    assert "at least 5 peak vehicles" in " ".join(result.conflicts)
