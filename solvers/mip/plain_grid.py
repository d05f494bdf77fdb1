"""One geometric grid with no refinement, for teaching, export and benchmarks."""

import math
from dataclasses import replace
from typing import Any

from fleetcycle.results.proof import Effort, GridOptimum
from fleetcycle.solvers.claim import Bound
from fleetcycle.solvers.mip.choice import Choice, choice_in
from fleetcycle.solvers.mip.grid_layout import PlainGrid, lay_grid
from fleetcycle.solvers.mip.grid_search import close_in
from fleetcycle.solvers.mip.incumbent import Incumbent
from fleetcycle.solvers.mip.models import Mip
from fleetcycle.solvers.mip.search import verified
from fleetcycle.solvers.mip.verification import solution_of
from fleetcycle.solvers.outcome import Outcome

NEARBY = 1.1  # times the chosen cycle, and as far below it: where finer grids seek a better one
NO_PLAN_ON_GRID = "No plan lies on this grid. Other cycles or larger multiples may have one."
BROKEN_LIMIT = "The solver's values break a limit, so they are no plan."


def solve_grid(mip: Mip, points: int) -> Outcome:
    grid = lay_grid(mip, points)
    model = mip.build(grid.cells) if grid.cells else None
    if model is None:
        return Outcome(bound=grid.bound)
    return verified(mip, solve_on(mip, model, grid))


def solve_on(mip: Mip, model: Any, grid: PlainGrid, stay_on_grid: bool = False) -> Outcome:
    """Solve the model of a grid. One edited by hand must stay on it, and proves no more."""
    cost = grid.bound if grid.bound > 0 else mip.problem.typical_cost
    answer = mip.solve(model, cost, mip.options.gap_for(mip.problem.request) * cost / 2)
    mip.log.effort += Effort(solver_bound=answer.bound if math.isfinite(answer.bound) else None)

    best, objective = Incumbent.of(mip), answer.objective
    if objective is None:
        notes = (NO_PLAN_ON_GRID,) if answer.finished else ()
    else:
        choice = choice_in(model, mip.problem)
        cycle, multiples = grid.cells[choice.place].low, choice.multiples
        if best.within_limits(multiples, cycle, choice.due):
            best.keep(solution_of(mip, model, multiples, cycle, objective), multiples, choice.due)
        if not stay_on_grid:
            _seek_a_better_cycle(mip, grid, best, choice)
            if grid.bound == -math.inf:  # then the grid has only guessed where the optimum lies
                objective = min(objective, best.objective)
        notes = () if best.best else (BROKEN_LIMIT,)

    # The solver's bound holds on the grid's points, and `bound_between` for all other cycles.
    by_solver = -math.inf if stay_on_grid else min(grid.bound_between, answer.bound)
    bound_by = "solver" if by_solver > grid.bound else "prices"
    outcome = best.outcome(max(grid.bound, by_solver), bound_by)
    optimum = GridOptimum(tuple(cell.low for cell in grid.cells), objective)
    return replace(outcome, grid=optimum, notes=notes)


def _seek_a_better_cycle(mip: Mip, grid: PlainGrid, best: Incumbent, choice: Choice) -> None:
    """For the chosen multiples: by formula where the cost is known, or else on finer grids."""
    cost_is_known = grid.bound > -math.inf
    if cost_is_known:
        best.take(choice.multiples, [grid.cells[choice.place].low], choice.due)
    if not cost_is_known or mip.claim.bound is not Bound.SOLVER:
        close_in(mip, best, choice, NEARBY, only_the_cycle=True)
