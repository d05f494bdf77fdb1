"""Reads what was added to a model, in terms of the named expressions, which no grid changes."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from fleetcycle._text.wording import printable, quoted
from fleetcycle.formulations.components import Cost
from fleetcycle.problem.additions import (
    OBJECTIVE,
    Addition,
    OwnRow,
    Reach,
    Term,
    Terms,
    Variable,
)
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem

EXPRESSIONS = ("cycle", "openings", "interval", "frequency", "multiple")
# The rows, or blocks of rows, that define the expressions in each formulation that ships.
LINKS = ({"follows_cycle", "follows_multiple"}, {"cycle_copy", "openings_copy"})
CHOICES = {"one_cell", "corners_mix", "one_multiple", "stays_unpicked", "wear_shares"}
OUR_ROWS = CHOICES.union(*LINKS)
OUR_VARIABLES = {"picks", "unpicked", "in_cell", "weight", "assigned", *OUR_ROWS}
HELD = "bounds on "  # starts the name of an edit that fixes or bounds one of those
NONLINEAR = (
    "is nonlinear. It may only add up multiples of model.cycle, model.openings, "
    "model.interval[g], model.frequency[g], model.multiple[g], model.picks[g, k] and variables "
    "of your own. For cycle × multiple use model.interval[g], and for its inverse "
    "model.frequency[g]."
)
# A component of any other kind would not reach the solver.
UNDERSTOOD = (
    *(pyo.Var, pyo.Constraint, pyo.SOSConstraint, pyo.Objective, pyo.Expression, pyo.Block),
    *(pyo.Param, pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Suffix, pyo.BooleanVar, pyo.Piecewise),
    *(pyo.BuildAction, pyo.BuildCheck),
)
BY_A_BINARY = "Write it as rows with a binary variable for each choice"
BY_BIG_M = "pyo.TransformationFactory('gdp.bigm').apply_to(model, bigM=M), with an M that is safe"


@dataclass(frozen=True)
class Reading:
    """An `Addition` for each component that is not the formulation's, and for the objective."""

    parts: dict[str, Addition]
    variables: dict[str, Any] = field(compare=False)  # the model's own, by name


def root(component: Any) -> str:
    return str(component.name.partition(".")[0])


def objective_of(model: Any, what: str) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(
            f"{what} has {len(objectives)} active objectives; add to model.cost.expr, or "
            "deactivate model.cost beside an Objective of your own"
        )
    if objectives[0].sense != pyo.minimize:
        raise InputError(f"{what} maximises its objective; minimise its negative")
    return objectives[0]


def held(variables: Any) -> list[Any]:
    """Those of our variables, which all lie from 0 to 1, that have less room than that."""
    return [v for v in variables.values() if v.fixed or v.bounds not in ((0, 1), (0, None))]


def variable_of(variable: Any, what: str) -> Variable:
    start, _, step = variable.domain.get_interval()
    if step not in (0, 1) or (step == 1 and (start or 0) % 1):
        raise InputError(
            f"{what}: the variable {printable(variable.name)} has a domain with gaps, which no "
            "solver is told of. For steps, multiply a whole variable, as in 7 * model.weeks; for "
            "a list, take a binary variable for each value."
        )
    low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    return Variable(float(low), float(high), step == 1 and not variable.fixed)


