"""The report's figures against independent ones, and the page in a real browser."""

import html
import os
import re
import shutil
from pathlib import Path

import pytest
from cases import AWKWARD_NAMES, PAPER, ROOT
from selenium import webdriver

import fleetcycle as fc
from fleetcycle.report import what_if
from fleetcycle.report.wording import separated


def report(cli, result, flags=""):
    fc.save_plan(result, "plan.json")
    assert cli(f"report plan.json --out report.html {flags}").status == 0
    page = Path("report.html").read_text("utf-8")
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.partition("<body>")[2])).split())


def test_the_papers_report(cli):
    result = fc.solve(PAPER)
    text = report(cli, result, "--today-cycle 14 --today-multiples 1,1,2,2,1")
    late = fc.evaluate(PAPER, 1.1 * result.plan.cycle, result.plan.multiples)
    regrets = []
    for factor in (0.7, 1.3):
        other = PAPER.replace(cost_growth=[3, 2, factor, 1.5, 2.5])
        kept = fc.evaluate(other, result.plan.cycle, result.plan.multiples)
        regrets.append(f"{kept.cost - fc.solve(other).cost:.2f}")
    for expected in (
        "Open the workshop every 12.78 days",
        "1 10 14 days 12.78 days",
        "1 10 12.78 days all 10 each round",
        "3 30 28 days 25.57 days",
        "3 30 25.57 days 15 each round",
        "costs 8,472.72 per day",
        "Today's plan 14 days 8,543.14 70.42",
        "every vehicle in every round 14.99 days 8,498.65 25.94",
        "saves an estimated 25,700 a year (0.82%)",
        "in whole weeks 14 days 8,481.12 8.40",
        f"10% late {late.cycle:.2f} days {late.cost:,.2f}",
        f" 3 {' '.join(regrets)}",
        "the exact method agrees",
    ):
        assert expected in text
    assert "published" not in text


def test_whole_weeks_follow_the_time_unit(cli):
    hours = PAPER.replace(
        time_unit="hour",
        operating_cost=PAPER.operating_cost / 24,
        cost_growth=PAPER.cost_growth / 576,
        service_time=PAPER.service_time * 24,
    )
    assert f"whole weeks 336 hours {8481.117779 / 24:.2f}" in report(cli, fc.solve(hours, "exact"))


def test_an_unproven_plan_is_not_called_optimal(cli):
    text = report(cli, fc.solve(PAPER, "goyal-gunasekaran"))
    assert "A cheaper one may exist" in text
    assert "optim" not in text


def test_what_needs_a_users_own_constraint_is_left_out(cli):
    text = report(cli, fc.load_plan(ROOT / "tests/data/plan-format-1.json"), "--today-cycle 9")
    assert text.count("cannot plan anew under your own rules") == 4
    assert "vans_with_lorries" in text
    assert "breaks the limits on bays in use in the busiest round, vehicles in the" in text


def test_the_depots_report_says_what_a_planner_will_do(cli, monkeypatch):
    monkeypatch.setattr(what_if, "SECONDS", 60)
    monkeypatch.setattr(what_if, "SECONDS_FOR_GROWTH", 60)
    fleet = fc.read_fleet(ROOT / "examples/bus-depot.csv", 2400, resources=["pit_hours"])
    result = fc.solve(fleet, constraints=[fc.CycleStep(7), fc.PeakBays(2.5), fc.Labour(33)])
    text = report(cli, result, "--today-cycle 28")
    due = result.plan.due[fleet.names.index("Diesel double-deck")]
    assert "Diesel double-deck 24 4 weeks 6 weeks" in text
    assert re.search(rf"Diesel double-deck 24 42 days \(6 weeks\) {min(due)} [^A-Z]*each", text)
    assert "For any one group, an error of 30% either way changes nothing" in text
    held = sum(result.plan.intervals + 14 > fleet.max_interval)
    assert f"For {held} of these groups, waiting one more round would break the limit" in text
    assert "runs into the limit on bays in use in the busiest round" in text
    assert "or of the steps of 7 days, so it can dip below this plan" in text
    assert (
        re.findall(r"\w+_\w+|\d{4,}|\b0\.00\b(?! s)|\bT\b|\bcycles?\b|\bmultiples?\b", text) == []
    )


def test_groups_kept_together_come_all_at_once(cli):
    text = report(cli, fc.solve(PAPER, "exact", keep_together=True))
    assert "3 30 25.57 days all 30 at a time, in 1 of every 2 rounds" in text


def test_only_the_groups_where_an_error_matters_get_a_row(cli):
    result = fc.solve(PAPER, "exact", constraints=[fc.CycleStep(7)])
    text = report(cli, result)
    faster = PAPER.replace(cost_growth=[3, 2, 1.3, 1.5, 2.5])
    best = fc.solve(faster, "exact", constraints=[fc.CycleStep(7)])
    loss = fc.evaluate(faster, 14, result.plan.multiples).cost - best.cost
    assert f" 3 nothing {loss:.2f}" in text
    assert re.search(r'For "1"[\d", and]*, an error of 30% either way changes nothing', text)


def test_a_report_on_curved_wear(cli):
    growth = [0.3, 2, 1, 0.001, 0.5]
    fleet = PAPER.replace(cost_growth=growth, wear_exponent=[2, 0.5, 1, 3, 1.5])
    result = fc.solve(fleet, "exact")
    text = report(cli, result)
    faster = fleet.replace(cost_growth=[0.39, *growth[1:]])
    kept = fc.evaluate(faster, result.plan.cycle, result.plan.multiples)
    assert re.search(rf" 1 [\d.]+ {kept.cost - fc.solve(faster, 'exact').cost:.2f}", text)
    for expected in ("costs 7,905.30 per day", "own wear curve"):
        assert expected in text


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("-1234567.8912 and 999", "-1,234,567.8912 and 999"),
        ('group "1998" at 1998.00', 'group "1998" at 1,998.00'),
        ("1.5e+1234 0.00001234 A1234", "1.5e+1234 0.00001234 A1234"),
    ],
)
def test_thousands_are_separated_in_numbers_only(text, shown):
    assert separated(text) == shown


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("no browser is installed: apt install chromium chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    offline = "disable-quic disable-background-networking disable-component-update disable-sync"
    for flag in f"headless disable-gpu no-first-run {offline}".split():
        options.add_argument(f"--{flag}")
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.mark.parametrize("groups", [5, 200])
def test_the_page_in_a_browser(cli, browser, groups):
    fleet = fc.mixed_fleet(groups)
    names = [*AWKWARD_NAMES, *fleet.names[5:-1], "W" * 80][:groups]
    report(
        cli, fc.solve(fleet.replace(names=names, vehicles=[300] * 5 + [9] * (groups - 5)), "exact")
    )

    def ask(script):
        return browser.execute_script(
            f"const all = s => [...document.querySelectorAll(s)]; return {script}"
        )

    for width in (1200, 360):
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.get(Path("report.html").resolve().as_uri())
        assert ask("document.documentElement.scrollWidth") <= width
        assert ask("all('svg').filter(svg => svg.getBoundingClientRect().width > 250).length") == 3
        assert ask("all('script').length + performance.getEntriesByType('resource').length") == 0
        for place in ("td", "svg text"):
            assert set(ask(f"all('{place}').map(node => node.textContent)")) >= set(AWKWARD_NAMES)
    ids = ask("all('[id]').map(node => node.id)")
    assert len(ids) == len(set(ids))
    assert browser.get_log("browser") == []
