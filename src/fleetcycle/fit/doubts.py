"""A fit's warnings, for the planner and for the rows of the fleet that they concern."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fleetcycle._text.notes import warning
from fleetcycle._text.wording import amount, listed, quoted
from fleetcycle.fit.checks import Check
from fleetcycle.fit.figures import GroupFit, by_row
from fleetcycle.fit.gaps import GAPS
from fleetcycle.fit.groups import Group
from fleetcycle.fit.traps import TRAPS
from fleetcycle.problem.fleet import Fleet, longest_intervals
from fleetcycle.results.doubts import as_cell

MOST_NAMED, MOST_NAMED_IN_A_CELL = 50, 8
FAR_BEYOND = 1.5  # times the 95th percentile of the spells
APART = 0.2  # of what the records spent


def find_doubts(
    of_the_files: Sequence[str], groups: Sequence[Group], figures: Sequence[GroupFit], fleet: Fleet
) -> tuple[list[str], list[str]]:
    """The warnings, and the cells of `fit_warnings`. All rows tell of a group left out."""
    warnings, common = list(of_the_files), list(of_the_files)
    own: dict[str, list[str]] = {group.name: [] for group in groups if group.rows}
    for test, message, grave in (*GAPS, *TRAPS, *_on_the_figures(groups, figures, fleet)):
        if not (
            failed := {group.name: text for group in groups if (text := test(group)) is not None}
        ):
            continue
        whole, cell = (
            warning(message.format(_named(failed, most)), test.__name__, grave=grave)
            for most in (MOST_NAMED, MOST_NAMED_IN_A_CELL)
        )
        warnings.append(whole)
        for texts in [own[name] for name in failed if name in own] or [common]:
            texts.append(cell)
    return warnings, [as_cell([*common, *own[name]]) for name in fleet.names]


def _named(failed: Mapping[str, str], most: int) -> str:
    """The groups, each with its figures. Those that all share come once."""
    shared = len(failed) > 1 and len(set(failed.values())) == 1
    figures = {name: f" ({text})" if text else "" for name, text in failed.items()}
    names = [quoted(name) + ("" if shared else text) for name, text in figures.items()]
    for_all = next(iter(figures.values())) if shared else ""
    return f"group{'s' * (len(names) > 1)} {listed(names, most)}{for_all}"


def _on_the_figures(
    groups: Sequence[Group], figures: Sequence[GroupFit], fleet: Fleet
) -> Iterator[Check]:
    rows = {(row.name, row.service or ""): row for row in figures}
    limits = by_row(groups, longest_intervals(fleet).intervals)

    def beyond_the_records(group: Group) -> str | None:
        key = group.name, group.smallest
        if group.estimate is None or (best := rows[key].best_interval) is None:
            return None
        seen = float(np.quantile(group.history.spell_days, 0.95, method="higher"))
        if min(best, limits[key]) * group.unit_days <= FAR_BEYOND * seen:
            return None
        return f"{best * group.unit_days:,.0f} days, where few spells pass {seen:,.0f}"

    def unreconciled(group: Group) -> str | None:
        row = rows[group.name, group.smallest]
        if row.fitted_spend is None or row.recorded_spend is None:
            return None
        if abs(row.fitted_spend - row.recorded_spend) <= APART * row.recorded_spend:
            return None
        return (
            f"{amount(row.fitted_spend)} per {fleet.time_unit} against {amount(row.recorded_spend)}"
        )

    yield Check(
        beyond_the_records,
        "the best interval lies far beyond the spells that were watched in {}. The records cannot "
        "say what happens there, so lengthen it in steps, with a max_interval in --fleet, and fit "
        "again",
    )
    yield Check(
        unreconciled,
        "what the fitted fleet spends on services and repairs is over a fifth off what the records "
        "spent, in {}, so savings may be as far off. Check the repairs that were left out, and the "
        "vehicles and service_cost; if the group has grown or shrunk, give a later --since",
    )
