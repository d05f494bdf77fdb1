"""Users' constraint functions: each is called once, and what it added is copied into each model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import SumExpression
from pyomo.core.expr.relational_expr import RelationalExpression

from fleetcycle._text.wording import quoted
from fleetcycle.formulations.choices import Linear, Model
from fleetcycle.formulations.components import Cost, Picks
from fleetcycle.problem.additions import OBJECTIVE, Addition, OwnConstraint, Reach, Terms, own_name
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.building import lenient
from fleetcycle.solvers.additions.reader import (
    BY_A_BINARY,
    CHOICES,
    EXPRESSIONS,
    Reader,
    held,
    objective_of,
    terms_of,
    variable_of,
)
from fleetcycle.solvers.additions.user_code import blaming, file_of


def read_functions(
    problem: Problem, given: Sequence[OwnConstraint], taken: Iterable[str] = ()
) -> list[Addition]:
    """Each one as an `Addition`. Its variables keep their names, unless those are `taken`."""
    if all(isinstance(each, Addition) for each in given):
        return [each for each in given if isinstance(each, Addition)]
    model, known = _model_without_grid(problem), ComponentSet()
    reader = Reader(model, problem, "", CHOICES)
    found = [each if isinstance(each, Addition) else _read(each, reader, known) for each in given]
    # A later function may have bounded an earlier one's variable.
    variables = {name: variable_of(each, reader.what) for name, each in reader.variables.items()}
    names = {name: f"constraints.{name}" for name in variables.keys() & taken}

    def renamed(terms: Terms) -> Terms:
        return {
            (kind, names.get(key, key)): coefficient for (kind, key), coefficient in terms.items()
        }

    return [
        each
        if each is before
        else replace(
            each,
            rows=tuple(row._replace(terms=renamed(row.terms)) for row in each.rows),
            cost=renamed(each.cost),
            variables={names.get(name, name): variables[name] for name in each.variables},
        )
        for each, before in zip(found, given, strict=True)
    ]


def _model_without_grid(problem: Problem) -> Model:
    model = pyo.ConcreteModel()
    model.GROUPS = pyo.Set(initialize=problem.names, dimen=1)
    for kind in (*EXPRESSIONS, "equation_1"):
        index = [model.GROUPS] if kind in ("interval", "frequency", "multiple") else []
        model.add_component(f"_{kind}", unknown := pyo.Var(*index))
        model.add_component(kind, pyo.Expression(*index, initialize=dict(unknown.items())))
    model._CANDIDATES = pyo.Set(initialize=[], dimen=2)
    model.picks = Picks(model._CANDIDATES)
    model.cost = Cost(model.equation_1)
    model._returned = pyo.ConstraintList()
    return model


def _read(function: Any, reader: Reader, known: ComponentSet) -> Addition:
    model, name = reader.model, own_name(function)
    what = reader.what = f"your constraint {quoted(name)}"
    with blaming(what, file_of(function)), lenient():
        returned = function(model)
        for row in returned if isinstance(returned, list | tuple | Iterator) else [returned]:
            if isinstance(row, RelationalExpression) or row is False:
                model._returned.add(row)
    if not all(row.active and row.parent_block() is not None for row in known):
        raise InputError(f"{what} replaces an earlier constraint's row; use another name")
    if model.cost.ctype is not pyo.Objective and model.component("_cost") is None:
        model._cost = Cost(model.equation_1)  # the function has a `cost` of its own
    parts = reader.read(known).parts
    for part in parts.values():
        if part.reach is Reach.PICKS:
            raise InputError(f"{what}: {quoted(part.name)} is an SOSConstraint. {BY_A_BINARY}.")
        if any(kind == "inner" for kind, _ in terms_of(part)):
            raise InputError(
                f"{what} scales, replaces or limits the cost of wear that is not linear; add to "
                "model.cost.expr, or edit a formulation"
            )
    rows = [row for part in parts.values() for row in part.rows]
    anonymous = [row for row in rows if row.name.startswith("_returned")]
    places = {row.name: f"{name}[{place}]" for place, row in enumerate(anonymous, 1)}
    places = dict.fromkeys(places, name) if len(rows) == 1 else places
    _start_afresh(model, what, known)
    return Addition(
        name,
        tuple(row._replace(name=places.get(row.name, row.name)) for row in rows),
        parts[OBJECTIVE].cost if OBJECTIVE in parts else {},
        {key: each for part in parts.values() for key, each in part.variables.items()},
    )


def _start_afresh(model: Model, what: str, known: ComponentSet) -> None:
    """So that the next function is credited with its own additions alone."""
    known.update(model.component_data_objects(pyo.Constraint, active=True))
    objective_of(model, what).expr = SumExpression([model.equation_1])
    for variable in held(model.component("unpicked") or {}):
        variable.unfix()
        variable.bounds = (0, 1)


def add_to_model(model: Model, additions: Sequence[Addition]) -> dict[str, Any]:
    """Write what the functions added into a grid's model. Gives their variables."""
    names = list(model.GROUPS)
    variables = {name: each for one in additions for name, each in one.variables.items()}
    model.own_variable = pyo.Var(
        list(variables),
        domain=lambda _, name: pyo.Integers if variables[name].integer else pyo.Reals,
        bounds=lambda _, name: variables[name][:2],
    )

    def term(kind: str, key: Any) -> Linear:
        if kind == "picks":
            return model.picks[names[key[0]], key[1]]
        if kind in ("own", "constant"):
            return model.own_variable[key] if kind == "own" else 1.0
        named = model.component(kind)
        return named[names[key]] if named.is_indexed() else named

    def total(terms: Terms) -> Linear:
        return pyo.quicksum(coefficient * term(*key) for key, coefficient in terms.items())

    rows = ((one.name, row) for one in additions for row in one.rows)
    keyed = {f"{place}_{name}": row for place, (name, row) in enumerate(rows, 1)}
    model.own_row = pyo.Constraint(list(keyed))
    with lenient():
        for key, row in keyed.items():
            body = total(row.terms)
            model.own_row[key] = (
                (row.low, body, row.high) if row.terms else row.low <= 0 <= row.high
            )
    for one in additions:
        if one.cost:
            objective_of(model, "the model").expr += total(one.cost)
    return dict(model.own_variable.items())
