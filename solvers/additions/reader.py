"""Reads what was added to one model: its rows, its bounds on our variables, and its costs."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from fleetcycle.formulations.components import Cost
from fleetcycle.problem.additions import (
    OBJECTIVE,
    Addition,
    Dependence,
    OwnRow,
    Term,
    Terms,
    Variable,
)
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.inspection import (
    bounded,
    objective_of,
    require_understood,
    root,
    variable_of,
)
from fleetcycle.solvers.additions.shipped import LINKS, OUR_VARIABLES
from fleetcycle.solvers.additions.terms import EQUATION_1, Translator

BOUNDS_ON = "bounds on "  # starts the name of an edit that fixes or bounds our variables
# A share of equation (1), where curved wear keeps it from being written out in terms.
CURVED_COST: Term = ("inner", "equation_1")
CONSTANT: Term = ("constant", 0)
CANCELLED = 1e-11  # of a coefficient: what is left is rounding


@dataclass(frozen=True)
class Reading:
    """An `Addition` for each component that is not the formulation's, and for the objective."""

    parts: dict[str, Addition]
    variables: dict[str, Any] = field(compare=False)  # the user's own Pyomo variables, by name


def bounds_name(variables: Any) -> str:
    """The name of the edit that bounds these variables of ours."""
    return BOUNDS_ON + root(variables).replace("unpicked", "picks")


