"""An edit to a formulation is obeyed. The answers for the paper's fleet are by brute force."""

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import PAPER, THREE_GROUPS
from curved_cases import MIXED_WEAR
from edited import BAYS, FORMULATIONS, edited, edited_copy

import fleetcycle as fc

CAP = 'model.cap = pyo.Constraint(expr=model.interval["3"] <= 25.56)'
TIED = 'model.tied = pyo.Constraint(expr=model.multiple["3"] == model.multiple["1"])'
NO_TWOS = "model.no_twos = pyo.Constraint(model.GROUPS, rule=lambda m, g: m.picks[g, 2] == 0)"
CHARGE = 'model.cost.expr += 300 * model.frequency["1"]'
BONUS = 'model.cost.expr -= 3000 * model.frequency["3"]'
ROWS = {
    BAYS: (14.666667, (1, 1, 2, 1, 1), 8491.940880),
    CAP: (12.78, (1, 1, 2, 1, 1), 8472.718294),
    TIED: (14.988809, (1, 1, 1, 1, 1), 8498.654586),
    NO_TWOS: (14.988809, (1, 1, 1, 1, 1), 8498.654586),
}
OBJECTIVES = {
    CHARGE: (12.930932, (1, 1, 2, 1, 1), 8496.050640),
    BONUS: (13.454229, (1, 1, 1, 1, 1), 8287.706651),
}
NAMES = {BAYS: "bays", CAP: "cap", TIED: "tied", NO_TWOS: "picks", CHARGE: "charge", BONUS: "bonus"}


@pytest.fixture
def solve(tmp_path):
    def run(*lines, fleet=PAPER, base="assignment", **options):
        path = edited_copy(tmp_path / "mine.py", *lines, formulation=base)
        return fc.solve(fleet, formulation=path, **options)

    return run


def assert_is(result, cycle, multiples, objective):
    assert (result.plan.multiples, result.objective) == (
        multiples,
        pytest.approx(objective, rel=1e-6),
    )
    assert result.plan.cycle == pytest.approx(cycle, rel=1e-3)


@pytest.mark.parametrize("base", FORMULATIONS)
@pytest.mark.parametrize("row", ROWS, ids=NAMES.get)
def test_an_added_row_holds_with_the_proof_kept(solve, base, row):
    result = solve(row, base=base)
    assert_is(result, *ROWS[row])
    assert (result.status, result.cross_check.agrees) == ("optimal", True)
    assert result.lower_bound <= ROWS[row][2] + 1e-6


@pytest.mark.parametrize(
    ("base", "change"), [("assignment", CHARGE), ("compact", BONUS)], ids=NAMES.get
)
def test_a_changed_objective_keeps_the_proof(solve, base, change):
    result = solve(change, base=base)
    assert_is(result, *OBJECTIVES[change])
    assert (result.status, result.grid.objective) == ("optimal", result.objective)
    assert result.lower_bound <= OBJECTIVES[change][2] + 1e-6
    assert result.cost == fc.evaluate(PAPER, result.plan.cycle, result.plan.multiples).cost
    assert f"a cost of {result.objective:.2f} per day: {result.cost:.2f} for the" in str(result)


@pytest.mark.parametrize("edit", [BAYS, NO_TWOS, BONUS], ids=NAMES.get)
def test_every_solver(solve, solver, edit):
    cycle, multiples, objective = (ROWS | OBJECTIVES)[edit]
    result = solve(edit, solver=solver, constraints=[fc.CycleRange(cycle - 0.03, cycle + 0.05)])
    assert_is(result, cycle, multiples, objective)


@pytest.mark.parametrize("edit", [*ROWS, BONUS], ids=NAMES.get)
def test_the_plain_grid(solve, edit):
    near = [fc.CycleRange(12, 16)] if edit == BONUS else []
    assert_is(solve(edit, grid_points=20, constraints=near), *(ROWS | OBJECTIVES)[edit])


@pytest.mark.parametrize("base", FORMULATIONS)
def test_a_comment_is_no_edit(solve, base):
    result = solve("pass  # as it was", base=base)
    assert (result.status, result.cross_check.agrees, result.limits) == ("optimal", True, ())


