"""What every limit answers: its part in the problem, its use, its conditions and its JSON."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from fleetcycle.problem.additions import Addition
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.plan import TOLERANCE, Plan


class Row(NamedTuple):
    """setup/T + Σ use/(k·T) ≤ limit + per_cycle/T: the one form of every average limit."""

    name: str
    setup: float
    use: Floats
    limit: float
    price: float = math.inf  # of each unit above the limit
    per_cycle: float = 0.0  # a limit on what one cycle holds, such as a count of vehicles

    @property
    def openings(self) -> float:
        """The coefficient of 1/T once it stands on the left side."""
        return self.setup - self.per_cycle

    @property
    def hard(self) -> bool:
        return self.price == math.inf

    def need(self, multiples: Floats) -> Floats:
        """The left side times T. The last axis is the group."""
        need: Floats = self.openings + (self.use / multiples).sum(axis=-1)
        return need


class Restriction(NamedTuple):
    """What one limit asks of the problem."""

    rows: tuple[Row, ...] = ()
    min_cycle: float = 0.0
    max_cycle: float = math.inf
    step: float | None = None
    multiples: frozenset[int] | None = None
    peak_bays: float | None = None
    peak_vehicles: float | None = None


@dataclass(frozen=True)
class LimitUse:
    """How much of a limit a plan uses.

    A limit binds when it has no slack, or when the plan would be cheaper without it. The two
    differ because multiples and steps are integers. `binding` is None where that was not settled.
    """

    name: str
    limit: float | None = None
    used: float | None = None
    slack: float | None = None
    binding: bool | None = None
    group: str | None = None  # for a limit in a column of the fleet: the group nearest to it
    extra: float | None = None  # for a limit with an extra_price: the amount bought above it
    extra_cost: float | None = None
    part_of: str | None = None  # for one of a user's rows: the constraint or edit that has it


def use_of(name: str, limit: float, used: float, sign: int, size: float = 0.0) -> LimitUse:
    """`sign` is 1 for an upper limit and -1 for a lower one. `size` is that of the terms."""
    slack = sign * (limit - used)
    if abs(slack) <= TOLERANCE * max(abs(limit), size):
        return LimitUse(name, limit, used, 0.0, True)
    return LimitUse(name, limit, used, slack)


@dataclass(frozen=True)
class Condition:
    """One part of a request that can be dropped or loosened, to see what it costs or forbids.

    Attributes:
        at: the part at `value` or at another one: a limit, an addition, or columns of the fleet.
        value: NaN where it is not a matter of degree.
        looser: the direction in which the value gives way.
        unit: what a capacity counts, as in "3 peak bays".
    """

    name: str
    at: "Callable[[float], Limit | Addition | dict[str, Floats]]"
    value: float = math.nan
    looser: int = 1
    integer: bool = False
    unit: str = ""


class Limit:
    """A frozen dataclass. A new kind of limit answers these, and joins `limits.KINDS`."""

    name: str

    def _restriction(self, fleet: Fleet) -> Restriction:
        raise NotImplementedError

    def _uses(self, plan: Plan) -> list[LimitUse]:
        """From the limit's definition, with no solver's help."""
        return [LimitUse(self.name)]

    def _breach(self, plan: Plan) -> str | None:
        """How the plan breaks it, where that is not a matter of slack."""
        return None

    def _conditions(self) -> list[Condition]:
        """One for each of its `_uses`."""
        return [Condition(self.name, lambda _: self)]

    def _saved(self, fleet: Fleet) -> dict[str, Any]:
        """Its kind, and the arguments that make it."""
        names = (field.name for field in fields(self))  # type: ignore[arg-type]
        return {"kind": self.name} | {n: getattr(self, n) for n in names if n in vars(self)}
