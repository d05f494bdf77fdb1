"""The exact method under users' rows and costs, against brute force and worked values."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import PAPER, random_case, random_limits, solve_case
from curved_cases import curved_case
from edited import edited
from own_terms import scan
from random_additions import random_additions

import fleetcycle as fc
from fleetcycle.problem.additions import Addition, Variable

WORK = dict(zip(PAPER.names, PAPER.vehicles * PAPER.service_time, strict=True))


def bays_used(model):
    return sum(WORK[g] * model.frequency[g] for g in model.GROUPS)


def exact(*constraints, fleet=PAPER):
    return fc.solve(fleet, "exact", constraints=constraints)


def random_problem(seed):
    rng = np.random.default_rng(seed)
    while True:
        case = random_case(rng) if seed % 3 else curved_case(rng)
        limits = {} if seed % 2 else random_limits(rng, case)
        if usual := solve_case(case, limits, method="exact").plan:
            return case, limits, *random_additions(rng, usual)


@pytest.mark.parametrize("seed", [*range(300, 360), 802, 860])
def test_random_additions_match_brute_force(seed):
    case, limits, additions, value = random_problem(seed)
    result = solve_case(case, limits, own=[additions], method="exact")
    best, plan = scan(case, limits, value), result.plan
    if plan is None:
        assert (result.status, best) == ("infeasible", np.inf)
        return
    there = result.cost + value(plan.cycle, plan.multiples, 1e-10)
    assert (result.status, result.objective) == ("optimal", pytest.approx(there, rel=1e-8))
    assert result.objective <= best + 1e-9 * abs(best)


@pytest.mark.parametrize("price", [5, 60, 400])
def test_several_services_and_extra_capacity_match_brute_force(price):
    costs, times = np.array([520, 192, 198, 700]), np.array([1, 0.6, 0.8, 1])
    vehicles, growth = np.array([10, 24, 10, 24]), np.array([0.5, 2, 3, 0.35])
    fleet = fc.Fleet(
        setup_cost=800,
        names=["Buses", "Vans", "Buses", "Vans"],
        services=["B", "A", "A", "B"],
        vehicles=vehicles,
        operating_cost=0,
        utilization=1,
        service_cost=costs,
        service_time=times,
        cost_growth=growth,
    )

    def late_fee(model):
        model.weeks = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.cost.expr += price * model.weeks - 25 * model.picks["Vans/B", 6]
        return model.interval["Buses/B"] <= 21 + 7 * model.weeks

    lists = np.array(list(itertools.product(range(1, 10), repeat=4)))
    k = lists[(lists[:, 0] % lists[:, 2] == 0) & (lists[:, 3] % lists[:, 1] == 0)][:, None]
    cycles = np.arange(1, 41)
    t = k * cycles[:, None]
    more, longer = (x - [x[2], 0, 0, x[1]] for x in (costs, times))
    totals = 800 / cycles + (vehicles * (more + growth * (t - times) ** 2 / 2) / t).sum(axis=-1)
    totals += 90 * ((vehicles * longer / t).sum(axis=-1) - 1.5).clip(min=0)
    totals += price * np.ceil((t[..., 0] - 21) / 7).clip(min=0) - 25 * (k[..., 3] == 6)

    result = exact(late_fee, fc.Bays(1.5, extra_price=90), fc.CycleStep(1), fleet=fleet)
    assert (result.status, result.objective) == ("optimal", pytest.approx(totals.min(), rel=1e-12))


@pytest.mark.parametrize("groups", [5, 8, 20])
def test_overtime_of_ones_own_is_extra_capacity(groups):
    fleet = fc.mixed_fleet(groups, 3)
    work = fleet.vehicles * fleet.service_time
    limit = 0.6 * float(work @ (1 / exact(fleet=fleet).plan.intervals))

    def overtime(model):
        model.over = pyo.Var(domain=pyo.NonNegativeReals)
        model.cost.expr += 150 * model.over
        used = sum(w * model.frequency[g] for g, w in zip(model.GROUPS, work, strict=True))
        return used <= limit + model.over

    own = exact(overtime, fleet=fleet)
    built_in = exact(fc.Bays(limit, extra_price=150), fleet=fleet)
    assert (own.status, own.objective) == ("optimal", pytest.approx(built_in.objective, rel=1e-11))
    assert own.variables["over"] == pytest.approx(built_in.limits[0].extra)


def test_an_equation_is_met_at_its_root():
    result = exact(lambda model: model.interval["1"] + model.interval["3"] == 50)
    assert result.status == "optimal"
    assert result.plan.intervals[[0, 2]].sum() == pytest.approx(50, rel=1e-13)
    lists = [(a, 1, c, d, 1) for a, c, d in itertools.product(range(1, 5), repeat=3)]
    assert result.cost == pytest.approx(
        min(fc.evaluate(PAPER, 50 / (k[0] + k[2]), k).cost for k in lists)
    )


def test_a_reward_may_lead_far_beyond_the_usual_cycles_and_multiples():
    def far(model):
        model.cost.expr -= 40_000 * model.picks["3", 150]

    def slow(model):
        return model.cycle >= 900

    assert exact(far).plan.multiples[2] == 150
    assert exact(slow).plan.cycle == pytest.approx(900)


def test_variables_that_play_no_part_keep_their_bounds():
    variables = {"count": Variable(2.5, np.inf, True), "amount": Variable(-np.inf, -1, False)}
    assert exact(Addition("idle", variables=variables)).variables == {"count": 3, "amount": -1}


@pytest.mark.parametrize(
    "rows",
    [
        lambda m: [m.cycle >= 30, m.interval["1"] <= 20],
        lambda m: [m.picks["1", 2] == 1, m.picks["1", 3] == 1],
        lambda m: [bays_used(m) <= 1, *(m.interval[g] <= 20 for g in m.GROUPS)],
        lambda m: m.frequency["2"] <= 0,
        lambda m: 2 * m.multiple["4"] == 5,
    ],
)
def test_rows_that_no_plan_meets_are_proven_so(rows):
    assert exact(rows).status == "infeasible"


def test_an_edit_is_taken_like_a_function():
    def edit(model, _grid):
        model.bays = pyo.Constraint(expr=bays_used(model) <= 3)

    result = fc.solve(PAPER, "exact", formulation=edited(edit))
    assert (result.status, result.cost) == ("optimal", pytest.approx(exact(fc.Bays(3)).cost))


def endless_variable(model):
    model.gain = pyo.Var()
    model.cost.expr -= model.gain


def endless_interval(model):
    model.cost.expr -= 1e4 * model.interval["1"]


def tangled(model):
    rng = np.random.default_rng(0)
    model.x = pyo.Var(range(12), bounds=(0, 1))
    return [
        sum(rng.normal() * x for x in model.x.values()) <= model.cycle + row for row in range(30)
    ]


@pytest.mark.parametrize(
    ("constraint", "reason"),
    [
        (endless_variable, 'no least value, since "gain" can lower it'),
        (endless_interval, "no end to the plans.* max_interval"),
        (tangled, 'too many rows tie your continuous variables "x'),
    ],
)
def test_it_says_what_it_cannot_take(constraint, reason):
    with pytest.raises(fc.InputError, match=f"exact is not applicable: .*{reason}"):
        exact(constraint)


def test_it_refuses_an_edit_that_depends_on_the_grid():
    def edit(model, _grid):
        model.not_first = pyo.Constraint(expr=model.weight[0] == 0)

    with pytest.raises(fc.InputError, match='cannot see all of "not_first"'):
        fc.solve(PAPER, "exact", formulation=edited(edit))
