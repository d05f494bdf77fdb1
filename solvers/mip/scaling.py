"""Takes the user's units out of a model for the length of one solve."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression
from pyomo.repn import generate_standard_repn

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.results.proof import Effort
from fleetcycle.solvers.additions.inspection import NONLINEAR, objective_of, root
from fleetcycle.solvers.additions.shipped import OUR_ROWS

# Solvers' tolerances are absolute, near 1e-7. At these sizes they are far below any gap.
OBJECTIVE_SIZE = 1e6
ROW_SIZE = 1e2
UNITLESS = {*OUR_ROWS, "each_due_once", "services_nest", "excluded"}


class Scale(NamedTuple):
    """The solver sees (cost − constant)·unit."""

    constant: float
    unit: float  # what a cost of 1 is to the solver
    possible: bool  # False if a row with no variables is broken

    def cost(self, objective: float) -> float:
        return objective / self.unit + self.constant


@contextmanager
def scaled(model: Any, size: float, row_size: float = ROW_SIZE) -> Iterator[Scale]:
    """Swap the objective and the rows with units for scaled copies. The cost is about `size`."""
    objective = objective_of(model, "the model")
    rows = [
        row
        for rows in model.component_objects(pyo.Constraint, active=True)
        if root(rows) not in UNITLESS
        for row in rows.values()
        if row.active
    ]
    block = pyo.Block(concrete=True)
    model.add_component("_scaled", block)
    try:
        block.rows = pyo.ConstraintList()
        with PauseGC():
            may_hold = [_copy_row(row, block.rows, row_size) for row in rows]
            linear = _linear(objective.expr, objective.name)
            unit = OBJECTIVE_SIZE / size
            block.cost = pyo.Objective(expr=_times(linear, unit))
        for original in (*rows, objective):
            original.deactivate()
        yield Scale(float(linear.constant), unit, all(may_hold))
    finally:
        model.del_component(block)
        for original in (*rows, objective):
            original.activate()


def counts(model: Any, in_full: bool) -> Effort:
    """The size of one model. Counting its binaries and nonzeros takes time."""
    size = Effort(models=1, variables=model.nvariables(), rows=model.nconstraints())
    if not in_full:
        return size
    rows = model.component_data_objects(pyo.Constraint, active=True)
    nonzeros = sum(np.count_nonzero(_linear(row.body, "").linear_coefs) for row in rows)
    binaries = sum(each.is_binary() for each in model.component_data_objects(pyo.Var))
    return replace(size, binaries=binaries, nonzeros=int(nonzeros))


def _copy_row(row: Any, copies: Any, size: float) -> bool:
    """False if the row has no variables and is broken."""
    low, body, high = row.to_bounded_expression(evaluate_bounds=True)
    linear = _linear(body, row.name)
    low = -math.inf if low is None else low - linear.constant
    high = math.inf if high is None else high - linear.constant
    largest = max(map(abs, linear.linear_coefs), default=0.0)
    if largest == 0:
        return bool(low <= 0 <= high)
    sides = [abs(side) for side in (low, high) if math.isfinite(side)]
    if sides:
        # No side may become so large that the solver takes it for infinite.
        unit = size / max(largest, 1e-6 * max(sides))
        body = _times(linear, unit)
        copies.add(body == low * unit if low == high else (low * unit, body, high * unit))
    return True


def _linear(expression: Any, name: str) -> Any:
    linear = generate_standard_repn(expression, quadratic=False)
    if not linear.is_linear():
        raise InputError(f"the row {quoted(name)} {NONLINEAR}")
    return linear


def _times(linear: Any, unit: float) -> Any:
    return LinearExpression(
        linear_coefs=[unit * value for value in linear.linear_coefs],
        linear_vars=list(linear.linear_vars),
    )
