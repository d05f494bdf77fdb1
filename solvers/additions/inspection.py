"""Questions about a Pyomo model's parts, and the refusal of those that no solver would get."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent

from fleetcycle._text.wording import printable, quoted
from fleetcycle.problem.additions import Variable
from fleetcycle.problem.errors import InputError
from fleetcycle.solvers.additions.shipped import OUR_ROWS

NONLINEAR = (
    "is nonlinear. It may only add up multiples of model.cycle, model.openings, "
    "model.interval[g], model.frequency[g], model.multiple[g], model.picks[g, k] and variables "
    "of your own. For cycle × multiple use model.interval[g], and for its inverse "
    "model.frequency[g]."
)
BY_A_BINARY = "Write it as rows with a binary variable for each choice"
BY_BIG_M = "pyo.TransformationFactory('gdp.bigm').apply_to(model, bigM=M), with an M that is safe"

# Of the components that can be switched on and off, only these reach a solver.
UNDERSTOOD = (
    pyo.Constraint,
    pyo.SOSConstraint,
    pyo.Objective,
    pyo.Block,
    pyo.Piecewise,
    pyo.Suffix,
)


def root(component: Any) -> str:
    """The name of the outermost component that holds it."""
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


def bounded(variables: Any) -> list[Any]:
    """Those of our variables, which all lie from 0 to 1, that a user has fixed or bounded."""
    return [v for v in variables.values() if v.fixed or v.bounds not in ((0, 1), (0, None))]


def release(variables: Any) -> None:
    """Let our variables lie from 0 to 1 again."""
    for variable in bounded(variables):
        variable.unfix()
        variable.bounds = (0, 1)


def variable_of(variable: Any, what: str) -> Variable:
    if variable.fixed:
        if variable.value is None:
            raise InputError(f"{what}: the variable {printable(variable.name)} is fixed at nothing")
        return Variable(float(variable.value), float(variable.value), integer=False)
    if variable.ctype is not pyo.Var:
        raise _would_not_reach_the_solver(variable.parent_component(), what)
    start, _, step = variable.domain.get_interval()
    integer = step == 1 and (start or 0) % 1 == 0
    if step != 0 and not integer:
        raise InputError(
            f"{what}: the variable {printable(variable.name)} has a domain with gaps, which no "
            "solver is told of. For steps, multiply an integer variable, as in 7 * model.weeks; "
            "for a list, take a binary variable for each value."
        )
    low, high = variable.bounds
    return Variable(
        -math.inf if low is None else float(low), math.inf if high is None else float(high), integer
    )


def require_understood(model: Any, what: str) -> None:
    """A component that asks nothing of a plan, such as a `Port`, counts only through its rows."""
    for rows in model.component_objects(pyo.Constraint):
        if not rows.active and root(rows) in OUR_ROWS:
            raise InputError(f"{what} is too loose: it needs the rows {rows.name}")
    for block in model.block_data_objects(active=True):
        for part in block.component_objects(active=True, descend_into=False):
            if part.ctype not in UNDERSTOOD and _asks_something(part):
                raise _would_not_reach_the_solver(part, what)


def _asks_something(part: Any) -> bool:
    return isinstance(part, ActiveComponent) and any(each.active for each in part.values())


def _would_not_reach_the_solver(part: Any, what: str) -> InputError:
    kind = part.ctype.__name__
    cure = f", or end with {BY_BIG_M}" if kind.startswith("Disjunct") else ""
    return InputError(
        f"{what}: {quoted(part.name)} is a {kind}, which would not reach the solver. "
        f"{BY_A_BINARY}{cure}."
    )