@pytest.mark.parametrize(
    ("row", "limit"),
    [
        ("model.cycle >= 300", fc.CycleRange(low=300)),
        ("model.cycle <= 0.3", fc.CycleRange(high=0.3)),
        ("model.openings <= 1 / 90", fc.CycleRange(low=90)),
        ("sum(model.picks[g, 17] for g in model.GROUPS) == 5", fc.AllowedMultiples([17])),
        ('model.cycle + 0.5 * model.picks["1", 2] >= 200', fc.CycleRange(low=200)),
    ],
)
def test_a_row_that_pushes_the_plan_far_away(solve, row, limit):
    result = solve(f"model.far = pyo.Constraint(expr={row})")
    expected = fc.solve(PAPER, "exact", constraints=[limit]).cost
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=1e-6))


@pytest.mark.parametrize("multiple", [3, 60])
def test_a_fixed_pick(solve, multiple):
    result = solve(f'model.picks["2", {multiple}].fix(1)')
    expected = fc.solve(PAPER, constraints=[lambda m: m.multiple["2"] == multiple]).cost
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=1e-6))


def test_a_row_that_takes_its_picks_from_the_grid(solve):
    """Small grids show it as picks["2", 1] >= 1, which would force another plan."""
    picks = 'sum(model.picks["2", k] for k in grid.candidates["2"] if k in (1, 150))'
    limits = [fc.CycleRange(0.1, 0.1)]
    result = solve(f"model.either = pyo.Constraint(expr={picks} >= 1)", constraints=limits)
    assert (result.status, result.plan.multiples[1]) == ("optimal", 150)


def test_rows_over_a_variable_of_the_users_own(solve):
    result = solve(
        "model.long = pyo.Var(domain=pyo.Binary)",
        "model.short_side = pyo.Constraint(expr=model.cycle <= 7 + 100 * model.long)",
        "model.long_side = pyo.Constraint(expr=model.cycle >= 28 * model.long)",
    )
    expected = fc.solve(PAPER, "exact", constraints=[fc.CycleRange(high=7)]).cost
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=1e-6))


def test_a_row_with_coefficients_from_the_grid_keeps_only_the_priced_bound(solve):
    squares = "sum(p.cycle**2 * model.weight[j] for j, p in enumerate(grid.points))"
    result = solve(
        f"model.square = pyo.Constraint(expr={squares} <= 100)", constraints=[fc.CycleRange(6, 13)]
    )
    expected = fc.solve(PAPER, "exact", constraints=[fc.CycleRange(high=10)]).cost
    assert (result.status, result.search.bound_by) == ("feasible", "prices")
    assert result.plan.cycle <= 10 * (1 + 1e-9)
    assert result.lower_bound <= expected <= result.cost * (1 + 1e-9) <= expected * (1 + 1e-4)
    assert "depends on the grid" in str(result)


def test_a_changed_objective_where_one_group_must_make_all_the_room(solve):
    fleet = fc.Fleet(
        setup_cost=200,
        vehicles=[30, 20],
        operating_cost=30,
        cost_growth=[40, 1],
        service_cost=160,
        service_time=[1, 2],
        utilization=0.9,
        max_interval=[np.inf, 20],
    )
    limits = [fc.Bays(2.2), fc.CycleRange(4, 6)]
    openings = "sum(model.weight[j] * p.inverse for j, p in enumerate(grid.points))"
    result = solve(f"model.cost.expr += 50 * {openings}", fleet=fleet, constraints=limits)
    expected = fc.solve(fleet.replace(setup_cost=250), "exact", constraints=limits)
    assert result.grid.objective == pytest.approx(expected.cost, rel=1e-4)


@pytest.mark.parametrize(
    "row",
    [
        "model.cycle <= -1",
        'model.interval["1"] + model.interval["2"] <= 1',
        'model.picks["1", 1] + model.picks["1", 2] >= 2',
        "sum(model.picks[g, k] for g, k in model.CANDIDATES) >= 7",
    ],
)
def test_a_row_that_nothing_can_meet(solve, row):
    few = [fc.AllowedMultiples([1, 2, 3])] if "CANDIDATES" in row else []
    result = solve(f"model.never = pyo.Constraint(expr={row})", constraints=few)
    assert (result.plan, result.stopped) == (None, None)
    assert result.status in ("infeasible", "unknown")
    assert "never" in str(result)


def test_a_bonus_for_a_multiple_far_from_the_usual_optimum(solve):
    result = solve('model.cost.expr -= 3000 * model.picks["1", 9]', constraints=[fc.CycleStep(3)])
    held = fc.solve(PAPER, constraints=[lambda m: m.multiple["1"] == 9, fc.CycleStep(3)])
    assert_is(result, held.plan.cycle, held.plan.multiples, held.cost - 3000)


