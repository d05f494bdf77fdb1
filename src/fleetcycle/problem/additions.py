"""What a user adds to the model: variables, rows and costs that are linear in its expressions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

OBJECTIVE = "changed objective"  # the name of an edit to a formulation's objective

# The powers of T and of k in each of a model's expressions.
POWERS = {
    "constant": (0, 0),
    "cycle": (1, 0),
    "openings": (-1, 0),
    "interval": (1, 1),
    "frequency": (-1, -1),
    "multiple": (0, 1),
}
# One of those with a group's position; ("picks", (position, multiple)); ("own", a variable's name);
# or ("inner", a variable's name) for those that the expressions are made of.
Term: TypeAlias = tuple[str, Any]
Terms: TypeAlias = Mapping[Term, float]


class Variable(NamedTuple):
    low: float
    high: float
    integer: bool


class OwnRow(NamedTuple):
    name: str  # empty for a row that a function returned
    terms: Terms
    low: float
    high: float


class Reach(Enum):
    """How much of an addition is known apart from any grid."""

    ALL = "all"
    PICKS = "picks"  # its rows take their picks from the grid, or are SOS: the solver obeys them
    POINTS = "points"  # it depends on the grid's points, so it may cut real plans out of a cell
    VARIABLES = "variables"  # its variables are indexed by the grid, with the same effect


@dataclass(frozen=True)
class Addition:
    """One constraint function, or one edit to a formulation. A saved plan keeps only the name."""

    name: str
    rows: tuple[OwnRow, ...] = field(default=(), hash=False)
    cost: Terms = field(default_factory=dict, hash=False)
    variables: Mapping[str, Variable] = field(default_factory=dict, hash=False)
    in_model: bool = False  # it is an edit, so each model has it already
    reach: Reach = Reach.ALL

    @property
    def changes_objective(self) -> bool:
        return bool(self.cost) or self.name == OBJECTIVE

    @property
    def is_plain(self) -> bool:
        """Whether its rows and costs are all of it, on every grid."""
        return self.reach is Reach.ALL

    @property
    def provable(self) -> bool:
        return self.reach in (Reach.ALL, Reach.PICKS)


# What stands for the edits to a formulation that rejects a plan which it should have taken.
REJECTS = Addition("edited formulation", in_model=True, reach=Reach.POINTS)

# A function adds to the Pyomo model that it is given. Once read, it is an `Addition`.
OwnConstraint: TypeAlias = Callable[[Any], object] | Addition


def own_name(constraint: OwnConstraint) -> str:
    if isinstance(constraint, Addition):
        return constraint.name
    return str(getattr(constraint, "__name__", type(constraint).__name__))
