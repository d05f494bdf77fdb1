"""The model of one plain grid, for a user to export, relax, or edit by hand and solve."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from fleetcycle._runtime.clock import Clock
from fleetcycle.formulations.assembly import LIMITS
from fleetcycle.formulations.components import Origin
from fleetcycle.problem.additions import Addition, Dependence
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.reader import Reader, Reading
from fleetcycle.solvers.claim import Bound, decide_by_hand
from fleetcycle.solvers.mip.grid_layout import PlainGrid, lay_grid
from fleetcycle.solvers.mip.models import Log, Mip
from fleetcycle.solvers.mip.plain_grid import solve_on
from fleetcycle.solvers.options import DEFAULT_TIME_LIMIT, Options
from fleetcycle.solvers.outcome import Outcome
from fleetcycle.solvers.reading import read_additions, with_edit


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
        problem, options = with_edit(problem, options, mip.log.difference)


def relaxed(model: Any, mip: Mip) -> float | None:
    for variable in model.component_data_objects(pyo.Var):
        variable.bounds, variable.domain = variable.bounds, pyo.Reals
    for ordered in model.component_objects(pyo.SOSConstraint):
        ordered.deactivate()
    # Half a pick has no interval to check, so any formulation is taken at its word.
    claim = replace(mip.claim, trusts_the_model=True)
    mip = replace(mip, claim=claim, options=Options(), clock=Clock(mip.options.seconds))
    answer = mip.solve(model, mip.problem.typical_cost, 0.0)
    return answer.objective if answer.finished else None


def remember(model: Any, mip: Mip, grid: PlainGrid) -> None:
    origin, parts = model._origin, _read(model, mip).parts
    model._origin = _HandedOut(origin.grid, origin.variables, mip=mip, plain=grid, parts=parts)


def solve_edited(model: Any, options: Options, clock: Clock) -> tuple[Mip, Outcome]:
    origin = getattr(model, "_origin", None)
    if not isinstance(origin, _HandedOut):
        raise InputError("solve_model needs a model from build_model")
    built, before = origin.mip, origin.parts
    reading = _read(model, built)
    changed = [
        name for name in before | reading.parts if before.get(name) != reading.parts.get(name)
    ]
    users = [name for name in reading.variables if not _is_added_by_us(name)]
    edits = [_edit(reading.parts.get(name, Addition(name)), users) for name in changed]
    mip = replace(
        built,
        problem=_with_edits(built.problem, edits),
        claim=decide_by_hand(built.claim, changed, had=list(before)),
        options=replace(options, formulation=built.options.model),
        clock=clock,
        log=Log(),
    )

    paths = dict(origin.variables) | {name: name for name in users}
    model._origin = replace(origin, variables=tuple(paths.items()))
    try:
        outcome = solve_on(mip, model, origin.plain, stay_on_grid=True)
    finally:
        model._origin = origin
    if mip.claim.bound is Bound.NONE:
        outcome = replace(outcome, bound=-math.inf)
    return mip, mip.concluded(outcome)


def _read(model: Any, mip: Mip) -> Reading:
    links = {*mip.options.model.links, *LIMITS, "own_row"}
    return Reader(model, mip.problem, "the model", links).read()


def _is_added_by_us(variable: str) -> bool:
    return variable.partition("[")[0] in (*LIMITS, "own_variable")


def _edit(part: Addition, users: list[str]) -> Addition:
    """Only the solver obeys it. Its rows are kept where their slack can be worked out."""
    variables = {key for kind, key in part.terms if kind == "own"}
    has_slack = part.is_plain and "inner" not in part.kinds and variables <= set(users)
    rows = part.rows if has_slack else ()
    return Addition(part.name, rows, in_model=True, dependence=Dependence.PICKS)


def _with_edits(problem: Problem, edits: list[Addition]) -> Problem:
    names = {edit.name for edit in edits}
    kept = (each for each in problem.request.additions if each.name not in names)
    return replace(problem, request=replace(problem.request, own=(*kept, *edits)))
