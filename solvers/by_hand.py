"""Build, edit, solve: the Pyomo model of one fixed grid, in the user's hands."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from fleetcycle._runtime.clock import Clock
from fleetcycle._runtime.lock import using_pyomo
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limits import MAX_MULTIPLE_LISTED, Constraint
from fleetcycle.problem.problem import pose, require_best_cycle
from fleetcycle.problem.request import Request, make_request
from fleetcycle.problem.validation import as_number, as_whole
from fleetcycle.results.result import Result
from fleetcycle.solvers.additions.catalogue import Builder
from fleetcycle.solvers.additions.user_code import constraints_in
from fleetcycle.solvers.backends.catalogue import require_backend
from fleetcycle.solvers.checking import checked_result
from fleetcycle.solvers.methods import require_mip_size
from fleetcycle.solvers.options import DEFAULT_TIME_LIMIT, Options

# The user's edits are unknown, so each group gets so many times the multiples that it needs.
HEADROOM = 2.0


class NoGridError(InputError):
    """No plan meets the limits, so there is no grid to build a model on."""


def build_model(
    fleet: Fleet,
    *,
    grid_points: int = 50,
    cycles: Iterable[float] | None = None,
    max_multiple: int | None = None,
    formulation: str | os.PathLike[str] | Builder = "assignment",
    constraints: Iterable[Constraint] | str | os.PathLike[str] = (),
    horizon: int | None = None,
    keep_together: bool = False,
) -> Any:
    """The Pyomo model on one fixed grid, to edit and pass to `solve_model`.

    Args:
        grid_points: so many cycles, spaced geometrically over the range that holds the optimum.
        cycles: the grid itself, in place of `grid_points`.
        max_multiple: every group's greatest candidate. By default twice what the grid needs.

    The other arguments are those of `solve`.
    """
    options = Options(formulation=formulation, grid_points=grid_points)
    points: int | list[float] = options.grid_points or 1
    if cycles is not None:
        given = cycles if isinstance(cycles, Iterable) else ()
        if not (points := [as_number(cycle, "each of cycles", positive=True) for cycle in given]):
            raise InputError("cycles must be a list of at least one cycle")
    if max_multiple is not None:
        max_multiple = as_whole(max_multiple, "max_multiple", MAX_MULTIPLE_LISTED)
    request = make_request(fleet, constraints_in(constraints), horizon, keep_together)
    return model_of(request, options, points, max_multiple, HEADROOM, to_edit=True)


@using_pyomo()
def model_of(
    request: Request,
    options: Options,
    points: int | list[float],
    max_multiple: int | None = None,
    headroom: float = 1.0,
    to_edit: bool = False,
) -> Any:
    from fleetcycle.solvers.mip.one_grid import plain_model, remember

    require_best_cycle(problem := pose(request))
    require_mip_size(request)
    model, mip, grid = plain_model(problem, options, points, max_multiple, headroom)
    if model is None:
        raise NoGridError("no plan on this grid meets the limits; `solve` says whether any does")
    if to_edit:
        remember(model, mip, grid)
    return model


@using_pyomo()
def relaxation(request: Request, options: Options) -> float | None:
    """The optimum of the plain grid's LP relaxation, as a cost. None if there is none."""
    from fleetcycle.solvers.mip.one_grid import plain_model, relaxed

    model, mip, _ = plain_model(pose(request), options, options.grid_points or 1)
    return None if model is None else relaxed(model, mip)


@using_pyomo()
def solve_model(
    model: Any,
    *,
    solver: str | None = None,
    gap: float | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    solver_options: Mapping[str, Any] | None = None,
    log: bool = False,
) -> Result:
    """Solve a model from `build_model`, with whatever rows and variables were added to it.

    The cycle stays on the grid, so every added row holds. The status and gap still refer to every
    real cycle, and `result.grid.objective` is the optimum on the grid. A changed objective leaves
    the result with no bound.
    """
    from fleetcycle.solvers.mip.one_grid import solve_edited

    options = Options(
        solver=solver,
        gap=gap,
        time_limit=time_limit,
        solver_options={} if solver_options is None else solver_options,
        log=log,
    )
    clock = Clock(options.seconds)
    with clock.catching_interrupt():
        require_backend(options.solver_name, options.solver_options)
        mip, outcome = solve_edited(model, options, clock)
    note = "Cross-check by the exact method skipped: it cannot handle an edited model."
    outcome = replace(outcome, notes=(*outcome.notes, note))
    return checked_result(mip.problem, outcome, "mip", mip.options, clock)
