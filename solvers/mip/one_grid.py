"""The model of one plain grid, for a user to export, relax, or edit by hand and solve."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from fleetcycle._runtime.clock import Clock
from fleetcycle.formulations.assembly import LIMITS
from fleetcycle.formulations.components import Origin
from fleetcycle.problem.additions import OBJECTIVE, Addition, Reach
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.reader import Reader, Reading, terms_of
from fleetcycle.solvers.methods import with_difference
from fleetcycle.solvers.mip.models import Log, Mip
from fleetcycle.solvers.mip.plain_grid import PlainGrid, lay_grid, solve_on
from fleetcycle.solvers.options import DEFAULT_TIME_LIMIT, Options
from fleetcycle.solvers.outcome import Outcome
from fleetcycle.solvers.reading import read_additions

BY_HAND = "The objective was changed by hand, and was minimised on this grid, so no bound is given."


@dataclass(frozen=True, eq=False, kw_only=True)
class _HandedOut(Origin):
    mip: Mip
    plain: PlainGrid
    parts: dict[str, Addition]  # as they were before the user had the model


def plain_model(
    problem: Problem,
    options: Options,
    points: int | list[float],
    max_multiple: int | None = None,
    headroom: float = 1.0,
) -> tuple[Any, Mip, PlainGrid]:
    """The model is None where no plan on the grid meets the limits."""
    clock = Clock(DEFAULT_TIME_LIMIT)
    problem, options = read_additions(problem, options, clock)
    while True:
        grid = lay_grid(mip := Mip.of(problem, options, clock), points, max_multiple, headroom)
        mip = replace(mip, clock=Clock())
        model = mip.build(grid.cells) if grid.cells else None
        if mip.log.difference is None:
            return model, mip, grid
        problem, options = with_difference(problem, options, mip.log.difference)


def relaxed(model: Any, mip: Mip) -> float | None:
    for variable in model.component_data_objects(pyo.Var):
        variable.bounds, variable.domain = variable.bounds, pyo.Reals
    for ordered in model.component_objects(pyo.SOSConstraint):
        ordered.deactivate()
    mip = replace(mip, options=Options(formulation="assignment"), clock=Clock(mip.options.seconds))
    answer = mip.solve(model, mip.problem.typical_cost, 0.0)
    return answer.objective if answer.finished else None


def remember(model: Any, mip: Mip, grid: PlainGrid) -> None:
    origin, parts = model._origin, _read(model, mip).parts
    model._origin = _HandedOut(origin.grid, origin.variables, mip=mip, plain=grid, parts=parts)


def solve_edited(model: Any, options: Options, clock: Clock) -> tuple[Mip, Outcome]:
    """What was added only removes plans, so the grid's bound holds. Any other change voids it."""
    if not isinstance(origin := getattr(model, "_origin", None), _HandedOut):
        raise InputError("solve_model needs a model from build_model")
    reading, before, request = _read(model, origin.mip), origin.parts, origin.mip.problem.request
    changed = [
        name for name in before | reading.parts if before.get(name) != reading.parts.get(name)
    ]
    theirs = {
        n: n for n in reading.variables if n.partition("[")[0] not in (*LIMITS, "own_variable")
    }
    edits = [_edit(reading.parts.get(name, Addition(name)), theirs) for name in changed]
    own = (*(each for each in request.additions if each.name not in changed), *edits)
    mip = replace(
        origin.mip,
        problem=replace(origin.mip.problem, request=replace(request, own=own)),
        options=replace(options, formulation=origin.mip.options.model),
        clock=clock,
        log=Log(),
    )
    model._origin = replace(origin, variables=tuple((dict(origin.variables) | theirs).items()))
    try:
        outcome = mip.log.added_to(solve_on(mip, model, origin.plain, stay_on_grid=True))
    finally:
        model._origin = origin
    if OBJECTIVE in changed:
        outcome = replace(outcome, notes=(*outcome.notes, BY_HAND))
    void = OBJECTIVE in changed or before.keys() & changed
    return mip, replace(outcome, bound=-math.inf) if void else outcome


def _read(model: Any, mip: Mip) -> Reading:
    links = {*mip.options.model.links, *LIMITS, "own_row"}
    return Reader(model, mip.problem, "the model", links).read()


def _edit(part: Addition, theirs: dict[str, str]) -> Addition:
    """Its rows are kept where their slack can be worked out."""
    foreign = any(k == "inner" or (k == "own" and key not in theirs) for k, key in terms_of(part))
    rows = () if foreign or part.reach is not Reach.ALL else part.rows
    return Addition(part.name, rows, in_model=True, reach=Reach.PICKS)
