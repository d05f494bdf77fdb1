"""Users' additions are cross-checked, and a fault in either method's handling of them shows."""

import ast

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import FOUR, PAPER, ROOT
from edited import edited

import fleetcycle as fc
from fleetcycle.solvers.additions import ranges
from fleetcycle.solvers.additions.linear import LinearAdditions
from fleetcycle.solvers.exact.additions import best_cycles, boxes, floors, listing, options

WORK = dict(zip(PAPER.names, PAPER.vehicles * PAPER.service_time, strict=True))


def hire_bays(model):
    model.hired = pyo.Var(domain=pyo.NonNegativeIntegers)
    used = sum(WORK[g] * model.frequency[g] for g in model.GROUPS)
    model.room = pyo.Constraint(expr=used <= 1.5 + model.hired)
    model.cost.expr += 150 * model.hired


def rebate_in_a_loop(model, _grid):
    for g, k in model.CANDIDATES:
        if g == "d" and k == 12:
            model.cost.expr -= 120 * model.picks[g, k]


def volume_discount(model):
    prices, widths = [300, 150, 40], [0.4, 0.4, 100]
    model.bought = pyo.Var(model.GROUPS, range(3), bounds=lambda m, g, i: (0, widths[i]))
    model.full = pyo.Var(model.GROUPS, range(2), domain=pyo.Binary)
    model.cost.expr += sum(prices[i] * model.bought[g, i] for g, i in model.bought)
    for g, vehicles in zip(model.GROUPS, FOUR.vehicles, strict=True):
        yield sum(model.bought[g, i] for i in range(3)) == vehicles * model.frequency[g]
        for i in range(2):
            yield model.bought[g, i] >= widths[i] * model.full[g, i]
            yield model.bought[g, i + 1] <= widths[i + 1] * model.full[g, i]


@pytest.fixture(autouse=True)
def time_enough(monkeypatch):
    monkeypatch.setattr("fleetcycle.solvers.cross_check.SECONDS", 60.0)


@pytest.mark.parametrize(
    "how",
    [{"constraints": [hire_bays]}, {"formulation": edited(lambda model, _: hire_bays(model))}],
    ids=["function", "edit"],
)
def test_hired_bays_are_cross_checked_and_saved_with_their_cost(how, tmp_path):
    result = fc.solve(PAPER, **how)
    fc.save_plan(result, tmp_path / "plan.json")
    for check in result.cross_check, fc.load_plan(tmp_path / "plan.json").cross_check:
        assert check.agrees
        assert (check.cost, check.objective) == pytest.approx((8577.56, 8727.56), abs=0.005)


def test_a_rebate_in_a_loop_is_cross_checked():
    check = fc.solve(FOUR, formulation=edited(rebate_in_a_loop)).cross_check
    assert (check.agrees, check.plan.multiples) == (True, (2, 2, 7, 12))
    assert check.objective == pytest.approx(6996.37, abs=0.005)


def test_a_volume_discount_is_proven_and_cross_checked():
    assert fc.solve(FOUR, constraints=[volume_discount]).cross_check.agrees
    result = fc.solve(FOUR, "exact", constraints=[volume_discount])
    assert (result.status, result.plan.multiples) == ("optimal", (1, 1, 3, 5))
    assert (result.plan.cycle, result.objective) == pytest.approx((16.284606, 7645.97667), rel=1e-8)
    bought = [result.variables[f"bought[b,{i}]"] for i in range(3)]
    assert bought == pytest.approx([0.4, 0.4, 24 / result.plan.cycle - 0.8])


def test_compare_lists_both_methods():
    results = fc.compare(PAPER, constraints=[hire_bays]).results
    assert {each.method: round(each.objective, 2) for each in results} == {
        "mip": 8727.56,
        "exact": 8727.56,
    }


def range_too_narrow(real):
    def narrow(self, term, implied):
        real(self, term, implied._replace(low=2.0) if term == ("own", "hired") else implied)

    return narrow


def limits_too_tight(real):
    def of(additions):
        own = real(additions)
        rows = tuple(row._replace(high=row.high - 0.3) for row in own.rows)
        return LinearAdditions(rows, own.cost, own.variables)

    return of


def box_without_one_bay(real):
    return lambda box: real(box.within(box.system.columns.integers, 2, np.inf))


def floor_too_high(real):
    def init(self, box, costs):
        real(self, box, costs)
        self.value += 1000

    return init


def rows_too_tight(real):
    def loosened(self, rows):
        return real(self, rows) + 0.5 * (np.arange(rows.shape[1]) == self.system.columns.constant)

    return loosened


def bound_too_high(real):
    return property(lambda self: real.fget(self) + 1000)


def no_roots(real):
    return lambda self: real(self)[:, :0]


FAULTS = {
    "mip: ranges": (ranges._Ranges, "_narrow", range_too_narrow),
    "mip: rows": (LinearAdditions, "of", limits_too_tight),
    "exact: ranges": (boxes, "_by_rows", box_without_one_bay),
    "exact: floor": (floors.Floor, "__init__", floor_too_high),
    "exact: rows": (options._Triangle, "loosened", rows_too_tight),
    "exact: bound": (listing.Relaxation, "bound", bound_too_high),
    "exact: best cycle": (best_cycles._Forms, "roots", no_roots),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_cannot_mislead_both_methods(fault, monkeypatch):
    owner, name, faulty = FAULTS[fault]
    monkeypatch.setattr(owner, name, faulty(getattr(owner, name)))
    with pytest.raises(fc.CrossCheckError, match=r"disagree(?s:.*)cost 8727\.5"):
        fc.solve(PAPER, "mip", constraints=[hire_bays])


def test_of_the_other_solvers_code_the_exact_method_takes_only_the_search_for_duals():
    imported = {
        node.module.removeprefix("fleetcycle.solvers.")
        for path in (ROOT / "solvers/exact").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("fleetcycle.solvers")
    }
    assert {name for name in imported if not name.startswith("exact.")} == {
        "bounds.duals",
        "outcome",
    }
