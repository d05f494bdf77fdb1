"""The table of methods, and the choice among them."""

from collections.abc import Callable

from fleetcycle._runtime.clock import Clock
from fleetcycle._runtime.lock import using_pyomo
from fleetcycle.problem.additions import Addition
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.problem import Problem
from fleetcycle.problem.request import Request
from fleetcycle.solvers.backends.catalogue import require_backend
from fleetcycle.solvers.exact.method import exact, exact_refusal
from fleetcycle.solvers.heuristics import best_rounding, goyal_gunasekaran, multistart
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.outcome import Outcome

MAX_MIP_GROUPS = 200_000
QUICK_MIP_GROUPS = 5_000
CANNOT_SEE_EDITS = "it cannot see the edits to the formulation"

WITHOUT_SOLVER: dict[str, Callable[[Problem, Clock], Outcome]] = {
    "exact": exact,
    "multistart": multistart,
    "goyal-gunasekaran": goyal_gunasekaran,
    "best-rounding": best_rounding,
}


def default_method(request: Request, options: Options) -> str:
    needs_mip = request.capacities or request.own or options.asks_for_mip
    return "mip" if needs_mip or len(request.fleet) <= QUICK_MIP_GROUPS else "exact"


def run_method(method: str, problem: Problem, clock: Clock, options: Options) -> Outcome:
    """The request's additions must have been read."""
    if method == "mip":
        return mip(problem, clock, options)
    if problem.request.edits and method != "exact":
        raise NotApplicableError(CANNOT_SEE_EDITS)
    return WITHOUT_SOLVER[method](problem, clock)


def require_mip_size(request: Request) -> None:
    if len(request.fleet) > MAX_MIP_GROUPS:
        raise NotApplicableError(f"it takes at most {MAX_MIP_GROUPS:,} groups", "mip")


@using_pyomo()
def mip(problem: Problem, clock: Clock, options: Options, any_plan: bool = False) -> Outcome:
    from fleetcycle.solvers.mip.models import Mip
    from fleetcycle.solvers.mip.plain_grid import solve_grid
    from fleetcycle.solvers.mip.search import search

    require_mip_size(problem.request)
    require_backend(options.solver_name, options.solver_options)
    models, points = Mip.of(problem, options, clock), options.grid_points
    outcome = search(models, any_plan) if points is None else solve_grid(models, points)
    return models.concluded(outcome)


def unread_edit(
    problem: Problem, clock: Clock, options: Options, outcome: Outcome
) -> Addition | None:
    """Puts another method's plan to a user's model. Gives an edit that the reading has missed."""
    if options.model.is_as_shipped:
        return None
    with using_pyomo():
        from fleetcycle.solvers.mip.models import Mip
        from fleetcycle.solvers.mip.search import verified

        models = Mip.of(problem, options, clock)
        verified(models, outcome)
        return models.log.difference


def probe(problem: Problem, clock: Clock, options: Options, any_plan: bool = False) -> Outcome:
    """A side question, such as what a limit costs, put to the quickest method that can answer."""
    request = problem.request
    if not request.own and exact_refusal(request) is None:
        return exact(problem, clock, any_plan)
    if not all(each.is_plain for each in request.additions):
        return Outcome()  # no bound guides a search under rows that only the model knows
    # With no plain grid, log or raw solver options.
    its_options = Options(
        solver=options.solver, formulation=options.model, gap=options.gap, screen_first=True
    )
    outcome = mip(problem, clock, its_options, any_plan)
    return Outcome() if outcome.difference else outcome
