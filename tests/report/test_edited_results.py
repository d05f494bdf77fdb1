"""Nothing that follows a solve forgets an edit to the formulation, or takes cost for objective."""

import pytest
from cases import PAPER
from edited import edited_copy
from matplotlib.figure import Figure

import fleetcycle as fc
from fleetcycle.solvers import methods
from fleetcycle.solvers.exact import method as exact_method

TIED = 'model.tied = pyo.Constraint(expr=model.multiple["3"] == model.multiple["1"])'
BONUS = 'model.cost.expr -= 3000 * model.frequency["3"]'
WEEKS = [fc.CycleStep(7), fc.CycleRange(7, 21)]
AT_14 = fc.evaluate(PAPER, 14, [1] * 5).cost


@pytest.mark.parametrize("edit", [TIED, BONUS], ids=["row", "objective"])
def test_the_report_and_the_plots_find_no_plan_without_the_edit(tmp_path, monkeypatch, edit):
    fleet = PAPER.replace(cost_growth_low=0.5, cost_growth_high=4)
    mine = edited_copy(tmp_path / "mine.py", edit)
    study = fc.compare(fleet, formulation=mine, constraints=WEEKS)
    result, _exact = study.results
    assert (result.cost, len(study.not_applicable)) == (pytest.approx(AT_14), 3)
    assert (f"The objective is {AT_14 - 3000 / 14:.2f}" in str(study)) == (edit == BONUS)

    fc.save_plan(result, tmp_path / "plan.json")
    for name in ("mip", "search_cycles", "search_multiples"):
        monkeypatch.delattr(methods if name == "mip" else exact_method, name)
    for each in (result, fc.load_plan(tmp_path / "plan.json")):
        labels = fc.plot_cost_curve(each, Figure().add_subplot()).get_legend_handles_labels()[1]
        assert labels[0].endswith("your own rules aside")
        assert not any("published" in label for label in labels)
    fc.write_report(each, tmp_path / "report.html", today_cycle=7)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("cannot plan anew under your own rules") == 4
    assert "not checked against your own rules" in page
    assert (f"costs {AT_14 - 3000 / 14:,.2f} per day" in page) == (edit == BONUS)
    assert (f"and {-3000 / 14:.2f} for your own costs" in page) == (edit == BONUS)


def test_a_tradeoff_keeps_a_changed_objective_and_shows_it_beside_the_cost(tmp_path):
    mine = edited_copy(tmp_path / "mine.py", BONUS)
    study = fc.tradeoff(PAPER, "bays", [2.5, 4], formulation=mine, constraints=WEEKS)
    costs = [fc.evaluate(PAPER, 21, [1] * 5).cost, AT_14]
    objectives = [costs[0] - 3000 / 21, costs[1] - 3000 / 14]
    frame = study.to_frame()
    assert [*frame.cost, *frame.objective] == pytest.approx([*costs, *objectives])
    assert f"{objectives[1]:.2f}" in str(study)
    drawn = fc.plot_tradeoff(study, Figure().add_subplot()).lines
    assert [*drawn[0].get_ydata(), *drawn[1].get_ydata()] == pytest.approx([*objectives, *costs])
