"""The benchmark harness."""

import csv
import json
import math
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from cases import PAPER

import fleetcycle as fc
from fleetcycle.bench import isolation
from fleetcycle.bench.cases import Case, Limits, from_file, seeded
from fleetcycle.bench.peers import PEERS
from fleetcycle.bench.scores import shifted_mean
from fleetcycle.bench.suite import speed
from fleetcycle.bench.suite.targets import timed
from fleetcycle.bench.tasks import Task
from fleetcycle.solvers.backends.catalogue import BACKENDS, installed_version
from fleetcycle.solvers.options import Options

STUDY = "bench --groups 3,6 --seeds 2 --methods mip,exact,goyal-gunasekaran --out study"


def rows():
    with Path("study/runs.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_study_is_recorded_summarised_and_resumed(cli):
    run = cli(f"{STUDY} --jobs 2")
    assert (run.status, len(rows())) == (0, 12)
    assert "[12/12]" in run.err
    assert "mip assignment highs 4/4 0/4" in " ".join(run.out.split())
    [row] = [row for row in rows() if (row["instance"], row["method"]) == ("mixed-6-1", "mip")]
    assert float(row["cost"]) == pytest.approx(fc.solve(fc.mixed_fleet(6, 1), "exact").cost)
    assert min(float(row[name]) for name in ("variables", "build_seconds", "peak_memory_mb")) > 0
    assert json.loads(Path("study/environment.json").read_text())["1"]["solvers"]["highs"]
    for name in ("profile.png", "scaling.png"):
        assert Path("study", name).read_bytes().startswith(b"\x89PNG")

    before = Path("study/runs.csv").read_bytes()
    Path("study/runs.csv").write_bytes(before + b"mixed-3-0,mip,compa")  # a power cut
    assert "Ran 4 of 16" in cli(f"{STUDY} --formulations assignment,compact").err
    assert Path("study/runs.csv").read_bytes().startswith(before)
    assert len(rows()) == 16


def test_a_users_fleet_on_a_grid_with_every_solver(cli):
    solvers = [
        name for name in ("highs", "scip", "cbc", "glpk") if installed_version(BACKENDS[name])
    ]
    study = "bench fleet.csv --setup-cost 800 --bays 3 --grid-points 5 --out study"
    contenders = f"--solvers {','.join(solvers)} --formulations assignment,compact"
    assert cli(f"{study} {contenders} --methods mip,multistart").status == 0
    *grids, heuristic = rows()
    best = fc.solve(PAPER, constraints=[fc.Bays(3)], grid_points=5).grid.objective
    found = [(float(row["grid_objective"]), row["solved"]) for row in grids]
    assert found == [(pytest.approx(best), "1")] * 2 * len(solvers)
    assert heuristic["status"] == "not applicable"


def test_a_bound_above_another_runs_cost_is_flagged(cli):
    study = "bench --groups 3 --seeds 1 --methods exact,multistart --out study"
    cli(study)
    path = Path("study/runs.csv")
    path.write_text(path.read_text().replace(rows()[0]["lower_bound"], "1e9"))
    run = cli(study)
    assert run.status == 4
    assert "the bound 1000000000 of exact is above" in run.err
    assert "the bound 1000000000 of exact is above" in Path("study/summary.tex").read_text()


def test_a_full_disk_leaves_no_half_row(cli):
    resource = pytest.importorskip("resource", reason="only POSIX limits the size of a file")
    study = "bench --groups 3 --methods exact --out study --seeds"
    cli(f"{study} 4")
    before = Path("study/runs.csv").read_bytes()
    most = len(before) + 20
    run = subprocess.run(
        [sys.executable, "-B", "-m", "fleetcycle", *study.split(), "5"],
        capture_output=True,
        text=True,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_FSIZE, (most, most)),
    )
    assert (run.returncode, "cannot write study/runs.csv" in run.stderr) == (2, True)
    assert Path("study/runs.csv").read_bytes() == before
    assert "Ran 1 of 5" in cli(f"{study} 5").err


