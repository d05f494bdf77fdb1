"""A Pyomo model as plain numbers, which is what each solver is handed."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError


class Matrix:
    """A model's rows, one after the other. A variable gets a column when it first appears."""

    def __init__(self, model: Any) -> None:
        import pyomo.environ as pyo
        from pyomo.repn import generate_standard_repn

        self._expand = generate_standard_repn
        self._columns: dict[int, int] = {}
        self.variables: list[Any] = []
        self.starts: list[int] = []
        self.places: list[int] = []
        self.factors: list[float] = []
        self.lows: list[float] = []
        self.highs: list[float] = []
        [self.objective] = model.component_data_objects(pyo.Objective, active=True)
        costed, costs, self.offset = self._linear(self.objective.expr, self.objective)
        rows = model.component_data_objects(pyo.Constraint, active=True)
        self.possible = all(map(self._add_row, rows))
        self.sos = [
            (each.level, self._place(v for v, _ in sorted(each.get_items(), key=lambda m: m[1])))
            for each in model.component_data_objects(pyo.SOSConstraint, active=True)
        ]
        count = len(self.variables)
        self.costs = np.zeros(count)
        self.costs[costed] = costs
        self.integer = np.array([v.is_integer() for v in self.variables], dtype=np.bool_)
        given = [(v.value, v.value) if v.fixed else v.bounds for v in self.variables]
        bounds = np.array(given, dtype=np.float64).reshape(count, 2)
        bounds = np.where(np.isnan(bounds), [-math.inf, math.inf], bounds)  # None became nan
        self.lower = np.where(self.integer, np.ceil(bounds[:, 0] - 1e-9), bounds[:, 0])
        self.upper = np.where(self.integer, np.floor(bounds[:, 1] + 1e-9), bounds[:, 1])
        self.possible &= bool((self.lower <= self.upper + 1e-7).all())
        self.upper = np.maximum(self.lower, self.upper)

    def _place(self, variables: Iterable[Any]) -> list[int]:
        columns, places = self._columns, []
        for variable in variables:
            if id(variable) not in columns:
                columns[id(variable)] = len(self.variables)
                self.variables.append(variable)
            places.append(columns[id(variable)])
        return places

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        terms = self._expand(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"a model takes only linear rows, and {quoted(owner.name)} is not")
        return self._place(terms.linear_vars), terms.linear_coefs, float(terms.constant)

    def _add_row(self, row: Any) -> bool:
        """False if the row has no variables and does not hold."""
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        places, factors, constant = self._linear(body, row)
        low = -math.inf if low is None else low - constant
        high = math.inf if high is None else high - constant
        if not places:
            return bool(low <= 1e-7 and high >= -1e-7)  # the solvers' tolerance
        self.starts.append(len(self.places))
        self.places += places
        self.factors += factors
        self.lows.append(low)
        self.highs.append(high)
        return True

    def rows(self) -> Iterator[tuple[list[int], list[float], str, float]]:
        """Columns, factors, sense and right-hand side. A range gives two rows."""
        ends = [*self.starts[1:], len(self.places)]
        for start, end, low, high in zip(self.starts, ends, self.lows, self.highs, strict=False):
            for sense, side in [("=", low)] if low == high else [(">", low), ("<", high)]:
                if math.isfinite(side):
                    yield self.places[start:end], self.factors[start:end], sense, side

    def columns(self) -> Iterator[tuple[float, float, float, bool]]:
        """Cost, lower and upper bound, and whether it is whole."""
        columns = self.costs, self.lower, self.upper, self.integer
        return zip(*(each.tolist() for each in columns), strict=True)

    def integer_values(self) -> dict[int, float]:
        """The values that the whole variables have, by column."""
        values = {i: self.variables[i].value for i in np.flatnonzero(self.integer).tolist()}
        return {i: value for i, value in values.items() if value is not None}

    def is_whole(self) -> bool:
        """Within any solver's tolerance."""
        return all(abs(value - round(value)) < 1e-4 for value in self.integer_values().values())

    def load(self, values: Iterable[float]) -> float:
        """Put a solution into the model, and give its objective."""
        values = list(values)
        for variable, value in zip(self.variables, values, strict=True):
            variable.set_value(value, skip_validation=True)
        return float(self.costs @ values) + self.offset

    def may_be_unbounded(self) -> bool:
        """Whether some variable with a cost has no bound on its cheap side."""
        cheap_side = np.where(self.costs > 0, self.lower, self.upper)
        return bool(np.isinf(cheap_side[self.costs != 0]).any())
