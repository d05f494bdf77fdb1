"""A plan and what it costs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.arrays import Floats, frozen
from fleetcycle.problem.cost import running_costs, service_costs
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.services import longest_service, smaller
from fleetcycle.problem.validation import LARGEST, SMALLEST, as_number, as_whole

# A plan meets a limit when it is within this share of it.
TOLERANCE = 1e-9

Due = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Plan:
    """The workshop opens every `cycle`, and services group i every `multiples[i]`-th time.

    Plans come from `solve` and `evaluate`. Every cost is per unit of time, from equation (1).
    Under a peak limit `due[i]` holds how many of group i's vehicles come in each of its cycles.
    A group with several services has a multiple for each, and each divides the next bigger one's.
    """

    fleet: Fleet = field(repr=False)
    cycle: float
    multiples: tuple[int, ...]
    due: Due | None = None

    @cached_property
    def intervals(self) -> Floats:
        """The time between two services of a vehicle, for each group."""
        return frozen(np.fromiter(self.multiples, np.float64, len(self.multiples)) * self.cycle)

    @cached_property
    def group_service_costs(self) -> Floats:
        return frozen(service_costs(self.fleet, self.intervals))

    @cached_property
    def group_running_costs(self) -> Floats:
        return frozen(running_costs(self.fleet, self.intervals))

    @property
    def setup_cost(self) -> float:
        return self.fleet.setup_cost / self.cycle

    @property
    def service_cost(self) -> float:
        """Services, with their downtime cost."""
        return float(self.group_service_costs.sum())

    @property
    def running_cost(self) -> float:
        return float(self.group_running_costs.sum())

    @cached_property
    def cost(self) -> float:
        return self.setup_cost + self.service_cost + self.running_cost


def make_plan(fleet: Fleet, cycle: float, multiples: Floats, due: Due | None = None) -> Plan:
    """A plan from a solver's array of whole floats."""
    fits = multiples.max() < 2**62
    whole = multiples.astype(np.int64).tolist() if fits else map(int, multiples)
    plan = Plan(fleet, float(cycle), tuple(whole), due)
    vars(plan)["intervals"] = frozen(multiples * plan.cycle)  # spares turning the tuple back
    return plan


def cycle_loads(due: Sequence[Sequence[int]], weights: Floats, cycles: int) -> Floats:
    """Σ weight·(vehicles due), in each of the first `cycles` cycles."""
    load = np.zeros(cycles)
    for counts, weight in zip(due, weights, strict=True):
        load += weight * np.resize(counts, cycles)
    return load


def evaluate(fleet: Fleet, cycle: float, multiples: Iterable[int]) -> Plan:
    """Any plan with its cost, term by term. It need not meet `min_interval` or `max_interval`.

    Raises:
        InputError: the cycle or a multiple is not valid, the cost overflows, an interval is
            shorter than its service, or the multiples of a group's services do not nest.
    """
    return checked_plan(fleet, cycle, multiples, "cycle (--cycle)", "multiples (--multiples)")


def checked_plan(
    fleet: Fleet, cycle: float, multiples: Iterable[int], cycle_name: str, multiples_name: str
) -> Plan:
    """`evaluate`, with the names by which the user gave the two values."""
    cycle = as_number(cycle, cycle_name, positive=True)
    if cycle < SMALLEST:
        raise InputError(f"{cycle_name} must be at least {SMALLEST:g}; use other units")
    if not isinstance(multiples, Iterable):
        raise InputError(f"{multiples_name} must be a list with one number for each group")
    whole = tuple(as_whole(k, f"each of {multiples_name}", int(LARGEST)) for k in multiples)
    if len(whole) != len(fleet):
        rows = "services; give one for each row" if fleet.services else "groups"
        raise InputError(
            f"{multiples_name} has {len(whole)} values for a fleet of {len(fleet)} {rows}"
        )
    plan = Plan(fleet, cycle, whole)
    if faults := list(impossibilities(plan)):
        raise InputError(faults)
    running_costs(fleet, plan.intervals)  # an overflow is refused now, not when the cost is read
    return plan


def impossibilities(plan: Plan) -> Iterator[str]:
    """What no workshop could do, whatever its limits, and where equation (1) has no meaning."""
    fleet, below, longest = plan.fleet, smaller(plan.fleet), longest_service(plan.fleet)
    for i in np.flatnonzero((plan.intervals < longest * (1 - TOLERANCE)) & (below < 0)).tolist():
        whose = "its" if longest[i] == fleet.service_time[i] else "its biggest service's"
        yield (
            f"group {quoted(fleet.names[i])}: the interval {plan.intervals[i]:.6g} is shorter than "
            f"{whose} service_time {longest[i]:.6g}"
        )
    for i, service in enumerate(services := fleet.services or ()):
        if below[i] >= 0 and (k := plan.multiples[i]) % (step := plan.multiples[below[i]]):
            nearest = sorted({max(k // step, 1) * step, (k // step + 1) * step})
            yield (
                f"group {quoted(fleet.names[i])}: the multiples do not nest. Service "
                f"{quoted(service)} includes {quoted(services[below[i]])}, so its {k} must be a "
                f"multiple of {step}, such as {' or '.join(map(str, nearest))}"
            )
