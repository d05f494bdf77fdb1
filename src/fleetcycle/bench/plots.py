"""A benchmark's two plots: the performance profile, and time against size."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetcycle.bench.records import Row
from fleetcycle.bench.scores import can_prove, charged_seconds, contender, grouped, instance_of
from fleetcycle.report.figures import BLUE, GREEN, GREY, ORANGE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = (BLUE, ORANGE, GREEN, RED, "#cc79a7", "#56b4e9", "#000000", GREY)
LINES = ("-", "--", "-.")


def _contenders(rows: Sequence[Row]) -> Iterator[tuple[list[Row], dict[str, Any]]]:
    """Each keeps its look in both plots: where it can, a colour to a solver, a line to a model."""
    contenders = grouped(rows, contender)
    solvers = list(grouped(rows, lambda row: (row["method"], row["solver"])))
    models = list(filter(None, grouped(rows, lambda row: row["formulation"])))
    crossed = 1 < len(solvers) <= len(COLOURS) and 1 < len(models) <= len(LINES)
    for place, (name, runs) in enumerate(contenders.items()):
        colour, line, row = place % len(COLOURS), place % len(LINES), runs[0]
        if crossed:
            colour = solvers.index((row["method"], row["solver"]))
            line = models.index(row["formulation"] or models[0])
        yield runs, {"label": name, "color": COLOURS[colour], "ls": LINES[line]}


def plot_profile(rows: Sequence[Row], ax: "Axes") -> None:
    """Dolan and Moré's (2002) profile: the share solved within a factor of the quickest run."""
    solved = grouped((row for row in rows if row["solved"]), instance_of)
    quickest = {key: max(min(row["seconds"] for row in runs), 1e-6) for key, runs in solved.items()}

    def ratios(runs: Sequence[Row]) -> list[float]:
        return sorted(max(r["seconds"] / quickest[instance_of(r)], 1) for r in runs if r["solved"])

    end = 1.3 * max([2.0, *ratios(rows)])
    problems = len(grouped(rows, instance_of))
    for runs, look in _contenders(rows):
        if not can_prove(runs[0]):
            continue
        own = ratios(runs)
        shares = np.arange(len(own) + 1) / problems
        ax.step([1, *own, end], [*shares, shares[-1]], where="post", **look)
    if not solved:
        ax.text(0.5, 0.5, "No run proved an optimum.", ha="center", transform=ax.transAxes)
    ax.set(xscale="log", xlim=(1, end), ylim=(-0.02, 1.03))
    ax.set(xlabel="time as a multiple of the quickest run", ylabel="share of instances solved")
    _finish(ax)


def plot_scaling(rows: Sequence[Row], ax: "Axes") -> None:
    markers = dict(zip(grouped(rows, lambda row: row["limits"]), cycle("os^Dv"), strict=False))
    for runs, look in _contenders(rows):
        timed = [row for row in runs if charged_seconds(row) > 0]
        for limits, part in grouped(timed, lambda row: row["limits"]).items():
            sizes = dict(sorted(grouped(part, lambda row: row["groups"]).items()))
            medians = [np.median([charged_seconds(row) for row in at]) for at in sizes.values()]
            ax.plot(list(sizes), medians, marker=markers[limits], **look)
            look["label"] = None  # once in the legend is enough
    if ax.lines:
        ax.set(xscale="log", yscale="log")
        for limits, marker in markers.items() if len(markers) > 1 else ():
            ax.plot([], [], marker, color=GREY, label=textwrap.fill(limits, 38))
    ax.set(xlabel="groups", ylabel="median seconds")
    _finish(ax)


def _finish(ax: "Axes") -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log":  # Matplotlib's own labels need the maths that is turned off
            low, high = axis.get_view_interval()
            decades = math.log10(high / low)
            steps = range(1, 10) if decades < 0.7 else (1, 2, 5) if decades < 3 else (1,)
            axis.set_major_locator(LogLocator(subs=tuple(map(float, steps))))
            axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
            axis.set_minor_formatter(NullFormatter())
    ax.grid()
    if ax.lines:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
