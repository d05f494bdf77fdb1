"""What a user adds to the model: variables, rows and costs that are linear in its expressions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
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
# A term is a kind and a key:
#   one of the expressions above, and a group's position (0 where it has no group);
#   "picks", and a group's position with a multiple;
#   "own", and the name of a variable of the user's;
#   "inner", and the name of a variable that the expressions are made of, such as `weight`.
Term: TypeAlias = tuple[str, Any]
Terms: TypeAlias = Mapping[Term, float]  # each with its coefficient


class Variable(NamedTuple):
    low: float
    high: float
    integer: bool


class OwnRow(NamedTuple):
    name: str
    terms: Terms
    low: float
    high: float


class Dependence(Enum):
    """How an addition depends on the grid. `solvers/claim.py` says what each does to the proof."""

    NONE = auto()
    PICKS = auto()  # its rows take their picks from the grid, or are SOS constraints
    POINTS = auto()  # its terms or coefficients come from the grid's points
    VARIABLES = auto()  # its variables are indexed by the grid
    HIGH_MULTIPLES = auto()  # a cost over picks, which may go on beyond those that were read
    EMPTY_SUM = auto()  # a cost that adds an empty sum, which another grid may fill
    REJECTS_PLANS = auto()  # nothing was seen, yet a model turned down a valid plan
    NOT_READ = auto()  # the time ran out first


@dataclass(frozen=True)
class Addition:
    """One constraint function, or one edit to a formulation. A saved plan keeps only the name."""

    name: str
    rows: tuple[OwnRow, ...] = field(default=(), hash=False)
    cost: Terms = field(default_factory=dict, hash=False)
    variables: Mapping[str, Variable] = field(default_factory=dict, hash=False)
    in_model: bool = False  # it is an edit, so each model has it already
    dependence: Dependence = Dependence.NONE

    @property
    def changes_objective(self) -> bool:
        return bool(self.cost) or self.name == OBJECTIVE

    @property
    def is_plain(self) -> bool:
        """Whether its rows and costs are all of it, on every grid."""
        return self.dependence is Dependence.NONE

    @property
    def terms(self) -> set[Term]:
        return {*self.cost, *(term for row in self.rows for term in row.terms)}

    @property
    def kinds(self) -> set[str]:
        return {kind for kind, _ in self.terms}


def unseen_edit(dependence: Dependence) -> Addition:
    """Stands for whatever a formulation does that no reading has shown."""
    return Addition("edited formulation", in_model=True, dependence=dependence)


# A function adds to the Pyomo model that it is given. Once read, it is an `Addition`.
OwnConstraint: TypeAlias = Callable[[Any], object] | Addition


def own_name(constraint: OwnConstraint) -> str:
    if isinstance(constraint, Addition):
        return constraint.name
    return str(getattr(constraint, "__name__", type(constraint).__name__))
