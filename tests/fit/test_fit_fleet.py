"""`fit_fleet`: how rows become spells, what a known fleet adds, and the warnings."""

import io
import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

import fleetcycle as fc
from fleetcycle.bench.suite.fitting_records import World, invent_records
from fleetcycle.fit import names

USUAL = World()
FIELDS = ("vehicle", "date", "kind", "cost", "group")


def table(rows):
    """Columns from (vehicle, day, kind, cost) or (vehicle, day, kind, cost, group)."""
    columns = dict(zip(FIELDS, map(list, zip(*rows, strict=True)), strict=False))
    return {**columns, "date": [date(2024, 1, 1) + timedelta(day) for day in columns["date"]]}


def exact(vehicle="A", group="G", base=5.0, slope=0.5, services=(0, 30, 70, 100)):
    """A vehicle whose every day costs just what the model says."""
    rows = [(vehicle, day, "service", 200.0, group) for day in services]
    for first, last in zip(services, services[1:], strict=False):  # noqa: RUF007
        rows += [
            (vehicle, first + t, "repair", base + slope * t, group) for t in range(1, last - first)
        ]
    return rows


PAIR = exact("A") + exact("B", services=(10, 60, 100))


def fitted(rows, known=None, **keywords):
    return fc.fit_fleet(table(rows), known, **keywords)


def assert_true(fit):
    group = fit.groups[0]
    assert (group.operating_cost, group.cost_growth) == pytest.approx((5, 0.5))


def warning(fit, words):
    found = [text for text in fit.warnings if words in text]
    assert len(found) <= 1
    return found[0] if found else None


def test_exact_records_give_their_own_line():
    fit = fitted(PAIR)
    assert_true(fit)
    (group,) = fit.groups
    assert (group.name, group.vehicles, group.repairs, group.service_cost) == ("G", 2, 185, 200)
    assert group.current_interval == pytest.approx(190 / 5)
    assert (group.cost_growth_low, group.cost_growth_high) == pytest.approx((0.5, 0.5))
    assert group.best_interval == pytest.approx((2 * 200 / 0.5) ** 0.5)


def test_a_dear_vehicle_that_comes_in_often_does_not_hide_the_growth():
    rows = exact("A", base=1, slope=0.1, services=(0, 101)) + exact(
        "B", base=9, slope=0.9, services=(0, 26, 52, 78, 104)
    )
    assert_true(fitted(rows))
    assert fitted(rows, pooled=True).groups[0].cost_growth < 0.05


def test_time_outside_the_spells_is_left_out():
    before = [("B", 3, "repair", 9e4, "G"), ("B", 10, "repair", 9e4, "G")]
    fit = fitted([*PAIR, *before, ("A", 104, "repair", 9e4, "G")])
    assert_true(fit)
    assert "2 before a vehicle's first service and 1 after a vehicle's last" in fit.notes[1]


def test_an_end_is_watched_in_full_and_the_last_of_several_counts():
    tail = [("A", 100 + t, "repair", 5 + 0.5 * t, "G") for t in range(1, 21)]
    ends = [("A", 110, "end", None, "G"), ("A", 120, "End", None, "G")]
    fit = fitted([*PAIR, *tail, *ends, ("A", 121, "repair", 9e4, "G")])
    assert_true(fit)
    assert fit.groups[0].repairs == 205
    assert fit.groups[0].current_interval == pytest.approx(190 / 5)


def test_repairs_on_a_service_day_are_dropped_or_counted():
    rows = [*PAIR, ("A", 30, "repair", 900.0, "G"), ("B", 60, "repair", 900.0, "G")]
    dropped, counted = fitted(rows), fitted(rows, service_day="count")
    assert_true(dropped)
    assert counted.groups[0].cost_growth > 1
    assert counted.groups[0].repairs == 187
    assert warning(dropped, "service day") == warning(counted, "service day") is not None
    assert warning(fitted(PAIR), "service day") is None