def test_settings_hold_lists_and_paths(cli):
    Path("mine").mkdir()
    Path("mine/ones.py").write_text("def search(problem): return 99, [1, 1]")
    settings = "groups = 2\nseeds = 1\nmethods = ['ones.py']\nbays = [2, 3]\nout = '../study'"
    Path("mine/study.toml").write_text(f"[bench]\n{settings}")
    assert cli("bench --settings mine/study.toml").status == 0
    assert [(row["method"], row["limits"]) for row in rows()] == [
        ("ones.py", "bays=2"),
        ("ones.py", "bays=3"),
    ]
    assert cli("bench --settings mine/study.toml --suite speed").status == 2


def crash(_case, _parent):
    os._exit(9)


def hang(_case, parent):
    parent.send("started")
    time.sleep(600)


@pytest.mark.parametrize(("target", "status"), [(crash, "crashed"), (hang, "killed")])
def test_a_crash_or_a_hang_is_a_row(monkeypatch, target, status):
    monkeypatch.setattr(isolation, "hard_limit", lambda _: 0.2)
    with isolation.Servers(mip=False) as servers:
        assert servers.run(Case(seeded([3], 1)[0], "mip"), target=target)["status"] == status


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--groups 0",
        "--groups 3 --solvers nonesuch",
        "--groups 3 --bays-share -1",
        "--suite speed --groups 3",
        "--groups 3 --methods nonesuch.py",
        "--groups 3 --out study.csv",
    ],
)
def test_a_bad_study_is_refused_before_it_starts(cli, flags):
    assert cli(f"bench --out study {flags}").status == 2
    assert not Path("study").exists()


def test_another_programs_file_is_left_alone(cli):
    Path("study").mkdir()
    Path("study/runs.csv").write_text("mine")
    assert (cli(STUDY).status, Path("study/runs.csv").read_text()) == (2, "mine")


@pytest.mark.parametrize(
    ("limits", "cost"), [(Limits(), 8472.718178), (Limits(bays=3), 8491.940880)]
)
def test_the_nonlinear_peer_solves_the_same_problem(limits, cost):
    pytest.importorskip("pyscipopt", reason="SCIP is not installed: pip install pyscipopt")
    figures = PEERS["scip-nonlinear"].run(limits.request(PAPER), Options())
    assert (figures["status"], figures["cost"]) == ("optimal", pytest.approx(cost))


def test_a_share_is_of_the_free_optimums_use():
    [bays] = Limits(bays_share=0.5).request(PAPER).limits
    assert bays.limit == pytest.approx(0.5 * 44 / 12.784314)
    [vehicles] = Limits(peak_vehicles_share=0.5).request(PAPER).limits
    assert vehicles.limit == 39  # half of 10 + 24 + 15 + 16 + 12, rounded up


def test_the_speed_table_divides_by_the_peer():
    figures = {
        "gap": None,
        "peak_memory_mb": 1,
        "build_seconds": 1,
        "solve_seconds": 1,
        "status": "done",
    }
    known = {
        case.key: figures | {"seconds": 8 if case.method == "silver" else 2}
        for case in speed.speed_cases()
    }
    assert speed.speed_table(known).rows[0][2:6] == ["2.000", "2.000", "8.000", "0.25"]


def test_the_shifted_geometric_mean():
    assert shifted_mean([0, 1, 3]) == pytest.approx(math.cbrt(1 * 2 * 4) - 1)


def test_an_edited_file_is_another_instance():
    one, other = (from_file("fleet.csv", PAPER.replace(vehicles=n)) for n in (1, 2))
    assert Case(one, "exact").key != Case(other, "exact").key


def test_a_limit_of_zero_is_a_limit():
    [instance] = seeded([3], 1)
    assert Case(instance, "exact").key != Case(instance, "exact", limits=Limits(bays=0.0)).key


def write_greedily(folder):
    (folder / "size").write_text(str(len(b"x" * 400_000_000)))


def prepare_to_read(folder):
    return (folder / "size").read_text


def test_a_task_is_measured_without_the_writing_of_its_files():
    target = timed("reading", Task("read", prepare_to_read, write_greedily), "", repeats=1)
    with isolation.Servers(mip=False) as servers:
        figures = servers.run(target.cases[0])
    assert figures["status"] == "done"
    assert 0 < figures["peak_memory_mb"] < 400
