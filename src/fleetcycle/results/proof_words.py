"""The lines under a result that say who found the plan, what is proven, and who checked it."""

from collections.abc import Sequence

from fleetcycle._text.wording import amount, counted, printable
from fleetcycle.results.proof import CrossCheck, Search, Status
from fleetcycle.results.words import NEGLIGIBLE, gap_text

SOLVER_NAMES = {"highs": "HiGHS", "scip": "SCIP", "cbc": "CBC", "glpk": "GLPK", "gurobi": "Gurobi"}
METHOD_NAMES = {
    "exact": "the exact method",
    "multistart": "the multistart heuristic",
    "goyal-gunasekaran": "the published iteration (Goyal and Gunasekaran)",
    "best-rounding": "the published iteration with the best rounding",
}
PROVERS = {
    "solver": ", and proved the bound",
    "prices": "; the bound was proved by prices alone",
    "exact": "; the bound was proved by an exact search",
}
STOPS = {"time_limit": "The time limit ended the search.", "interrupt": "Ctrl-C ended the search."}
READ_ON = "read on"  # the kind of note that says what a proof rests on
NOTHING_PROVEN = "Nothing is proven: a cheaper plan may exist."


def method(name: str, solver: str | None, formulation: str | None, seconds: float) -> str:
    who = METHOD_NAMES.get(name, printable(name))
    if solver:
        who = f"the MIP ({printable(formulation or '')} formulation) on {_solver_name(solver)}"
    return f"Method: {who}, in {seconds:.2f} s."


def work(solver: str, search: Search) -> str:
    return (
        f"Work: {_solver_name(solver)} solved {counted(search.models, 'model')} in "
        f"{search.solver_seconds:.2f} s{PROVERS.get(search.bound_by or '', '')}."
    )


def bound(lower_bound: float, objective: float | None, gap: float | None) -> str:
    """A bound that prints as the objective does is left out: rounded down, it would look lower."""
    if objective is None or gap is None:
        return f"Proven: no plan costs less than {_rounded_down(lower_bound)}."
    if gap < NEGLIGIBLE:
        return "Proven: no plan is cheaper."
    if amount(lower_bound) == amount(objective):
        return f"Proven: no plan is cheaper, to within a gap of {gap_text(gap)}."
    return (
        f"Proven: no plan costs less than {_rounded_down(lower_bound)}, a gap of {gap_text(gap)}."
    )


def grid(cycles: Sequence[float], objective: float) -> str:
    return (
        f"Grid: {counted(len(cycles), 'cycle')} from {amount(cycles[0])} to "
        f"{amount(cycles[-1])}, with a best objective of {amount(objective)}."
    )


def cross_check(check: CrossCheck, status: Status) -> str:
    found = "no plan" if check.objective is None else amount(check.objective)
    verdict = "agrees" if check.agrees else "DISAGREES"
    if check.agrees and status in (Status.FEASIBLE, Status.UNKNOWN):
        verdict = "does not contradict this"
    return f"Cross-check: the {printable(check.method)} method {verdict} ({found})."


def _solver_name(solver: str) -> str:
    return SOLVER_NAMES.get(solver, printable(solver))


def _rounded_down(bound: float) -> str:
    """A bound that was rounded up for show would claim too much."""
    text = amount(bound)
    if float(text) <= bound:
        return text
    return amount(bound - 0.005 * (1 if 1 <= abs(bound) < 1e15 else abs(bound)))