def test_skipped_days_go_with_their_costs():
    assert_true(fitted([*PAIR, ("A", 33, "repair", 9e4, "G")], skip_days=3))


def test_a_spike_is_named_with_the_flag_that_cures_it():
    records = invent_records(replace(USUAL, defects=0.5), 1, seed=1)
    days = int(re.search(r"try --skip-days (\d+)", warning(fc.fit_fleet(records), "spike"))[1])
    assert 5 <= days <= 7
    assert warning(fc.fit_fleet(records, skip_days=days), "spike") is None


def test_lines_and_credits_add_up_in_any_order():
    lines = [(v, d, k, c * share, g) for v, d, k, c, g in PAIR for share in (0.7, 0.8, -0.5)]
    fit = fitted(lines[::-1])
    assert_true(fit)
    assert (fit.groups[0].repairs, fit.groups[0].service_cost) == (185, pytest.approx(200))


def test_a_later_credit_for_a_service_is_no_service():
    fit = fitted([*PAIR, ("A", 35, "service", -70.0, "G")])
    assert_true(fit)
    assert fit.groups[0].service_cost == pytest.approx(190)


def test_a_service_with_no_cost_is_left_out_of_the_mean():
    assert fitted([("A", 0, "service", None, "G"), *PAIR[1:]]).groups[0].service_cost == 200


def test_kinds_are_listed_and_can_be_chosen():
    rows = [
        (v, d, {"service": "PM-A"}.get(k, k) if v == "A" else k, c, g) for v, d, k, c, g in PAIR
    ]
    rows.append(("A", 5, "Accident", 9e4, "G"))
    assert '--service-kind "PM-A"' in warning(fitted(rows), "for repairs")
    fit = fitted(rows, service_kind="pm-a", ignore_kind=["accident", "Fuel"])
    assert_true(fit)
    assert [tuple(kind) for kind in fit.kinds] == [
        ("repair", 185, "repair"),
        ("PM-A", 4, "service"),
        ("service", 3, "service"),
        ("Accident", 1, "ignored"),
    ]
    assert '"Fuel"' in warning(fit, "no effect")


@pytest.mark.parametrize("day", [-45_000, 13_000])
def test_a_stray_date_is_left_out(day):
    fit = fitted([*PAIR, ("A", day, "service", 200.0, "G")])
    assert_true(fit)
    assert fit.groups[0].vehicles == 2
    assert warning(fit, "years away")


def test_a_silent_vehicle_is_not_counted_but_its_spells_are(tmp_path):
    fit = fitted(PAIR + exact("Sold", services=(-200, -170, -140)))
    assert_true(fit)
    assert (fit.groups[0].vehicles, fit.groups[0].repairs) == (2, 185 + 58)
    assert '"Sold"' in warning(fit, "silent")
    fit.save_vehicles(tmp_path / "vehicles.csv")
    assert (tmp_path / "vehicles.csv").read_text().split() == [
        "vehicle,group,last_service",
        "A,G,2024-04-10",
        "B,G,2024-04-10",
    ]


def test_a_group_that_is_all_silent_keeps_its_vehicles():
    fit = fitted(PAIR + exact("Old", "H", services=(-200, -170, -140)))
    assert fit.groups[1].vehicles == 1
    assert '"H"' in warning(fit, "silent")


def test_no_growth_is_a_result_that_can_be_solved():
    rows = exact("A", base=30, slope=-0.1) + exact("B", base=30, slope=-0.2, services=(0, 50, 100))
    fit = fitted(rows, setup_cost=100)
    assert (fit.groups[0].cost_growth, fit.groups[0].best_interval) == (0, None)
    assert "do not speak for servicing" in str(fit)
    assert "(40 days)" in warning(fit, "kept as the limit")
    assert fc.solve(fit.fleet, method="exact").plan.intervals[0] == pytest.approx(40)
    for limit in ({"max_interval": [80]}, {"max_distance": [8000], "distance_per_day": [100]}):
        limited = fitted(rows, {"group": ["G"], **limit}, setup_cost=100)
        assert warning(limited, "kept as the limit") is None
        assert "do not speak for servicing" in warning(limited, "no growth")
        assert fc.solve(limited.fleet, method="exact").plan.intervals[0] == pytest.approx(80)


