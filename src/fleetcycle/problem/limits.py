"""The limits that a workshop can put on a plan."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fleetcycle._text.wording import printable, quoted
from fleetcycle.problem.additions import OwnConstraint
from fleetcycle.problem.arguments import Timedelta, in_unit, index_of, pairing
from fleetcycle.problem.arrays import Floats, frozen
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet, known_indexes
from fleetcycle.problem.limit import Condition, LimitUse, Restriction, Row, use_of
from fleetcycle.problem.limit import Limit as Limit
from fleetcycle.problem.plan import TOLERANCE, Plan, cycle_loads
from fleetcycle.problem.services import labels
from fleetcycle.problem.validation import SMALLEST, as_number, as_whole

MAX_MULTIPLE_LISTED = 10**12
EXTRAS = ("extra_price", "extra_limit")


class Capacity(Limit):
    """A limit that is one number, of which more is looser."""

    limit: float

    def __post_init__(self) -> None:
        vars(self)["limit"] = as_number(self.limit, self._place())

    def _place(self) -> str:
        return f"{type(self).__name__} (--{self.name.replace('_', '-')})"

    def _with(self, **changes: float | None) -> Self:
        other = copy.copy(self)
        vars(other).update(changes)
        other.__post_init__()
        return other

    def _used(self, plan: Plan) -> float:
        raise NotImplementedError

    def _uses(self, plan: Plan) -> list[LimitUse]:
        return [use_of(self.name, self.limit, self._used(plan), 1)]

    def _conditions(self) -> list[Condition]:
        unit = self.name.replace("peak_", "peak ") if self.name in CAPACITIES else self.name
        condition = Condition(self.name, lambda v: self._with(limit=v), self.limit, unit=unit)
        return [replace(condition, integer=isinstance(self.limit, int))]


@dataclass(frozen=True, repr=False)
class Average(Capacity):
    """A limit on the use per unit of time.

    With `extra_price`, more may be used at that price for each unit of the limit and of time: up
    to `extra_limit` more, or without end.
    """

    extra_price: float | None = field(default=None, kw_only=True)
    extra_limit: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in EXTRAS:  # an absent one is not stored, so that saved limits stay as they were
            value = vars(self).pop(name, None)
            if value is not None and (name, value) != ("extra_limit", math.inf):
                flag = f"--{name.replace('_', '-')} {printable(self.name)}"
                vars(self)[name] = as_number(value, f"{name} ({flag})")
        if self.extra_price is None and self.extra_limit is not None:
            raise InputError(
                f"{self._place()} has an extra_limit (--extra-limit) but no extra_price "
                "(--extra-price): give the price of each extra unit, or raise the limit itself"
            )

    def __repr__(self) -> str:
        names = sorted((each.name for each in fields(self)), key=EXTRAS.__contains__)
        given = (f"{name}={vars(self)[name]!r}" for name in names if name in vars(self))
        return f"{type(self).__name__}({', '.join(given)})"

    def _use(self, fleet: Fleet) -> tuple[float, Floats]:
        """What one opening of the workshop uses, and one whole visit of one vehicle of each row."""
        raise NotImplementedError

    def _used(self, plan: Plan) -> float:
        setup, use = self._use(plan.fleet)
        services = plan.fleet.vehicles * plan.fleet.increments(use) / plan.intervals
        return setup / plan.cycle + float(services.sum())

    def _restriction(self, fleet: Fleet) -> Restriction:
        setup, of_a_visit = self._use(fleet)
        use = fleet.increments(of_a_visit)
        if len(less := np.flatnonzero(use < 0)):
            raise InputError(
                f"{self._place()}: {quoted(labels(fleet)[less[0]])} uses less than the smaller "
                "service that it includes; give the use of the whole visit"
            )
        price = math.inf if self.extra_price is None else self.extra_price
        row = Row(self.name, setup, fleet.vehicles * use, self.limit, price)
        if self.extra_limit is None:
            return Restriction((row,))
        return Restriction((row, row._replace(limit=self.limit + self.extra_limit, price=math.inf)))

    def _uses(self, plan: Plan) -> list[LimitUse]:
        [use] = super()._uses(plan)
        if self.extra_price is None:
            return [use]
        assert use.used is not None
        extra = use.used - self.limit if (use.slack or 0) < 0 else 0.0
        if extra:  # only the ceiling can be broken
            ceiling = use.used if self.extra_limit is None else self.limit + self.extra_limit
            beyond = use_of(self.name, ceiling, use.used, 1).slack or 0.0
            use = replace(use, slack=min(beyond, 0.0), binding=True)
        return [replace(use, extra=extra, extra_cost=self.extra_price * extra)]

    def _conditions(self) -> list[Condition]:
        if self.extra_limit is None:
            return super()._conditions()
        name, unit = f"the extra_limit of {self.name}", f"extra {self.name}"
        return [Condition(name, lambda v: self._with(extra_limit=v), self.extra_limit, unit=unit)]


@dataclass(frozen=True, repr=False)
class Bays(Average):
    """On average at most `limit` vehicles stand in the workshop.

    `extra_price` buys more, for each bay and unit of time: up to `extra_limit` more, if given.
    """

    name = "bays"
    limit: float

    def _use(self, fleet: Fleet) -> tuple[float, Floats]:
        return 0.0, fleet.service_time


@dataclass(frozen=True, repr=False)
class Labour(Average):
    """On average at most `limit` staff time is used per unit of time. Extras are as for `Bays`."""

    name = "labour"
    limit: float

    def _use(self, fleet: Fleet) -> tuple[float, Floats]:
        if fleet.labour is None:
            raise InputError(f"{self._place()} needs a labour column: staff time for one service")
        return 0.0, fleet.labour


@dataclass(frozen=True, repr=False)
class Budget(Average):
    """Set-ups and services cost at most `limit` per unit of time. Downtime is not counted.

    Extras are as for `Bays`.
    """

    name = "budget"
    limit: float

    def _use(self, fleet: Fleet) -> tuple[float, Floats]:
        return fleet.setup_cost, fleet.service_cost


@dataclass(frozen=True, init=False, repr=False)
class Resource(Average):
    """On average at most `limit` of a resource is used per unit of time.

    `use` is what one service of one vehicle takes: a number for each group, or one for all.
    As in `Fleet`, a timedelta counts in the fleet's unit, and a Series is paired by its index.
    Extras are as for `Bays`.
    """

    name: str
    use: tuple[float | Timedelta, ...] | float | Timedelta
    limit: float

    def __init__(
        self,
        name: str,
        use: ArrayLike,
        limit: float,
        *,
        extra_price: float | None = None,
        extra_limit: float | None = None,
    ) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"Resource (--resource) needs a name, not {quoted(name)}")
        vars(self).update(name=name, limit=limit, _index=index_of(use))
        vars(self).update(extra_price=extra_price, extra_limit=extra_limit)
        if isinstance(use, Iterable) and not isinstance(use, str | Mapping):
            vars(self)["use"] = tuple(map(self._checked, use))
        else:
            vars(self)["use"] = self._checked(use)
        self.__post_init__()

    def _checked(self, use: Any) -> float | Timedelta:
        number = self._number(use, "day")
        return use if isinstance(use, Timedelta) else number

    def _number(self, use: Any, time_unit: str) -> float:
        place = f"the use of {self._place()}"
        try:
            number = in_unit(use, time_unit) if isinstance(use, Timedelta) else use
        except InputError as error:
            raise InputError(f"{place} {error}") from None
        return as_number(number, place)

    def _place(self) -> str:
        return f"Resource (--resource {printable(self.name)})"

    def _use(self, fleet: Fleet) -> tuple[float, Floats]:
        use = self.use if isinstance(self.use, tuple) else (self.use,) * len(fleet)
        if len(use) != len(fleet):
            raise InputError(
                f"{self._place()} has {len(use)} values, but the fleet has {len(fleet)} groups"
            )
        numbers = frozen([u if type(u) is float else self._number(u, fleet.time_unit) for u in use])
        index = vars(self)["_index"]
        order = index and pairing(self._place(), index, fleet.names, known_indexes(fleet))
        return 0.0, frozen(numbers[order]) if order else numbers

    def _saved(self, fleet: Fleet) -> dict[str, Any]:
        """In plain numbers, in this fleet's order and unit."""
        use = self.use if isinstance(self.use, float) else self._use(fleet)[1].tolist()
        return super()._saved(fleet) | {"kind": "resource", "use": use}


