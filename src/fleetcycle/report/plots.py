"""The public plots. Each draws on the caller's axes, or on a new pyplot figure."""

from functools import partial
from typing import TYPE_CHECKING

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.report import cost_curve, load_plot, tradeoff_plot
from fleetcycle.report.figures import on_axes
from fleetcycle.report.rounds import due_by_round
from fleetcycle.results.result import Result, require_plan
from fleetcycle.solvers.studies.studies import Tradeoff

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_cost_curve(result: Result, ax: "Axes | None" = None) -> "Axes":
    """The least cost at each cycle, with the result's plan marked."""
    require_plan(result, "plot_cost_curve")
    return on_axes(partial(cost_curve.plot_cost_curve, result), ax)


def plot_load(result: Result, ax: "Axes | None" = None, *, kind: str | None = None) -> "Axes":
    """The workshop's load in each cycle, against its limits.

    Without a peak limit, each group's vehicles are spread over its cycles to level the load.

    Args:
        kind: "bays" or "vehicles". By default bays, unless only vehicles are limited.
    """
    require_plan(result, "plot_load")
    if kind not in (None, "bays", "vehicles"):
        raise InputError(f'kind must be "bays" or "vehicles", not {quoted(kind)}')
    due = due_by_round(result)
    kind = kind or load_plot.load_kinds(result)[0]
    room = 0.03 if ax is None else 0.25  # on the caller's axes, the legend stands inside
    return on_axes(partial(load_plot.plot_load, result, due, kind, room=room), ax)


def plot_tradeoff(study: Tradeoff, ax: "Axes | None" = None) -> "Axes":
    """The cost against the limit that `tradeoff` varied."""
    if not isinstance(study, Tradeoff):
        raise InputError(f"plot_tradeoff needs a study from tradeoff, not {type(study).__name__}")
    return on_axes(partial(tradeoff_plot.draw_tradeoff, study), ax)
