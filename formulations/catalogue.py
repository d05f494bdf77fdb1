"""The table of formulations, and a whole model from one of them. Pyomo loads on first use."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeAlias

from fleetcycle.formulations.grid import Grid
from fleetcycle.problem.own import OwnRows
from fleetcycle.problem.problem import Problem

Builder: TypeAlias = Callable[[Problem, Grid], Any]


def _from_module(name: str) -> Builder:
    def build(problem: Problem, grid: Grid) -> Any:
        return import_module(f"fleetcycle.formulations.{name}").build(problem, grid)

    return build


FORMULATIONS: dict[str, Builder] = {name: _from_module(name) for name in ("assignment", "compact")}


def assemble(formulation: str, problem: Problem, own: OwnRows, grid: Grid) -> Any:
    """The formulation on this grid, with every side-constraint."""
    import pyomo.environ as pyo

    from fleetcycle.formulations import own_rows, side_constraints, staggering

    model = FORMULATIONS[formulation](problem, grid)
    # These rows hold no units, so they need no scaling. Names survive a clone of the model.
    model._unitless = {rows.name for rows in model.component_objects(pyo.Constraint)}
    side_constraints.limit_averages(model, problem)
    side_constraints.limit_intervals(model, problem, grid)
    if problem.staggered:
        staggering.limit_peaks(model, problem, grid)
        model._unitless.add(model.each_due_once.name)
    if own.rows:
        own_rows.add_own_rows(model, own)
    return model
