"""`solve`: read the user's code, run a method, check its plan, cross-check it, and explain."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from fleetcycle._runtime.clock import Clock, Progress
from fleetcycle.problem.errors import NotApplicableError, SolverError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limits import Constraint
from fleetcycle.problem.problem import Problem, pose, require_best_cycle
from fleetcycle.problem.request import Request, make_request
from fleetcycle.results.proof import Effort, Status
from fleetcycle.results.result import Result
from fleetcycle.solvers.additions.catalogue import Builder
from fleetcycle.solvers.additions.user_code import constraints_in
from fleetcycle.solvers.cross_check import cross_checked
from fleetcycle.solvers.explain.binding import explain_limits
from fleetcycle.solvers.explain.conflicts import explain_conflict
from fleetcycle.solvers.methods import QUICK_MIP_GROUPS, default_method, require_mip_size
from fleetcycle.solvers.options import DEFAULT_TIME_LIMIT, MethodLike, Options
from fleetcycle.solvers.outcome import overshoots
from fleetcycle.solvers.reading import read_additions, read_functions
from fleetcycle.solvers.run import Run, run

EXACT_ALONE = f"The exact method ran alone: the MIP is slow above {QUICK_MIP_GROUPS:,} groups."


def solve(
    fleet: Fleet,
    method: MethodLike | None = None,
    *,
    solver: str | None = None,
    constraints: Iterable[Constraint] | str | os.PathLike[str] = (),
    gap: float | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    formulation: str | os.PathLike[str] | Builder | None = None,
    grid_points: int | None = None,
    horizon: int | None = None,
    keep_together: bool = False,
    cross_check: bool = True,
    solver_options: Mapping[str, Any] | None = None,
    log: bool = False,
    screening: bool = True,
) -> Result:
    """The cheapest plan for a fleet, and what is proven about it.

    The time limit and Ctrl-C both end the search with the best plan so far and its true gap.

    Args:
        method: "mip", "exact", "multistart", "goyal-gunasekaran" or "best-rounding". By default
            "mip", or "exact" for a large fleet whose limits need no MIP. Or your own function
            `search(problem)`, which returns a cycle and multiples, or a .py file that defines one.
        solver: "highs" (the default), "scip", "cbc", "glpk", "gurobi" or another Pyomo solver.
        constraints: limits such as `Bays(3)`, and functions that add rows or costs to the Pyomo
            model; or a .py file that defines such a list as `constraints`.
        gap: stop once the relative gap is this small: 1e-6, or 1e-4 under a peak limit.
        time_limit: seconds, or None for no limit.
        formulation: "assignment" (the default), "compact", your own function
            `build(problem, grid)`, or a .py file that defines one.
        grid_points: solve one plain grid of so many cycles, with no refinement.
        horizon: the plan repeats after so many cycles: 24 under a peak limit.
        keep_together: under a peak limit, a group's vehicles all come in the same cycle.
        cross_check: hold the MIP's answer against the exact method's, where that is quick.
        solver_options: passed to the solver as they are.
        log: write the solver's own log to standard error.
        screening: let prices rule out cells and multiples while the model is large. Without it,
            the solver does the whole proof, which can take far longer.

    Raises:
        InputError: an argument is not valid, or the method cannot handle the request.
        SolverError: the solver failed. Its subclass `CrossCheckError`: the methods disagree.
    """
    options = Options(
        method=method,
        solver=solver,
        formulation=formulation,
        grid_points=grid_points,
        gap=gap,
        time_limit=time_limit,
        cross_check=cross_check,
        solver_options={} if solver_options is None else solver_options,
        log=log,
        screening=screening,
    )
    return solve_request(
        make_request(fleet, constraints_in(constraints), horizon, keep_together), options
    )


def solve_request(request: Request, given: Options, progress: Progress | None = None) -> Result:
    clock = Clock(given.seconds, progress)
    problem = _posed(request, given)
    with clock.catching_interrupt():
        with _naming_the_method(given):
            problem, options, reading = _read(problem, given, clock)
            found = _run(problem, options, given, clock)
        result = found.checked(clock)
        result = _cross_checked(found, result, given, clock)
        result = _explained(result, found.options, clock)
    clock.progress.interrupted = clock.interrupted
    return replace(
        result,
        seconds=clock.elapsed,
        warnings=(*result.warnings, *_without_effect(found, given)),
        _effort=result._effort + reading,
    )


def _posed(request: Request, options: Options) -> Problem:
    problem = pose(request)
    require_best_cycle(problem)
    if request.staggered and not options.screening:
        raise NotApplicableError(
            "under a peak limit its search needs prices; leave out --no-screening", "mip"
        )
    return problem


@contextmanager
def _naming_the_method(options: Options) -> Iterator[None]:
    try:
        yield
    except NotApplicableError as error:
        raise NotApplicableError(error.reason, options.method_name or "mip") from None


def _read(problem: Problem, options: Options, clock: Clock) -> tuple[Problem, Options, Effort]:
    """Another method than the MIP has a formulation only if it is given one."""
    start = clock.elapsed
    if options.formulation or problem.request.own:
        require_mip_size(problem.request)
    if options.formulation or options.method in (None, "mip"):
        problem, options = read_additions(problem, options, clock)
    else:
        problem = read_functions(problem)
    return problem, options, Effort(read_seconds=clock.elapsed - start)


def _run(problem: Problem, options: Options, given: Options, clock: Clock) -> Run:
    if given.method_name:
        return run(given.method_name, problem, options, clock)
    found = run(default_method(problem.request, given), problem, options, clock)
    return found.noting(EXACT_ALONE) if found.method == "exact" else found


def _cross_checked(found: Run, result: Result, given: Options, clock: Clock) -> Result:
    """With no second method, a bound is at least held against the method's own plan."""
    if found.method == "mip" and given.cross_check:
        may_stand_in = given.method is None and not given.asks_for_mip
        result = cross_checked(found, result, clock, may_stand_in)
    bound, objective = found.outcome.bound, found.outcome.objective
    if result.cross_check is None and overshoots(found.problem, bound, objective):
        raise SolverError(f"{found.method} proves a bound of {bound:.10g}, above its plan")
    return result


def _explained(result: Result, options: Options, clock: Clock) -> Result:
    """For a user's own method, what the limits cost would be mixed up with what it misses."""
    if not options.explain or options.own_method or clock.interrupted:
        return result
    clock.progress.stage = "weighing the limits"
    if result.status == Status.INFEASIBLE:
        result = replace(result, conflicts=explain_conflict(result._request, options, clock))
    return explain_limits(result, options, clock)


def _without_effect(found: Run, options: Options) -> list[str]:
    method = found.method
    if method == "mip":
        return []
    given = {
        "solver (--solver)": options.solver,
        "solver_options (--solver-option)": options.solver_options,
        "log (--log)": options.log,
        "screening (--no-screening)": not options.screening,
        "formulation (--formulation)": options.formulation and not found.problem.request.edits,
        "gap (--gap)": options.gap is not None and method != "exact",
    }
    return [f"{name} has no effect, since the method is {method}." for name in given if given[name]]