class Reader:
    """For one model. `what` names it in errors, and `links` are the formulation's own rows."""

    def __init__(self, model: Any, problem: Problem, what: str, links: Collection[str]) -> None:
        self.model, self.problem, self.what, self.links = model, problem, what, links
        self.named = {kind: model.component(kind) for kind in (*EXPRESSIONS, "equation_1")}
        self.ours = [each for each in model.component_objects(pyo.Var) if self._is_ours(each)]
        self.variables: dict[str, Any] = {}
        self._terms, self._inner = ComponentMap(), ComponentSet()

    def read(self, known: Collection[Any] = ()) -> Reading:
        """The rows that are `known` are left out."""
        self._refuse_the_unknown()
        model, objective = self.model, objective_of(self.model, self.what)
        kinds = pyo.Constraint, pyo.SOSConstraint
        added = [c for c in model.component_objects(kinds, active=True) if not self._is_link(c)]
        ours = [*self.ours, *(each for each in [model.component("unpicked")] if each is not None)]
        bounded = [v for variables in ComponentSet(ours) for v in held(variables)]
        plain = isinstance(objective, Cost) and self._is_equation_1(objective)
        if plain and not (added or bounded):
            return Reading({}, {})
        holds = [(v, (v.value,) * 2 if v.fixed else v.bounds) for v in bounded]
        with self._as_terms(ours):
            parts = [self._rows(component, known) for component in added]
            parts += self._holds(holds)
            cost = None if plain else self._cost(objective)
        if cost and not self._is_the_same_cost(objective, cost):
            parts.append(cost)
        used = {name: variable_of(each, self.what) for name, each in self.variables.items()}
        return Reading({part.name: _with(part, used) for part in parts}, self.variables)

    def _is_ours(self, variables: Any) -> bool:
        name = root(variables)
        return name in OUR_VARIABLES and (name != "assigned" or "follows_cycle" in self.links)

    def _is_link(self, rows: Any) -> bool:
        return rows.name in self.links or root(rows) in self.links

    def _is_equation_1(self, cost: Any) -> bool:
        terms = list(getattr(cost.expr, "args", []))
        alone = len(terms) == 1 and terms[0] is self.named["equation_1"]
        return alone and cost.expr.getname() == "sum" and not cost.added_nothing

    def _refuse_the_unknown(self) -> None:
        for rows in self.model.component_objects(pyo.Constraint):
            if not rows.active and root(rows) in OUR_ROWS:
                raise InputError(f"{self.what} is too loose: it needs the rows {rows.name}")
        for block in self.model.block_data_objects(active=True):
            for part in block.component_objects(active=True, descend_into=False):
                if part.ctype not in UNDERSTOOD:
                    kind = part.ctype.__name__
                    cure = f", or end with {BY_BIG_M}" if kind.startswith("Disjunct") else ""
                    raise InputError(
                        f"{self.what}: {quoted(part.name)} is a {kind}, which would not reach the "
                        f"solver. {BY_A_BINARY}{cure}."
                    )

    @contextmanager
    def _as_terms(self, ours: list[Any]) -> Iterator[None]:
        """Meanwhile each named expression is one variable, and no variable is fixed."""
        place = {None: 0} | {g: i for i, g in enumerate(self.problem.names)}
        for variables in ours:
            for index, variable in variables.items():
                pick = variables.local_name in ("picks", "unpicked")
                term = ("picks", (place[index[0]], int(index[1]))) if pick else None
                self._terms[variable] = term or ("inner", root(variables))
        stand_ins, swapped = pyo.VarList(), []
        stand_ins.construct()
        for kind, named in self.named.items():
            for g, part in () if named is None else named.items():
                if part.is_variable_type():
                    self._terms[part] = (kind, place[g])
                elif kind != "equation_1" and not any(links <= {*self.links} for links in LINKS):
                    self._inner.update(identify_variables(part.expr))
        for kind, named in self.named.items():
            for g, part in () if named is None or named.ctype is pyo.Var else named.items():
                swapped.append((part, part.expr))
                part.set_value(stand_in := stand_ins.add())
                self._terms[stand_in] = (kind, place[g])
        fixed = [each for each in self.model.component_data_objects(pyo.Var) if each.fixed]
        for variable in fixed:
            variable.unfix()
        try:
            yield
        finally:
            for variable in fixed:
                variable.fix()
            for part, expression in swapped:
                part.set_value(expression)

    def _term(self, variable: Any) -> Term:
        if variable not in self._terms:
            self._terms[variable] = ("inner" if variable in self._inner else "own", variable.name)
            if variable not in self._inner:
                self.variables[variable.name] = variable
        term: Term = self._terms[variable]
        return term

    def _linear(self, expression: Any, name: str) -> tuple[dict[Term, float], float]:
        linear = generate_standard_repn(expression, quadratic=False)
        if not linear.is_linear():
            raise InputError(f"{self.what}: its {printable(name)} {NONLINEAR}")
        if not all(map(math.isfinite, (linear.constant, *linear.linear_coefs))):
            raise InputError(f"{self.what}: its {printable(name)} has a number that is not finite")
        pairs = zip(linear.linear_vars, linear.linear_coefs, strict=True)
        return {
            self._term(v): float(coefficient) for v, coefficient in pairs if coefficient
        }, linear.constant

    def _rows(self, component: Any, known: Collection[Any]) -> Addition:
        rows, ordered = [], component.ctype is pyo.SOSConstraint
        for row in component.values():
            if not row.active or row in known:
                continue
            if ordered:
                terms = {self._term(variable): float(w) for variable, w in row.get_items()}
                rows.append(OwnRow(row.name, terms, -math.inf, math.inf))
                continue
            low, body, high = row.to_bounded_expression(evaluate_bounds=True)
            terms, constant = self._linear(body, f"row {row.name}")
            if terms.keys() & {("equation_1", 0)}:
                terms = self._written_out(terms)
                constant += terms.pop(("constant", 0), 0.0)
            low, high = -math.inf if low is None else low, math.inf if high is None else high
            rows.append(OwnRow(row.name, terms, float(low - constant), float(high - constant)))
        reach = Reach.PICKS if ordered else Reach.ALL
        return Addition(component.name, tuple(rows), in_model=True, reach=reach)

    def _holds(self, holds: list[tuple[Any, tuple[Any, Any]]]) -> list[Addition]:
        rows: dict[str, list[OwnRow]] = {}
        for variable, (low, high) in holds:
            kind, key = term = self._terms[variable]
            name = variable.name.replace("unpicked", "picks", 1)
            row = OwnRow(name, {term: 1.0}, float(low or 0), 1.0 if high is None else float(high))
            rows.setdefault(HELD + (kind if kind == "picks" else key), []).append(row)
        return [
            Addition(name, tuple(sorted(each, key=lambda row: row.name)), in_model=True)
            for name, each in rows.items()
        ]

    def _cost(self, objective: Any) -> Addition:
        """What the objective has beyond equation (1)."""
        terms, constant = self._linear(objective.expr, "objective")
        terms["equation_1", 0] = terms.get(("equation_1", 0), 0.0) - 1
        if constant:
            terms["constant", 0] = float(constant)
        reach = Reach.POINTS if getattr(objective, "added_nothing", False) else Reach.ALL
        return Addition(OBJECTIVE, cost=self._written_out(terms), in_model=True, reach=reach)

    def _written_out(self, terms: dict[Term, float]) -> dict[Term, float]:
        """With S, A, B and the constant in place of equation (1). Curved wear has no such form."""
        problem, curves = self.problem, self.problem.curves
        if not (share := terms.pop(("equation_1", 0))):
            return terms
        if len(curves.nonlinear):
            return terms | {("inner", "equation_1"): share}
        parts: dict[Term, float] = {("openings", 0): problem.setup}
        parts["constant", 0] = problem.base_cost
        for kind, coefficients in (("frequency", curves.falling), ("interval", curves.rising)):
            parts |= {(kind, i): coefficient for i, coefficient in enumerate(coefficients.tolist())}
        for term, coefficient in parts.items():
            terms[term] = terms.get(term, 0.0) + share * coefficient
            if abs(terms[term]) <= 1e-11 * abs(coefficient):
                del terms[term]
        return terms

    def _is_the_same_cost(self, objective: Any, cost: Addition) -> bool:
        """An objective may be equation (1), written by hand over the formulation's variables."""
        if cost.reach is not Reach.ALL or ("inner", "equation_1") in cost.cost:
            return False
        if len(self.problem.curves.nonlinear) or not any(kind == "inner" for kind, _ in cost.cost):
            return not cost.cost
        model, problem = self.model, self.problem
        groups = zip(problem.names, problem.falling.tolist(), problem.rising.tolist(), strict=True)
        ours = pyo.quicksum(a * model.frequency[g] + b * model.interval[g] for g, a, b in groups)
        ours += problem.setup * model.openings + problem.base_cost
        size, left = (generate_standard_repn(e) for e in (ours, objective.expr - ours))
        largest = np.abs([size.constant, *size.linear_coefs]).max()
        return bool(np.abs([left.constant, *left.linear_coefs]).max() <= 1e-11 * largest)


def terms_of(addition: Addition) -> set[Term]:
    every: list[Terms] = [addition.cost, *(row.terms for row in addition.rows)]
    return {term for terms in every for term in terms}


def _with(addition: Addition, variables: dict[str, Variable]) -> Addition:
    used = {key for kind, key in terms_of(addition) if kind == "own"}
    return replace(addition, variables={n: v for n, v in variables.items() if n in used})
