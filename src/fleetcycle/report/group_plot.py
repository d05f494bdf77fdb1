"""The plot of the dearest groups' service and running costs."""

from typing import TYPE_CHECKING

import numpy as np

from fleetcycle.problem.plan import Plan
from fleetcycle.problem.text import shortened
from fleetcycle.report.figures import BLUE, ORANGE, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 15


def plot_group_costs(plan: Plan, ax: "Axes") -> None:
    service, running = plan.group_service_costs, plan.group_running_costs
    dearest = np.argsort(-(service + running), kind="stable")[:MOST_BARS]
    places = np.arange(len(dearest))
    ax.barh(places, service[dearest], color=ORANGE, label="service")
    ax.barh(places, running[dearest], left=service[dearest], color=BLUE, label="running")
    ax.set_yticks(places, [shortened(plan.fleet.names[i], 20) for i in dearest])
    ax.set_ylim(len(dearest) - 0.4, -0.6)
    ax.locator_params(axis="x", nbins=4)
    ax.set_xlabel(f"cost per {shortened(plan.fleet.time_unit, 20)}")
    ax.grid(axis="x")
    legend_above(ax)