def test_an_edit_beside_limits_and_curved_wear(solve):
    limits = [fc.Bays(2), fc.CycleStep(7)]
    result = solve(NO_TWOS, fleet=MIXED_WEAR, constraints=limits)
    others = fc.AllowedMultiples([1, *range(3, 30)])
    expected = fc.solve(MIXED_WEAR, "exact", constraints=[*limits, others]).cost
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=1e-6))


def test_an_edit_beside_a_peak_limit(solve):
    options = {"constraints": [fc.PeakVehicles(5)], "horizon": 6}
    result = solve(NO_TWOS, fleet=THREE_GROUPS, **options)
    options["constraints"].append(fc.AllowedMultiples([1, 3, 6]))
    expected = fc.solve(THREE_GROUPS, **options).cost
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=1e-4))


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ('model.row = pyo.Constraint(expr=model.interval["bus"] <= 3)', r"mine.py, line \d+.*bus"),
        ("1 / 0", r"mine.py, line \d+: ZeroDivisionError"),
        ("model.row = (", r"mine.py, line \d+: SyntaxError"),
        ("model.del_component(model.frequency)", r"mine.py. lacks model.frequency"),
        ("model.follows_multiple.deactivate()", r"mine.py. is too loose"),
        ("model.follows_cycle.deactivate()", r"mine.py. is too loose"),
        ("model.row = pyo.Constraint(expr=model.cycle**2 <= 3)", r"row row is nonlinear"),
        ("model.cost.deactivate()", r"0 active objectives"),
    ],
)
def test_a_wrong_formulation_is_named_as_the_cause(solve, line, says):
    with pytest.raises(fc.InputError, match=says):
        solve(line)


def test_the_exact_method_answers_for_an_edit_and_no_heuristic_does(tmp_path):
    path = edited_copy(tmp_path / "mine.py", CAP)
    study = fc.compare(PAPER, formulation=path)
    assert [result.method for result in study.results] == ["mip", "exact"]
    assert len(study.not_applicable) == 3
    alone = fc.solve(PAPER, "exact", formulation=path)
    assert_is(alone, *ROWS[CAP])
    assert (alone.status, alone.warnings, "as it was read" in str(alone)) == ("optimal", (), True)
    with pytest.raises(fc.InputError, match="cannot see the edits"):
        fc.solve(PAPER, "multistart", formulation=path)


def test_the_exact_method_does_not_answer_for_an_edit_that_only_its_plan_shows():
    def edit(model, grid):
        if grid.low == grid.high == 14:
            model.not_14 = pyo.Constraint(expr=model.cycle <= 7)

    with pytest.raises(fc.InputError, match="cannot see the edits"):
        fc.solve(PAPER, "exact", formulation=edited(edit), constraints=[fc.CycleStep(7)])


@pytest.mark.parametrize("edit", [CAP, NO_TWOS, BONUS], ids=NAMES.get)
def test_a_saved_plan_names_the_edit(solve, edit, tmp_path):
    result = solve(edit, constraints=[fc.CycleRange(12, 13)])
    fc.save_plan(result, tmp_path / "plan.json")
    assert '"kind": "own"' in (tmp_path / "plan.json").read_text()
    assert fc.load_plan(tmp_path / "plan.json").search == result.search


def test_a_function_may_be_the_formulation():
    def tie(model, _grid):
        model.tied = pyo.Constraint(expr=model.multiple["3"] == model.multiple["1"])

    assert_is(fc.solve(PAPER, formulation=edited(tie)), *ROWS[TIED])


def test_a_model_edited_by_hand():
    model = fc.build_model(PAPER, cycles=np.linspace(12, 15, 31))
    assert fc.solve_model(model).limits == ()
    model.cost.expr -= 3000 * model.frequency["3"]
    result = fc.solve_model(model)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.grid.objective == pytest.approx(OBJECTIVES[BONUS][2], rel=1e-5)


def test_a_linear_cost_written_from_the_columns_is_refused_for_curved_wear(solve):
    linear = (
        "model.cost.expr = problem.setup * model.openings + sum(200 * model.frequency[g] "
        "+ b / 2 * model.interval[g] for g, b in zip(model.GROUPS, problem.fleet.cost_growth))"
    )
    with pytest.raises(
        fc.InputError, match='but not wear_exponent, so it takes the wear of group "1"'
    ):
        solve(linear, fleet=MIXED_WEAR)