def test_a_best_interval_beyond_the_records_is_warned_of_unless_a_limit_comes_first():
    dear = {"group": ["G"], "service_cost": [10_000]}
    assert "200 days" in warning(fitted(PAIR, dear), "far beyond")
    assert warning(fitted(PAIR, {**dear, "max_interval": [60]}), "far beyond") is None
    assert warning(fitted(PAIR), "far beyond") is None


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ([("A", 400, "service", 200.0, "G")], "missing service"),
        ([(v, d + 1, k, c, g) for v, d, k, c, g in PAIR if k == "service"], "one job"),
        ([("A", 5, "repair", None, "G")], "count as free"),
        ([("C", 5, "repair", 1.0, None)], "no group"),
        (PAIR[:30], "exports overlap"),
        ([("B", 15, "repair", 9e4, "G")], 'outweighs the others in group "G" (90,0'),
        (exact("C", services=(0, 100)), "--pooled suits"),
        (exact("C", "H"), "under 150 repairs"),
    ],
)
def test_doubtful_records_are_warned_of(more, words):
    assert warning(fitted(PAIR), words) is None
    assert warning(fitted(PAIR + more), words)


def test_a_fault_in_a_row_of_an_ignored_kind_stops_nothing():
    rows = [*PAIR, (None, 5, "Stock", 10.0, None), ("A", 5, "Stock", "see invoice", "G")]
    assert_true(fit := fitted(rows, ignore_kind="stock"))
    assert tuple(fit.kinds[-1]) == ("Stock", 2, "ignored")
    with pytest.raises(fc.InputError, match="see invoice"):
        fitted(rows)


def test_groups_with_too_few_records_do_not_stop_the_others():
    few = [(name, 90, "service", 80.0, name) for name in ("New", "Guessed", "Limited")]
    known = {
        "group": ["Guessed", "Limited", "Absent", "g"],
        "cost_growth": [2, None, None, 99],
        "max_interval": [None, 60, None, None],
    }
    fit = fitted(PAIR + few, known)
    assert [group.cost_growth for group in fit.groups] == [2, None, None, pytest.approx(0.5), None]
    assert fit.fleet.names == ("Guessed", "Limited", "g")
    assert '"Absent" (no row of the records names it) and "New" (no whole' in warning(
        fit, "leaves that out"
    )
    assert '"Guessed"' in warning(fit, "keeps its cost_growth")


@pytest.mark.parametrize("p", [0.3, 1, 10])
def test_figures_are_per_unit_of_running_time(p):
    known = {"group": ["G"], "wear_exponent": [p]}
    daily = fitted(PAIR, known).groups[0]
    fit = fitted(PAIR, {**known, "utilization": [0.5], "time_unit": ["week"]})
    weekly = fit.groups[0]
    assert fit.fleet.time_unit == "week"
    assert weekly.operating_cost == pytest.approx(daily.operating_cost * 14)
    assert weekly.cost_growth == pytest.approx(daily.cost_growth * 14 ** (p + 1))
    assert weekly.current_interval == pytest.approx(daily.current_interval / 7)
    assert weekly.best_interval == pytest.approx(daily.best_interval / 7)
    assert "(service_time 0);" in warning(fit, "figures are assumed")


