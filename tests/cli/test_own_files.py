"""Users' formulations and constraints, on the commands and as scripts."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import highspy
import pytest
from cases import PAPER, ROOT
from edited import edited_copy, with_lines

import fleetcycle as fc

FLEET = "fleet.csv --setup-cost 800"
CAP = 'model.cap = pyo.Constraint(expr=model.interval["3"] <= 25.56)'
ROWS = 'def cap(model):\n    return model.interval["3"] <= 25.56\n\nconstraints = [cap]\n'
CAPPED = pytest.approx(8472.718294, rel=1e-9)  # by brute force


@pytest.fixture(params=["--formulation mine.py", "--constraints rows.py"])
def own(request, cli):
    edited_copy(Path("mine.py"), CAP)
    Path("rows.py").write_text(ROWS)
    return request.param


@pytest.fixture
def script(cli, monkeypatch, capfd):
    def run(path, flags):
        monkeypatch.setattr(sys, "argv", [str(path), *flags.split()])
        with pytest.raises(SystemExit) as ending:
            runpy.run_path(str(path), run_name="__main__")
        return ending.value.code, *capfd.readouterr()

    return run


def test_solve(cli, own):
    saved = cli(f"solve {FLEET} {own} --json").json
    assert (saved["status"], saved["cost"]) == ("optimal", CAPPED)
    assert saved["constraints"] == [{"kind": "own", "name": "cap"}]


def test_compare_and_tradeoff(cli, own):
    rows = cli(f"compare {FLEET} {own} --json").json["methods"]
    assert [row.get("cost") for row in rows] == [CAPPED, CAPPED, None, None, None]
    rows = cli(f"tradeoff {FLEET} {own} --vary bays=3,4 --json").json["points"]
    assert rows[1]["cost"] == CAPPED


def test_export(cli, own):
    limits = "--min-cycle 13 --max-cycle 13"
    assert cli(f"export {FLEET} {own} {limits} --out model.lp").status == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("model.lp")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(fc.evaluate(PAPER, 13, [1] * 5).cost)


def test_evaluate_names_a_broken_row(cli):
    Path("rows.py").write_text(ROWS)
    run = cli(f"evaluate {FLEET} --cycle 13 --multiples 1,1,2,1,1 --constraints rows.py")
    assert "The plan breaks a limit: cap." in run.out + run.err


@pytest.mark.parametrize("flag", ["--formulation", "--constraints"])
@pytest.mark.parametrize(
    ("text", "says"), [("x = 1\n1 / 0\n", "bad.py, line 2"), ("x = 1\n", "must define")]
)
def test_a_bad_file(cli, flag, text, says):
    Path("bad.py").write_text(text)
    run = cli(f"solve {FLEET} {flag} bad.py")
    assert (run.status, says in run.err, "Traceback" in run.err) == (2, True, False)


def test_an_output_never_replaces_the_users_code(cli, own):
    name = own.split()[1]
    before = Path(name).read_text()
    assert cli(f"solve {FLEET} {own} --out {name}").status == 2
    assert Path(name).read_text() == before


def test_a_script_takes_the_flags_of_solve(script):
    path = edited_copy(Path("mine.py"), CAP)
    status, out, _ = script(path, f"{FLEET} --json --out plan.json --plot plan.png")
    assert (status, json.loads(out)["cost"], fc.load_plan("plan.json").cost) == (0, CAPPED, CAPPED)
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")


def test_an_edited_script_from_release_1(script):
    text = (ROOT / "tests/data/compact_release_1.py").read_text("utf-8")
    Path("old.py").write_text(with_lines(text, CAP), "utf-8")
    assert json.loads(script("old.py", "--json")[1])["cost"] == CAPPED


def test_the_third_formulation(script):
    saved = json.loads(script(ROOT / "examples/big_m.py", "--bays 3 --json")[1])
    assert (saved["status"], saved["cross_check"]["agrees"]) == ("optimal", True)
    assert saved["cost"] == pytest.approx(8491.940880, rel=1e-9)


def test_an_edit_in_place(cli):
    shutil.copytree(Path(fc.__file__).parent, "fleetcycle")
    edited_copy(Path("fleetcycle/formulations/assignment.py"), CAP)
    command = [sys.executable, "-m", "fleetcycle", "solve", *FLEET.split(), "--json"]
    environment = os.environ | {"PYTHONPATH": "."}
    run = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert json.loads(run.stdout)["cost"] == CAPPED


@pytest.mark.parametrize(
    ("flags", "bound_by", "says"),
    [
        ("", "solver", ", and proved the bound"),
        ("--bays 3 --no-screening", "solver", ", and proved the bound"),
        ("--bays 1", "prices", "proved by prices alone"),
        ("--bays 2 --cycle-step 7", "solver", ", and proved the bound"),
        ("--method exact", "exact", ""),
        ("--method multistart", None, ""),
    ],
)
def test_the_output_says_who_did_the_work(cli, flags, bound_by, says):
    assert says in cli(f"solve {FLEET} {flags} --out plan.json").out
    search = fc.load_plan("plan.json").search
    assert (search.bound_by, search.models > 0) == (bound_by, bool(says))
