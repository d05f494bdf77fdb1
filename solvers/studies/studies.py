"""Several solves of one fleet: every method side by side, or one figure at several values."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from fleetcycle._runtime.clock import Progress
from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError, NotApplicableError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.request import Request
from fleetcycle.problem.validation import COLUMNS
from fleetcycle.results.proof import Status
from fleetcycle.results.result import Result
from fleetcycle.results.words import difference
from fleetcycle.solvers.keywords import read_keywords
from fleetcycle.solvers.one_plan import held_to
from fleetcycle.solvers.options import METHODS, Options
from fleetcycle.solvers.solve import solve_request
from fleetcycle.solvers.studies import scaled_fleets
from fleetcycle.solvers.studies.parameters import (
    column_warning,
    keyword,
    parameter_name,
    standard_name,
    varied,
)
from fleetcycle.solvers.studies.study_results import Comparison, Tradeoff, refusals

__all__ = ["Comparison", "Tradeoff", "compare", "tradeoff"]


def compare(fleet: Fleet, **keywords: Any) -> Comparison:
    """Run every method on a fleet, side by side. Ctrl-C ends the list.

    The keywords are those of `solve`, except `method`.

    Raises:
        InputError: an argument is not valid, or no method can take the problem.
    """
    return compare_methods(*read_keywords("compare", fleet, keywords, without=["method"]))


def compare_methods(
    request: Request, options: Options, progress: Progress | None = None
) -> Comparison:
    progress, refused = progress or Progress(), {}
    results: list[Result] = []
    for method in METHODS:
        progress.begin(method)
        own = replace(options, method="mip") if method == "mip" else _without_mip(options, method)
        if not results:  # with no result from mip, nobody has looked at the formulation
            own = replace(own, formulation=options.formulation)
        try:
            results.append(solve_request(request, own, progress))
            request = results[-1]._request  # mip runs first, and finds a formulation's edits
        except NotApplicableError as error:
            refused[method] = error.reason
        if progress.interrupted:
            break
    if not results:
        raise InputError(refusals(refused))
    return Comparison(tuple(results), refused)


def tradeoff(
    fleet: Fleet,
    vary: str | None = None,
    values: Iterable[float] = (),
    *,
    scale: str | None = None,
    group: str | None = None,
    **keywords: Any,
) -> Tradeoff:
    """The cheapest plan at each value of a limit, or with a column of the fleet multiplied by each.

    What is one more bay worth, and what if vehicles wear twice as fast? Ctrl-C ends the list.

    Args:
        vary: "bays", "labour", "budget", "peak_bays", "peak_vehicles", "setup_cost",
            "cycle_step", "min_cycle", "max_cycle" or "horizon"; the name of a `Resource` in
            `constraints`, or of a column of use per service; or "extra_price" or "extra_limit",
            with the limit's name where several fit, as in "extra_price:bays".
        values: each takes the place of any such figure in `constraints`, or is a factor.
        scale: the column to multiply, such as "cost_growth", in place of `vary`.
        group: scale only this group, or one of its services, as in "Buses/B".

    The other keywords are those of `solve`.
    """
    request, options = read_keywords("tradeoff", fleet, keywords)
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"values must be a list of numbers, not {quoted(values)}")
    name = one_subject(vary, scale, group)
    if not (values := list(values)):
        raise InputError("values must hold at least one number")
    if scale is None:
        return sweep(request, name, values, options, Progress())
    return sweep_column(request, name, group, values, options, Progress())


def one_subject(vary: str | None, scale: str | None, group: str | None) -> str:
    """The one of `vary` and `scale` that is given."""
    subject = scale if vary is None else vary
    if subject is None or None not in (vary, scale):
        raise InputError("give either vary (--vary) for a limit, or scale (--scale) for a column")
    if group is not None and scale is None:
        raise InputError("group (--group) says whose column to scale, so it needs scale (--scale)")
    return subject


def sweep(
    request: Request, vary: str, values: Sequence[float], options: Options, progress: Progress
) -> Tradeoff:
    """Every value is checked before the first solve."""
    requests, results = [varied(request, vary, value) for value in values], []
    for value, here in zip(values, requests, strict=True):
        progress.begin(f"solving at {float(value):g}")
        results.append(solve_request(here, replace(options, explain=False), progress))
        if progress.interrupted:
            break
    done = tuple(map(float, values[: len(results)]))
    column = keyword(vary) in COLUMNS and not parameter_name(vary)
    warnings = (column_warning(keyword(vary)),) if column else ()
    return Tradeoff(standard_name(request, vary), done, tuple(results), warnings=warnings)


def sweep_column(
    request: Request,
    scale: str,
    group: str | None,
    factors: Sequence[float],
    options: Options,
    progress: Progress,
) -> Tradeoff:
    """Every factor is checked before the first solve, which is that of the unscaled fleet."""
    group, options = None if group is None else str(group), replace(options, explain=False)
    column = scaled_fleets.column_named(request, scale)
    rows = scaled_fleets.rows_of(request.fleet, column, group)
    requests = [scaled_fleets.scaled(request, column, rows, factor) for factor in factors]
    progress.begin("solving the unscaled fleet")
    unscaled = solve_request(request, options, progress)
    points: list[tuple[float, Result, float | None]] = []
    warnings = []
    for factor, here in zip(map(float, factors), requests, strict=True):
        if progress.interrupted:
            break
        progress.begin(f"solving at {factor:g}")
        result = kept = unscaled
        if here != request:
            result = solve_request(here, options, progress)
            kept = _with_plan(unscaled.plan, here, result, options, progress)
        if kept.status == Status.UNKNOWN and unscaled.plan and result.plan:
            warnings.append(f"The search ended before the loss at {factor:g} was known.")
        points.append((factor, result, _loss(kept, result)))
    if unscaled.plan is None:
        warnings.append(f"The unscaled fleet is {unscaled.status}, so there is no plan for a loss.")
    if all(here == request for here in requests) and any(factor != 1 for factor in factors):
        warnings.append(f"scale (--scale) has no effect: the factors leave {column} as it is.")
    points = points or [(1.0, unscaled, _loss(unscaled, unscaled))]  # Ctrl-C came first
    values, results, losses = zip(*points, strict=True)
    return Tradeoff(column, values, results, losses, group, tuple(warnings))


def _with_plan(
    plan: Plan | None, request: Request, best: Result, options: Options, progress: Progress
) -> Result:
    """The best that can be made of this cycle and these multiples, where `best` was found."""
    if plan is None or best.plan is None or progress.interrupted:
        return Result(status=Status.UNKNOWN, method=best.method, _request=request)
    if (held := held_to(request, plan)) is None:
        return Result(status=Status.INFEASIBLE, method=best.method, _request=request)
    if request.own or request.staggered or best._request.edits:
        options = replace(options, method="mip", grid_points=None, cross_check=False, log=False)
    else:
        options = _without_mip(options, "exact")
    return solve_request(held, options, progress)


def _loss(kept: Result, best: Result) -> float | None:
    if kept.objective is None or best.objective is None:
        return None
    loss = difference(kept.objective - best.objective, abs(best.objective))
    return max(loss, 0.0) if best.status == Status.OPTIMAL else loss  # it may be within the gap


def _without_mip(options: Options, method: str) -> Options:
    """Those of the options that this method has a use for."""
    gap = options.gap if method == "exact" else None
    return Options(method=method, gap=gap, time_limit=options.time_limit, explain=options.explain)
