"""One model on one grid: build it, and solve it."""

import math
import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from fleetcycle._runtime.clock import Clock, Interrupted
from fleetcycle._text.wording import printable
from fleetcycle.formulations.assembly import add_limits
from fleetcycle.formulations.grid import Cell, Grid
from fleetcycle.problem.additions import Addition, Dependence, unseen_edit
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.errors import InputError, SolverError
from fleetcycle.problem.problem import Problem, pose
from fleetcycle.results.proof import Effort, Status
from fleetcycle.solvers.additions.best_cycle import BY_A_VARIABLE
from fleetcycle.solvers.additions.building import build_checked, require_tight
from fleetcycle.solvers.additions.linear import LinearAdditions
from fleetcycle.solvers.additions.ranges import fold_rows
from fleetcycle.solvers.additions.reader import Reader
from fleetcycle.solvers.additions.shipped import CHOICES, OUR_ROWS
from fleetcycle.solvers.additions.versions import difference, missing_rows, picks_of
from fleetcycle.solvers.additions.writing import add_to_model, undo
from fleetcycle.solvers.backends.base import Answer, Job
from fleetcycle.solvers.backends.catalogue import find_backend
from fleetcycle.solvers.backends.running import standard_error
from fleetcycle.solvers.bounds.blocks.costs import block_costs
from fleetcycle.solvers.claim import Claim, decide
from fleetcycle.solvers.mip.choice import Choice, choice_in, exclude, start_from
from fleetcycle.solvers.mip.scaling import ROW_SIZE, counts, scaled
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.outcome import PRESOLVE_WARNING, Outcome, overshoots

MOST_RELATIVE_GAP = 0.1
AT_A_LIMIT = "The solver stopped at a limit among its options (--solver-option)."


@dataclass
class Log:
    """What the models of one solve took, and what there is to say about them."""

    effort: Effort = field(default_factory=Effort)
    notes: list[str] = field(default_factory=list)
    presolve_failed: bool = False
    differences: list[Addition] = field(default_factory=list)  # after one, no model is built

    @property
    def difference(self) -> Addition | None:
        return next(iter(self.differences), None)


