"""Seeded random rows and costs, against a dense scan of the cycle for every list of multiples."""

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import log_uniform, random_case, random_limits, solve_case
from curved_cases import curved_case
from edited import FORMULATIONS, edited
from own_terms import in_model, in_plan, random_terms, scan

import fleetcycle as fc
from fleetcycle.solvers.mip import cells


def solve(case, limits, edit, seed):
    """As an edit or as a constraint function, on either formulation."""
    formulation = list(FORMULATIONS)[seed % 2]
    if seed % 5 < 3:
        return solve_case(case, limits, formulation=edited(edit, formulation))
    return solve_case(case, limits, own=[lambda model: edit(model, None)], formulation=formulation)


def random_problem(seed):
    rng = np.random.default_rng(seed)
    while True:
        case = random_case(rng) if seed % 4 else curved_case(rng)
        limits = {} if seed % 3 else random_limits(rng, case)
        if usual := solve_case(case, limits, method="exact").plan:
            return rng, case, limits, usual


def assert_least(result, case, limits, value):
    best, plan = scan(case, limits, value), result.plan
    if plan is None:
        assert best == np.inf
        return
    there = result.cost + value(plan.cycle, plan.multiples, 1e-8)
    assert (result.status, result.objective) == ("optimal", pytest.approx(there, rel=2e-6))
    assert result.lower_bound <= best + 1e-9 * abs(best)


@pytest.mark.parametrize("seed", range(14))
def test_a_random_row(seed):
    rng = np.random.default_rng(seed)
    case = random_case(rng)
    terms = random_terms(rng, len(case["vehicles"]))
    # The row cuts off the usual optimum, and some other plan meets it.
    usual = fc.solve(fc.Fleet(**case), "exact").plan
    other = max(usual.cycle, 3) * rng.uniform(1.1, 3), rng.integers(1, 5, len(usual.multiples))
    here, limit = in_plan(terms, usual.cycle, usual.multiples), in_plan(terms, *other)
    sign = 1 if limit <= here else -1

    def edit(model, _grid):
        model.row = pyo.Constraint(expr=sign * in_model(terms, model) <= sign * limit)

    def barrier(cycles, multiples, slack=0):
        meets = sign * in_plan(terms, cycles, multiples) <= sign * limit + slack
        return np.where(meets, 0, np.inf)

    assert_least(solve(case, {}, edit, seed), case, {}, barrier)


@pytest.mark.parametrize("seed", range(16))
def test_a_random_cost(seed):
    """Rewards are for what is bounded: a pick, a frequency, or a cycle that wear outgrows."""
    rng, case, limits, usual = random_problem(seed)
    size = usual.cost * log_uniform(rng, 0.02, 1)
    terms = [
        (kind, i, named, size * (factor if kind in ("picks", "frequency") else abs(factor)))
        for kind, i, named, factor in random_terms(rng, len(case["vehicles"]))
    ]
    if any(kind == "frequency" and factor < 0 for kind, _, _, factor in terms):
        case["min_interval"] = np.minimum(2, case.get("max_interval", 2))

    def edit(model, _grid):
        model.cost.expr += in_model(terms, model)

    result = solve(case, limits, edit, seed)
    assert_least(result, case, limits, lambda t, k, _=0: in_plan(terms, t, k))


@pytest.mark.parametrize("seed", range(16))
def test_a_random_row_that_may_be_passed_at_a_price(seed):
    rng, case, limits, usual = random_problem(seed)
    terms, whole = random_terms(rng, len(case["vehicles"])), bool(rng.integers(2))
    limit = in_plan(terms, usual.cycle, usual.multiples) - rng.uniform(0.1, 1.5)
    price = usual.cost * log_uniform(rng, 0.003, 0.3)

    def edit(model, _grid):
        model.over = pyo.Var(domain=pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals)
        model.row = pyo.Constraint(expr=in_model(terms, model) <= limit + model.over / 4)
        model.cost.expr += price * model.over / 4

    def penalty(cycles, multiples, slack=0):
        over = np.maximum(4 * (in_plan(terms, cycles, multiples) - limit - slack), 0)
        return price * (np.ceil(over) if whole else over) / 4

    result = solve(case, limits, edit, seed)
    assert_least(result, case, limits, penalty)
    assert result.objective == pytest.approx(result.cost + price * result.variables["over"] / 4)


@pytest.mark.parametrize("seed", range(12))
def test_random_rows_for_each_group(seed, monkeypatch):
    """Each group has a variable of its own, in two rows. Some are whole, capped or rewarded."""
    monkeypatch.setattr(cells, "SMALL_MODEL", 0)
    rng, case, limits, usual = random_problem(seed)
    groups = []
    for i in range(len(case["vehicles"])):
        rows = [
            [(kind, i, 0, f) for kind, _, _, f in random_terms(rng, 1) if kind != "picks"]
            for _ in "ab"
        ]
        rows = [
            (terms, in_plan(terms, usual.cycle, usual.multiples) + rng.normal())
            for terms in rows
            if terms
        ]
        price = usual.cost * log_uniform(rng, 0.003, 0.1)
        groups.append(
            (rows, price, bool(rng.integers(2)), rng.choice([4, 1000]), rng.choice([1, -1]))
        )

    def edit(model, _grid):
        model.rows = pyo.ConstraintList()
        for i, (rows, price, whole, most, sign) in enumerate(groups):
            y = pyo.Var(
                domain=pyo.Integers if whole else pyo.Reals, bounds=tuple(sorted((0, sign * most)))
            )
            model.add_component(f"y{i}", y)
            model.cost.expr += price * sign * y
            for terms, limit in rows:
                model.rows.add(in_model(terms, model) <= limit + sign * y / 2)

    def penalty(cycles, multiples, slack=0):
        total = 0 * cycles
        for rows, price, whole, most, _ in groups:
            overs = [
                2 * (in_plan(terms, cycles, multiples) - limit - slack) for terms, limit in rows
            ]
            over = np.max([0 * cycles, *overs], axis=0)
            total = total + np.where(
                over > most, np.inf, price * (np.ceil(over) if whole else over)
            )
        return total

    assert_least(solve(case, limits, edit, seed), case, limits, penalty)
