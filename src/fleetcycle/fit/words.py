"""A fit in tables and plain words, for the terminal and the notebook."""

import math
from collections.abc import Sequence

from fleetcycle._text.display import Part, Table
from fleetcycle._text.wording import amount, counted, printable, shortened
from fleetcycle.fit.estimator import CONFIDENCE
from fleetcycle.fit.figures import GroupFit, by_row
from fleetcycle.fit.groups import Group
from fleetcycle.fit.kinds import Kind
from fleetcycle.problem.fleet import Fleet, longest_intervals
from fleetcycle.problem.validation import label
from fleetcycle.results.words import MOST_GROUPS_SHOWN, optional


def describe(
    fleet: Fleet,
    groups: Sequence[Group],
    rows: Sequence[GroupFit],
    kinds: Sequence[Kind],
) -> list[Part]:
    unit, shown = printable(fleet.time_unit), rows[:MOST_GROUPS_SHOWN]
    fitted = sum(group.estimate is not None for group in groups)
    share = f"{fitted:,} of " if fitted < len(groups) else ""
    limits = by_row(groups, longest_intervals(fleet).intervals)
    named = {group.name: group for group in groups}
    headers = ["group", "vehicles", "repairs", "operating_cost", "cost_growth"]
    return [
        f"Fitted {share}{counted(len(groups), 'group')} to "
        f"{sum(kind.rows for kind in kinds):,} rows. The unit of time is the {unit}.",
        Table(
            [*headers, f"{CONFIDENCE:.0%} interval", "service_cost"],
            [_figures(row, named[row.name]) for row in shown],
            left_out=len(rows) - len(shown),
        ),
        [
            f"{_label(row)}: {_advice(row, named[row.name], limits[key], unit)}"
            for row in shown
            if (key := (row.name, row.service or "")) in limits
        ],
        "A best interval is the group's own. `solve` adds the set-up cost and the limits.",
        _reconciliation(rows, unit),
    ]


def _label(row: GroupFit) -> str:
    return shortened(label(row.name, row.service or ""), 60)


def _is_bigger(row: GroupFit, group: Group) -> bool:
    return (row.service or "") != group.smallest


def _figures(row: GroupFit, group: Group) -> list[str]:
    low, high, bigger = row.cost_growth_low, row.cost_growth_high, _is_bigger(row, group)
    vehicles = "" if row.vehicles is None else f"{row.vehicles:,}"
    shared = [vehicles, f"{row.repairs:,}", optional(row.operating_cost)]
    return [
        _label(row),
        *([""] * len(shared) if bigger else shared),
        "unknown" * (not bigger) if row.cost_growth is None else _rough(row.cost_growth),
        "" if low is None or high is None else f"{_rough(low)} to {_rough(high)}",
        optional(row.service_cost),
    ]


def _reconciliation(rows: Sequence[GroupFit], unit: str) -> list[str]:
    recorded = [row.recorded_spend for row in rows if row.recorded_spend is not None]
    fitted = sum(row.fitted_spend or 0.0 for row in rows)
    if not recorded:
        return []
    return [
        f"Services and repairs cost {amount(sum(recorded))} per {unit} in the records, and "
        f"{amount(fitted)} in the fit at today's intervals."
    ]


def _advice(figures: GroupFit, group: Group, limit: float, unit: str) -> str:
    today, best = figures.current_interval, figures.best_interval
    low, high = figures.best_interval_low, figures.best_interval_high

    def time(value: float) -> str:
        return counted(float(_rough(value, 2)), unit)

    sentences = [] if today is None else [f"serviced every {time(today)}."]
    if _is_bigger(figures, group):
        sentences += [] if best is None else [f"By the growth given, best is {time(best)}."]
    elif group.estimate is None:
        sentences.append("Too few records to fit.")
    elif best is None:
        sentences.append("Costs show no growth, so the records do not speak for servicing.")
    elif low is None:
        sentences.append(f"Best is {time(best)}, but the records cannot say how sure that is.")
    elif high is None:
        sentences.append(
            f"Best is {time(best)}, or anything from {_rough(low, 2)} up: "
            "costs may not grow at all."
        )
    else:
        sentences.append(f"Best is {time(best)}, likely {_rough(low, 2)} to {_rough(high, 2)}.")
    if today is not None and low is not None and best is not None:
        if today < low < limit:
            sentences.append("It could come in less often.")
        elif high is not None and today > high:
            sentences.append("It should come in more often.")
    if limit < math.inf and (best is None or best > limit):
        sentences.append(f"Its limit is {time(limit)}.")
    text = " ".join(sentences)
    return text[:1].lower() + text[1:]


def _rough(value: float, digits: int = 3) -> str:
    """So many significant digits, but every digit before the point."""
    return f"{value:.0f}" if 10 ** (digits - 1) <= value < 1e15 else f"{value:.{digits}g}"
