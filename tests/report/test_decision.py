"""The report's first page and `solve` give one decision, and the right one."""

import html
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from cases import PAPER, write_csv
from depots_with_services import BUSES_AND_VANS, given

import fleetcycle as fc
from fleetcycle._text.notes import Note, warning
from fleetcycle.results.doubts import as_cell

CHANGE, KEEP = "Change the intervals", "Keep today's intervals"
TODAY = PAPER.replace(current_interval=[10, 10, 30, 20, 14])
WEEKS, HIRED = [fc.CycleStep(7)], [fc.Bays(2, extra_price=150)]


def ranged(fleet, factor):
    growth = fleet.cost_growth
    return fleet.replace(cost_growth_low=growth / factor, cost_growth_high=growth * factor)


@pytest.fixture
def first_page(tmp_path):
    """Of a plan that was saved and loaded: its text, and whether anything on it is green."""

    def read(result):
        fc.save_plan(result, tmp_path / "plan.json")
        fc.write_report(fc.load_plan(tmp_path / "plan.json"), tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text("utf-8")
        top = page.partition("<header>")[2].partition("</header>")[0]
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", top)).split()), "proven" in top

    return read


@pytest.mark.parametrize(
    ("fleet", "limits", "decision", "reason", "green"),
    [
        (TODAY, WEEKS, CHANGE, "the plan costs less", True),
        (ranged(TODAY, 1.01), WEEKS, CHANGE, "costs less over the whole fitted range", True),
        (ranged(TODAY, 2), WEEKS, KEEP, "the records do not show for sure", False),
        (PAPER.replace(current_interval=[14, 14, 28, 14, 14]), WEEKS, KEEP, "save nothing", False),
        (PAPER.replace(current_interval=[13, 13, 26, 13, 13]), WEEKS, KEEP, "costs more", False),
        (TODAY, [fc.Bays(2)], CHANGE, "break a limit", False),
        (PAPER.replace(current_interval=[14, 14, 28, 14, 14]), HIRED, CHANGE, "is paid for", True),
    ],
)
def test_the_decision(first_page, fleet, limits, decision, reason, green):
    result = fc.solve(fleet, "exact", constraints=limits)
    text, is_green = first_page(result)
    assert re.search(f"groups {decision} [^.]*{reason}", text, re.IGNORECASE)
    assert re.search(f"^{decision}, since .*{reason}", str(result), re.MULTILINE)
    assert is_green == green
    assert {CHANGE: KEEP, KEEP: CHANGE}[decision] not in text + str(result)
    assert decision == CHANGE or "optimal" not in text


def test_with_no_current_interval_there_is_nothing_to_compare(first_page):
    text, is_green = first_page(fc.solve(PAPER, "exact"))
    assert "nothing to compare" in text
    assert "3 30 25.57 days" in text
    assert not is_green


@pytest.mark.parametrize(
    ("today", "decision"),
    [(None, "Do not use this plan"), (10, "Do not use this plan"), (90, KEEP)],
)
def test_a_plan_that_breaks_a_limit_is_never_advised(cli, first_page, today, decision):
    write_csv(PAPER, "fleet.csv", **({"current_interval": [today] * 5} if today else {}))
    cli("evaluate fleet.csv --setup-cost 800 --cycle 14 --multiples 1,1,2,1,1 --bays 3 --out p")
    assert decision in first_page(fc.load_plan("p"))[0]


def test_every_limit_that_today_breaks_is_named(first_page):
    fleet = TODAY.replace(max_interval=[40, 40, 28, 19, 14], min_interval=[11, 0, 0, 0, 0])
    result = fc.solve(fleet, "exact", constraints=[fc.Bays(3.4)])
    assert [(use.name, use.group) for use in result.today.broken] == [
        ("bays", None),
        ("min_interval", "1"),
        ("max_interval", "3"),
        ("max_interval", "4"),
    ]
    for limit in ("bays is 3.4", 'min_interval of "1" is 11', '"3" is 28', '"4" is 19'):
        assert limit in str(result)
    text, _ = first_page(result)
    assert '"3" has 30 days (at most 28) and "4" has 20 days (at most 19)' in text
    assert '"1" has 10 days (at least 11)' in text


def test_the_three_gravest_doubts_survive_saving_and_lead(first_page):
    cells = [as_cell(["mild one", "mild two"]), as_cell(["mild one", warning("odd", grave=True)])]
    result = given(TODAY.replace(fit_warnings=[*cells, "", "", ""]), 14, [1, 1, 2, 1, 1])
    on_the_file = warning("a row is lost", place="fleet.csv", grave=True)
    result = replace(result, warnings=("--gap has no effect", on_the_file))
    text, _ = first_page(result)
    assert re.search(r'of "2": odd\. fleet\.csv: a row is lost .* mild one\. Read', text)
    assert "mild two" not in text
    assert "--gap" not in text


def test_a_groups_services_share_its_row(first_page):
    fleet = BUSES_AND_VANS.replace(current_interval=[14, 28, None, 14, 56])
    text, _ = first_page(given(fleet, 14, [1, 3, 12, 1, 4]))
    assert "Buses 10 A 2 weeks, B 4 weeks, C not known A 2 weeks, B 6 weeks, C 24 weeks" in text


def test_a_saved_message_keeps_its_kind_and_is_still_plain_text(tmp_path):
    note = Note("read as UTF-8", "encoding", "a.csv")
    result = replace(given(PAPER, 14, [1] * 5), warnings=("plain",), notes=(note,))
    fc.save_plan(result, path := Path(tmp_path, "plan.json"))
    assert json.loads(path.read_text())["notes"] == ["a.csv: read as UTF-8"]
    loaded = fc.load_plan(path)
    assert (loaded.warnings, vars(loaded.notes[0])) == (("plain",), vars(note))