def test_a_whole_fleet_keeps_all_but_its_growth():
    known = fc.mixed_fleet(1, 0).replace(names=["G"], resources={"pit": 3}, labour=2)
    fit = fitted([row[:4] for row in PAIR], known)
    fitted_columns = ("cost_growth_low", "cost_growth_high", "current_interval", "fit_warnings")
    own = {name: getattr(fit.fleet, name) for name in fitted_columns}
    assert fit.fleet == known.replace(cost_growth=fit.fleet.cost_growth, **own)
    assert fit.fleet.cost_growth == pytest.approx(0.5 / known.utilization**2)


def test_the_saved_fleet_is_the_fleet_with_all_that_was_given(tmp_path):
    known = io.StringIO(
        "group;Service time (hours);max_interval (weeks);pit_hours;Notes;setup_cost;time_unit\n"
        "G;12,0;6;2,5;=Leased, à Lyon;800;day\n"
    )
    fit = fitted(PAIR + exact("C", "-H"), known)
    fit.save(tmp_path / "fleet.csv")
    with pytest.warns(fc.InputWarning):  # of the empty pit_hours
        saved = fc.read_fleet(tmp_path / "fleet.csv", resources=["pit_hours"])
    assert saved.replace(resources={}) == fit.fleet.replace(resources={})
    assert (saved.service_time[0], saved.max_interval[0], saved.setup_cost) == (0.5, 42, 800)
    assert saved.resources["pit_hours"][0] == 2.5
    assert "'=Leased, à Lyon" in (tmp_path / "fleet.csv").read_text("utf-8-sig")


def test_the_result_shows_as_text_a_table_and_a_frame():
    fit = fitted([(*row[:4], "<b>G") for row in PAIR])
    assert "<b>G: serviced every 38 days. Best is 28 days" in str(fit)
    assert "<table>" in fit._repr_html_()
    assert "<b>" not in fit._repr_html_()
    assert repr(fit) == "FleetFit(1 group, 1 warning)"
    assert fit.to_frame().loc[0, "cost_growth"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("rows", "keywords", "words"),
    [
        (
            [*PAIR, ("A", 1, "repair", 1.0, "H")],
            {},
            'vehicle "A" is in two groups.*--column group=',
        ),
        ([("A", 0, "Wartung", 1.0)], {}, '"Wartung".*--service-kind'),
        ([("A", 0, "service", 1.0)], {}, "no time was watched"),
        ([("A", 0, "PM", "$5"), ("A", 9, "PM", "€5")], {}, "more than one currency"),
        (PAIR, {"skip_days": 60}, "lower --skip-days"),
        (PAIR, {"skip_days": -1}, "--skip-days"),
        (PAIR, {"service_day": "keep"}, "drop or count"),
        (PAIR, {"service_kind": [1]}, "service_kind must be a text"),
        (PAIR, {"service_kind": "a", "ignore_kind": "A"}, "both"),
        (PAIR, {"time_unit": "shift"}, '"shift"'),
        (PAIR, {"fleet": {"group": ["G"], "utilization": [0]}}, "utilization"),
        ([row[:4] for row in PAIR], {"fleet": {"group": ["G", "H"]}}, "--column group=HEADER"),
    ],
)
def test_bad_input_names_its_cause(rows, keywords, words):
    with pytest.raises(fc.InputError, match=words):
        fc.fit_fleet(table(rows), **keywords)


def test_too_many_groups_are_refused(monkeypatch):
    monkeypatch.setattr(names, "MAX_GROUPS", 1)
    with pytest.raises(fc.InputError, match="more groups than the limit of 1;"):
        fitted(PAIR + exact("C", "H"))


