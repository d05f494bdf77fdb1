"""`solve`: run a method, check its plan, cross-check it, and explain the limits."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from fleetcycle._runtime.clock import Clock, Progress
from fleetcycle._runtime.lock import using_pyomo
from fleetcycle.problem.additions import REJECTS
from fleetcycle.problem.errors import NotApplicableError, SolverError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limits import Constraint
from fleetcycle.problem.problem import Problem, pose, require_best_cycle
from fleetcycle.problem.request import Request, make_request
from fleetcycle.results.proof import Effort, Status
from fleetcycle.results.result import CrossCheckError, Result
from fleetcycle.solvers.additions.catalogue import Builder
from fleetcycle.solvers.additions.user_code import constraints_in
from fleetcycle.solvers.checking import checked_result
from fleetcycle.solvers.cross_check import (
    as_cross_check,
    describe_disagreement,
    disagree,
    second_opinion,
)
from fleetcycle.solvers.explain.binding import explain_limits
from fleetcycle.solvers.explain.conflicts import explain_conflict
from fleetcycle.solvers.explain.edit_notes import edit_notes
from fleetcycle.solvers.methods import (
    CANNOT_SEE_EDITS,
    QUICK_MIP_GROUPS,
    default_method,
    is_rejected,
    require_mip_size,
    run_method,
    with_difference,
)
from fleetcycle.solvers.options import DEFAULT_TIME_LIMIT, Options
from fleetcycle.solvers.outcome import PRESOLVE_WARNING, Outcome, overshoots


def solve(
    fleet: Fleet,
    method: str | None = None,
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
            "mip", or "exact" for a large fleet whose limits need no MIP.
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


def solve_request(request: Request, options: Options, progress: Progress | None = None) -> Result:
    clock, given = Clock(options.seconds, progress), options
    require_best_cycle(problem := pose(request))
    if request.staggered and not options.screening:
        raise NotApplicableError(
            "under a peak limit its search needs prices; leave out --no-screening", "mip"
        )
    with clock.catching_interrupt():
        try:
            problem, options = _read(problem, options, clock)
            reading = Effort(read_seconds=clock.elapsed if options is not given else 0.0)
            method = given.method or default_method(problem.request, given)
            problem, options, outcome = _run(method, problem, options, clock)
        except NotApplicableError as error:
            raise NotApplicableError(error.reason, options.method or "mip") from None
        if given.method is None and method == "exact":
            note = f"The exact method ran alone: the MIP is slow above {QUICK_MIP_GROUPS:,} groups."
            outcome = replace(outcome, notes=(note,))
        result = checked_result(problem, outcome, method, options, clock)
        if method == "mip" and options.cross_check:
            may_stand_in = given.method is None and not given.asks_for_mip
            result = _cross_checked(problem, outcome, result, options, clock, may_stand_in)
        if result.cross_check is None and overshoots(problem, outcome.bound, outcome.objective):
            raise SolverError(f"{method} proves a bound of {outcome.bound:.10g}, above its plan")
        if options.explain and not clock.interrupted:
            clock.progress.stage = "weighing the limits"
            if result.status == Status.INFEASIBLE:
                result = replace(
                    result, conflicts=explain_conflict(result._request, options, clock)
                )
            result = explain_limits(result, options, clock)
    clock.progress.interrupted = clock.interrupted
    warnings = (*result.warnings, *_without_effect(method, given))
    return replace(
        result, seconds=clock.elapsed, warnings=warnings, _effort=result._effort + reading
    )


def _read(problem: Problem, options: Options, clock: Clock) -> tuple[Problem, Options]:
    if options.method not in (None, "mip") and options.formulation is None:
        return problem, options
    if options.formulation or problem.request.own:
        require_mip_size(problem.request)
    with using_pyomo():
        from fleetcycle.solvers.reading import read_additions

        return read_additions(problem, options, clock)


def _run(
    method: str, problem: Problem, options: Options, clock: Clock, shown: Outcome | None = None
) -> tuple[Problem, Options, Outcome]:
    """A model that differs from what was read withdraws the proof, and the search goes without."""
    outcome = shown or run_method(method, problem, clock, options)
    while edit := outcome.difference:
        problem, options = with_difference(problem, options, edit)
        before, outcome = outcome.effort, run_method(method, problem, clock, options)
        outcome = replace(outcome, effort=before + outcome.effort)
    status = outcome.status(problem, options.gap_for(problem.request))
    notes = (*outcome.notes, *edit_notes(options.model, problem.request, status))
    return problem, options, replace(outcome, notes=notes)


def _cross_checked(
    problem: Problem,
    outcome: Outcome,
    result: Result,
    options: Options,
    clock: Clock,
    may_stand_in: bool,
) -> Result:
    second = second_opinion(problem, clock)
    if isinstance(second, str):
        return _skipped(result, second)
    if disagree(problem, outcome, second):
        if not options.model.is_ours and is_rejected(problem, clock, options, second):
            problem, options, again = _run(
                "mip", problem, options, clock, Outcome(difference=REJECTS)
            )
            return _skipped(checked_result(problem, again, "mip", options, clock), CANNOT_SEE_EDITS)
        again = run_method("mip", problem, clock.part(least=5.0), replace(options, presolve=False))
        if disagree(problem, again, second) or (again.plan is None and again.bound < math.inf):
            status = Status.FEASIBLE if result.plan else Status.UNKNOWN  # neither proof holds now
            failed = replace(result, status=status, cross_check=as_cross_check(second, False))
            raise CrossCheckError(describe_disagreement(outcome, second), failed)
        result = checked_result(problem, again.warning(PRESOLVE_WARNING), "mip", options, clock)
    proven = Status.OPTIMAL, Status.INFEASIBLE
    if second.status(problem, options.gap_for(problem.request)) not in proven:
        return _skipped(result, "it did not finish in the time that it gets")
    if may_stand_in and result.status not in proven:
        note = "The MIP did not close its gap, so this is the exact method's answer."
        second = replace(second, notes=(note,), effort=outcome.effort)
        return checked_result(problem, second, "exact", options, clock)
    return replace(result, cross_check=as_cross_check(second, True))


def _skipped(result: Result, reason: str) -> Result:
    note = f"Cross-check by the exact method skipped: {reason}."
    return replace(result, notes=(*result.notes, note))


def _without_effect(method: str, options: Options) -> Iterator[str]:
    given = {
        "solver (--solver)": options.solver,
        "solver_options (--solver-option)": options.solver_options,
        "log (--log)": options.log,
        "screening (--no-screening)": not options.screening,
        "formulation (--formulation)": options.formulation,
        "gap (--gap)": options.gap is not None and options.method and method != "exact",
    }
    for name in filter(given.get, given) if method != "mip" else ():
        yield f"{name} has no effect, since the method is {method}."
