"""The one place that decides which search the MIP runs, and what its result may claim.

The table "What keeps the proof" in docs/own-models.md is `decide`.
"""

from dataclasses import dataclass
from enum import Enum, auto

from fleetcycle._text.wording import quoted
from fleetcycle.problem.additions import OBJECTIVE, Addition, Dependence
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.catalogue import Formulation
from fleetcycle.solvers.additions.linear import LinearAdditions
from fleetcycle.solvers.bounds.lagrangian import Lagrangian


class Bound(Enum):
    """Which lower bound holds for every real plan. Each has its search, in `mip/search.py`."""

    # Every model admits every real plan of its cells, so its bound holds: the refinement runs.
    SOLVER = auto()
    # Some rows may cut real plans out of a cell, so no model's bound holds. But rows only remove
    # plans, so the Lagrangian bound without them does. The plan comes from plain grids.
    LAGRANGIAN = auto()
    # The objective is not known apart from a grid, or has no floor. Plain grids find a plan.
    NONE = auto()


@dataclass(frozen=True)
class Claim:
    """
    Attributes:
        verifies_every_plan: some rows are known to the model alone, so it must accept each plan.
        trusts_the_model: the formulation is ours as it shipped. Where it turns down a valid plan,
            the solver is at fault. Any other formulation must accept the final plan.
        may_have_no_least_value: the objective is known, and may fall without end.
        reasons: why the solver's bound does not hold, and the cure.
    """

    bound: Bound
    verifies_every_plan: bool
    trusts_the_model: bool
    may_have_no_least_value: bool = False
    reasons: tuple[str, ...] = ()


def decide(problem: Problem, own: LinearAdditions, formulation: Formulation) -> Claim:
    """For a problem whose additions have been read. `own` holds the plain ones."""
    additions = problem.request.additions
    verifies = not all(each.is_plain for each in additions)
    trusts = formulation.is_as_shipped
    on_the_grid = [each for each in additions if each.dependence not in _KEEP_THE_PROOF]
    reasons = tuple(_reason(each, formulation) for each in on_the_grid)

    if any(_hides_the_objective(each) for each in on_the_grid):
        return Claim(Bound.NONE, verifies, trusts, reasons=reasons)
    if own.cost and not Lagrangian(problem, own).has_bound:
        return Claim(Bound.NONE, verifies, trusts, not verifies, (*reasons, CANCELLED_COSTS))
    if on_the_grid:
        return Claim(Bound.LAGRANGIAN, verifies, trusts, reasons=reasons)
    return Claim(Bound.SOLVER, verifies, trusts)


def decide_by_hand(built: Claim, changed: list[str], had: list[str]) -> Claim:
    """For one grid's model, in which a user has `changed` parts since it was `built`.

    New rows only remove plans, so the bound from before still holds. A change to the objective,
    or to a part that the model `had` already, may let a cheaper plan in.
    """
    trusts = built.trusts_the_model
    if OBJECTIVE in changed:
        return Claim(Bound.NONE, True, trusts, reasons=(OBJECTIVE_BY_HAND,))
    if built.bound is Bound.NONE or set(changed) & set(had):
        return Claim(Bound.NONE, True, trusts, reasons=built.reasons)
    return Claim(Bound.LAGRANGIAN, True, trusts, reasons=built.reasons)


_KEEP_THE_PROOF = (Dependence.NONE, Dependence.PICKS)

CANCELLED_COSTS = (
    "Your own costs cancel a group's wear or the set-up cost, so no bound holds, and the plan "
    "comes from plain grids. A max_interval and a --min-cycle may bring the proof back."
)
OBJECTIVE_BY_HAND = (
    "The objective was changed by hand, and was minimised on this grid, so no bound is given."
)
_AS_WRITTEN = "It was minimised as written, on plain grids, so no bound is given."


def _hides_the_objective(addition: Addition) -> bool:
    return addition.changes_objective or addition.dependence is Dependence.NOT_READ


def _reason(edit: Addition, formulation: Formulation) -> str:
    what = formulation.title
    match edit.dependence:
        case Dependence.NOT_READ:
            return f"The search ended before {what} had been read. Give a longer --time-limit."
        case Dependence.REJECTS_PLANS:
            return (
                f"The formulation {quoted(formulation.name)} rejects plans that meet every limit. "
                "If you did not mean it to, it is wrong. The solver's bounds do not count."
            )
        case Dependence.VARIABLES:
            return (
                f"In {what}, {quoted(edit.name)} has variables that are indexed by the grid, so "
                "a narrow grid may reject valid plans, and the solver's bounds prove nothing. To "
                "keep the proof, index them by a fixed range, such as range(1, 13)."
            )
        case Dependence.HIGH_MULTIPLES:
            return (
                f"The objective of {what} has terms for the highest multiples that were read, so "
                f"it may have more beyond them. {_AS_WRITTEN} To keep the proof, name each pick, "
                "as in model.picks[g, 60], or use model.multiple[g]."
            )
        case _ if edit.changes_objective:
            return (
                f"The objective of {what} depends on the grid, or adds a sum that is empty. "
                f"{_AS_WRITTEN} To keep the proof, write it over the named expressions, named "
                "picks and your own variables."
            )
    return (
        f"In {what}, {quoted(edit.name)} depends on the grid, so it may cut real plans out of a "
        "cell, and the solver's bounds do not count. To keep the proof, write it over the named "
        "expressions or picks."
    )
