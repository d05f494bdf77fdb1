"""How much of each of a user's rows a plan uses: term by term, with no solver's help."""

import math
from collections.abc import Mapping
from dataclasses import replace

from fleetcycle.problem.additions import POWERS, Addition, OwnRow, Term
from fleetcycle.problem.limit import LimitUse, use_of
from fleetcycle.problem.plan import Plan

SOLVER_LEEWAY = 100  # times the usual tolerance, for a row whose variables a solver has set
LEAST_VALUE = 1e-3  # the size of such a variable when it is 0, which a solver may miss by a hair


def row_uses(addition: Addition, plan: Plan, variables: Mapping[str, float]) -> list[LimitUse]:
    """Each row at a plan, on the side that it is nearer to. One that lacks a value is left out."""
    uses = []
    for row in addition.rows:
        has_values = all(name in variables for kind, name in row.terms if kind == "own")
        if has_values and (sides := _uses_of_sides(row, plan, variables)):
            nearer = min(sides, key=lambda use: use.slack or 0)
            # Terms that cancel leave rounding error, which would show beside a side of 0.
            used = 0.0 if nearer.binding and nearer.limit == 0 else nearer.used
            uses.append(replace(nearer, used=used, part_of=addition.name))
    return uses


def _uses_of_sides(row: OwnRow, plan: Plan, variables: Mapping[str, float]) -> list[LimitUse]:
    parts = [coefficient * _value(term, plan, variables) for term, coefficient in row.terms.items()]
    used = math.fsum(parts)
    size = max(map(abs, parts), default=0.0)
    if of_variables := [abs(each) for (kind, _), each in row.terms.items() if kind == "own"]:
        size = SOLVER_LEEWAY * max(size, LEAST_VALUE * min(of_variables))
    return [
        use_of(row.name, side + 0.0, used, sign, size)  # adding 0 turns −0 into 0
        for side, sign in ((row.high, 1), (row.low, -1))
        if math.isfinite(side)
    ]


def _value(term: Term, plan: Plan, variables: Mapping[str, float]) -> float:
    kind, key = term
    if kind == "own":
        return variables[key]
    if kind == "picks":
        group, multiple = key
        return float(plan.multiples[group] == multiple)
    cycle_power, multiple_power = POWERS[kind]
    return float(plan.cycle**cycle_power * plan.multiples[key] ** multiple_power)