@pytest.mark.parametrize("seed", range(24))
def test_any_small_jumble_of_rows_gives_a_fleet_or_a_clear_error(seed):
    rng = np.random.default_rng(seed)
    kinds, costs = ["service", "service", "repair", "repair", "end"], [None, 0.0, -40.0, 9.0, 70.0]
    rows = [
        (f"V{v}", int(rng.integers(12)), rng.choice(kinds), rng.choice(costs), f"G{v % 3}")
        for v in rng.integers(5, size=rng.integers(10, 90))
    ]
    keywords = {"pooled": seed % 2, "service_day": ["drop", "count"][seed % 3 == 0]}
    fit = fitted([("V0", 0, "PM", 1.0, "G0"), ("V0", 20, "PM", 1.0, "G0"), *rows], **keywords)
    assert "nan" not in str(fit)
    for group in fit.groups:
        if group.cost_growth_high is not None:
            assert 0 <= group.cost_growth_low <= group.cost_growth <= group.cost_growth_high


@pytest.mark.parametrize("credit", ["$(40.00)", "$ (40)", "(40.00) USD", "<$40.00>", "40 $-"])
def test_a_credit_is_taken_off_wherever_its_currency_stands(credit):
    assert_true(fitted([*PAIR, ("A", 20, "repair", 40, "G"), ("A", 20, "repair", credit, "G")]))


def test_a_vehicle_in_several_spellings_is_not_split_in_silence():
    rows = exact("AB12 CDE") + exact("007", services=(10, 60, 100))
    fit = fitted([("ab-12cde", *row[1:]) if row[1] == 30 else row for row in rows[:101]])
    assert_true(fit)
    assert fit.groups[0].vehicles == 1
    assert warning(fitted([*rows, ("7", 5, "repair", 9.0, "G")]), '"007" and "7"')


def test_a_plain_cost_beside_a_total_gets_a_warning():
    records = table(PAIR)
    records["Total cost"] = records["cost"]
    assert warning(fc.fit_fleet(records), '--column cost="Total cost"')
    assert not warning(fc.fit_fleet(records, columns={"cost": "cost"}), "Total cost")


def test_a_few_rows_with_no_vehicle_are_left_out():
    assert_true(fit := fitted([*PAIR, (None, 5, "Rags", 10.0, None)]))
    assert warning(fit, "no vehicle")


def test_costs_with_a_ledgers_signs_are_refused_as_such():
    with pytest.raises(fc.InputError, match="most costs are negative"):
        fitted([(*row[:3], -row[3]) for row in PAIR])


def test_known_service_times_in_hours_leave_the_figures_in_days():
    assert_true(fit := fitted(PAIR, {"group": ["G"], "service_time (hours)": [6]}))
    assert (fit.fleet.time_unit, fit.fleet.service_time[0]) == ("day", 0.25)


def test_a_date_may_name_its_zone():
    records = table(PAIR)
    assert_true(
        fc.fit_fleet(records | {"date": [f"{d:%m/%d/%Y} 9:30 PM EST" for d in records["date"]]})
    )


def test_the_saved_fleet_keeps_its_miles_and_quotes_a_semicolon(tmp_path):
    known = {"group": ["G;=1"], "max_distance (miles)": [9000], "Miles per day": [100]}
    fit = fitted([(*row[:4], "G;=1") for row in PAIR], known, setup_cost=50)
    fit.save(path := tmp_path / "fleet.csv")
    again = fc.read_fleet(path)
    assert (again, again.distance_unit) == (fit.fleet, "mile")
    assert '"G;=1"' in path.read_text()


def test_one_date_far_ahead_does_not_make_the_other_vehicles_look_sold():
    assert fitted([*PAIR, ("A", 500, "repair", 9.0, "G")]).groups[0].vehicles == 2


def test_a_group_that_is_spelt_in_two_ways_gets_a_warning():
    fit = fitted(PAIR, {"group": ["Gs"], "max_interval": [42]})
    assert warning(fit, 'only --fleet has "Gs", and only the records have "G"')


def test_a_column_with_two_currencies_gets_a_warning():
    records = table(PAIR) | {"Currency": ["EUR"] * len(PAIR)}
    assert not warning(fc.fit_fleet(records), "currency")
    records["Currency"][5] = "usd"
    assert warning(fc.fit_fleet(records), "EUR and USD")
