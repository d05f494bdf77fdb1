"""Studies for a paper: repeats, settings, tables and logs, and folders of release 1.1.0."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import highspy
import pytest
from cases import PAPER, ROOT
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

import fleetcycle as fc
from fleetcycle._text.display import Table, as_text
from fleetcycle.bench import records
from fleetcycle.bench.plots import plot_profile
from fleetcycle.bench.scores import grid_disagreements
from fleetcycle.bench.summary import summary
from fleetcycle.bench.typesetting import as_latex, as_markdown
from fleetcycle.cli import bench as command
from fleetcycle.problem.instances import FAMILIES

ONE = "bench --groups 3 --seeds 1 --out study"


def rows():
    with Path("study/runs.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def planned(cli, monkeypatch):
    """The cases of a command, and what it says, without running them."""

    def plan(flags):
        found = []

        def stop(cases, *_, **__):
            found.extend(cases)
            sys.exit(0)

        monkeypatch.setattr(command, "run_study", stop)
        return found, cli(f"bench --out study {flags}").err

    return plan


def test_a_study_of_several_settings(cli):
    study = f"{ONE} --grid-points 3,6 --bays-share 0,9 --solver-option highs:presolve=off --log"
    run = cli(f"{study} --methods mip,exact --repeats 2")
    assert (run.status, "Warning" in run.err) == (0, False)
    assert [(r["repeat"], r["grid_points"], r["solver_options"], r["limits"]) for r in rows()] == [
        (repeat, grid, "presolve=off" if grid else "", "bays_share=0.9")
        for repeat in "12"
        for grid in ("3", "", "6")
    ]
    logs = [path.read_text() for path in Path("study/logs").iterdir()]
    assert ["HiGHS" in log for log in logs] == [True] * 4
    assert "HiGHS" not in run.err
    for name in ("summary.md", "summary.tex"):
        text = Path("study", name).read_text("utf-8")
        assert (text.count("best of all  "), text.count("2/2")) == (2, 6)
        assert "highs ran with presolve=off" in text

    Path("study/summary.md").write_text("My notes")
    shutil.rmtree("study/logs")
    run = cli(f"{study} --repeats 2")
    assert ("Ran 0 of 4" in run.err, "no log for 4 runs" in run.err) == (True, True)
    assert Path("study/summary.md").read_text() == "My notes"
    assert "summary.md is not a benchmark's own" in run.err


def test_each_solver_gets_its_own_options_and_each_repeat_its_own_seed(planned):
    options = "--solver-option threads=1 --solver-option CBC:threads=2 --solver-option mip:gap=0"
    cases, _ = planned(f"--groups 3 --seeds 1 --solvers highs,cbc --repeats 3 {options}")
    assert {case.options.solver: case.options.solver_options for case in cases} == {
        "highs": {"threads": 1, "mip:gap": 0},
        "cbc": {"threads": 2, "mip:gap": 0},
    }
    assert [case.options.seed for case in cases[::2]] == [None, 2, 3]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0,8", [0.8]),
        ("0.6,0.8", [0.6, 0.8]),
        ("0,6;0,8", [0.6, 0.8]),
        ("0.750,1", [0.75, 1]),
        ("1,0.5", [1, 0.5]),
        ("1,2,3", [1, 2, 3]),
        ("0,6,0,8", []),
        ("1,000", []),
        ("0.6,x", []),
    ],
)
def test_a_list_of_settings(planned, text, values):
    cases, said = planned(f"--groups 3 --seeds 1 --bays-share {text}")
    assert [case.limits.bays_share for case in cases] == values
    assert said == "" if values else "Error: --bays-share" in said


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--groups 3 --bays 2,3", "--bays 2,3 is read as 2.3"),
        ("--groups 3 --sheet A", "(--sheet) has no effect"),
        ("--groups 3 --methods multistart --gap 0.1", "(--gap) has no effect"),
        ("--groups 3 --keep-together", "(--keep-together) has no effect"),
        ("--groups 3 --methods exact --solvers cbc", "(--solvers) has no effect"),
        ("--groups 3 --methods exact --grid-points 5", "(--grid-points) has no effect"),
        ("--groups 3 --solver-option scip:lp/threads=1", "scip (--solver-option) has no effect"),
        ("fleet.csv --setup-cost 50 --family curved", "(--family) has no effect"),
        ("fleet.csv --setup-cost 50 --groups 3", "The seeded fleets keep their own"),
    ],
)
def test_a_flag_that_changes_nothing_is_named(planned, flags, warning):
    cases, said = planned(flags)
    assert (bool(cases), said.count("Warning"), warning in said) == (True, 1, True)


def test_seeded_fleets_take_a_set_up_cost(tmp_path):
    for cost in (800, 50):
        study = fc.benchmark(groups=6, seeds=1, methods="exact", setup_cost=cost, out=tmp_path)
        best = fc.solve(fc.mixed_fleet(6).replace(setup_cost=cost), "exact")
        assert list(study.to_frame().cost) == pytest.approx([best.cost])
        assert study.warnings == study.contradictions == ()


def test_a_folder_of_release_1_1_resumes(cli):
    shutil.copytree(ROOT / "tests/data/study-1.1.0", "study")
    shutil.copy("study/mine.txt", "mine.py")
    before = rows()
    study = "bench fleet.csv --setup-cost 800 --groups 3 --seeds 1 --bays-share 0.9 --out study"
    flags = "--methods mip,exact --formulations assignment,mine.py --solver-option presolve=off"
    run = cli(f"{study} {flags}")
    assert (run.status, "Ran 0 of 6" in run.err, "with presolve=off" in run.out) == (0, True, True)
    run = cli(f"{study} --methods exact --repeats 2")
    assert (run.status, "Ran 2 of 4" in run.err) == (0, True)
    assert [{name: row[name] for name in before[0]} for row in rows()[:6]] == before


def test_a_run_is_outdated_once_our_formulations_are_edited(cli, monkeypatch):
    assert "Ran 2 of 2" in cli(f"{ONE} --methods mip,exact").err
    monkeypatch.setattr(records, "_formulations_checksum", lambda: "edited")
    assert "Ran 1 of 2" in cli(f"{ONE} --methods mip,exact").err
    monkeypatch.setattr(records, "__version__", "9.0.0")
    assert "Ran 0 of 2" in cli(f"{ONE} --methods mip,exact").err


LATE_IMPORTS = """
import sys
from fleetcycle.bench import measure
from fleetcycle.bench.cases import Case, Limits, seeded
from fleetcycle.solvers.options import Options

