"""The plot of the cost against one limit, or against the factor on a column."""

import math
from typing import TYPE_CHECKING, Any

from fleetcycle._text.wording import amount, shortened
from fleetcycle.report.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    legend_above,
    separate_thousands,
)
from fleetcycle.results.proof import Status
from fleetcycle.solvers.studies.study_results import Tradeoff, has_own_costs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 12
LABEL: dict[str, Any] = {
    "textcoords": "offset points",
    "ha": "center",
    "color": GREEN,
    "bbox": {"color": "white", "pad": 1},
}


def draw_tradeoff(study: Tradeoff, ax: "Axes") -> None:
    points = sorted(zip(study.values, study.results, strict=True), key=lambda point: point[0])
    solved = [(value, result.cost) for value, result in points if result.plan]
    if own := has_own_costs(study.results):
        whole = [(value, result.objective) for value, result in points if result.plan]
        ax.plot(*zip(*whole, strict=True), "s-", color=ORANGE, label="objective, as minimised")
    if solved:
        label = "without extra capacity and own costs" if own else "best plan"
        ax.plot(*zip(*solved, strict=True), "o-", color=BLUE, label=label)
    _draw_losses(study, ax)
    open_gaps = [
        (v, r.lower_bound) for v, r in points if r.status == Status.FEASIBLE and r.lower_bound
    ]
    if open_gaps:
        ax.plot(*zip(*open_gaps, strict=True), "_", color=GREY, ms=12, label="lower bound")
    if planless := [value for value, result in points if not result.plan]:
        at_the_top = ax.get_xaxis_transform()
        ax.plot(
            planless, [0.96] * len(planless), "x", color=RED, transform=at_the_top, label="no plan"
        )
        ax.update_datalim([(value, 0) for value in planless], updatey=False)
        ax.autoscale_view()
    ax.set(
        xlabel=shortened(study._label(), 70),
        ylabel=f"cost per {shortened(points[0][1].fleet.time_unit, 20)}",
    )
    separate_thousands(ax.yaxis)
    ax.grid()
    legend_above(ax)


def _draw_losses(study: Tradeoff, ax: "Axes") -> None:
    """Beside the costs a loss can be too small to see, so each is written out."""
    points = zip(study.values, study.results, study.losses or (), strict=False)
    known = sorted(
        (value, result.objective, math.nan if loss is None else loss)
        for value, result, loss in points
        if result.objective is not None
    )
    if not all(math.isnan(loss) for _, _, loss in known):
        line = [(value, best + loss) for value, best, loss in known]
        label = "the unscaled plan, and its loss"
        ax.plot(*zip(*line, strict=True), "^--", color=GREEN, label=label)
        ax.margins(0.08)
    for value, best, loss in known if len(known) <= MOST_LABELS else ():
        if loss > 0:
            ax.annotate(f"+{amount(loss)}", (value, best + loss), (0, 9), **LABEL)
    broken = [(value, best) for value, best, loss in known if math.isnan(loss)]
    if broken and not study.warnings:  # which give any other reason for a missing loss
        label = "the unscaled plan breaks a limit"
        ax.plot(*zip(*broken, strict=True), "o", color=RED, mfc="none", ms=13, label=label)
