"""An outcome becomes a result once its plan has been held against every limit's definition."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.cost import cost_of_one_service, running_saved
from fleetcycle.problem.errors import SolverError
from fleetcycle.problem.limit import LimitUse
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.problem import Problem
from fleetcycle.problem.request import Request
from fleetcycle.results.doubts import doubts
from fleetcycle.results.proof import GridOptimum, Search, Status
from fleetcycle.results.result import Result
from fleetcycle.results.usage import measure, violations
from fleetcycle.solvers.additions.uses import row_uses
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.outcome import Outcome

KEEP_TOGETHER = "keep_together (--keep-together) changes nothing without a peak limit."


def checked_result(
    problem: Problem, outcome: Outcome, method: str, options: Options, clock: Clock
) -> Result:
    request, plan, grid = problem.request, outcome.plan, outcome.grid
    uses = limit_uses(plan, request, outcome.variables) if plan else []
    broken = violations(plan, request) if plan else []
    if broken := broken or [use.name for use in uses if (use.slack or 0) < 0]:
        raise SolverError(f"{method} gave a plan that breaks a limit: {'; '.join(broken)}")
    status = outcome.status(problem, options.gap_for(request))
    stopped = None
    if clock.expired and status in (Status.FEASIBLE, Status.UNKNOWN):
        stopped = "interrupt" if clock.interrupted else "time_limit"
    bound, bound_by = min(outcome.bound, outcome.objective), None
    if outcome.has_bound:
        bound_by = outcome.bound_by if method == "mip" else "exact"
    if plan and grid is None and request.has_own_cost:
        grid = GridOptimum((plan.cycle,), outcome.objective)
    least = -math.inf if request.has_own_cost else 0.0
    return Result(
        status=status,
        method=method,
        plan=plan,
        lower_bound=max(float(bound), least) if math.isfinite(outcome.bound) else None,
        solver=options.solver_name if method == "mip" else None,
        formulation=options.model.name if method == "mip" else None,
        seconds=clock.elapsed,
        stopped=stopped,
        grid=grid,
        search=Search(outcome.effort.models, outcome.effort.solve_seconds, bound_by),
        limits=tuple(uses),
        variables=dict(outcome.variables) if plan else {},
        warnings=(*_warnings(problem), *doubts(request.fleet, plan), *outcome.warnings),
        notes=tuple(dict.fromkeys(outcome.notes)),
        _request=request,
        _effort=outcome.effort,
        _own_cost=outcome.own_cost,
    )


def limit_uses(plan: Plan, request: Request, variables: Mapping[str, float]) -> list[LimitUse]:
    """Each of the user's constraints has the figures of its tightest row. Its rows come last."""
    uses, rows = measure(plan, request), []
    for place, addition in enumerate(request.additions, len(uses) - len(request.additions)):
        if found := row_uses(addition, plan, variables):
            tightest = min(found, key=lambda use: use.slack or 0)
            uses[place] = replace(tightest, name=addition.name, part_of=None)
            rows += [use for use in found if use.name != addition.name]
    return uses + rows


def _warnings(problem: Problem) -> list[str]:
    fleet, request, warnings = problem.fleet, problem.request, []
    saved = running_saved(fleet)
    cheap = np.flatnonzero((cost_of_one_service(fleet) <= saved) & (saved > 0))
    if len(cheap):
        names = listed([problem.names[i] for i in cheap], show=quoted)
        warnings.append(
            f"In group{'s' if len(cheap) > 1 else ''} {names} a service costs no more than the "
            "running that it saves, so the model favours keeping vehicles in the workshop. Give a "
            "downtime_cost: what a vehicle off the road costs per unit of time."
        )
    if request.keep_together and not request.staggered:
        warnings.append(KEEP_TOGETHER)
    idle = (each for each in request.additions if not (each.in_model or each.rows or each.cost))
    return warnings + [f"Your constraint {each.name} added no row to the model." for each in idle]