options = Options(solver=sys.argv[1], formulation="examples/big_m.py")
loaded = set()
case = Case(seeded([3], 1)[0], "mip", options, Limits(bays_share=0.9))
assert measure._run(case, lambda: loaded.update(sys.modules))["solved"]
print(*sys.modules.keys() - loaded)
"""


def test_nothing_is_imported_while_a_runs_clock_goes(solver):
    command = [sys.executable, "-c", LATE_IMPORTS, solver]
    assert subprocess.check_output(command, cwd=ROOT, text=True).split() == []


def run(solver, instance, seconds, **changes):
    texts = {name: "" if kind is str else None for name, kind in records.FIELDS.items()}
    usual = {"method": "mip", "groups": 5, "grid_points": 9, "time_limit": 15, "solved": 1}
    own = {"solver": solver, "instance": instance, "key": solver + instance, "seconds": seconds}
    return texts | usual | {"objective": 200, "grid_objective": 200, "repeat": 1} | own | changes


RUNS = [
    run("a", "x", 0, nodes=0, relaxation=198),
    run("a", "y", 15, nodes=300, relaxation=194, solved=0, objective=250, grid_objective=250),
    run("b", "x", 3, nodes=100, relaxation=200),
    run("b", "y", 8, nodes=100, relaxation=200),
    run("c", "x", 0.1, solved=0, status="error", objective=None, grid_objective=None),
    run("c", "y", 0.1, solved=0, status="error", objective=None, grid_objective=None),
]


def test_the_table_against_a_calculation_by_hand():
    [table] = [part for part in summary(RUNS, RUNS) if isinstance(part, Table)]
    assert ["|".join(line) for line in (table.headers, *table.rows)] == [
        "run|solved|missed|mean excess|worst excess|no plan|seconds|ratio|nodes|root gap",
        "mip a grid 9|1/2|1/2|12.50%|25.00%||3.000|0.60|100|2.00%",
        "mip b grid 9|2/2|0/2|0%|0%||5.000|1.00|100|0%",
        "mip c grid 9|0/2||||2/2|15.000|3.00||",
        "best of all|2/2|||||2.000|0.40|41|0.50%",
    ]


def test_a_run_that_solved_its_grid_is_not_missed():
    known = [*RUNS, *(run("", name, 1, method="exact", objective=100) for name in "xy")]
    text = " ".join(as_text(*summary(RUNS, known)).split())
    assert "mip a grid 9 1/2 1/2" in text
    assert "mip b grid 9 2/2 0/2 100.00%" in text


def test_solvers_that_disagree_on_a_grid_are_named():
    agreed = [run(name, "x", 1, solver_bound=bound) for name, bound in (("a", 200), ("b", 150))]
    assert grid_disagreements(agreed) == []
    [text] = grid_disagreements([*agreed, run("c", "x", 1, grid_objective=199, solver_bound=199)])
    assert "c grid 9 has the objective 199, but mip a grid 9 has the bound 200" in text


def test_a_contender_that_solves_nothing_stays_in_the_legend_unless_it_cannot_prove():
    heuristic = run("", "x", 1, method="multistart", solved=0)
    plot_profile([*RUNS, heuristic], ax := Figure().add_subplot())
    assert ax.get_legend_handles_labels()[1] == [f"mip {name} grid 9" for name in "abc"]
    assert [line.get_ydata()[-1] for line in ax.lines] == [0.5, 1, 0]


NAMES = ["a|b_c", "<b>&amp;", "$x^{$ 5% #1 ~", r"\input{x}", "[a](b)", "*a* _b_ `c`", "- a--b"]


def test_names_stay_text_in_markdown():
    text = as_markdown([Table(["run", "n"], [[name, "1"] for name in NAMES]), *NAMES, NAMES])
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(text)
    shown = [[(c.type, c.content) for c in token.children] for token in tokens if token.children]
    for name in NAMES:
        assert shown.count([("text", name)]) == 3


def test_names_stay_text_in_latex():
    text = as_latex([Table(["run", "n"], [[name] for name in NAMES]), NAMES[3:5]])
    for escaped in (
        r"a\textbar{}b\_c",
        r"\textless{}b\textgreater{}\&amp;",
        r"\$x\textasciicircum{}\{\$ 5\% \#1 \textasciitilde{}",
        "\\textbackslash{}input\\{x\\}\\\\\n{[}a](b)",
        "- a-{}-b",
    ):
        assert escaped in text


def test_a_peer_refuses_rows_that_it_cannot_see(tmp_path):
    study = fc.benchmark(PAPER, "argsort", constraints=[lambda _: None], out=tmp_path)
    assert list(study.to_frame().status) == ["not applicable"]


def test_a_grids_figures_are_those_of_its_exported_model(cli):
    cli(f"{ONE} --grid-points 4 --bays 1 --formulations assignment,compact")
    for row in rows():
        keywords = {"constraints": [fc.Bays(1)], "formulation": row["formulation"]}
        fc.export_model(fc.mixed_fleet(3), "model.lp", grid_points=4, **keywords)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel("model.lp")
        whole = sum(kind == highspy.HighsVarType.kInteger for kind in highs.getLp().integrality_)
        assert (int(row["binaries"]), int(row["nonzeros"])) == (whole, highs.getNumNz())
        for relaxed, names in ((False, ("grid_objective", "solver_bound")), (True, ["relaxation"])):
            highs.setOptionValue("solve_relaxation", relaxed)
            highs.setOptionValue("mip_rel_gap", 0.0)
            highs.run()
            for name in names:
                assert float(row[name]) == pytest.approx(highs.getObjectiveValue())
    assert float(row["relaxation"]) < float(row["solver_bound"]) - 1
    assert "root gap" in Path("study/summary.tex").read_text()


def test_a_solver_that_its_own_limit_stops_has_not_solved_the_grid(cli):
    study = "bench --groups 8 --seeds 1 --grid-points 10 --bays-share 0.8 --formulations compact"
    cli(f"{study} --solver-option mip_max_improving_sols=1 --out study")
    [row] = rows()
    assert (row["status"], row["solved"]) == ("feasible", "0")


def test_without_screening_is_another_run_and_layered_fleets_get_their_share(cli):
    for flags in ("--methods mip,exact", "--methods mip,exact --no-screening"):
        assert (
            cli(
                f"bench --groups 2 --seeds 1 --out study --family layered --bays-share 0.9 {flags}"
            ).status
            == 0
        )
    assert [row["screening"] for row in rows()] == ["1", "", "0"]
    fleet = FAMILIES["layered"](2, 0)
    days = (fleet.vehicles * fleet.service_time).reshape(2, 3)
    visits = 1 / fc.solve(fleet, "exact").plan.intervals.reshape(2, 3)
    visits[:, :2] -= visits[:, 1:].copy()  # a bigger service takes the place of a smaller one
    best = fc.solve(fleet, "exact", constraints=[fc.Bays(0.9 * (days * visits).sum())])
    assert [float(row["cost"]) for row in rows()] == pytest.approx([best.cost] * 3)
