"""--settings gives a command the flags that would have been typed."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest
from cases import ROOT

from fleetcycle.cli.main import COMMAND_NAMES, COMMANDS

SOLVE = '[solve]\nfleet = "vans.csv"\nsetup-cost = 800\nmethod = "exact"\n'


@pytest.fixture
def settings(cli):
    """Writes depot/s.toml beside depot/vans.csv, and runs a command with it from above."""
    Path("depot").mkdir()
    Path("fleet.csv").rename("depot/vans.csv")

    def run(text, command="solve"):
        Path("depot/s.toml").write_text(text, "utf-8")
        return cli(f"{command} --settings depot/s.toml")

    return run


def test_paths_count_from_the_file_and_the_command_line_wins(settings):
    text = SOLVE + 'bays = 3\nout = "plan.json"\njson = true\n'
    assert settings(text).json["cost"] == pytest.approx(8491.940880)
    assert json.loads(Path("depot/plan.json").read_text())["cost"] == pytest.approx(8491.940880)
    assert settings(text, "solve --bays 9 --out here.json").json["cost"] == pytest.approx(8472.7184)
    assert Path("here.json").exists()
    assert "other.csv" in settings(text, "solve other.csv").err


@pytest.mark.parametrize(
    ("line", "flags"),
    [
        ("allowed-multiples = [1, 3]", "--allowed-multiples 1,3"),
        ('allowed-multiples = "1, 3"', "--allowed-multiples 1,3"),
        ("allowed-multiples = 1", "--allowed-multiples 1"),
        ('resource = "service_time=3"', "--resource service_time=3"),
        (
            'resource = ["vehicles=9", "service_time=3"]',
            "--resource vehicles=9 --resource service_time=3",
        ),
        ('bays = "2,5"', "--bays 2.5"),
        ("bays = 2.125\ntime-limit = inf", "--bays 2.125"),
        ("keep-together = true", "--keep-together"),
        ("keep-together = false", ""),
    ],
)
def test_a_setting_is_its_flag(cli, settings, line, flags):
    typed = cli(f"solve depot/vans.csv --setup-cost 800 --method exact --json {flags}").json
    read = settings(SOLVE + line, "solve --json").json
    assert read["cost"] is not None
    assert read | {"seconds": 0} == typed | {"seconds": 0}


@pytest.mark.parametrize(("value", "screening"), [("true", False), ("false", True)])
def test_a_switch_that_turns_something_off(tmp_path, value, screening):
    (tmp_path / "s.toml").write_text(f"{SOLVE}no-screening = {value}")
    solve = COMMANDS[COMMAND_NAMES.index("solve")]
    context = solve.make_context("solve", ["--settings", str(tmp_path / "s.toml")])
    assert context.params["screening"] is screening


def test_one_file_serves_several_commands_with_dates_as_toml_writes_them(settings):
    text = (
        f'\ufeff{SOLVE}out = "plan.json"\n[schedule]\nplan = "plan.json"\n'
        'start = 2027-01-04\nuntil = "2027-02-01"\nout = "due.csv"'
    )
    assert [settings(text, command).status for command in ("solve", "schedule")] == [0, 0]
    assert "2027-01-04" in Path("depot/due.csv").read_text("utf-8")


def test_the_settings_of_the_manual_work(settings):
    [text] = re.findall("```toml(.*?)```", (ROOT / "docs/command-line.md").read_text("utf-8"), re.S)
    shutil.copy("depot/vans.csv", "depot/fleet.csv")
    assert [settings(text, command).status for command in ("solve", "schedule")] == [0, 0]
    assert Path("depot/due.xlsx").exists()


@pytest.mark.parametrize("methods", ['"exact, rand.py"', '["exact", "rand.py"]'])
def test_a_python_file_in_a_list_is_a_path(settings, methods):
    shutil.copy(ROOT / "examples" / "rand.py", "depot")
    text = f'[compare]\nfleet = "vans.csv"\nsetup-cost = 800\nmethods = {methods}'
    found = settings(text, "compare --json").json["methods"]
    assert [each["status"] for each in found] == ["optimal", "feasible"]


def test_a_benchmark_takes_lists_of_files_and_numbers(settings):
    text = 'fleet = ["vans.csv"]\nsetup-cost = 800\nmethods = "exact"\nbays = [2, 3]\nout = "runs"'
    assert settings(f"[bench]\n{text}", "bench").status == 0
    runs = Path("depot/runs/runs.csv").read_text("utf-8")
    assert [cost in runs for cost in ("8774.19", "8491.94")] == [True, True]


def test_a_python_file_is_a_path_and_a_name_is_not(settings):
    shutil.copy(ROOT / "formulations" / "compact.py", "depot/mine.py")
    text = SOLVE.replace("exact", "mip") + "json = true\nformulation = "
    assert settings(text + '"mine.py"').json["status"] == "optimal"
    assert settings(text + '"compact"').json["formulation"] == "compact"


def test_a_script_reads_the_table_of_solve(settings):
    settings('[solve]\nfleet = "vans.csv"\nsetup-cost = 800\nbays = 3')
    script = [sys.executable, ROOT / "formulations" / "compact.py", "--settings", "depot/s.toml"]
    assert "8491.94" in subprocess.check_output(script, text=True)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (SOLVE + "peak_bays = 2", '"peak_bays" is not a setting. The nearest is "peak-bays"'),
        (SOLVE + "bayz = 2\nhorizn = 2", 'The nearest is "horizon"'),
        (SOLVE + 'settings = "s.toml"', '"settings" is not a setting'),
        ("[solv]\nbays = 2", '"solv" is not a command. The nearest is "solve"'),
        ("bays = 2", "Put a line [solve] above it"),
        (SOLVE + "bays = [2, 3]", "[solve], bays: it takes one value"),
        (SOLVE + "bays = true", "bays: it takes a value"),
        (SOLVE + 'bays = "two"', 'bays: "two" is not a number'),
        (SOLVE + "horizon = 2.5", "horizon: '2.5' is not a valid integer"),
        (SOLVE + 'log = "no"', "log: write true or false"),
        (SOLVE + "resource = { lift = 2 }", "resource: write it as on the command line"),
        (SOLVE + "labour = 2\nlabor = 3", "labour and labor are one setting"),
        (SOLVE + 'out = ""', "out: it is empty"),
        (SOLVE + 'out = "a\\u0000"', "null character"),
        (SOLVE + "out = plan.json", "line 5"),
        (SOLVE + 'out = "C:\\Users\\plan.json"', "/ in paths"),
        (SOLVE + 'out = "s.toml"', "names the settings file"),
    ],
)
def test_a_fault_names_the_file_and_the_cure(settings, text, said):
    run = settings(text)
    assert (run.status, run.out) == (2, "")
    assert "s.toml" in run.err
    assert said in run.err
    assert Path("depot/s.toml").read_text("utf-8") == text


def test_a_file_that_cannot_be_read(cli):
    Path("wide.toml").write_text("[example]", "utf-16")
    assert "save it as UTF-8" in cli("example --settings wide.toml").err
    assert "cannot read the settings none.toml" in cli("example --settings none.toml").err


@pytest.mark.parametrize("command", COMMAND_NAMES)
def test_every_command_reads_its_own_table(settings, command):
    assert f'[{command}]: "zzz" is not a setting' in settings(f"[{command}]\nzzz=1", command).err


def test_a_file_with_no_table_for_the_command_is_named(settings):
    run = settings(SOLVE, "example")
    assert run.status == 0
    assert "has no table [example]" in run.err


def test_no_argument_shares_its_key_with_a_flag():
    for command in COMMANDS:
        flags = {flag for each in command.params for flag in each.opts}
        for each in command.params:
            if isinstance(each, click.Argument):
                assert f"--{each.human_readable_name.strip('[].').lower()}" not in flags
