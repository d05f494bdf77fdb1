"""Writes additions into the model of a grid, and takes an edit out of one."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from fleetcycle.formulations.choices import Linear, Model
from fleetcycle.problem.additions import Addition, Term, Terms
from fleetcycle.solvers.additions.building import lenient
from fleetcycle.solvers.additions.inspection import objective_of, release
from fleetcycle.solvers.additions.reader import BOUNDS_ON, bounds_name


def add_to_model(
    model: Model, additions: Sequence[Addition], existing: Mapping[str, Any]
) -> dict[str, Any]:
    """Add their rows and costs. Gives all the user's variables, the `existing` ones among them."""
    if not additions:
        return dict(existing)
    variables = {**existing, **_add_variables(model, additions, existing)}
    groups = list(model.GROUPS)

    def expression(term: Term) -> Linear:
        kind, key = term
        if kind == "constant":
            return 1.0
        if kind == "own":
            return variables[key]
        if kind == "picks":
            position, multiple = key
            return model.picks[groups[position], multiple]
        named = model.component(kind)
        return named[groups[key]] if named.is_indexed() else named

    def total(terms: Terms) -> Linear:
        return pyo.quicksum(coefficient * expression(term) for term, coefficient in terms.items())

    rows = [(addition.name, row) for addition in additions for row in addition.rows]
    keyed = {f"{place}_{name}": row for place, (name, row) in enumerate(rows, 1)}
    model.own_row = pyo.Constraint(list(keyed))
    with lenient():
        for key, row in keyed.items():
            if row.terms:
                model.own_row[key] = (row.low, total(row.terms), row.high)
            else:
                model.own_row[key] = row.low <= 0 <= row.high
    for addition in additions:
        if addition.cost:
            objective_of(model, "the model").expr += total(addition.cost)
    return variables


def _add_variables(
    model: Model, additions: Sequence[Addition], existing: Mapping[str, Any]
) -> dict[str, Any]:
    new = {
        name: variable
        for addition in additions
        for name, variable in addition.variables.items()
        if name not in existing
    }
    model.own_variable = pyo.Var(
        list(new),
        domain=lambda _, name: pyo.Integers if new[name].integer else pyo.Reals,
        bounds=lambda _, name: (new[name].low, new[name].high),
    )
    return dict(model.own_variable.items())


def undo(model: Model, name: str) -> None:
    """Take an edit out of a model, to see what it costs."""
    if name.startswith(BOUNDS_ON):
        for variables in model.component_objects(pyo.Var):
            if bounds_name(variables) == name:
                release(variables)
    elif (rows := model.find_component(name)) is not None:
        rows.deactivate()
