"""The assignment formulation: large, with a tight relaxation.

    minimise    S·Σ_j w_j/T_j + Σ_ijk (A_i/(k·T_j) + B_i·k·T_j)·x_ijk + constant
    subject to  Σ_j w_j = 1                  one cycle T_j
                Σ_k z_ik = 1                 one multiple for each group
                Σ_k x_ijk = w_j
                Σ_j x_ijk = z_ik             so that x_ijk = w_j·z_ik

Run it on the paper's fleet, or on your own:  python formulations/assignment.py [FLEET ...]
"""

import pyomo.environ as pyo

from fleetcycle.formulations.choices import (
    Linear,
    Model,
    Relation,
    choose_cycle,
    choose_multiples,
    minimise_cost,
)
from fleetcycle.formulations.grid import Grid
from fleetcycle.problem.problem import Problem


def build(problem: Problem, grid: Grid) -> Model:
    model = pyo.ConcreteModel("assignment")
    choose_cycle(model, grid)
    choose_multiples(model, grid)

    # The pairs (j, k) that are open to each group, and the points at which it may pick k.
    pairs = {
        g: [(j, k) for j, candidates in enumerate(grid.candidates_at) for k in candidates[g]]
        for g in model.GROUPS
    }
    points: dict[tuple[str, int], list[int]] = {candidate: [] for candidate in model.CANDIDATES}
    for g in model.GROUPS:
        for j, k in pairs[g]:
            points[g, k].append(j)

    model.PAIRS = pyo.Set(initialize=[(g, j, k) for g in model.GROUPS for j, k in pairs[g]])
    model.assigned = pyo.Var(model.PAIRS, bounds=(0, 1))

    @model.Constraint(model.GROUPS, model.POINTS)
    def follows_cycle(m: Model, g: str, j: int) -> Relation:
        return pyo.quicksum(m.assigned[g, j, k] for k in grid.candidates_at[j][g]) == m.weight[j]

    @model.Constraint(model.CANDIDATES)
    def follows_multiple(m: Model, g: str, k: int) -> Relation:
        return pyo.quicksum(m.assigned[g, j, k] for j in points[g, k]) == m.picks[g, k]

    @model.Expression(model.GROUPS)
    def interval(m: Model, g: str) -> Linear:
        return pyo.quicksum(k * grid.points[j].cycle * m.assigned[g, j, k] for j, k in pairs[g])

    @model.Expression(model.GROUPS)
    def frequency(m: Model, g: str) -> Linear:
        return pyo.quicksum(grid.points[j].inverse / k * m.assigned[g, j, k] for j, k in pairs[g])

    minimise_cost(model, problem)
    return model


if __name__ == "__main__":
    from fleetcycle.cli.script import run_script

    run_script("assignment", build)
