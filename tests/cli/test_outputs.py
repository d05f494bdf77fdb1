"""What is written is whole, and is what its name says."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import click
import pytest

FLEET = "fleet.csv --setup-cost 800"


@pytest.mark.parametrize("ending", [".tex", ".md", ".lp", ".PNG", ".xlsx", ".pdf"])
@pytest.mark.parametrize(
    ("command", "right"),
    [
        (f"solve {FLEET}", "t.json"),
        (f"compare {FLEET}", "t.json"),
        (f"tradeoff {FLEET} --vary bays=2,3", "t.json"),
        (f"evaluate {FLEET} --cycle 14 --multiples 1,1,1,1,1", "t.json"),
        ("report plan.json", "t.html"),
        ("example", "t.csv"),
    ],
)
def test_the_ending_of_another_format_is_refused(cli, command, right, ending):
    run = cli(f"{command} --out t{ending}")
    assert (run.status, run.out) == (2, "")
    assert f"name it {right}, not t{ending}" in run.err
    assert not Path(f"t{ending}").exists()


def test_a_text_file_may_hold_csv_but_not_json(cli):
    assert cli("example --out fleet.txt").status == 0
    assert "name it plan.json" in cli("solve fleet.txt --setup-cost 800 --out plan.txt").err


@pytest.mark.parametrize("name", ["plan", "plan.JSON", "plan.2027", "plan.csv.json"])
def test_an_ending_that_promises_no_other_format_is_kept(cli, name):
    assert cli(f"solve {FLEET} --method exact --out {name}").status == 0
    assert '"cycle"' in Path(name).read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("command", ["example", f"solve {FLEET} --method exact --json"])
def test_output_that_is_cut_short_is_an_error(cli, command, unbuffered):
    start = (
        "import resource; from fleetcycle.cli.main import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); main()"
    )
    with Path("out").open("wb") as out:
        run = subprocess.run(
            [sys.executable, "-B", "-c", start, *command.split()],
            stdout=out,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            text=True,
            check=False,
        )
    assert Path("out").stat().st_size == 100
    assert run.returncode == 2
    assert run.stderr == "Error: cannot write all of standard output: File too large\n"


@pytest.mark.parametrize(
    ("platform", "code", "status"),
    [("linux", errno.EPIPE, 0), ("win32", errno.EINVAL, 0), ("linux", errno.EINVAL, 2)],
)
def test_a_closed_pipe_is_no_error_on_any_platform(cli, monkeypatch, platform, code, status):
    def echo(text, nl, err):
        if not err:
            raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch:
        patch.setattr(click, "echo", echo)
        patch.setattr(os, "dup2", lambda *_: None)
        patch.setattr("fleetcycle.cli.console.ON_WINDOWS", platform == "win32")
        assert cli("example").status == status
