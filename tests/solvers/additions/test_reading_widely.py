"""An edit is seen however it is written, and the result says how widely it was looked for."""

import itertools
import re

import brute_force
import numpy as np
import pyomo.environ as pyo
import pytest
from cases import FOUR, PAPER, log_uniform, random_case, solve_case
from edited import FORMULATIONS, edited
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.network import Arc, Port

import fleetcycle as fc
from fleetcycle.formulations import assignment
from fleetcycle.solvers.additions import shipped

FORTY = fc.mixed_fleet(40)
STYLES = ("loop", "sum", "named")


def reward(model, style, group, multiple, amount):
    offered = [pick for pick in model.CANDIDATES if pick == (group, multiple)]
    if style == "loop":
        for pick in offered:
            model.cost.expr -= amount * model.picks[pick]
    elif style == "sum":
        model.cost.expr -= sum(amount * model.picks[pick] for pick in offered)
    else:
        model.cost.expr -= amount * model.picks[group, multiple]


def rewarding(*arguments, formulation="assignment"):
    return edited(lambda model, _grid: reward(model, *arguments), formulation)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("style", STYLES)
def test_a_reward_for_a_distant_multiple(style, formulation):
    result = fc.solve(FOUR, formulation=rewarding(style, "d", 12, 120, formulation=formulation))
    assert (result.status, result.plan.multiples) == ("optimal", (2, 2, 7, 12))
    assert result.objective == pytest.approx(6996.37, abs=0.005)
    assert result.cross_check.agrees


def test_a_reward_for_a_low_multiple_in_a_large_fleet():
    usual = fc.solve(FORTY, "exact").plan
    group = FORTY.names[int(np.argmax(usual.multiples))]
    result = fc.solve(FORTY, formulation=rewarding("loop", group, 2, 1e5))
    held = fc.solve(FORTY, constraints=[lambda m: m.multiple[group] == 2])
    assert (result.status, result.objective) == ("optimal", pytest.approx(held.cost - 1e5))


def test_a_reward_for_one_step_of_the_cycle_in_a_large_fleet():
    def edit(model, grid):
        for j, point in enumerate(grid.points):
            if point.cycle == 21:
                model.cost.expr -= 5000 * model.weight[j]

    result = fc.solve(FORTY, formulation=edited(edit), constraints=[fc.CycleStep(7)])
    there = fc.solve(FORTY, "exact", constraints=[fc.CycleRange(21, 21)])
    assert (result.status, result.lower_bound, result.plan.cycle) == ("feasible", None, 21)
    assert result.objective == pytest.approx(there.cost - 5000)


@pytest.mark.parametrize(("style", "status"), [("loop", "feasible"), ("named", "optimal")])
def test_a_loop_that_may_go_on_beyond_the_reading_has_no_bound(style, status):
    steps = [fc.CycleStep(1), fc.CycleRange(high=3)]
    result = fc.solve(FOUR, formulation=rewarding(style, "d", 60, 2000), constraints=steps)
    assert (result.status, result.plan.multiples[3]) == (status, 60)
    assert (result.lower_bound is None) == ("name each pick" in str(result)) == (style == "loop")


def test_an_allowed_multiple_beyond_the_usual_ones_is_read():
    allowed = [fc.AllowedMultiples([1, 2, 150]), fc.CycleStep(1)]
    result = fc.solve(FOUR, formulation=rewarding("loop", "d", 150, 1e5), constraints=allowed)
    assert (result.status, result.plan.multiples[3]) == ("feasible", 150)


@pytest.mark.parametrize("beside_a_sum", [False, True])
def test_a_row_in_a_loop_also_binds_the_grids_that_lack_its_pick(beside_a_sum):
    def edit(model, grid):
        model.rows = pyo.ConstraintList()
        if 6 in grid.candidates["c"]:
            model.rows.add(model.picks["c", 6] == 1)
        if beside_a_sum:
            model.rows.add(sum(model.picks["a", k] for k in grid.candidates["a"] if k > 4) == 0)

    result = fc.solve(FOUR, formulation=edited(edit))
    held = fc.solve(FOUR, constraints=[lambda m: m.multiple["c"] == 6])
    assert (result.status, result.cost) == ("optimal", pytest.approx(held.cost))


