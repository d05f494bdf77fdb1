"""The command of the week's round: its first run, its notes, and the files that it leaves alone."""

from pathlib import Path

import pytest

COMMAND = "schedule plan.json --vehicles vehicles.csv --start 2027-01-04 --until +4weeks"
LOG = "Unit No,Date completed,Job type\nA,2026-12-29,Oil\n"


@pytest.fixture
def run(cli):
    Path("vans.csv").write_text(
        "group,vehicles,operating_cost,cost_growth,service_cost,service_time,utilization,"
        "max_interval\nVans,1,50,0.2,300,0.5,0.9,28\n"
    )
    assert cli("solve vans.csv --setup-cost 100 --method exact --out plan.json").status == 0
    Path("vehicles.csv").write_text("vehicle,last_service\nA,2026-12-08\n")
    Path("log.csv").write_text(LOG)
    return lambda flags: cli(f"{COMMAND} {flags}")


@pytest.mark.parametrize("kind", ["csv", "xlsx", "ics"])
def test_a_previous_that_is_also_out_may_be_missing_the_first_time(run, kind):
    first, second = (run(f"--previous ./due.{kind} --out due.{kind}") for _ in range(2))
    assert (first.status, second.status) == (0, 0)
    assert "is not there yet" in first.err
    assert "0 moved, 0 new, 0 dropped" in second.err
    assert "Warning" not in first.err + second.err


def test_any_other_previous_must_be_there(run):
    result = run("--previous old.csv --out due.csv")
    assert (result.status, Path("due.csv").exists()) == (2, False)
    assert "old.csv (--previous): no such file" in result.err


def test_notes_take_a_line_for_each_file_unless_all_are_asked_for(run):
    folded, whole = (run(f"--done log.csv --service-kind oil {flag}") for flag in ("", "--notes"))
    assert (folded.err.count("Note: log.csv"), whole.err.count("Note: log.csv")) == (1, 2)
    assert ",2027-01-26," in folded.out.splitlines()[1]  # 28 days after the oil


@pytest.mark.parametrize("flag", ["--done", "--other-work"])
def test_no_input_is_written_over(run, flag):
    result = run(f"{flag} log.csv --previous log.csv --out log.csv")
    assert (result.status, Path("log.csv").read_text()) == (2, LOG)
    assert "will not write over the input" in result.err
