"""Several solves of one fleet: methods side by side, or one figure at several values."""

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
from fleetcycle.solvers.additions.search_function import OwnMethodError
from fleetcycle.solvers.keywords import read_keywords
from fleetcycle.solvers.one_plan import held_to
from fleetcycle.solvers.options import METHODS, MethodLike, Options, find_methods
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


def compare(
    fleet: Fleet, *, methods: Iterable[MethodLike] | MethodLike | None = None, **keywords: Any
) -> Comparison:
    """Run several methods on a fleet, side by side. Ctrl-C ends the list.

    Args:
        methods: each is what `solve` takes as `method`, so it may be your own function or file.
            By default, all that come with fleetcycle.

    The other keywords are those of `solve`.

    Raises:
        InputError: an argument is not valid, or no method gave a result.
    """
    request, options = read_keywords("compare", fleet, keywords, without=["method"])
    return compare_methods(request, options, methods=methods)


def compare_methods(
    request: Request,
    options: Options,
    progress: Progress | None = None,
    methods: Iterable[MethodLike] | MethodLike | None = None,
) -> Comparison:
    progress = progress or Progress()
    chosen = find_methods(METHODS if methods is None else methods)
    results: list[Result] = []
    refused: dict[str, str] = {}
    failed: dict[str, str] = {}
    # The MIP runs first, since it finds a formulation's edits, which the others must know of.
    for method in sorted(chosen, key=lambda method: method != "mip"):
        progress.begin(str(method))
        if method == "mip" or "mip" not in chosen:  # the solve then names what has no effect
            its_options = replace(options, method=method)
        else:
            its_options = _without_mip(options, method)
        if not results:  # so far, nobody has read the formulation
            its_options = replace(its_options, formulation=options.formulation)
        try:
            results.append(solve_request(request, its_options, progress))
            request = results[-1]._request
        except NotApplicableError as error:
            refused[str(method)] = error.reason
        except OwnMethodError as error:
            failed[str(method)] = str(error)
        if progress.interrupted:
            break
    if not results:
        raise InputError([*refusals(refused), *failed.values()])
    names = tuple(map(str, chosen))
    results.sort(key=lambda result: names.index(result.method))
    return Comparison(tuple(results), refused, failed, names)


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
    requests = [varied(request, vary, value) for value in values]
    options = replace(options, explain=False)
    results = []
    for value, changed in zip(values, requests, strict=True):
        progress.begin(f"solving at {float(value):g}")
        results.append(solve_request(changed, options, progress))
        if progress.interrupted:
            break
    done = tuple(map(float, values[: len(results)]))
    is_a_column = keyword(vary) in COLUMNS and not parameter_name(vary)
    warnings = (column_warning(keyword(vary)),) if is_a_column else ()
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
    group = None if group is None else str(group)
    options = replace(options, explain=False)
    column = scaled_fleets.column_named(request, scale)
    rows = scaled_fleets.rows_of(request.fleet, column, group)
    requests = [scaled_fleets.scaled(request, column, rows, factor) for factor in factors]

    progress.begin("solving the unscaled fleet")
    unscaled = solve_request(request, options, progress)
    points: list[tuple[float, Result, float | None]] = []
    warnings = []
    for factor, changed in zip(map(float, factors), requests, strict=True):
        if progress.interrupted:
            break
        progress.begin(f"solving at {factor:g}")
        best = kept = unscaled
        if changed != request:
            best = solve_request(changed, options, progress)
            kept = _keeping(unscaled.plan, changed, best, options, progress)
        if kept.status == Status.UNKNOWN and unscaled.plan and best.plan:
            warnings.append(f"The search ended before the loss at {factor:g} was known.")
        points.append((factor, best, _loss(kept, best)))
    if not points:  # Ctrl-C came first
        points.append((1.0, unscaled, _loss(unscaled, unscaled)))

    if unscaled.plan is None:
        warnings.append(f"The unscaled fleet is {unscaled.status}, so there is no plan for a loss.")
    nothing_changed = all(changed == request for changed in requests)
    if nothing_changed and any(factor != 1 for factor in factors):
        warnings.append(f"scale (--scale) has no effect: the factors leave {column} as it is.")
    values, results, losses = zip(*points, strict=True)
    return Tradeoff(column, values, results, losses, group, tuple(warnings))


def _keeping(
    plan: Plan | None, request: Request, best: Result, options: Options, progress: Progress
) -> Result:
    """The result of keeping the plan, under the request that `best` solved."""
    if plan is None or best.plan is None or progress.interrupted:
        return Result(status=Status.UNKNOWN, method=best.method, _request=request)
    held = held_to(request, plan)
    if held is None:
        return Result(status=Status.INFEASIBLE, method=best.method, _request=request)
    needs_mip = request.own or request.staggered or best._request.edits
    if needs_mip:
        options = replace(options, method="mip", grid_points=None, cross_check=False, log=False)
    else:
        options = _without_mip(options, "exact")
    return solve_request(held, options, progress)


def _loss(kept: Result, best: Result) -> float | None:
    if kept.objective is None or best.objective is None:
        return None
    loss = difference(kept.objective - best.objective, abs(best.objective))
    # An optimum is proven only up to its gap, so the plan that was kept may be a little cheaper.
    return max(loss, 0.0) if best.status == Status.OPTIMAL else loss


def _without_mip(options: Options, method: MethodLike) -> Options:
    """Those of the options that this method has a use for."""
    gap = options.gap if method == "exact" else None
    return Options(method=method, gap=gap, time_limit=options.time_limit, explain=options.explain)
