"""The cost per unit of time, equation (1): term by term, and regrouped for the solvers.

A row that is a bigger service pays for what it adds to the next smaller one, and for its own wear.
"""

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.curves import Curves
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.services import labels, longest_service, smaller
from fleetcycle.problem.wear import NonlinearCurves, Wear

MOST_RUNNING_COST = 1e150


def cost_of_one_service(fleet: Fleet) -> Floats:
    """s, with the time off the road priced in; Δs for a bigger service."""
    visit = fleet.service_cost + fleet.service_time * fleet.downtime_cost
    return fleet.increments(visit) if fleet.services else visit


def running_saved(fleet: Fleet) -> Floats:
    """a·Y·X, the running cost that one service spares; with ΔX for a bigger service."""
    return fleet.operating_cost * fleet.utilization * fleet.increments(fleet.service_time)


def service_costs(fleet: Fleet, intervals: Floats) -> Floats:
    """n·s/t for each group."""
    return fleet.vehicles * cost_of_one_service(fleet) / intervals


def running_costs(fleet: Fleet, intervals: Floats) -> Floats:
    """n·∫(a + b·uᵖ)du/t for each group, over the running time Y(t − X).

    Raises:
        InputError: a cost is too large to compute with.
    """
    running: Floats = fleet.utilization * (intervals - fleet.service_time).clip(min=0)
    power, worn = fleet.wear_exponent, running
    if np.any(power != 1):  # a power takes ten times as long as all the rest
        with np.errstate(over="ignore"):
            worn = np.where(fleet.cost_growth > 0, running**power, 0.0)
        _require_computable(fleet, intervals, worn)
    rate = _base_rate(fleet) + fleet.cost_growth * worn / (power + 1)
    costs: Floats = fleet.vehicles * rate * running / intervals
    return costs - _spared(fleet) / intervals if fleet.services else costs


def _base_rate(fleet: Fleet) -> Floats:
    """a, which a group pays once, in the row of its smallest service."""
    return fleet.operating_cost * (smaller(fleet) < 0) if fleet.services else fleet.operating_cost


def _spared(fleet: Fleet) -> Floats:
    """n·a·Y·ΔX for the bigger services. The smallest has it in its running time."""
    return fleet.vehicles * running_saved(fleet) * (smaller(fleet) >= 0)


def _require_computable(fleet: Fleet, intervals: Floats, worn: Floats) -> None:
    with np.errstate(over="ignore"):
        places = np.argwhere(fleet.vehicles * fleet.cost_growth * worn > MOST_RUNNING_COST)
    if len(places):
        i, interval = places[0, -1], np.broadcast_to(intervals, worn.shape)[tuple(places[0])]
        raise InputError(
            f"group {quoted(labels(fleet)[i])}: at an interval of {interval:.6g}, a wear_exponent "
            f"of {fleet.wear_exponent[i]:g} lifts the running cost above {MOST_RUNNING_COST:g}, "
            "which overflows. Check wear_exponent and cost_growth, and what makes the interval "
            "so long."
        )


def regroup(fleet: Fleet) -> tuple[Curves, float]:
    """The cost as S/T + Σ curves.at(k·T) + constant."""
    n, a, b, y = fleet.vehicles, _base_rate(fleet), fleet.cost_growth, fleet.utilization
    nonlinear = (fleet.wear_exponent != 1) & (b > 0)
    linear = np.where(nonlinear, 0.0, b) if nonlinear.any() else b
    lost = fleet.service_time * y  # the running time that one service takes away
    falling = n * (cost_of_one_service(fleet) - lost * (a - linear * lost / 2))
    if fleet.services:
        falling -= _spared(fleet)
    rising, constant = n * linear * y**2 / 2, float((n * y * (a - linear * lost)).sum())
    if not nonlinear.any():
        return Curves(falling, rising), constant
    p = fleet.wear_exponent
    pace = np.where(nonlinear, y * (n * b / (p + 1)) ** (1 / (p + 1)), 0.0)
    return NonlinearCurves(falling, rising, Wear(pace, fleet.service_time, p)), constant


def best_intervals(fleet: Fleet) -> Floats:
    """τ: each group's own best interval, with no set-up cost and no limit but its service time.

    It is infinite where the costs do not grow and a service costs more than the running it saves.
    """
    return regroup(fleet)[0].lowest(longest_service(fleet), np.inf)
