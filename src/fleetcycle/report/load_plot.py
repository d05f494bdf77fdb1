"""The plot of the workshop's load in each cycle, against its limit."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fleetcycle._text.wording import brief
from fleetcycle.problem.limits import Bays, PeakBays, PeakVehicles
from fleetcycle.problem.plan import Due, cycle_loads
from fleetcycle.report.figures import BLUE, RED, legend_above
from fleetcycle.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_CYCLES, MOST_CYCLES = 12, 60


def load_kinds(result: Result) -> list[str]:
    """The loads that are worth a plot: "bays", "vehicles" or both."""
    kinds = {type(limit) for limit in result._request.limits}
    if PeakVehicles in kinds:
        return ["bays", "vehicles"] if kinds & {Bays, PeakBays} else ["vehicles"]
    return ["bays" if result.fleet.service_time.any() else "vehicles"]


def plot_load(
    result: Result, due: Due, kind: str, ax: "Axes", plain: bool = False, room: float = 0.03
) -> None:
    """With `plain`, in the report's words. `room` is the share left free above the bars."""
    from matplotlib.ticker import MaxNLocator

    plan, request = result.plan, result._request
    assert plan is not None
    repeat = math.lcm(*set(plan.multiples))
    cycles = request.horizon or min(max(repeat, FEWEST_CYCLES), MOST_CYCLES)
    bays = kind == "bays"
    weights = plan.fleet.increments(plan.fleet.service_time / plan.cycle if bays else 1)
    label = "bays in use" if bays else "vehicles due"
    ax.bar(np.arange(1, cycles + 1), cycle_loads(due, weights, cycles), color=BLUE, label=label)
    for limit in request.capacities:
        if isinstance(limit, (Bays, PeakBays) if bays else PeakVehicles):
            name, style = ("average", ":") if isinstance(limit, Bays) else ("peak", "--")
            ax.axhline(
                limit.limit, color=RED, ls=style, label=f"{name} limit: {brief(limit.limit)}"
            )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, nbins="auto"))
    ax.set(xlabel="round" if plain else "cycle", ylabel=label, xlim=(0.3, cycles + 0.7))
    ax.set_ylim(0, max(ax.get_ylim()[1], ax.dataLim.y1 * (1.05 + room)))
    ax.grid(axis="y")
    ax.set_axisbelow(True)
    legend_above(ax)
