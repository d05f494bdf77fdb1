"""Users' own rows, against a dense scan of the cycle for every list of multiples."""

import itertools

import brute_force
import numpy as np
import pyomo.environ as pyo
import pytest
from cases import PAPER, random_case

import fleetcycle as fc

FORMULATIONS = ["assignment", "compact"]


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    ("rule", "same_as"),
    [
        (lambda m: m.cycle <= 3, fc.CycleRange(high=3)),
        (lambda m: m.cycle >= 40, fc.CycleRange(low=40)),
        (lambda m: m.cycle <= 0.2, fc.CycleRange(high=0.2)),
        (
            lambda m: m.frequency["1"] * 9 + m.frequency["3"] <= 0.1,
            fc.Resource("r", [0.9, 0, 1 / 30, 0, 0], 0.1),
        ),
        (lambda m: (m.cycle >= 5, m.cycle <= 9), fc.CycleRange(5, 9)),
        (lambda m: [m.multiple[g] == 2 for g in m.GROUPS], fc.AllowedMultiples([2])),
    ],
)
def test_a_row_gives_the_same_optimum_as_the_built_in_limit(formulation, rule, same_as):
    result = fc.solve(PAPER, constraints=[rule], formulation=formulation)
    expected = fc.solve(PAPER, "exact", constraints=[same_as])
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected.cost, rel=1e-6))
    assert result.lower_bound <= expected.cost * (1 + 1e-9)
    assert (result.cross_check.agrees, result.limits[0].binding) == (True, True)


def test_two_groups_tied_to_one_interval(solver):
    def tied(model):
        model.tied = pyo.Constraint(expr=model.interval["1"] == model.interval["3"])

    result = fc.solve(PAPER, constraints=[tied], solver=solver)
    assert (result.status, result.cost) == ("optimal", pytest.approx(8498.654586))


def random_row(rng, groups):
    """A row over two or three expressions, as a function of T and k that also suits the model."""
    sizes = {"cycle": 15, "interval": 25, "frequency": 0.04, "multiple": 2}
    kinds = rng.choice(list(sizes), rng.integers(2, 4))
    terms = [(kind, rng.integers(groups), rng.normal() / sizes[kind]) for kind in kinds]
    return terms, rng.normal()


def row_value(terms, cycle, multiples):
    def value(kind, k):
        return {"cycle": cycle, "interval": k * cycle, "frequency": 1 / (k * cycle), "multiple": k}[
            kind
        ]

    return sum(factor * value(kind, multiples[i]) for kind, i, factor in terms)


def as_rule(terms, limit, through_variable):
    def rule(m):
        body = sum(
            factor * (m.cycle if kind == "cycle" else m.component(kind)[str(i + 1)])
            for kind, i, factor in terms
        )
        if not through_variable:
            return body <= limit
        m.spare = pyo.Var(bounds=(0, None))
        return body + m.spare == limit

    return rule


def check_random_row(seed, **options):
    rng = np.random.default_rng(seed)
    case = random_case(rng)
    terms, limit = random_row(rng, len(case["vehicles"]))
    cycles, best = np.geomspace(0.3, 500, 3000), np.inf
    for multiples in itertools.product(range(1, 7), repeat=len(case["vehicles"])):
        fits = cycles >= brute_force.window(case, {}, np.array(multiples))[0]
        fits &= row_value(terms, cycles, multiples) <= limit
        best = min(best, brute_force.cost(case, cycles[fits], multiples).min(initial=np.inf))
    rule = as_rule(terms, limit, through_variable=seed % 3 == 0)
    result = fc.solve(
        fc.Fleet(**case), constraints=[rule], formulation=FORMULATIONS[seed % 2], **options
    )
    if best < np.inf:
        assert result.status == "optimal"
        assert result.lower_bound <= best * (1 + 1e-9)
    if result.plan:
        assert row_value(terms, result.plan.cycle, result.plan.multiples) <= limit + 1e-8
    return best