@pytest.mark.parametrize("as_a_row", [False, True])
def test_a_loop_that_demands_a_point_is_refused_and_a_sum_is_obeyed(as_a_row):
    def at_21(model, grid):
        return [model.weight[j] for j, point in enumerate(grid.points) if point.cycle == 21]

    def in_a_loop(model, grid):
        for weight in at_21(model, grid):
            if as_a_row:
                model.row = pyo.Constraint(expr=weight >= 1)
            else:
                weight.fix(1)

    def as_a_sum(model, grid):
        model.row = pyo.Constraint(expr=sum(at_21(model, grid)) == 1)

    weeks = [fc.CycleStep(7)]
    with pytest.raises(fc.InputError, match=r"only on the grids that offer it.*model.cycle == 21"):
        fc.solve(FOUR, formulation=edited(in_a_loop), constraints=weeks)
    assert fc.solve(FOUR, formulation=edited(as_a_sum), constraints=weeks).plan.cycle == 21


def random_edits(rng, size):
    """Each is a way to edit a model, and what that adds to the objective of a plan."""
    group, other = map(int, rng.permutation(2))
    g, k, style = str(group + 1), int(rng.integers(1, 13)), rng.choice(STYLES)
    amount, longest = size * log_uniform(rng, 0.02, 1), float(rng.uniform(10, 60))

    def on_picks(model, row):
        """The row is written over the pick, over a sum that may be empty, or not at all."""
        offered = [model.picks[pick] for pick in model.CANDIDATES if pick == (g, k)]
        picks = {"loop": offered, "sum": [sum(offered)], "named": [model.picks[g, k]]}[style]
        for pick in picks:
            model.rows.add(row(pick))

    def barred(where):
        return np.where(where, np.inf, 0.0)

    cost = (lambda m: reward(m, style, g, k, amount), lambda t, ks: -amount * (ks[group] == k))
    rows = [
        (lambda m: on_picks(m, lambda z: z == 0), lambda t, ks: barred(ks[group] == k)),
        (lambda m: on_picks(m, lambda z: z == 1), lambda t, ks: barred(ks[group] != k)),
        (
            lambda m: on_picks(m, lambda z: m.interval[str(other + 1)] <= longest + 40 * z),
            lambda t, ks: barred(ks[other] * t > longest + 40 * (ks[group] == k) + 1e-7),
        ),
    ]
    return cost if rng.random() < 0.6 else rows[rng.integers(len(rows))]


@pytest.mark.parametrize("seed", range(24))
def test_random_rewards_and_rows_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    while len((case := random_case(rng))["vehicles"]) != 2:
        pass
    limits = {"step": 1.0} if seed % 3 else {}
    size = solve_case(case, limits, method="exact").cost
    edits = [random_edits(rng, size) for _ in range(rng.integers(1, 4))]

    def edit(model, _grid):
        model.rows = pyo.ConstraintList()
        for change, _ in edits:
            change(model)
        if not len(model.rows):
            model.del_component(model.rows)

    def objective(cycles, multiples):
        added = sum(value(cycles, multiples) for _, value in edits)
        return brute_force.cost(case, cycles, multiples) + added

    cycles, best = np.arange(1.0, 400) if limits else np.geomspace(0.2, 400, 2000), np.inf
    for multiples in map(np.array, itertools.product(range(1, 25), repeat=2)):
        fits = cycles[cycles >= brute_force.window(case, limits, multiples)[0]]
        best = min(best, objective(fits, multiples).min(initial=np.inf))

    formulation = edited(edit, list(FORMULATIONS)[seed % 2])
    result = solve_case(case, limits, formulation=formulation, time_limit=20)
    if best == np.inf:
        assert result.plan is None
        return
    there = objective(np.array(result.plan.cycle), np.array(result.plan.multiples))
    assert (result.status, result.objective) == ("optimal", pytest.approx(float(there)))
    assert result.objective <= best + 2e-6 * abs(best)


@pytest.mark.parametrize(
    ("fleet", "limits", "says"),
    [
        (PAPER, [], "multiples 1 to 100, and on 200 cycles from 1.35 to 172"),
        (PAPER, [fc.CycleStep(7)], "multiples 1 to 100, and on 200 cycles from 7 to 1400"),
        (fc.mixed_fleet(500), [], "multiples 1 to 40, and on 40 cycles"),
    ],
)
def test_the_proof_says_what_was_read(fleet, limits, says):
    result = fc.solve(fleet, formulation=assignment.build, constraints=limits)
    assert re.search(f"^Proven: .*{says}", str(result), re.M)


def test_a_time_limit_that_is_shorter_than_the_reading_still_gives_a_plan():
    build = rewarding("loop", "d", 12, 120)
    result = fc.solve(FOUR, formulation=build, time_limit=1e-4, cross_check=False)
    assert result.lower_bound <= 6996.38
    assert result.objective >= 6996.36


