"""The way to a plan for each kind of model, and the model's last word on that plan."""

import math
from dataclasses import replace

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.plan import Plan
from fleetcycle.results.proof import Status
from fleetcycle.solvers.additions.ranges import contradictory
from fleetcycle.solvers.claim import Bound
from fleetcycle.solvers.mip.grid_search import search_grids
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.nodes import Nodes
from fleetcycle.solvers.mip.refinement import Refinement
from fleetcycle.solvers.mip.runaway import require_least_value
from fleetcycle.solvers.mip.staggered import refine_staggered
from fleetcycle.solvers.mip.verification import verify
from fleetcycle.solvers.outcome import Outcome

ANY_PLAN_GAP = 0.1
MOST_SPLITS = 400  # for a bound with no solver
MOST_VERIFIED = 10_000  # groups; beyond that, building our own model would double the time
LAST_WORD_SECONDS = 5.0  # also after the time limit or Ctrl-C, or the plan would be lost
NO_MODEL = "No model was solved in time, so the plan and the bound come from screening alone."


def search(mip: Mip, any_plan: bool = False) -> Outcome:
    """The search that the claim allows. With `any_plan`, it stops at the first plan."""
    if _plainly_infeasible(mip):
        return Outcome(bound=math.inf)
    match mip.claim.bound:
        case Bound.SOLVER:
            return verified(mip, _refined(mip, any_plan), any_plan)
        case Bound.LAGRANGIAN:
            return _with_lagrangian_bound(mip)
        case Bound.NONE:
            return search_without_bound(mip)


def search_without_bound(mip: Mip) -> Outcome:
    if mip.claim.may_have_no_least_value:
        require_least_value(mip.problem, mip.own)
    return search_grids(mip)


def _refined(mip: Mip, any_plan: bool) -> Outcome:
    gap = ANY_PLAN_GAP if any_plan else mip.options.gap_for(mip.problem.request)
    if mip.problem.staggered:
        return refine_staggered(mip, gap, any_plan)
    return Refinement(mip, gap, any_plan, mip.options.screen_first).run()


def verified(mip: Mip, outcome: Outcome, any_plan: bool = False) -> Outcome:
    """Put the final plan to the model, unless the model has had its say already."""
    if outcome.plan is None or mip.claim.verifies_every_plan:
        return outcome
    if not mip.claim.trusts_the_model:
        clock = Clock(max(mip.clock.remaining, LAST_WORD_SECONDS))
        accepted = _accepts(replace(mip, clock=clock), outcome.plan, outcome.objective)
        return outcome if accepted else Outcome(bound=outcome.bound)
    has_solved_a_model = mip.log.effort.models > 0
    if any_plan or has_solved_a_model or len(mip.problem.fleet) > MOST_VERIFIED:
        return outcome
    if _accepts(mip, outcome.plan, outcome.objective):
        return outcome
    return replace(outcome, notes=(*outcome.notes, NO_MODEL))


def _accepts(mip: Mip, plan: Plan, objective: float) -> bool:
    multiples = np.array(plan.multiples, float)
    return verify(mip, multiples, plan.cycle, plan.due, objective) is not None


def _plainly_infeasible(mip: Mip) -> bool:
    problem, most = mip.problem, mip.problem.peak_vehicles
    if problem.request.keep_together and most is not None and problem.fleet.vehicles.max() > most:
        return True
    if not problem.may_fit(*problem.cycle_range):
        return True
    return bool(mip.own.rows) and contradictory(problem, mip.own)


def _with_lagrangian_bound(mip: Mip) -> Outcome:
    """Rows only remove plans, so a bound without them holds. It proves a plan that they allow."""
    problem, gap = mip.problem, mip.options.gap_for(mip.problem.request)
    nodes = Nodes(Incumbent(problem, mip.own, mip.clock.part(mip.clock.remaining / 4)), gap)
    nodes.screening = mip.options.screening
    nodes.begin()
    nodes.split_best(MOST_SPLITS)
    best = Incumbent(problem, mip.own, mip.clock)
    if nodes.incumbent.best:
        solution, multiples, due = nodes.incumbent.best
        best.keep(verify(mip, multiples, solution.cycle, due), multiples, due)
    rounded = best.outcome(nodes.bound)
    if rounded.status(problem, gap) in (Status.OPTIMAL, Status.INFEASIBLE):
        return rounded
    from_grids = replace(search_grids(mip), bound=nodes.bound)
    return min(from_grids, rounded, key=lambda each: each.objective)