@dataclass(frozen=True)
class Mip:
    """Solves the models of one problem with one solver. Copies share their log."""

    problem: Problem  # with the ranges that the user's rows imply
    own: LinearAdditions
    claim: Claim
    options: Options
    clock: Clock
    log: Log = field(default_factory=Log)
    row_size: float = ROW_SIZE

    @classmethod
    def of(cls, problem: Problem, options: Options, clock: Clock) -> "Mip":
        problem, own = fold_rows(problem, LinearAdditions.of(problem.request.additions))
        block_costs(own, len(problem.fleet), clock)  # made now, while a clock can cut that short
        return cls(problem, own, decide(problem, own, options.model), options, clock)

    def concluded(self, outcome: Outcome) -> Outcome:
        """With the log of its models, and with the claim's reasons where it proves nothing."""
        log, gap = self.log, self.options.gap_for(self.problem.request)
        is_open = outcome.status(self.problem, gap) in (Status.FEASIBLE, Status.UNKNOWN)
        notes = (*log.notes, *outcome.notes, *(self.claim.reasons if is_open else ()))
        outcome = replace(outcome, effort=log.effort, notes=notes, difference=log.difference)
        return outcome.warning(PRESOLVE_WARNING) if log.presolve_failed else outcome

    @cached_property
    def _as_posed(self) -> Problem:
        """A formulation gets the same problem as when its edits were read."""
        return pose(self.problem.request) if self.problem.request.own else self.problem

    def solve_cells(
        self,
        cells: Sequence[Cell],
        cost: float,
        allowed: float,
        best: Outcome,
        excluded: Sequence[Floats],
    ) -> tuple[Answer, Choice | None]:
        """Solve the model of these cells and of the best plan, which it must be able to match."""
        grid, plan = list(cells), best.plan
        if plan:
            cycle, multiples = plan.cycle, np.array(plan.multiples, float)
            if not any(cell.holds(cycle, multiples) for cell in grid):
                grid.append(Cell(cycle, cycle, multiples, multiples))
            excluded = [other for other in excluded if not np.array_equal(other, multiples)]
        if (model := self.build(grid)) is None:
            return Answer(), None
        exclude(model, excluded)
        warm = plan is not None and self._takes_a_warm_start
        if plan and warm:
            its_cell = next(c for c, cell in enumerate(grid) if cell.holds(cycle, multiples))
            start_from(model, self.problem, its_cell, plan)

        answer = self.solve_holding(model, best.objective, cost, allowed, warm)
        if answer.objective is None:
            return answer, None
        answer = replace(answer, bound=min(answer.bound, answer.objective))
        return answer, choice_in(model, self.problem)

    def build(self, cells: Sequence[Cell]) -> Any:
        """The model, or None if Ctrl-C, the time limit or a difference has ended the search."""
        if self.clock.expired or self.log.difference:
            return None
        start = time.perf_counter()
        try:
            with self.clock.abandoning(), PauseGC():  # the collector would walk it again and again
                return self._assemble(Grid(cells, self.problem.names, self.problem.multiples))
        except Interrupted:
            return None
        finally:
            self.log.effort += Effort(build_seconds=time.perf_counter() - start)

    def _assemble(self, grid: Grid) -> Any:
        """The formulation's model, held against what was read, with all the rest added."""
        formulation, additions = self.options.model, self.problem.request.additions
        model = build_checked(formulation, self._as_posed, grid)
        what, links = formulation.title, formulation.links
        reading = Reader(model, self._as_posed, what, links, formulation.is_as_shipped).read()
        offered = picks_of(grid) if formulation.edits or reading.parts else frozenset()
        if found := difference(formulation.edits, reading.parts, offered):
            self.log.differences.append(found)
            return None

        to_add = [each for each in additions if each not in formulation.edits]
        for edit in formulation.edits:
            if edit not in additions:  # to see what a limit costs, it is left out of the request
                undo(model, edit.name)
            elif rows := missing_rows(edit, reading.parts.get(edit.name), offered):
                to_add.append(replace(edit, rows=tuple(rows)))
        variables = add_to_model(model, to_add, reading.variables)
        add_limits(model, self.problem)
        paths = tuple((name, variable.name) for name, variable in variables.items())
        model._origin = replace(model._origin, variables=paths)
        return model

    @property
    def _takes_a_warm_start(self) -> bool:
        """Whether a plan gives every integer variable of the model its value."""
        formulation = self.options.model
        additions = (*self.problem.request.additions, *formulation.edits)
        has_own_integers = any(v.integer for each in additions for v in each.variables.values())
        return not has_own_integers and CHOICES < formulation.links <= OUR_ROWS

    def solve_holding(
        self, model: Any, known: float, cost: float, allowed: float, warm: bool = False
    ) -> Answer:
        """Solve a model that holds a plan with the `known` objective, so its bound is no higher."""
        answer = self.solve(model, cost, allowed, warm)
        if not overshoots(self.problem, answer.bound, known):
            return answer
        if self.options.presolve and not self.log.presolve_failed:
            careful = replace(self, options=replace(self.options, presolve=False))
            answer = careful.solve(model, cost, allowed, warm)
            if not overshoots(self.problem, answer.bound, known):
                self.log.presolve_failed = True
                return answer
        if self.claim.trusts_the_model:
            raise SolverError(
                f"{self.options.solver_name} proves a bound of {answer.bound:.10g} for a model "
                f"that holds a plan of cost {known:.10g}. Try another --solver."
            )
        self.log.differences.append(unseen_edit(Dependence.REJECTS_PLANS))
        return Answer()

    def solve(self, model: Any, cost: float, allowed: float, warm: bool = False) -> Answer:
        """Solve to within `allowed` of an optimum that is about `cost`. The answer is in costs."""
        if self.clock.expired:
            return Answer()
        options, has_own_cost = self.options, self.problem.request.has_own_cost
        # The constant is left out, so that a solver's relative gap is not flattered by it.
        size = max(abs(cost - self.problem.base_cost), 1e-3 * abs(cost)) or 1.0
        if has_own_cost:
            size = max(size, self.problem.scale)
        gap = min(allowed / size, MOST_RELATIVE_GAP)
        presolve = options.presolve and not self.log.presolve_failed
        job = Job(model, self.clock, gap, options.solver_options, presolve, warm)
        answer = self._timed(job, size)

        if answer.unbounded:
            loose = f"{options.model.title} is too loose: its objective can fall without end"
            raise InputError(BY_A_VARIABLE if has_own_cost else loose)
        stopped_early = not answer.finished and self.clock.remaining >= 1
        if stopped_early and options.solver_options:
            self.log.notes.append(AT_A_LIMIT)
        if answer.finished and answer.objective is not None and not self.claim.trusts_the_model:
            require_tight(model, options.model)
        return answer

    def _timed(self, job: Job, size: float) -> Answer:
        """Logs the model's size and time. All but the solver's own time counts as building."""
        start = time.perf_counter()
        self.log.effort += counts(job.model, self.options.measure)
        counted = time.perf_counter()
        answer = self._handed_over(job, size)
        total = time.perf_counter() - counted
        solving = total if answer.seconds is None else answer.seconds
        self.log.effort += Effort(
            build_seconds=total - solving,
            solve_seconds=solving,
            read_seconds=counted - start,
            nodes=answer.nodes,
        )
        return answer

    def _handed_over(self, job: Job, size: float) -> Answer:
        """The solver gets the model without its units, and its answer gets them back."""
        backend = find_backend(self.options.solver_name)
        try:
            with (
                scaled(job.model, size, self.row_size) as scale,
                standard_error() if self.options.log else nullcontext() as log,
            ):
                if not scale.possible:
                    return Answer(bound=math.inf, finished=True)
                job = replace(job, log=log, unit=scale.unit, seed=self.options.seed)
                answer = backend.solve(job)
        except Interrupted:
            return Answer()
        except (InputError, SolverError, MemoryError):
            raise
        except Exception as error:  # every solver's interface raises types of its own
            if self.clock.interrupted:
                return Answer()
            raise SolverError(f"{backend.name} failed: {printable(str(error))}") from error
        objective = None if answer.objective is None else scale.cost(answer.objective)
        return replace(answer, objective=objective, bound=scale.cost(answer.bound))
