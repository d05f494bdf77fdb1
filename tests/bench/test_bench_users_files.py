"""Benchmarks from Python, and of users' own formulations and constraints."""

import shutil
import threading
from pathlib import Path

import pyomo.environ as pyo
import pytest
from cases import PAPER
from edited import edited_copy

import fleetcycle as fc
from fleetcycle._text.display import as_text
from fleetcycle.bench.cases import Limits, Own, cross, seeded
from fleetcycle.bench.records import FIELDS
from fleetcycle.bench.summary import summary
from fleetcycle.formulations import assignment

FREE, CAPPED, ALL_ONES = 8472.718178, 8472.718294, 8498.654586
ROWS = """
import pyomo.environ as pyo

def cap(model):
    model.cap = pyo.Constraint(expr=model.interval["3"] <= {})

constraints = [cap]
"""


def capped(longest):
    def cap(model):
        model.cap = pyo.Constraint(expr=model.interval["3"] <= longest)

    return cap


def test_a_formulation_runs_again_once_its_file_has_changed(tmp_path):
    def run(longest):
        row = f'model.cap = pyo.Constraint(expr=model.interval["3"] <= {longest})'
        models = ["assignment", edited_copy(tmp_path / "mine.py", row)]
        return fc.benchmark({"paper": PAPER}, formulations=models, out=tmp_path / "study", jobs=2)

    frame = run(25.56).to_frame()
    assert list(frame.columns) == list(FIELDS)
    assert list(frame.formulation) == ["assignment", "mine.py"]
    assert list(frame.cost) == pytest.approx([FREE, CAPPED], abs=1e-5)
    study = run(20)
    assert list(study.to_frame().cost) == pytest.approx([FREE, ALL_ONES])
    assert len((study.folder / "runs.csv").read_text().splitlines()) == 1 + 3
    # Its bound is above the others' costs, and rightly so.
    assert study.contradictions == ()
    assert "mine.py has edits, so it solves another problem" in str(study)


def test_constraints_run_again_once_their_file_has_changed(cli):
    study = "bench fleet.csv --setup-cost 800 --constraints rows.py --out study"
    for longest, runs in ((25.56, 1), (20, 1), (25.56, 0)):
        Path("rows.py").write_text(ROWS.format(longest))
        run = cli(study)
        assert (run.status, f"Ran {runs} of 1" in run.err) == (0, True)
    kept = fc.benchmark("fleet.csv", setup_cost=800, constraints="rows.py", out="study").to_frame()
    assert list(kept.cost) == pytest.approx([CAPPED], abs=1e-5)
    assert f",{ALL_ONES:.4f}"[:-1] in Path("study/runs.csv").read_text()


def test_a_function_travels_with_its_values(tmp_path):
    study = fc.benchmark(PAPER, ["mip", "exact"], constraints=[capped(20)], out=tmp_path)
    frame = study.to_frame()
    assert list(frame.status) == ["optimal", "optimal"]
    assert list(frame.cost) == pytest.approx([ALL_ONES] * 2)


def test_other_values_make_another_case():
    def formulation(longest):
        return lambda problem, grid: capped(longest)(assignment.build(problem, grid))

    def key(row, model):
        limits = Limits(own=Own.of([fc.Bays(3), capped(row)]))
        [case] = cross(seeded([3], 1), ["mip"], formulations=[formulation(model)], limits=limits)
        return case.key

    assert key(20, 20) == key(20, 20)
    assert len({key(20, 20), key(21, 20), key(20, 21)}) == 3


def test_what_would_spoil_every_run_is_refused_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("broken.py").write_text("x = 1\ny = x / 0\n")
    Path("other").mkdir()
    edited_copy(Path("mine.py"), "pass")
    shutil.copy(assignment.__file__, "other/mine.py")
    lock = threading.Lock()
    for keywords, cause in (
        ({"formulations": ["broken.py"]}, "broken.py, line 2"),
        ({"constraints": "broken.py"}, "broken.py, line 2"),
        ({"formulations": ["mine.py", "other/mine.py"]}, 'are named "mine.py"'),
        ({"constraints": [lambda _: lock]}, "cannot be sent"),
        ({"constraints": [3]}, "neither a limit"),
        ({"bays_share": "most"}, "bays_share"),
        ({"methods": ["simplex"]}, "must be one of"),
    ):
        with pytest.raises(fc.InputError, match=cause):
            fc.benchmark(PAPER, out="study", **keywords)
    assert not Path("study").exists()


def printed(*changes):
    usual = dict.fromkeys(FIELDS) | dict.fromkeys(("limits", "message", "fingerprint"), "")
    usual |= {"method": "mip", "formulation": "mine.py", "groups": 5, "time_limit": 60}
    usual |= {"solved": 1, "objective": 100.0, "seconds": 1.0, "solve_seconds": 0.9}
    rows = [usual | change for change in changes]
    return " ".join(as_text(*summary(rows, rows)).split())


def test_the_summary_says_when_it_does_not_compare_solvers():
    idle = printed({"solver": "cbc", "solve_seconds": 0.1}, {"solve_seconds": 0.2})
    assert "at most 20% of the time, so this table does not compare solvers" in idle
    assert "--grid-points" in idle
    assert "does not compare" not in printed({"solver": "cbc", "solve_seconds": 0.1}, {})


def test_runs_with_costs_of_their_own_are_ranked_by_their_objective():
    text = printed(
        {"solver": "cbc", "cost": 90.0, "objective": -90.0},
        {"solver": "scip", "cost": 95.0, "objective": -100.0},
    )
    assert "cbc 1/1 1/1 10.00%" in text
    assert "scip 1/1 0/1 0%" in text
