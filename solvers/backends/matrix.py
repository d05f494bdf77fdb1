"""A Pyomo model as plain numbers, which is what each solver is handed."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import InputError

FEASIBILITY = 1e-7  # solvers let a row or a bound be broken by this much
INTEGRALITY = 1e-4  # wider than any solver's own tolerance
ROUNDING = 1e-9  # an integer variable's bound of 2.9999999999 is 3


class Row(NamedTuple):
    indices: list[int]  # of its columns
    coefficients: list[float]
    sense: str  # "<", ">" or "="
    side: float


class Column(NamedTuple):
    cost: float
    low: float
    high: float
    integer: bool


class Matrix:
    """A model in compressed sparse rows. A variable gets a column when it first appears.

    Attributes:
        starts: where each row begins in `indices` and `coefficients`.
        lows, highs: the rows' sides. `lower` and `upper` are the columns' bounds.
        offset: the objective's constant.
        sos: each special ordered set's level, and its columns in order.
        possible: false if a bound, or a row with no variables, already rules out every solution.
    """

    def __init__(self, model: Any) -> None:
        import pyomo.environ as pyo
        from pyomo.repn import generate_standard_repn

        self._expand = generate_standard_repn
        self._columns: dict[int, int] = {}
        self.variables: list[Any] = []
        self.starts: list[int] = []
        self.indices: list[int] = []
        self.coefficients: list[float] = []
        self.lows: list[float] = []
        self.highs: list[float] = []
        [self.objective] = model.component_data_objects(pyo.Objective, active=True)
        with_a_cost, costs, self.offset = self._linear(self.objective.expr, self.objective)
        rows = model.component_data_objects(pyo.Constraint, active=True)
        self.possible = all(map(self._add_row, rows))
        sets = model.component_data_objects(pyo.SOSConstraint, active=True)
        self.sos = [(each.level, self._columns_of(_in_order(each))) for each in sets]
        count = len(self.variables)
        self.costs = np.zeros(count)
        self.costs[with_a_cost] = costs
        self.integer = np.array([v.is_integer() for v in self.variables], dtype=np.bool_)
        self.lower, self.upper = self._bounds()
        self.possible &= bool((self.lower <= self.upper + FEASIBILITY).all())
        self.upper = np.maximum(self.lower, self.upper)

    def _bounds(self) -> tuple[Floats, Floats]:
        """Those of an integer variable are rounded inwards."""
        given = [(v.value, v.value) if v.fixed else v.bounds for v in self.variables]
        bounds = np.array(given, dtype=np.float64).reshape(len(given), 2)
        lower, upper = np.where(np.isnan(bounds), [-math.inf, math.inf], bounds).T  # None is nan
        return (
            np.where(self.integer, np.ceil(lower - ROUNDING), lower),
            np.where(self.integer, np.floor(upper + ROUNDING), upper),
        )

    def _columns_of(self, variables: Iterable[Any]) -> list[int]:
        columns, indices = self._columns, []
        for variable in variables:
            if id(variable) not in columns:
                columns[id(variable)] = len(self.variables)
                self.variables.append(variable)
            indices.append(columns[id(variable)])
        return indices

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        terms = self._expand(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"a model takes only linear rows, and {quoted(owner.name)} is not")
        return self._columns_of(terms.linear_vars), terms.linear_coefs, float(terms.constant)

    def _add_row(self, row: Any) -> bool:
        """False if the row has no variables and does not hold."""
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        indices, coefficients, constant = self._linear(body, row)
        low = -math.inf if low is None else low - constant
        high = math.inf if high is None else high - constant
        if not indices:
            return bool(low <= FEASIBILITY and high >= -FEASIBILITY)
        self.starts.append(len(self.indices))
        self.indices += indices
        self.coefficients += coefficients
        self.lows.append(low)
        self.highs.append(high)
        return True

    def rows(self) -> Iterator[Row]:
        """A row with two different sides gives two."""
        ends = [*self.starts[1:], len(self.indices)]
        for start, end, low, high in zip(self.starts, ends, self.lows, self.highs, strict=False):
            sides = {"=": low} if low == high else {">": low, "<": high}
            for sense, side in sides.items():
                if math.isfinite(side):
                    yield Row(self.indices[start:end], self.coefficients[start:end], sense, side)

    def columns(self) -> Iterator[Column]:
        arrays = self.costs, self.lower, self.upper, self.integer
        return map(Column, *(each.tolist() for each in arrays))

    def integer_values(self) -> dict[int, float]:
        """The values that the integer variables have, by column."""
        values = {i: self.variables[i].value for i in np.flatnonzero(self.integer).tolist()}
        return {i: value for i, value in values.items() if value is not None}

    def is_integral(self) -> bool:
        values = self.integer_values().values()
        return all(abs(value - round(value)) < INTEGRALITY for value in values)

    def load(self, values: Iterable[float]) -> float:
        """Put a solution into the model, and give its objective."""
        values = list(values)
        for variable, value in zip(self.variables, values, strict=True):
            variable.set_value(value, skip_validation=True)
        return float(self.costs @ values) + self.offset

    def may_be_unbounded(self) -> bool:
        """Whether some variable with a cost has no bound in the direction that lowers the cost."""
        bounds = np.where(self.costs > 0, self.lower, self.upper)
        return bool(np.isinf(bounds[self.costs != 0]).any())


def _in_order(sos: Any) -> list[Any]:
    """The variables of a special ordered set, by their weights."""
    weighted = sorted(sos.get_items(), key=lambda item: item[1])
    return [variable for variable, _weight in weighted]
