"""The one way in for whatever a user adds: by functions, or by edits to a formulation.

Pyomo loads only where there is something to read.
"""

from dataclasses import replace

from fleetcycle._runtime.clock import Clock
from fleetcycle._runtime.lock import using_pyomo
from fleetcycle.problem.additions import Addition, OwnConstraint
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.catalogue import Formulation
from fleetcycle.solvers.additions.shipped import is_untouched
from fleetcycle.solvers.options import Options


def read_additions(problem: Problem, options: Options, clock: Clock) -> tuple[Problem, Options]:
    """The problem with each of its own constraints and the formulation's edits as an `Addition`."""
    formulation = _with_its_edits(options.model, problem, clock)
    functions = tuple(each for each in problem.request.own if not _is_edit(each))
    problem = read_functions(_with_own(problem, (*functions, *formulation.edits)))
    return problem, replace(options, formulation=formulation)


def read_functions(problem: Problem) -> Problem:
    """The problem with each of its constraint functions as an `Addition`."""
    if len(problem.request.additions) == len(problem.request.own):
        return problem
    with using_pyomo():
        from fleetcycle.solvers.additions.functions import as_additions

        return _with_own(problem, as_additions(problem, problem.request.own))


def with_edit(problem: Problem, options: Options, edit: Addition) -> tuple[Problem, Options]:
    """With an edit as a model has shown it, in place of what was read."""
    before = options.model.edits
    edits = (*(each for each in before if each.name != edit.name), edit)
    functions = (each for each in problem.request.own if each not in before)
    formulation = replace(options.model, edits=edits)
    return _with_own(problem, (*functions, *edits)), replace(options, formulation=formulation)


def _with_its_edits(formulation: Formulation, problem: Problem, clock: Clock) -> Formulation:
    if isinstance(formulation.source, str) and is_untouched(formulation.source):
        return formulation
    with using_pyomo():
        from fleetcycle.solvers.additions.edits import read_edits

        return read_edits(formulation, problem, clock)


def _is_edit(constraint: OwnConstraint) -> bool:
    return isinstance(constraint, Addition) and constraint.in_model


def _with_own(problem: Problem, own: tuple[OwnConstraint, ...]) -> Problem:
    request = problem.request
    return problem if own == request.own else replace(problem, request=replace(request, own=own))