def test_random_rows_hold_and_keep_the_bound_valid():
    assert np.isfinite([check_random_row(seed, time_limit=20) for seed in range(16)]).sum() >= 10


def test_a_variable_of_the_users_own(solver):
    def either_weekly_or_monthly(m):
        m.long = pyo.Var(domain=pyo.Binary)
        m.short_side = pyo.Constraint(expr=m.cycle <= 7 + 100 * m.long)
        m.long_side = pyo.Constraint(expr=m.cycle >= 28 * m.long)

    result = fc.solve(PAPER, constraints=[either_weekly_or_monthly], solver=solver)
    expected = fc.solve(PAPER, "exact", constraints=[fc.CycleRange(high=7)])
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected.cost))


def test_own_rows_combine_with_steps_and_peaks():
    limits = [fc.PeakBays(3), fc.CycleStep(1), lambda m: m.interval["2"] >= m.interval["3"] + 1]
    result = fc.solve(PAPER, constraints=limits)
    assert (result.status, result.plan.cycle % 1) == ("optimal", 0)
    assert result.plan.intervals[1] >= result.plan.intervals[2] + 1


@pytest.mark.parametrize(
    "rule",
    [
        lambda m: [m.cycle >= 9, m.cycle <= 8],
        lambda m: m.interval["1"] + m.interval["2"] <= 1,
        lambda m: m.multiple["1"] == 1.5,
        lambda m: m.interval["1"] <= m.cycle - 1,
    ],
)
def test_rows_that_cannot_hold_are_infeasible(rule):
    assert fc.solve(PAPER, constraints=[rule]).status == "infeasible"


def test_infeasible_is_not_said_without_a_proof():
    def two_whole_multiples_that_differ_by_a_half(m):
        return m.interval["1"] - m.interval["2"] == 0.5 * m.cycle

    result = fc.solve(PAPER, constraints=[two_whole_multiples_that_differ_by_a_half], time_limit=1)
    assert (result.status, result.plan) == ("unknown", None)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda m: m.cycle * m.multiple["1"] <= 9, "is nonlinear"),
        (lambda m: 1 / m.cycle <= 9, "is nonlinear"),
        (lambda m: m.interval["lorries"] <= 9, "lorries"),
        (lambda m: m.add_component("aim", pyo.Objective(expr=m.cycle)), "Objective"),
    ],
)
def test_a_row_that_cannot_be_used_is_explained(rule, message, capfd):
    with pytest.raises(fc.InputError, match=message):
        fc.solve(PAPER, constraints=[rule])
    assert capfd.readouterr() == ("", "")


def test_a_function_that_adds_nothing_gets_a_warning():
    assert "added no row" in fc.solve(PAPER, constraints=[lambda m: None]).warnings[0]


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_build_edit_solve(solver, formulation):
    model = fc.build_model(PAPER, cycles=[7, 10, 14, 21], formulation=formulation)
    assert fc.solve_model(model, solver=solver).cost == pytest.approx(8481.117779)
    model.soon = pyo.Constraint(expr=model.interval["3"] <= 20)
    result = fc.solve_model(model.clone(), solver=solver)
    best = min(
        plan.cost
        for cycle in (7, 10, 14)
        for multiples in itertools.product((1, 2, 3), repeat=5)
        if (plan := fc.evaluate(PAPER, cycle, multiples)).intervals[2] <= 20
    )
    assert (result.cost, result.grid.objective) == pytest.approx((best, best))
    assert result.status == "feasible"
    assert result.lower_bound <= 8472.718179
    model.never = pyo.Constraint(expr=model.cycle <= 3)
    assert fc.solve_model(model, solver=solver).status == "unknown"
    model.curved = pyo.Constraint(expr=model.cycle**2 <= 3)
    with pytest.raises(fc.InputError, match="nonlinear"):
        fc.solve_model(model, solver=solver)
