"""A method of one's own in `solve` and `compare`: its plan is checked, and its faults are named."""

import itertools
import math
import os
import runpy
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import PAPER, ROOT

import fleetcycle as fc
from fleetcycle.problem.instances import FAMILIES

FLEET = "fleet.csv --setup-cost 800"
RAND = ROOT / "examples/rand.py"
OPTIMUM, ALL_ONES = 8472.718178, 8498.654586
COMMON_CYCLE = """
def search(problem):
    cycle = ((problem.setup + problem.falling.sum()) / problem.rising.sum()) ** 0.5
    return cycle, [1] * len(problem.fleet)
"""


def fixed(_problem):
    return 12, [1, 1, 2, 1, 1]


def test_a_file_gives_a_plan_that_opens_without_it(cli):
    Path("common.py").write_text(COMMON_CYCLE)
    saved = cli(f"solve {FLEET} --method common.py --json --out plan.json").json
    assert (saved["status"], saved["lower_bound"]) == ("feasible", None)
    assert saved["cost"] == pytest.approx(ALL_ONES)
    Path("common.py").write_text("open('ran', 'w').close()")
    result = fc.load_plan("plan.json")
    assert (result.method, result.cost) == ("common.py", pytest.approx(ALL_ONES))
    assert cli("report plan.json --out plan.html").status == 0
    assert cli("schedule plan.json --start 2027-01-04 --until 2027-03-01").status == 0
    assert not Path("ran").exists()


def test_the_cycle_is_costed_as_it_is_given():
    result = fc.solve(PAPER, fixed, constraints=[fc.Bays(3, extra_price=10)])
    assert result.plan == fc.evaluate(PAPER, *fixed(None))
    assert result.objective == pytest.approx(result.cost + 10 * (44 / 12 - 3))
    assert "The limits cost" not in str(result)  # that would be the method's own excess


def short_cycle(model):
    return model.cycle <= 11


@pytest.mark.parametrize(
    ("fleet", "keywords", "named"),
    [
        (PAPER, {"constraints": [fc.Bays(3)]}, "bays is 3"),
        (PAPER, {"constraints": [fc.Bays(3, extra_price=1, extra_limit=0.1)]}, "extra_limit"),
        (PAPER, {"constraints": [fc.CycleStep(7)]}, "steps of 7"),
        (PAPER, {"constraints": [fc.AllowedMultiples([1, 3])]}, "multiple"),
        (PAPER, {"constraints": [short_cycle]}, "short_cycle"),
        (PAPER, {"constraints": [fc.PeakVehicles(76)]}, "peak_vehicles of 76"),
        (PAPER, {"constraints": [fc.PeakVehicles(77)], "keep_together": True}, "peak_vehicles"),
        (PAPER, {"horizon": 3}, "horizon"),
        (PAPER.replace(max_interval=20), {}, 'max_interval of group "3"'),
        (PAPER.replace(service_time=13), {}, "shorter than"),
    ],
)
def test_a_plan_that_breaks_a_limit_is_no_plan(fleet, keywords, named, tmp_path):
    result = fc.solve(fleet, fixed, **keywords)
    assert (result.status, result.plan) == ("unknown", None)
    fc.save_plan(result, tmp_path / "plan.json")
    assert named in str(fc.load_plan(tmp_path / "plan.json"))


def test_under_a_peak_limit_the_plan_is_staggered():
    plan = fc.solve(PAPER, fixed, constraints=[fc.PeakVehicles(77)]).plan
    assert (plan.cycle, plan.due) == (12, ((10,), (24,), (15, 15), (16,), (12,)))


def test_the_users_variables_take_their_cheapest_values():
    def hire(model):
        model.hired = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.cost.expr += 10 * model.hired
        return model.cycle <= 5 * model.hired

    result = fc.solve(PAPER, fixed, constraints=[hire])
    assert (result.status, result.variables) == ("feasible", {"hired": 3})
    assert result.objective == pytest.approx(result.cost + 30)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "a cycle and the multiples"),
        ((12, [1] * 5, 8000), "a cycle and the multiples"),
        (([1] * 5, 12), "the cycle must be one number"),
        ((math.nan, [1] * 5), "the cycle must be"),
        ((0, [1] * 5), "the cycle must be"),
        ((1e-300, [1] * 5), "the cycle must be"),
        ((np.complex128(12 + 1j), [1] * 5), "the cycle must be"),
        ((12, 1), "a list of integers"),
        ((12, "11111"), "a list of integers"),
        ((12, dict.fromkeys(range(1, 6), 1)), "a list of integers"),
        ((12, [[1], 1, 1, 1, 1]), "a list of integers"),
        ((12, [1] * 4), "5 multiples, one for each group, not 4"),
        ((12, [1, 1, 1.5, 1, 1]), 'group "3" must be an integer'),
        ((12, [1, 0, 1, 1, 1]), 'group "2" must be an integer'),
        ((12, [1, None, 1, 1, 1]), 'group "2" must be an integer'),
        ((12, [math.inf] * 5), 'group "1" must be an integer'),
    ],
)
def test_a_wrong_answer_is_refused(answer, cause):
    with pytest.raises(fc.InputError, match=cause):
        fc.solve(PAPER, lambda _: answer)


