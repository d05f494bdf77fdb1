"""What a user's additions mean for the result."""

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.additions import REJECTS, Reach
from fleetcycle.problem.request import Request
from fleetcycle.results.proof import Status
from fleetcycle.solvers.additions.catalogue import Formulation


def edit_notes(formulation: Formulation, request: Request, status: Status) -> list[str]:
    what, edits = formulation.title, [each for each in request.additions if each.in_model]
    if edits and status == Status.UNKNOWN:
        return [
            f"No plan was found that {what} accepts. It may be that nothing can meet its edits: "
            f"{listed(request.edits, show=quoted)}."
        ]
    notes = []
    for edit in edits:
        if edit == REJECTS:
            notes.append(
                f"The formulation {quoted(formulation.name)} rejects plans that meet every limit. "
                "If you did not mean it to, it is wrong. Only the priced bounds count."
            )
        elif status != Status.FEASIBLE or edit.provable:
            continue
        elif edit.reach is Reach.VARIABLES:
            notes.append(
                f"In {what}, {quoted(edit.name)} has variables that are indexed by the grid, so "
                "a narrow grid may reject valid plans, and the solver's bounds prove nothing. To "
                "keep the proof, index them by a fixed range, such as range(1, 13)."
            )
        elif edit.changes_objective:
            notes.append(
                f"The objective of {what} depends on the grid, or adds a sum that is empty. It "
                "was minimised as written, on plain grids, so no bound is given. To keep the "
                "proof, write it over the named expressions, named picks and your own variables."
            )
        else:
            notes.append(
                f"In {what}, {quoted(edit.name)} depends on the grid, so it may cut real plans "
                "out of a cell, and only the priced bounds count. To keep the proof, write it "
                "over the named expressions or picks."
            )
    return notes
