"""Calls a formulation's `build`, and checks that the result has what every formulation has."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.constraint import ConstraintData

from fleetcycle._text.wording import quoted
from fleetcycle.formulations.assembly import LIMITS
from fleetcycle.formulations.choices import Model
from fleetcycle.formulations.components import Origin, grid_of
from fleetcycle.formulations.grid import Grid
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.catalogue import Formulation
from fleetcycle.solvers.additions.user_code import UserFile, blaming, file_of

PARTS = {
    **dict.fromkeys(("cycle", "in_cell", "openings"), "call choose_cycle(model, grid)"),
    **dict.fromkeys(("multiple", "picks"), "call choose_multiples(model, grid)"),
    "interval": "define it for each group as k·T",
    "frequency": "define it for each group as 1/(k·T)",
}
RESERVED = (*LIMITS, "own_row", "own_variable", "excluded")


def build_checked(formulation: Formulation, problem: Problem, grid: Grid) -> Model:
    build, source, what = formulation.build, formulation.source, formulation.title
    with blaming(what, source.path if isinstance(source, UserFile) else file_of(build)), lenient():
        model = build(problem, grid)
    if not isinstance(model, pyo.ConcreteModel):
        raise InputError(f"{what} must return its Pyomo model, not {quoted(model)}")
    for name, cure in PARTS.items():
        if (part := model.component(name)) is None:
            raise InputError(f"{what} lacks model.{name}; {cure}")
        if name in ("interval", "frequency") and not (
            part.is_indexed() and all(g in part for g in grid.candidates)
        ):
            raise InputError(f"{what} lacks model.{name}[g] for some group; {cure}")
    for name in RESERVED:
        # Two names came later than the rest, so only a problem that needs them claims them.
        needed = {"extra_capacity": problem.soft_rows, "services_nest": problem.nesting}
        if model.component(name) is not None and needed.get(name, True):
            raise InputError(f"{what} has a model.{name}, which fleetcycle adds; rename it")
    model._origin = Origin(grid)
    return model


@contextmanager
def lenient() -> Iterator[None]:
    """For the length of a user's call, a row that Python settles is plainly true or false.

    A sum may be empty on some grid. Pyomo refuses such a row, and has no hook for it.
    """
    set_value = ConstraintData.set_value

    def settled(row: Any, relation: Any) -> None:
        if isinstance(relation, bool | np.bool_) and hasattr(row.model(), "GROUPS"):
            relation = pyo.Constraint.Feasible if relation else pyo.Constraint.Infeasible
        set_value(row, relation)

    ConstraintData.set_value = settled
    try:
        yield
    finally:
        ConstraintData.set_value = set_value


def require_tight(model: Model, formulation: Formulation) -> None:
    """In a solved model, each expression has the value that it stands for."""
    cycle, openings = pyo.value(model.cycle), pyo.value(model.openings)
    for g, candidates in grid_of(model).candidates.items():
        k = max(candidates, key=lambda k: model.picks[g, k].value or 0)
        for kind, right in {
            "multiple": k,
            "interval": k * cycle,
            "frequency": openings / k,
        }.items():
            value = pyo.value(model.component(kind)[g], exception=False)
            if value is None or not math.isclose(value, right, rel_tol=1e-3):
                raise InputError(
                    f"{formulation.title} is too loose, or wrong: with a cycle of {cycle:.6g} and "
                    f"a multiple of {k} for group {quoted(g)}, it lets model.{kind} be "
                    f"{'anything' if value is None else f'{value:.6g}'} in place of {right:.6g}"
                )