class Reader:
    """For one model. `what` names it in errors, and `links` are the formulation's own rows.

    Unless `equation_1_is_ours`, whatever `model.equation_1` has beyond that equation is an edit.
    """

    def __init__(
        self,
        model: Any,
        problem: Problem,
        what: str,
        links: Collection[str],
        equation_1_is_ours: bool = False,
    ) -> None:
        self.model, self.problem, self.what, self.links = model, problem, what, links
        named = None if equation_1_is_ours else model.component("equation_1")
        self._doubtful_equation_1 = None if named is None else named.expr
        self._inside_equation_1: dict[Term, float] = {}
        # Found now, since a constraint function may give such a name to a variable of its own.
        self._ours = [each for each in model.component_objects(pyo.Var) if self._is_ours(each)]
        has_new_links = not any(ours <= set(links) for ours in LINKS.values())
        self._translator = Translator(model, problem.names, has_new_links)

    @property
    def variables(self) -> dict[str, Any]:
        return self._translator.variables

    def read(self, known: Collection[Any] = ()) -> Reading:
        """The rows that are `known` are left out."""
        require_understood(self.model, self.what)
        objective, ours = objective_of(self.model, self.what), self._our_variables()
        components = self.model.component_objects((pyo.Constraint, pyo.SOSConstraint), active=True)
        added = [each for each in components if not self._is_link(each)]
        bounds = [(v, _bounds(v)) for variables in ours for v in bounded(variables)]
        has_our_objective = self._is_equation_1(objective)
        if has_our_objective and self._doubtful_equation_1 is None and not (added or bounds):
            return Reading({}, {})

        with self._translator.translating(ours):
            self._inside_equation_1 = self._read_equation_1()
            parts = [self._rows(component, known) for component in added]
            parts += self._bounds_as_rows(bounds)
            is_unchanged = has_our_objective and not self._inside_equation_1
            cost = None if is_unchanged else self._cost(objective)
        if cost and not self._adds_nothing(objective, cost):
            parts.append(cost)
        variables = {name: variable_of(each, self.what) for name, each in self.variables.items()}
        return Reading({part.name: _with_its(part, variables) for part in parts}, self.variables)

    def _is_ours(self, variables: Any) -> bool:
        name = root(variables)
        return name in OUR_VARIABLES and (name != "assigned" or "follows_cycle" in self.links)

    def _our_variables(self) -> list[Any]:
        """`unpicked` is made when a pick that the grid lacks is first named."""
        unpicked = self.model.component("unpicked")
        if unpicked is None or any(each is unpicked for each in self._ours):
            return self._ours
        return [*self._ours, unpicked]

    def _is_link(self, rows: Any) -> bool:
        return rows.name in self.links or root(rows) in self.links

    def _is_equation_1(self, objective: Any) -> bool:
        if not isinstance(objective, Cost) or objective.added_nothing:
            return False
        terms = list(getattr(objective.expr, "args", []))
        stands_alone = len(terms) == 1 and terms[0] is self.model.component("equation_1")
        return stands_alone and objective.expr.getname() == "sum"

    def _rows(self, component: Any, known: Collection[Any]) -> Addition:
        new = [row for row in component.values() if row.active and row not in known]
        if component.ctype is pyo.SOSConstraint:
            sets = tuple(map(self._ordered_set, new))
            return Addition(component.name, sets, in_model=True, dependence=Dependence.PICKS)
        return Addition(component.name, tuple(map(self._row, new)), in_model=True)

    def _ordered_set(self, row: Any) -> OwnRow:
        """Its members with their weights, so that it can be compared between grids."""
        terms = {self._translator.term(v): float(weight) for v, weight in row.get_items()}
        return OwnRow(row.name, terms, -math.inf, math.inf)

    def _row(self, row: Any) -> OwnRow:
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        terms = self._written_out(self._terms(body, f"row {row.name}"))
        constant = terms.pop(CONSTANT, 0.0)
        low = -math.inf if low is None else float(low - constant)
        high = math.inf if high is None else float(high - constant)
        return OwnRow(row.name, terms, low, high)

    def _bounds_as_rows(self, bounds: list[tuple[Any, tuple[float, float]]]) -> list[Addition]:
        rows: dict[str, list[OwnRow]] = {}
        for variable, (low, high) in bounds:
            name = variable.name.replace("unpicked", "picks", 1)
            row = OwnRow(name, {self._translator.term(variable): 1.0}, low, high)
            rows.setdefault(bounds_name(variable.parent_component()), []).append(row)
        return [
            Addition(name, tuple(sorted(each, key=lambda row: row.name)), in_model=True)
            for name, each in rows.items()
        ]

    def _cost(self, objective: Any) -> Addition:
        """What the objective has beyond equation (1)."""
        terms = self._terms(objective.expr, "objective")
        _add(terms, {EQUATION_1: 1.0}, times=-1)
        cost = Addition(OBJECTIVE, cost=self._written_out(terms), in_model=True)
        if getattr(objective, "added_nothing", False):
            return replace(cost, dependence=Dependence.EMPTY_SUM)
        return cost

    def _terms(self, expression: Any, place: str) -> dict[Term, float]:
        """With its constant, and with whatever was added inside `model.equation_1`."""
        terms, constant = self._translator.linear(expression, place, self.what)
        if constant:
            terms[CONSTANT] = constant
        if EQUATION_1 in terms:
            _add(terms, self._inside_equation_1, times=terms[EQUATION_1])
        return terms

    def _read_equation_1(self) -> dict[Term, float]:
        """What it has beyond the real one. Its terms for curved wear are taken on trust."""
        if self._doubtful_equation_1 is None:
            return {}
        terms = self._terms(self._doubtful_equation_1, "equation_1")
        _add(terms, self._linear_cost, times=-1)
        if len(self.problem.curves.nonlinear):
            return {term: value for term, value in terms.items() if term[0] != "inner"}
        return terms

    @cached_property
    def _linear_cost(self) -> Terms:
        """S, A, B and the constant."""
        problem, curves = self.problem, self.problem.curves
        terms: dict[Term, float] = {("openings", 0): problem.setup, CONSTANT: problem.base_cost}
        terms |= {("frequency", i): a for i, a in enumerate(curves.falling.tolist())}
        terms |= {("interval", i): b for i, b in enumerate(curves.rising.tolist())}
        return terms

    def _written_out(self, terms: dict[Term, float]) -> dict[Term, float]:
        """With its terms in place of equation (1). Curved wear has no such form."""
        share = terms.pop(EQUATION_1, 0.0)
        if share and len(self.problem.curves.nonlinear):
            terms[CURVED_COST] = share
        elif share:
            _add(terms, self._linear_cost, times=share)
        return terms

    def _adds_nothing(self, objective: Any, cost: Addition) -> bool:
        """An objective may be equation (1), written by hand over the formulation's variables."""
        model, problem = self.model, self.problem
        if not cost.is_plain:
            return False
        if len(problem.curves.nonlinear) or "inner" not in cost.kinds:
            return not cost.cost
        groups = zip(problem.names, problem.falling.tolist(), problem.rising.tolist(), strict=True)
        ours = pyo.quicksum(a * model.frequency[g] + b * model.interval[g] for g, a, b in groups)
        ours += problem.setup * model.openings + problem.base_cost
        return _largest_number(objective.expr - ours) <= CANCELLED * _largest_number(ours)


def _add(terms: dict[Term, float], others: Terms, times: float) -> None:
    """Terms that cancel are taken out."""
    for term, coefficient in others.items():
        terms[term] = terms.get(term, 0.0) + times * coefficient
        if abs(terms[term]) <= CANCELLED * abs(coefficient):
            del terms[term]


def _bounds(variable: Any) -> tuple[float, float]:
    low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
    return float(low or 0), 1.0 if high is None else float(high)


def _largest_number(expression: Any) -> float:
    linear = generate_standard_repn(expression)
    return float(np.abs([linear.constant, *linear.linear_coefs]).max())


def _with_its(addition: Addition, variables: dict[str, Variable]) -> Addition:
    """With those of the variables that it uses."""
    used = {key for kind, key in addition.terms if kind == "own"}
    return replace(addition, variables={n: v for n, v in variables.items() if n in used})
