"""The model that a constraint function is given: the named expressions, and no grid."""

from typing import Any, NoReturn

import pyomo.environ as pyo

from fleetcycle.formulations.components import Cost, Picks
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.shipped import EXPRESSIONS

BY_NAME = (
    "Name each pick, as in model.picks[g, 12], or loop over a range of your own, as in: for g in "
    "model.GROUPS for k in range(1, 13)"
)
BY_EXPRESSIONS = (
    "Write it over model.cycle, model.openings, model.interval[g] and model.frequency[g], or edit "
    "a copy of a formulation"
)
ONLY_ON_A_GRID = {
    "CANDIDATES": BY_NAME,
    **dict.fromkeys(("CELLS", "POINTS", "PAIRS", "in_cell", "weight", "assigned"), BY_EXPRESSIONS),
}


class NeedsAGridError(InputError, AttributeError):
    """Also an `AttributeError`, so that `hasattr` still answers."""


def _no_grid(wanted: str, cure: str) -> NeedsAGridError:
    return NeedsAGridError(
        f"only a grid has {wanted}, and this function holds on every grid. {cure}."
    )


class _Model(pyo.ConcreteModel):  # type: ignore[misc]
    def __getattr__(self, name: str) -> Any:
        if name in ONLY_ON_A_GRID:
            raise _no_grid(f"model.{name}", ONLY_ON_A_GRID[name])
        return super().__getattr__(name)


class _NamedPicks:
    """`model.picks`, by name only. A loop over no grid's picks would add nothing, in silence."""

    def __init__(self, picks: Picks) -> None:
        self._picks = picks

    def __getitem__(self, index: Any) -> Any:
        parts = index if isinstance(index, tuple) else (index,)
        if any(isinstance(part, slice) or part is Ellipsis for part in parts):
            self._refuse()
        return self._picks[index]

    def _refuse(self, *_: object) -> NoReturn:
        raise _no_grid("a list of its picks", BY_NAME)

    __iter__ = __contains__ = __getattr__ = _refuse


def model_without_grid(problem: Problem) -> Any:
    """Each named expression stands for an unknown of its own."""
    model = _Model()
    model.GROUPS = pyo.Set(initialize=problem.names, dimen=1)
    for kind in (*EXPRESSIONS, "equation_1"):
        index = [model.GROUPS] if kind in ("interval", "frequency", "multiple") else []
        unknown = pyo.Var(*index)
        model.add_component(f"_{kind}", unknown)
        model.add_component(kind, pyo.Expression(*index, initialize=dict(unknown.items())))
    model._CANDIDATES = pyo.Set(initialize=[], dimen=2)
    model.picks = Picks(model._CANDIDATES)
    # Past Pyomo, which still finds the component itself.
    object.__setattr__(model, "picks", _NamedPicks(model.picks))
    model.cost = Cost(model.equation_1)
    model._returned = pyo.ConstraintList()
    return model
