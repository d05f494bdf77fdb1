"""The way to a plan for each kind of model, and the model's last word on that plan."""

import math
from dataclasses import replace

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.results.proof import Status
from fleetcycle.solvers.additions.ranges import contradictory
from fleetcycle.solvers.bounds.lagrangian import Lagrangian
from fleetcycle.solvers.mip.alternation import refine_staggered
from fleetcycle.solvers.mip.grid_search import require_least_value, search_grids
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.nodes import Nodes
from fleetcycle.solvers.mip.refinement import Refinement
from fleetcycle.solvers.mip.verification import verify
from fleetcycle.solvers.outcome import Outcome

ANY_PLAN_GAP = 0.1
PRICED_SPLITS = 400
MOST_VERIFIED = 10_000  # groups; beyond that, building our own model would double the time
LAST_WORD_SECONDS = 5.0  # also after the time limit or Ctrl-C, or the plan would be lost
NO_MODEL = "No model was solved in time, so the plan and the bound come from screening alone."
NO_BOUND = (
    "Your own costs cancel a group's wear or the set-up cost, so no bound holds, and the plan "
    "comes from plain grids. A max_interval and a --min-cycle may bring the proof back."
)


def search(mip: Mip, any_plan: bool = False) -> Outcome:
    problem = mip.problem
    if _plainly_infeasible(mip):
        return Outcome(bound=math.inf)
    if not has_bound(mip):
        return search_grids(mip)
    if not problem.request.provable:
        return _with_priced_bound(mip)
    gap = ANY_PLAN_GAP if any_plan else mip.options.gap_for(problem.request)
    if problem.staggered:
        return verified(mip, refine_staggered(mip, gap, any_plan), any_plan)
    return verified(mip, Refinement(mip, gap, any_plan, mip.options.screen_first).run(), any_plan)


def has_bound(mip: Mip) -> bool:
    """Whether the objective is known apart from any grid, and rises wherever a plan runs away."""
    if not all(each.provable for each in mip.problem.request.additions if each.changes_objective):
        return False
    if not mip.own.cost or Lagrangian(mip.problem, mip.own).has_bound:
        return True
    if not mip.has_unread_rows:
        require_least_value(mip)
    mip.log.notes.append(NO_BOUND)
    return False


def verified(mip: Mip, outcome: Outcome, any_plan: bool = False) -> Outcome:
    """A plan that our own model has not held, or that a user's must accept, is put to it."""
    plan, ours = outcome.plan, mip.options.model.is_ours
    needless = any_plan or mip.log.effort.models or len(mip.problem.fleet) > MOST_VERIFIED
    if plan is None or mip.has_unread_rows or (ours and needless):
        return outcome
    clock = mip.clock if ours else Clock(max(mip.clock.remaining, LAST_WORD_SECONDS))
    multiples = np.array(plan.multiples, float)
    if verify(replace(mip, clock=clock), multiples, plan.cycle, plan.due, outcome.objective):
        return outcome
    if ours:
        return replace(outcome, notes=(*outcome.notes, NO_MODEL))
    return Outcome(bound=outcome.bound)


def _plainly_infeasible(mip: Mip) -> bool:
    problem, most = mip.problem, mip.problem.peak_vehicles
    if most is not None and problem.request.keep_together and problem.fleet.vehicles.max() > most:
        return True
    return not problem.may_fit(*problem.cycle_range) or (
        bool(mip.own.rows) and contradictory(problem, mip.own)
    )


def _with_priced_bound(mip: Mip) -> Outcome:
    """Rows only remove plans, so a bound without them holds. It proves a plan that they allow."""
    problem, gap = mip.problem, mip.options.gap_for(mip.problem.request)
    nodes = Nodes(Incumbent(problem, mip.own, mip.clock.part(mip.clock.remaining / 4)), gap)
    nodes.screening = mip.options.screening
    nodes.begin()
    nodes.split_best(PRICED_SPLITS)
    best = Incumbent(problem, mip.own, mip.clock)
    if nodes.incumbent.best:
        hoped, multiples, due = nodes.incumbent.best
        best.keep(verify(mip, multiples, hoped.cycle, due), multiples, due)
    priced = best.outcome(nodes.bound)
    if priced.status(problem, gap) in (Status.OPTIMAL, Status.INFEASIBLE):
        return priced
    return min(
        replace(search_grids(mip), bound=nodes.bound), priced, key=lambda each: each.objective
    )
