"""The table of methods, and the choice among them."""

from collections.abc import Callable
from dataclasses import replace

from fleetcycle._runtime.clock import Clock
from fleetcycle._runtime.lock import using_pyomo
from fleetcycle.problem.additions import Addition, OwnConstraint, Reach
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


def default_method(request: Request, options: Options) -> str:
    needs_mip = request.capacities or request.own or options.asks_for_mip
    return "mip" if needs_mip or len(request.fleet) <= QUICK_MIP_GROUPS else "exact"


def with_difference(problem: Problem, options: Options, edit: Addition) -> tuple[Problem, Options]:
    """With an edit as a model has shown it, in place of what was read."""
    request, before = problem.request, options.model.edits
    edits = (*(each for each in before if each.name != edit.name), edit)
    own = (*(each for each in request.own if each not in before), *edits)
    formulation = replace(options.model, edits=edits)
    return with_own(problem, own), replace(options, formulation=formulation)


def with_own(problem: Problem, own: tuple[OwnConstraint, ...]) -> Problem:
    request = problem.request
    return problem if own == request.own else replace(problem, request=replace(request, own=own))


def require_mip_size(request: Request) -> None:
    if len(request.fleet) > MAX_MIP_GROUPS:
        raise NotApplicableError(f"it takes at most {MAX_MIP_GROUPS:,} groups", "mip")


@using_pyomo()
def mip(problem: Problem, clock: Clock, options: Options, any_plan: bool = False) -> Outcome:
    """The request's additions must have been read."""
    from fleetcycle.solvers.mip.models import Mip
    from fleetcycle.solvers.mip.plain_grid import solve_grid
    from fleetcycle.solvers.mip.search import search

    require_mip_size(problem.request)
    require_backend(options.solver_name, options.solver_options)
    models, points = Mip.of(problem, options, clock), options.grid_points
    return models.log.added_to(
        search(models, any_plan) if points is None else solve_grid(models, points)
    )


@using_pyomo()
def is_rejected(problem: Problem, clock: Clock, options: Options, outcome: Outcome) -> bool:
    """Whether a user's formulation turns down the plan that another method has found."""
    from fleetcycle.solvers.mip.models import Mip
    from fleetcycle.solvers.mip.search import verified

    verified(models := Mip.of(problem, options, clock), outcome)
    return models.log.difference is not None


WITHOUT_SOLVER: dict[str, Callable[[Problem, Clock], Outcome]] = {
    "exact": exact,
    "multistart": multistart,
    "goyal-gunasekaran": goyal_gunasekaran,
    "best-rounding": best_rounding,
}


def run_method(method: str, problem: Problem, clock: Clock, options: Options) -> Outcome:
    if method == "mip":
        return mip(problem, clock, options)
    if problem.request.edits:
        raise NotApplicableError(CANNOT_SEE_EDITS)
    return WITHOUT_SOLVER[method](problem, clock)


def probe(problem: Problem, clock: Clock, options: Options, any_plan: bool = False) -> Outcome:
    """A side question, put to the exact method where that can answer it."""
    if exact_refusal(problem.request) is None:
        return exact(problem, clock, any_plan)
    if any(each.reach is not Reach.ALL for each in problem.request.additions):
        return Outcome()  # no price guides a search under rows that were not read
    quiet = Options(solver=options.solver, formulation=options.model, gap=options.gap)
    outcome = mip(problem, clock, replace(quiet, screen_first=True), any_plan)
    return Outcome() if outcome.difference else outcome
