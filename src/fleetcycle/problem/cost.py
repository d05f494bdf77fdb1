"""The cost per unit of time, equation (1): term by term, and regrouped for the solvers."""

from typing import NamedTuple

from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.fleet import Fleet


def cost_of_one_service(fleet: Fleet) -> Floats:
    """s, with the time off the road priced in."""
    return fleet.service_cost + fleet.service_time * fleet.downtime_cost


def service_costs(fleet: Fleet, intervals: Floats) -> Floats:
    """n·s/t for each group."""
    return fleet.vehicles * cost_of_one_service(fleet) / intervals


def running_costs(fleet: Fleet, intervals: Floats) -> Floats:
    """n·∫(a + b·u)du/t for each group, over the running time Y(t − X)."""
    running: Floats = fleet.utilization * (intervals - fleet.service_time).clip(min=0)
    rate = fleet.operating_cost + fleet.cost_growth * running / 2
    return fleet.vehicles * rate * running / intervals


class Terms(NamedTuple):
    """The cost as S/T + Σ (falling/t + rising·t) + constant, with t = k·T."""

    falling: Floats  # A
    rising: Floats  # B
    constant: float


def regroup(fleet: Fleet) -> Terms:
    n, a, b, y = fleet.vehicles, fleet.operating_cost, fleet.cost_growth, fleet.utilization
    lost = fleet.service_time * y  # the running time that one service takes away
    return Terms(
        falling=n * (cost_of_one_service(fleet) - lost * (a - b * lost / 2)),
        rising=n * b * y**2 / 2,
        constant=float((n * y * (a - b * lost)).sum()),
    )