def test_a_formulation_that_is_as_it_shipped_needs_no_reading():
    assert {name: shipped.checksum_of(name) for name in shipped.CHECKSUMS} == shipped.CHECKSUMS
    assert "as it was read" not in str(fc.solve(PAPER, formulation="compact"))


def test_a_shipped_build_that_was_replaced_is_read(monkeypatch):
    original = assignment.build

    def build(problem, grid):
        reward(model := original(problem, grid), "loop", "d", 12, 120)
        return model

    monkeypatch.setattr(assignment, "build", build)
    assert fc.solve(FOUR).objective == pytest.approx(6996.37, abs=0.005)


@pytest.mark.parametrize("exponent", [1, 2])
def test_an_edit_inside_equation_1_is_read_like_any_other(exponent):
    def inside(model, _grid=None):
        model.equation_1.expr += 5000 * model.openings - 120 * model.picks["d", 3]

    def beside(model):
        model.cost.expr += 5000 * model.openings - 120 * model.picks["d", 3]

    fleet = FOUR.replace(wear_exponent=exponent)
    result, expected = (
        fc.solve(fleet, formulation=edited(inside)),
        fc.solve(fleet, constraints=[beside]),
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected.objective))
    with pytest.raises(fc.InputError, match=r"changes model.equation_1; add to model.cost.expr"):
        fc.solve(fleet, constraints=[inside])


def by_every_route(add):
    """The results from a function, from an edit, and from a model that is edited by hand."""
    add(model := fc.build_model(PAPER, cycles=[7, 11, 14]))
    yield fc.solve_model(model)
    yield fc.solve(PAPER, constraints=[add])
    yield fc.solve(PAPER, formulation=edited(lambda model, _grid: add(model)))


def test_a_fixed_variable_is_a_number():
    def add(model):
        model.u = pyo.Var(domain=pyo.RangeSet(2, 8, 2))
        model.u.fix(2)
        model.row = pyo.Constraint(expr=model.u * model.cycle <= 22)

    for result in by_every_route(add):
        assert (result.plan.cycle, result.cost) == pytest.approx((11, 8495.748173))


def test_a_fixed_variable_in_a_cost_and_in_a_quotient():
    def add(model):
        model.rate, model.fee = pyo.Var(initialize=4), pyo.Var(initialize=10)
        model.rate.fix()
        model.fee.fix()
        model.cost.expr += 1200 * model.frequency["1"] / model.rate + model.fee

    result = fc.solve(PAPER, constraints=[add])
    assert (result.status, result.objective) == ("optimal", pytest.approx(8496.050640 + 10))


def test_components_that_ask_nothing_of_a_plan_are_no_obstacle():
    def add(model):
        model.port, model.time = Port(), ContinuousSet(bounds=(0, 1))
        model.f, model.no_rules = pyo.ExternalFunction(abs), pyo.LogicalConstraintList()
        model.row = pyo.Constraint(expr=model.cycle <= 11)

    for result in by_every_route(add):
        assert result.cost == pytest.approx(8495.748173)


def an_arc(model):
    model.x, model.y = pyo.Var(), pyo.Var()
    model.one, model.other = Port(initialize={"v": model.x}), Port(initialize={"v": model.y})
    model.arc = Arc(ports=(model.one, model.other))


def a_derivative(model):
    model.time = ContinuousSet(bounds=(0, 1))
    model.x = pyo.Var(model.time)
    model.slope = DerivativeVar(model.x)
    model.row = pyo.Constraint(expr=model.cycle <= model.slope[0])


@pytest.mark.parametrize(("add", "says"), [(an_arc, "Arc"), (a_derivative, "DerivativeVar")])
def test_those_that_would_be_dropped_are_still_refused(add, says):
    with pytest.raises(fc.InputError, match=f"{says}, which would not reach the solver"):
        fc.solve(PAPER, constraints=[add])


@pytest.mark.parametrize(
    ("ask", "cure"),
    [
        (lambda m: [m.picks[g, k] == 0 for g, k in m.CANDIDATES], r"range\(1, 13\)"),
        (lambda m: [m.picks[g, k] == 0 for g, k in m.picks], "Name each pick"),
        (lambda m: sum(m.picks.values()) <= 3, "Name each pick"),
        (lambda m: sum(m.picks["1", :]) <= 3, "Name each pick"),
        (lambda m: ("1", 2) in m.picks, "Name each pick"),
        (lambda m: m.weight[0] == 0, "model.weight.*over model.cycle"),
    ],
)
def test_a_function_that_asks_for_a_grid_is_told_how_to_do_without(ask, cure):
    with pytest.raises(fc.InputError, match=rf"line \d+: only a grid has.*{cure}"):
        fc.solve(PAPER, constraints=[ask])