class Peak(Capacity):
    """It stands among the rows as its average, which every staggered plan meets."""

    def _fullest(self, plan: Plan, weights: Floats) -> float:
        assert plan.due is not None
        return float(cycle_loads(plan.due, weights, math.lcm(*set(plan.multiples))).max())


@dataclass(frozen=True)
class PeakBays(Peak):
    """The work that is due in any one cycle fits in `limit` bays."""

    name = "peak_bays"
    limit: float

    def _used(self, plan: Plan) -> float:
        return self._fullest(plan, plan.fleet.service_time / plan.cycle)

    def _restriction(self, fleet: Fleet) -> Restriction:
        row = Row(self.name, 0.0, fleet.vehicles * fleet.service_time, self.limit)
        return Restriction((row,), peak_bays=self.limit)


@dataclass(frozen=True)
class PeakVehicles(Peak):
    """At most `limit` vehicles are due in any one cycle."""

    name = "peak_vehicles"
    limit: float

    def __post_init__(self) -> None:
        vars(self)["limit"] = as_whole(self.limit, self._place(), 10**15, least=0)

    def _used(self, plan: Plan) -> float:
        return self._fullest(plan, np.ones(len(plan.fleet)))

    def _restriction(self, fleet: Fleet) -> Restriction:
        # Σ n/k ≤ V, divided by T.
        row = Row(self.name, setup=0.0, use=fleet.vehicles, limit=0.0, per_cycle=self.limit)
        return Restriction((row,), peak_vehicles=self.limit)


