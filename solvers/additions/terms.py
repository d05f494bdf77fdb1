"""Turns a model's expressions into terms that no grid changes, such as a group's interval."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from fleetcycle._text.wording import printable
from fleetcycle.problem.additions import Term
from fleetcycle.problem.errors import InputError
from fleetcycle.solvers.additions.inspection import NONLINEAR, root
from fleetcycle.solvers.additions.shipped import EXPRESSIONS

EQUATION_1: Term = ("equation_1", 0)


class Translator:
    """For one model. Pyomo would write `interval[g]` out over the grid's own variables, so each
    named expression is swapped for one stand-in variable while its rows are translated.

    Attributes:
        variables: the user's own that were met so far, by name.
    """

    def __init__(self, model: Any, names: tuple[str, ...], has_new_links: bool) -> None:
        self.model, self.has_new_links = model, has_new_links
        self.variables: dict[str, Any] = {}
        self._position = {None: 0} | {name: i for i, name in enumerate(names)}
        self._terms = ComponentMap()
        self._ours = ComponentSet()
        self._inner = ComponentSet()  # what a new formulation makes its expressions of
        self._fixed = ComponentSet()

    @contextmanager
    def translating(self, ours: list[Any]) -> Iterator[None]:
        """`ours` are the formulation's variables. Meanwhile no variable is fixed."""
        self._ours = ComponentSet(ours)
        originals = self._swap_in_stand_ins()
        self._fixed = ComponentSet(v for v in self.model.component_data_objects(pyo.Var) if v.fixed)
        for variable in self._fixed:
            variable.unfix()
        try:
            yield
        finally:
            for variable in self._fixed:
                variable.fix()
            for part, expression in originals:
                part.set_value(expression)

    def term(self, variable: Any) -> Term:
        if variable not in self._terms:
            self._terms[variable] = self._new_term(variable)
        term: Term = self._terms[variable]
        return term

    def linear(self, expression: Any, place: str, what: str) -> tuple[dict[Term, float], float]:
        """Its terms with their coefficients, and its constant."""
        linear = generate_standard_repn(expression, quadratic=False)
        if not linear.is_linear():
            linear = self._with_fixed_variables_as_numbers(expression)
        if not linear.is_linear():
            raise InputError(f"{what}: its {printable(place)} {NONLINEAR}")
        if not all(map(math.isfinite, (linear.constant, *linear.linear_coefs))):
            raise InputError(f"{what}: its {printable(place)} has a number that is not finite")
        pairs = zip(linear.linear_vars, linear.linear_coefs, strict=True)
        terms = {self.term(v): float(coefficient) for v, coefficient in pairs if coefficient}
        return terms, float(linear.constant)

    def _with_fixed_variables_as_numbers(self, expression: Any) -> Any:
        """As in `u * model.cycle`. Elsewhere they stay variables, which the result then shows."""
        fixed = [v for v in identify_variables(expression) if v in self._fixed]
        numbers = [v for v in fixed if v.value is not None and self.term(v)[0] == "own"]
        for variable in numbers:
            variable.fix()
        try:
            return generate_standard_repn(expression, quadratic=False)
        finally:
            for variable in numbers:
                variable.unfix()

    def _new_term(self, variable: Any) -> Term:
        family = variable.parent_component()
        if family in self._ours and family.local_name in ("picks", "unpicked"):
            group, multiple = variable.index()
            return "picks", (self._position[group], int(multiple))
        if family in self._ours:
            return "inner", root(family)
        if variable in self._inner:
            return "inner", variable.name
        self.variables[variable.name] = variable
        return "own", variable.name

    def _swap_in_stand_ins(self) -> list[tuple[Any, Any]]:
        """Gives each named expression with what it stood for. One may be a variable already."""
        expressions = []
        for kind in (*EXPRESSIONS, EQUATION_1[0]):
            named = self.model.component(kind)
            for group, part in () if named is None else named.items():
                term = (kind, self._position[group])
                if part.is_variable_type():
                    self._terms[part] = term
                    continue
                expressions.append((part, term))
                if self.has_new_links and term != EQUATION_1:
                    self._inner.update(identify_variables(part.expr))

        originals = [(part, part.expr) for part, _ in expressions]
        stand_ins = pyo.VarList()
        stand_ins.construct()
        for part, term in expressions:
            stand_in = stand_ins.add()
            part.set_value(stand_in)
            self._terms[stand_in] = term
        return originals
