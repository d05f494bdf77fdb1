"""What a back end is asked, and what it answers."""

import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TextIO

from fleetcycle._runtime.clock import Clock
from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError, SolverError
from fleetcycle.solvers.backends.matrix import Matrix

GRACE_SECONDS = 5.0  # a solver that ignores its own time limit is ended this much later
SOLVERS_INFINITY = 1e19  # they write 1e20, or more, for an infinite bound
PIECEWISE_CURE = 'pyo.Piecewise does so with pw_repn="INC"'
SOS_CURE = f"use --solver scip or gurobi, or write it with binary variables; {PIECEWISE_CURE}"


@dataclass(frozen=True)
class Job:
    model: Any
    clock: Clock
    gap: float  # as a share of the model's objective
    options: Mapping[str, Any]
    presolve: bool = True
    warm: bool = False  # the integer variables hold a feasible start
    log: TextIO | None = None
    unit: float = 1.0  # what one unit of cost is in the model's objective
    seed: int | None = None  # for the solver's own random choices; 0 is its usual one

    @property
    def seconds(self) -> float:
        """Solvers read 0 as no limit, and refuse infinity."""
        return min(max(self.clock.remaining, 1e-3), 1e6)


@dataclass(frozen=True)
class Answer:
    objective: float | None = None  # of the solution that is now in the model
    bound: float = -math.inf  # infinite: the model is infeasible
    finished: bool = False  # the solver ended by itself, and not at a limit
    seconds: float | None = None  # in the solver itself, without the handing over
    nodes: int | None = None  # of branch and bound
    unbounded: bool = False  # the model has solutions, and no least objective


class Backend:
    takes_sos = False
    seeds: tuple[str, ...] = ()  # the options that take `Job.seed`
    # Patterns of the solver's endings. Any other is an error.
    optimal: ClassVar[str]
    at_a_limit: ClassVar[str]
    infeasible: ClassVar[str]  # "or unbounded" too
    unbounded: ClassVar[str]
    absolute_gaps = r".*abs_?(mip)?_?gap|.*gap_?abs"  # the raw options that are amounts of cost
    bad_option = r"(?i)(unknown|unrecogni[sz]ed|invalid) (option|parameter|keyword)"  # in the log

    def __init__(self, name: str, how_to_get: str) -> None:
        self.name, self.how_to_get = name, how_to_get

    def version(self) -> str | None:
        """None if the solver is not installed."""
        raise NotImplementedError

    def check_option(self, key: str, value: Any) -> None:
        """Raise `InputError` if the solver would refuse or ignore this option."""
        log = io.StringIO()
        try:
            self.solve(Job(trial_model(), Clock(), 0.0, {key: value}, log=log))
        except Exception:  # each solver's interface raises types of its own
            raise self.refusal(key, value) from None
        if re.search(self.bad_option, log.getvalue()):
            raise self.refusal(key, value)

    def run(self, matrix: Matrix, job: Job) -> Answer:
        """What the solver says of a model that has variables. Its solution goes into the model."""
        raise NotImplementedError

    def solve(self, job: Job) -> Answer:
        from pyomo.common.gc_manager import PauseGC

        with PauseGC(), job.clock.abandoning():
            matrix = Matrix(job.model)
        if matrix.sos and not self.takes_sos:
            raise InputError(f"{self.name} takes no SOS constraints: {SOS_CURE}")
        if not matrix.possible:
            return Answer(bound=math.inf, finished=True)
        if not matrix.variables:
            return Answer(matrix.offset, matrix.offset, finished=True)
        answer = self.run(matrix, job)
        # SCIP 10's presolve can leave a binary at 0.99, and call that optimal.
        fractional = answer.objective is not None and not matrix.is_integral()
        if fractional and job.presolve and not job.clock.expired:
            answer = self.run_without_presolve(matrix, job, answer.seconds or 0)
        if (answer.unbounded or answer.bound == math.inf) and matrix.may_be_unbounded():
            verdict = self._infeasible_or_unbounded(matrix, job)
            return replace(verdict, seconds=answer.seconds, nodes=answer.nodes)
        if answer.unbounded:
            raise self.failure('"unbounded", which this model cannot be')
        return answer

    def run_without_presolve(self, matrix: Matrix, job: Job, spent: float) -> Answer:
        answer = self.run(matrix, replace(job, presolve=False))
        return replace(answer, seconds=answer.seconds and answer.seconds + spent)

    def _infeasible_or_unbounded(self, matrix: Matrix, job: Job) -> Answer:
        """Solvers confuse "infeasible" and "unbounded". With no objective they cannot."""
        cost, matrix.objective.expr = matrix.objective.expr, 0
        try:
            found = self.solve(job)
        finally:
            matrix.objective.expr = cost
        if found.objective is not None:
            return Answer(finished=True, unbounded=True)
        return found if found.bound == math.inf else Answer()

    def read(self, ending: str, objective: float | None, bound: float) -> Answer:
        """What the solver's own word for its ending means."""
        if re.search(self.infeasible, ending):
            return Answer(bound=math.inf, finished=True)
        if re.search(self.unbounded, ending):
            return Answer(finished=True, unbounded=True)
        finished = objective is not None and bool(re.search(self.optimal, ending))
        if not finished and not re.search(self.at_a_limit, ending):
            raise self.failure(f"the status {quoted(ending)}")
        return Answer(objective, finite_bound(bound), finished)

    def raw_options(self, job: Job) -> dict[str, Any]:
        """The seed and the user's options, with amounts of cost in the objective's units."""
        options: dict[str, Any] = dict.fromkeys(self.seeds, job.seed) if job.seed else {}
        for key, value in job.options.items():
            is_a_cost = re.fullmatch(self.absolute_gaps, key, re.IGNORECASE)
            options[key] = float(value) * job.unit if is_a_cost else value
        return options

    def failure(self, ending: str) -> SolverError:
        return SolverError(f"{self.name} ended with {ending}; --log shows more")

    def refusal(self, key: str, value: Any) -> InputError:
        return InputError(
            f"--solver-option: {self.name} has no option {quoted(key)} that takes {quoted(value)}"
        )


def finite_bound(bound: float) -> float:
    """The bound, or −∞ where the solver has none."""
    return bound if abs(bound) < SOLVERS_INFINITY else -math.inf


def trial_model() -> Any:
    """A tiny MIP, to find out what a solver does. Its optimum, −7, has every x at 1."""
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2, 4], domain=pyo.Binary)
    model.row = pyo.Constraint(expr=sum(model.x.values()) >= 1)
    model.cost = pyo.Objective(expr=-sum(i * x for i, x in model.x.items()))
    return model
