"""What a plan can lose across the fitted range of each group's cost growth.

The loss is the plan's cost less that of planning anew. The first is linear in the growth, and the
second a minimum of such costs, so the loss is convex: over a range it is largest at an end.
"""

from collections.abc import Sequence

import numpy as np

from fleetcycle._text.display import Table
from fleetcycle._text.wording import amount, shortened
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.cost import running_costs
from fleetcycle.problem.fleet import Fleet, longest_intervals
from fleetcycle.problem.plan import Plan
from fleetcycle.problem.services import labels
from fleetcycle.report.what_if import regret, rows_to_vary
from fleetcycle.results import words
from fleetcycle.results.result import Result

MOST_LENGTHENING = 10  # with no growth and no limit, planning anew would never service the group


def range_table(result: Result) -> Table | None:
    """None if no group has a range, or planning anew would need the user's own constraints."""
    plan, fleet = result.plan, result.fleet
    low, high = fleet.cost_growth_low, fleet.cost_growth_high
    if plan is None or low is None or high is None or result._request.own:
        return None
    ranged = np.flatnonzero(np.isfinite(high))
    if not len(ranged):
        return None

    def cells(groups: Sequence[int]) -> tuple[float, list[str]]:
        losses = [regret(result, _moved(plan, groups, end)) for end in (low, high)]
        worst = max(loss for loss, _ in losses)
        return worst, [
            *(
                ("" if proven else "at most ") + amount(words.difference(loss, plan.cost))
                for loss, proven in losses
            ),
            words.percent(words.difference(worst, plan.cost) / (plan.cost or 1.0)),
        ]

    dearest, cheapest = (
        running_costs(_moved(plan, ranged.tolist(), end), plan.intervals) for end in (high, low)
    )
    widest = ranged[np.argsort((cheapest - dearest)[ranged], kind="stable")]
    shown = widest[: rows_to_vary(fleet, len(ranged))]
    found = sorted(((*cells([i]), i) for i in shown.tolist()), key=lambda each: -each[0])
    rows = [
        [shortened(labels(fleet)[i], 60), f"{low[i]:.3g} to {high[i]:.3g}", *losses]
        for _, losses, i in found
    ]
    if len(ranged) > 1:
        rows.insert(0, ["All groups at once", "", *cells(ranged.tolist())[1]])

    notes = []
    if len(shown) < len(ranged):
        notes.append(f"These are the {len(shown)} groups whose cost the range leaves most open.")
    if len(ranged) < len(fleet):
        notes.append("A group with no fitted range keeps its growth.")
    if np.any(((low == 0) & np.isinf(longest_intervals(fleet).intervals))[ranged]):
        notes.append(
            f"With no growth and no limit, planning anew lengthens an interval at most "
            f"{MOST_LENGTHENING} times."
        )
    headers = ["group", "cost growth", "at the low end", "at the high end", "share of the cost"]
    return Table(headers, rows, (0,), " ".join(notes))


def _moved(plan: Plan, groups: Sequence[int], end: Floats) -> Fleet:
    """The plan's fleet, with these groups' growth at one end of its range."""
    fleet = plan.fleet
    growth = fleet.cost_growth.copy()
    growth[groups] = end[groups]
    endless = (growth == 0) & np.isinf(longest_intervals(fleet).intervals)
    limit = np.where(endless, MOST_LENGTHENING * plan.intervals, fleet.max_interval)
    return fleet.replace(cost_growth=growth, max_interval=limit)
