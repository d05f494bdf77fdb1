"""One run of a method on a problem that has been read."""

from dataclasses import dataclass, replace

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.notes import Note
from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.errors import NotApplicableError
from fleetcycle.problem.problem import Problem
from fleetcycle.results.proof import Status
from fleetcycle.results.proof_words import READ_ON
from fleetcycle.results.result import Result
from fleetcycle.solvers.checking import checked_result
from fleetcycle.solvers.methods import CANNOT_SEE_EDITS, run_method, unread_edit
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.outcome import Outcome
from fleetcycle.solvers.own_method import run_own_method
from fleetcycle.solvers.reading import with_edit


@dataclass(frozen=True)
class Run:
    """`problem` and `options` hold the formulation's edits as they were last seen."""

    method: str
    problem: Problem
    options: Options
    outcome: Outcome

    @property
    def status(self) -> Status:
        return self.outcome.status(self.problem, self.options.gap_for(self.problem.request))

    def noting(self, *notes: str) -> "Run":
        outcome = replace(self.outcome, notes=(*self.outcome.notes, *notes))
        return replace(self, outcome=outcome)

    def checked(self, clock: Clock) -> Result:
        """The result, once its plan has been held against every limit."""
        outcome = self.noting(*self._notes_on_the_formulation()).outcome
        return checked_result(self.problem, outcome, self.method, self.options, clock)

    def _notes_on_the_formulation(self) -> list[str]:
        formulation, edits, notes = self.options.model, self.problem.request.edits, list[str]()
        if formulation.extent and self.outcome.has_bound:
            text = f"That rests on {formulation.title} as it was read: {formulation.extent}."
            notes.append(Note(text, READ_ON))
        if formulation.extent and edits and self.status == Status.UNKNOWN:
            notes.append(
                f"No plan was found that {formulation.title} accepts. It may be that nothing can "
                f"meet its edits: {listed(edits, show=quoted)}."
            )
        return notes


def run(method: str, problem: Problem, options: Options, clock: Clock) -> Run:
    """Where a model shows an edit otherwise than it was read, the MIP starts again with that."""
    if options.own_method:
        return Run(method, problem, options, run_own_method(options.own_method, problem, clock))
    outcome = run_method(method, problem, clock, options)
    if method == "exact" and unread_edit(problem, clock, options, outcome):
        raise NotApplicableError(CANNOT_SEE_EDITS)
    while outcome.difference:
        problem, options = with_edit(problem, options, outcome.difference)
        spent, outcome = outcome.effort, run_method(method, problem, clock, options)
        outcome = replace(outcome, effort=spent + outcome.effort)
    return Run(method, problem, options, outcome)