def test_numpys_numbers_and_a_generator_will_do():
    for answer in ((np.array(12.0), np.ones(5)), [np.int64(12), (1 for _ in range(5))]):
        assert fc.solve(PAPER, lambda _, a=answer: a).plan == fc.evaluate(PAPER, 12, [1] * 5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def search(problem):\n    1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("import sys\ndef search(problem):\n    sys.exit(0)", "mine.py, line 3: SystemExit"),
        ("def search(problem):\n    problem.falling[0] = 0", "line 2: ValueError"),
        ("def search(problem):\n    problem.fleet.vehicles.sort()", "read-only"),
        ("def search(problem:", "mine.py, line 1: SyntaxError"),
        ("def find(problem): ...", "must define search"),
        ("search = 3", "must be a function"),
    ],
)
def test_a_fault_is_an_error_of_solve_and_one_row_of_compare(cli, text, cause):
    Path("mine.py").write_text(text)
    run = cli(f"solve {FLEET} --method mine.py")
    assert (run.status, cause in run.err) == (2, True)
    run = cli(f"compare {FLEET} --methods mine.py,exact --json")
    mine, exact = run.json["methods"]
    assert (mine["status"], cause in mine["reason"], cause in run.err) == ("error", True, True)
    assert exact["cost"] == pytest.approx(OPTIMUM)
    assert cause in cli(f"compare {FLEET} --methods mine.py,exact").out


def test_a_method_that_unlocks_the_arrays_changes_only_its_copy():
    def careless(problem):
        for array in (problem.falling, problem.fleet.service_cost):
            array.flags.writeable = True
            array *= 0
        return fixed(problem)

    expected = fc.evaluate(PAPER, *fixed(None)).cost
    study = fc.compare(fc.example_fleet().replace(), methods=[careless, "exact"])
    assert [result.cost for result in study.results] == pytest.approx([expected, OPTIMUM])


def test_what_a_method_prints_stays_out_of_the_json(cli):
    Path("loud.py").write_text(
        "print('loaded')" + COMMON_CYCLE.replace("return", "print(1); return")
    )
    command = [sys.executable, "-m", "fleetcycle", "solve", *FLEET.split()]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    run = subprocess.run(
        [*command, "--method", "loud.py", "--json"], capture_output=True, text=True, env=buffered
    )
    assert (run.stdout[0], run.stdout[-2:], "loaded\n1\n" in run.stderr) == ("{", "}\n", True)


def spinning(_problem):
    while True:
        pass


def test_an_endless_loop_ends_at_the_time_limit_in_any_thread():
    with ThreadPoolExecutor(1) as pool:
        study = pool.submit(fc.compare, PAPER, methods=[spinning, fixed], time_limit=1).result()
    stopped, other = study.results
    assert (stopped.status, stopped.stopped, other.status) == ("unknown", "time_limit", "feasible")
    assert "spinning: The method was stopped at test_own_methods.py, line" in str(study)
    for thread in threading.enumerate():
        if "user's code" in thread.name:
            thread.join(60)
            assert not thread.is_alive()


def test_a_method_that_swallows_every_error_cannot_hold_up_the_solve():
    over = threading.Event()

    def deaf(_problem):
        while not over.is_set():
            try:
                time.sleep(0.01)
            except BaseException:
                continue

    try:
        assert fc.solve(PAPER, deaf, time_limit=0.2).stopped == "time_limit"
    finally:
        over.set()


def test_compare_keeps_the_order_and_tells_methods_apart():
    def mip(problem):
        return fixed(problem)

    rand = runpy.run_path(str(RAND))["search"]
    methods = [partial(rand, starts=2), RAND, mip, "mip", "mip"]
    study = fc.compare(PAPER, methods=methods)
    assert list(study.to_frame().method) == ["search(starts=2)", "rand.py", "own mip", "mip"]
    assert study.best.method == "mip"
    with pytest.raises(fc.InputError, match='named "<lambda>"'):
        fc.compare(PAPER, methods=[lambda _: 1, lambda _: 2])
    with pytest.raises(fc.InputError, match=r"a \.py file or a function"):
        fc.compare(PAPER, methods=["argsort"])


@pytest.mark.parametrize("family", ["curved", "layered"])
def test_the_documented_steps_serve_any_fleet(family):
    fleet = FAMILIES[family](3, 1)
    best = fc.solve(fleet, "exact").plan

    def one_step(problem):
        multiples = problem.best_multiples(best.cycle)
        cycle, cost = problem.best_cycle(multiples)
        assert cost == pytest.approx(best.cost)
        assert all(problem.shortest <= multiples * cycle)
        assert all(problem.longest >= multiples * cycle)
        return cycle, multiples

    assert fc.solve(fleet, one_step).cost == pytest.approx(best.cost)


def test_linear_terms_are_refused_for_other_wear():
    study = fc.compare(FAMILIES["curved"](3, 1), methods=["exact", RAND])
    assert "linear wear only" in study.not_applicable["rand.py"]


@pytest.mark.parametrize("seed", range(10))
def test_rand_ends_where_no_other_multiples_or_cycle_are_better(seed):
    fleet = fc.mixed_fleet(4, seed)
    plan = fc.solve(fleet, RAND).plan
    neighbours = itertools.product(*({max(k - 1, 1), k, k + 1} for k in plan.multiples))
    costs = [fc.evaluate(fleet, plan.cycle, multiples).cost for multiples in neighbours]
    costs += [fc.evaluate(fleet, plan.cycle * f, plan.multiples).cost for f in (0.999, 1.001)]
    assert plan.cost == pytest.approx(min(costs), rel=1e-12)
    assert plan.cost <= fc.solve(fleet, "best-rounding").cost * (1 + 1e-12)  # its last start
