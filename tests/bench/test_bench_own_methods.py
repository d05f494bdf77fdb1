"""A method of one's own in a benchmark, and what the summary says of one that proves nothing."""

import csv
import shutil
from functools import partial
from pathlib import Path

import pytest
from cases import PAPER, ROOT
from distributed import LocalCluster

import fleetcycle as fc

STUDY = "bench --groups 2,3 --seeds 1 --out study"
FIXED = "def search(problem):\n    return {}, [1] * len(problem.fleet)\n"
# Each goes wrong on the fleet of three groups only.
FAULTY = """
import os, sys
def search(problem):
    if len(problem.fleet) == 3:
        {}
    return 12, [1] * len(problem.fleet)
"""
FAULTS = {
    "raises.py": ("1 / 0", "error", "raises.py, line 5: ZeroDivisionError"),
    "exits.py": ("sys.exit(0)", "error", "line 5: SystemExit"),
    "wrong.py": ("return 12", "error", "must return a cycle and the multiples"),
    "writes.py": ("problem.rising[0] = 0", "error", "read-only"),
    "dies.py": ("os._exit(7)", "crashed", "code 7"),
    "loops.py": ("while True: pass", "unknown", "stopped at loops.py, line 5"),
    "breaks.py": ("return 1e-6, [1, 1, 1]", "unknown", "breaks a limit"),
}


def rows():
    with Path("study/runs.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def saved_tables():
    """Without the signs that only set them."""
    texts = (Path("study", name).read_text("utf-8") for name in ("summary.md", "summary.tex"))
    signs = str.maketrans({"\\": None, "{": None, "}": None, "|": " ", "&": " "})
    return [" ".join(text.translate(signs).split()) for text in texts]


def test_a_fault_costs_one_run_and_the_summary_counts_it(cli):
    for name, (line, _, _) in FAULTS.items():
        Path(name).write_text(FAULTY.format(line))
    run = cli(f"{STUDY} --methods exact,{','.join(FAULTS)} --time-limit 2")
    assert run.status == 0
    found = {(row["method"], row["groups"]): row for row in rows()}
    for name, (_, status, cause) in FAULTS.items():
        cost = fc.evaluate(fc.mixed_fleet(2), 12, [1, 1]).cost
        assert float(found[name, "2"]["cost"]) == pytest.approx(cost)
        assert (found[name, "3"]["status"], cause in found[name, "3"]["message"]) == (status, True)
        assert all(cause in text for text in (run.out, *saved_tables()))
    assert run.out.count(" 1/2 ") == len(FAULTS)  # under "no plan"


def test_a_method_runs_again_once_its_file_has_changed(cli):
    for cycle, runs in ((12, 2), (12, 0), (14, 1), (12, 0)):
        Path("mine.py").write_text(FIXED.format(cycle))
        study = fc.benchmark(PAPER, ["exact", Path("mine.py")], out="study")
        assert f"Ran {runs} of 2" in study._effort
        assert study.to_frame().cost[1] == pytest.approx(fc.evaluate(PAPER, cycle, [1] * 5).cost)


def test_a_function_runs_again_with_other_values(tmp_path):
    def every(cycle):
        return lambda _: (cycle, [1] * 5)

    for cycle in (12, 14):
        [cost] = fc.benchmark(PAPER, every(cycle), out=tmp_path).to_frame().cost
        assert cost == pytest.approx(fc.evaluate(PAPER, cycle, [1] * 5).cost)


def test_files_and_functions_travel_to_a_dask_cluster(cli):
    def silver(_problem, cycle):
        return cycle, [1] * 5

    Path("broken.py").write_text("import nonesuch")
    methods = [ROOT / "examples/rand.py", partial(silver, cycle=12), "broken.py"]
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **loopback) as cluster:
        study = fc.benchmark(PAPER, methods, scheduler=cluster.scheduler_address, out="study")
    frame = study.to_frame()
    assert list(frame.status) == ["feasible", "feasible", "error"]
    expected = [8472.718178, fc.evaluate(PAPER, 12, [1] * 5).cost]
    assert list(frame.cost[:2]) == pytest.approx(expected)


def test_the_saved_tables_say_all_that_the_terminal_does(cli):
    shutil.copy(ROOT / "examples/rand.py", "=rand.py")
    Path("ones.py").write_text(FIXED.format(12))
    study = "bench fleet.csv --setup-cost 800 --methods mip,=rand.py,ones.py --out study"
    cli(study)
    path = Path("study/runs.csv")
    path.write_text(path.read_text().replace(f",{rows()[0]['solve_seconds']},", ",0.0,"))
    lines = [" ".join(line.split()) for line in cli(study).out.splitlines() if "─" not in line]
    excess = f"{fc.evaluate(PAPER, 12, [1] * 5).cost / 8472.718178 - 1:.2%}"
    for start in ("=rand.py 0/1 0% 0% ", f"ones.py 1/1 {excess} {excess} ", "The solver had at"):
        assert any(line.startswith(start) for line in lines)
    for text in saved_tables():
        assert [line for line in lines if line not in text] == []
        assert "'=" not in text
    assert rows()[1]["method"] == "'=rand.py"


def test_heuristics_alone_are_not_said_to_be_optimal(cli):
    out = cli(f"{STUDY} --methods multistart").out
    assert "No optimum is proven for 2 of the 2 problems" in out
    assert ("solved  " in out, "best of all" in out) == (False, False)
    cli(f"{STUDY} --methods exact")
    assert "No optimum is proven" not in cli(f"{STUDY} --methods multistart").out


def test_the_yardsticks_work_but_are_not_offered(cli):
    assert cli(f"{STUDY} --methods argsort,read-csv,read-fleet").status == 0
    assert {row["status"] for row in rows()} == {"done", "read"}
    offered = cli("bench --help").out + cli(f"{STUDY} --methods simplex").err
    assert (offered.count("silver"), "argsort" in offered, "read-csv" in offered) == (2, 0, 0)