@dataclass(frozen=True)
class CycleStep(Limit):
    """The cycle is a whole number of steps, such as days or weeks."""

    name = "cycle_step"
    step: float

    def __post_init__(self) -> None:
        step = as_number(self.step, "CycleStep (--cycle-step)", positive=True)
        if step < SMALLEST:
            raise InputError(f"CycleStep (--cycle-step) must be at least {SMALLEST:g}")
        vars(self)["step"] = step

    def _restriction(self, fleet: Fleet) -> Restriction:
        return Restriction(step=self.step)

    def _uses(self, plan: Plan) -> list[LimitUse]:
        return [LimitUse(self.name, self.step)]

    def _breach(self, plan: Plan) -> str | None:
        steps = plan.cycle / self.step
        if abs(steps - round(steps)) <= TOLERANCE * steps:
            return None
        return f"the cycle is not a whole number of steps of {self.step:g}"


@dataclass(frozen=True)
class CycleRange(Limit):
    """The cycle lies from `low` to `high`. None is no limit."""

    name = "cycle_range"
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        low = high = None
        if self.low is not None:
            low = as_number(self.low, "CycleRange.low (--min-cycle)")
        if self.high is not None and self.high != float("inf"):
            high = as_number(self.high, "CycleRange.high (--max-cycle)", positive=True)
        if low is not None and high is not None and low > high:
            raise InputError(
                f"CycleRange: the minimum (--min-cycle {low:g}) is above the maximum "
                f"(--max-cycle {high:g})"
            )
        vars(self).update(low=low, high=high)

    def _restriction(self, fleet: Fleet) -> Restriction:
        return Restriction(min_cycle=self.low or 0.0, max_cycle=self.high or math.inf)

    def _uses(self, plan: Plan) -> list[LimitUse]:
        return [use_of(end.name, end.value, plan.cycle, end.looser) for end in self._conditions()]

    def _conditions(self) -> list[Condition]:
        ends = (
            Condition("min_cycle", lambda v: CycleRange(low=v), self.low or 0, looser=-1),
            Condition("max_cycle", lambda v: CycleRange(high=v), self.high or 0),
        )
        return [end for end in ends if end.value]


@dataclass(frozen=True, init=False)
class AllowedMultiples(Limit):
    """Every group's multiple is one of `multiples`, such as 1, 2, 4, 8 for nested services."""

    name = "allowed_multiples"
    multiples: tuple[int, ...]

    def __init__(self, multiples: Iterable[int]) -> None:
        place = "AllowedMultiples (--allowed-multiples)"
        given = list(multiples) if isinstance(multiples, Iterable) else []
        if not given:
            raise InputError(f"{place} needs a list of at least one multiple")
        distinct = {as_whole(k, f"each of {place}", MAX_MULTIPLE_LISTED) for k in given}
        vars(self)["multiples"] = tuple(sorted(distinct))

    def _restriction(self, fleet: Fleet) -> Restriction:
        return Restriction(multiples=frozenset(self.multiples))

    def _breach(self, plan: Plan) -> str | None:
        others = set(plan.multiples) - set(self.multiples)
        return "a multiple is not among those allowed" if others else None


Constraint: TypeAlias = Limit | OwnConstraint

# The capacities that have a flag of their own, by the name in flags, results and saved plans.
CAPACITIES: dict[str, Callable[[float], Capacity]] = {
    kind.name: kind for kind in (Bays, Labour, Budget, PeakBays, PeakVehicles)
}
# Every limit, by its kind in a saved plan.
KINDS: dict[str, Callable[..., Limit]] = {
    **CAPACITIES,
    "resource": Resource,
    **{kind.name: kind for kind in (CycleStep, CycleRange, AllowedMultiples)},
}
