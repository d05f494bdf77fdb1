"""Users' constraint functions. Each is called once, and what it added is read off the model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import SumExpression
from pyomo.core.expr.relational_expr import RelationalExpression

from fleetcycle._text.wording import quoted
from fleetcycle.formulations.choices import Model
from fleetcycle.formulations.components import Cost
from fleetcycle.problem.additions import (
    OBJECTIVE,
    Addition,
    Dependence,
    OwnConstraint,
    OwnRow,
    Terms,
    Variable,
    own_name,
)
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.building import lenient
from fleetcycle.solvers.additions.gridless import model_without_grid
from fleetcycle.solvers.additions.inspection import BY_A_BINARY, objective_of, release, variable_of
from fleetcycle.solvers.additions.reader import Reader
from fleetcycle.solvers.additions.shipped import CHOICES
from fleetcycle.solvers.additions.user_code import blaming, file_of
from fleetcycle.solvers.backends.base import PIECEWISE_CURE


def as_additions(problem: Problem, given: Sequence[OwnConstraint]) -> tuple[Addition, ...]:
    """Each one as an `Addition`. Its variables keep their names, unless an edit has those."""
    reader = Reader(model_without_grid(problem), problem, "", CHOICES, equation_1_is_ours=True)
    known = ComponentSet()  # the rows of the functions so far
    found = [each if isinstance(each, Addition) else _read(each, reader, known) for each in given]

    # A later function may have bounded an earlier one's variable.
    variables = {name: variable_of(each, reader.what) for name, each in reader.variables.items()}
    taken = {name for each in found if each.in_model for name in each.variables}
    new_names = {name: f"constraints.{name}" for name in variables.keys() & taken}
    return tuple(
        addition if addition is before else _with_variables(addition, variables, new_names)
        for addition, before in zip(found, given, strict=True)
    )


def _read(function: Any, reader: Reader, known: ComponentSet) -> Addition:
    model, name = reader.model, own_name(function)
    reader.what = what = f"your constraint {quoted(name)}"
    _call(function, model, what)
    if not all(row.active and row.parent_block() is not None for row in known):
        raise InputError(f"{what} replaces an earlier constraint's row; use another name")
    if model.equation_1.expr is not model._equation_1:
        raise InputError(f"{what} changes model.equation_1; add to model.cost.expr instead")
    if model.cost.ctype is not pyo.Objective and model.component("_cost") is None:
        model._cost = Cost(model.equation_1)  # the function has a `cost` of its own

    parts = reader.read(known).parts
    for part in parts.values():
        _require_plain(part, what)
    _start_afresh(model, what, known)
    return Addition(
        name,
        rows=_named_after(name, [row for part in parts.values() for row in part.rows]),
        cost=parts[OBJECTIVE].cost if OBJECTIVE in parts else {},
        variables={key: each for part in parts.values() for key, each in part.variables.items()},
    )


def _call(function: Any, model: Model, what: str) -> None:
    """The rows that it returns join the model."""
    with blaming(what, file_of(function)), lenient():
        returned = function(model)
        rows = returned if isinstance(returned, list | tuple | Iterator) else [returned]
        for row in rows:
            if isinstance(row, RelationalExpression) or row is False:
                model._returned.add(row)


def _require_plain(part: Addition, what: str) -> None:
    if part.dependence is Dependence.PICKS:
        raise InputError(
            f"{what}: {quoted(part.name)} is an SOSConstraint. {BY_A_BINARY}; {PIECEWISE_CURE}."
        )
    if "inner" in part.kinds:
        raise InputError(
            f"{what} scales, replaces or limits the cost of wear that is not linear; add to "
            "model.cost.expr, or edit a formulation"
        )


def _start_afresh(model: Model, what: str, known: ComponentSet) -> None:
    """So that the next function is credited with its own additions alone."""
    known.update(model.component_data_objects(pyo.Constraint, active=True))
    objective_of(model, what).expr = SumExpression([model.equation_1])
    if (unpicked := model.component("unpicked")) is not None:
        release(unpicked)


def _named_after(function: str, rows: list[OwnRow]) -> tuple[OwnRow, ...]:
    """A returned row has no name, so it takes the function's, with a number if there are more."""
    returned = [row.name for row in rows if row.name.startswith("_returned")]
    names = {
        name: function if len(rows) == 1 else f"{function}[{place}]"
        for place, name in enumerate(returned, 1)
    }
    return tuple(row._replace(name=names.get(row.name, row.name)) for row in rows)


def _with_variables(
    addition: Addition, variables: Mapping[str, Variable], new_names: Mapping[str, str]
) -> Addition:
    """With its variables as they finally are, and under their new names."""

    def renamed(terms: Terms) -> Terms:
        return {(kind, new_names.get(key, key)): value for (kind, key), value in terms.items()}

    return replace(
        addition,
        rows=tuple(row._replace(terms=renamed(row.terms)) for row in addition.rows),
        cost=renamed(addition.cost),
        variables={new_names.get(name, name): variables[name] for name in addition.variables},
    )
