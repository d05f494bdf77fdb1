"""From work orders to a fleet: the steps in order."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from fleetcycle._text.notes import Note, notes_in, warnings_in
from fleetcycle._text.wording import counted, listed, quoted
from fleetcycle.fit.doubts import find_doubts
from fleetcycle.fit.figures import group_figures
from fleetcycle.fit.groups import Group, Method, fit_group
from fleetcycle.fit.history import IGNORED, Orders, histories, no_history
from fleetcycle.fit.kinds import Kinds, as_texts, kinds_note
from fleetcycle.fit.known import Known, read_known
from fleetcycle.fit.orders import Records, read_orders
from fleetcycle.fit.period import given_period
from fleetcycle.fit.result import FleetFit
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.validation import as_whole
from fleetcycle.tables.columns import folded
from fleetcycle.tables.filters import Filters

MOST_SKIP_DAYS = 10_000


def fit_fleet(
    records: Any,
    fleet: Any = None,
    *,
    service_kind: str | Iterable[str] = (),
    ignore_kind: str | Iterable[str] = (),
    only: Filters = None,
    without: Filters = None,
    since: date | str | None = None,
    until: date | str | None = None,
    skip_days: int = 0,
    service_day: str = "drop",
    pooled: bool = False,
    setup_cost: float | None = None,
    time_unit: str | None = None,
    hours_per_day: float | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    fleet_columns: Mapping[str, str] | None = None,
    fleet_sheet: str | int | None = None,
    fleet_encoding: str | None = None,
    fleet_decimal: str | None = None,
    notes: bool = False,
) -> FleetFit:
    """Fit each group's costs, and how they grow after a service, to its work orders.

    Args:
        records: a row for each work order or line, with `vehicle`, `date`, `kind`, `cost` and
            optionally `group` and `status`: a path, an open file, a DataFrame or a mapping of
            columns.
        fleet: what is known already: a `Fleet`, or a fleet table that may lack any column but
            `group`. All that it gives is kept, except `cost_growth` and its range. The kinds of
            work that its `service` column names are those services.
        service_kind: kinds that are services, besides service, PM, preventive, planned and
            scheduled.
        ignore_kind: kinds to leave out, such as accidents.
        only, without: fit the rows with, or without, these values in a column: {"Depot": ["A"]}.
        since, until: the first and the last day that are fitted. A vehicle's last service comes
            from all its completed orders, whatever these and the filters choose.
        skip_days: leave out so many days after each service, with their costs.
        service_day: "drop" repairs that are dated on a service day, or "count" them in the spell
            that is ending.
        pooled: compare vehicles with each other too. It suits a spell or two for each vehicle.
        setup_cost: passed on to the fleet.
        time_unit: of the figures; by default that of `fleet`, or days.
        hours_per_day: of the workshop, for service times that `fleet` gives in hours or minutes.
        columns: the header of a field of the records, such as {"cost": "Labour+Parts"}.
        date_order: "dmy", "mdy" or "ymd", where the dates leave that open.
        sheet, encoding, decimal: of the records, as in `read_fleet`.
        fleet_columns, fleet_sheet, fleet_encoding, fleet_decimal: the same for `fleet`.
        notes: whether the result shows every note when it is printed, or a line for each file.

    Raises:
        InputError: a table cannot be read, or no group has enough records.
    """
    if service_day not in ("drop", "count"):
        raise InputError(
            f"service_day (--service-day) must be drop or count, not {quoted(service_day)}"
        )
    skip_days = as_whole(skip_days, "skip_days (--skip-days)", MOST_SKIP_DAYS, least=0)
    method = Method(skip_days, service_day == "count", bool(pooled))
    period = given_period(since, until, date_order)
    known = read_known(
        fleet,
        setup_cost,
        time_unit,
        hours_per_day=hours_per_day,
        columns=fleet_columns,
        sheet=fleet_sheet,
        encoding=fleet_encoding,
        decimal=fleet_decimal,
    )
    read = read_orders(
        records,
        Kinds(
            as_texts(service_kind, "service_kind"),
            as_texts(ignore_kind, "ignore_kind"),
            known.services,
        ),
        period,
        only=only,
        without=without,
        columns=columns,
        date_order=date_order,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    groups = _fit_groups(_named(read, known), known, method)
    planned = _fleet(groups, known)
    figures = group_figures(groups, planned)
    messages = [*read.messages, *known.messages, *_unmatched(groups, known)]
    messages += [note.at(read.place) for note in _notes(groups, read, method)]
    warnings, cells = find_doubts(warnings_in(messages), groups, figures, planned)
    return FleetFit(
        fleet=planned.replace(fit_warnings=cells),
        groups=tuple(figures),
        kinds=tuple(read.kinds),
        notes=notes_in(messages),
        warnings=warnings_in(warnings),
        _groups=groups,
        _known=known,
        _every_note=bool(notes),
        _inputs=[each for each in (records, fleet) if isinstance(each, str | os.PathLike)],
    )


def _named(read: Records, known: Known) -> Orders:
    """The orders, with their groups spelt as the known fleet spells them."""
    names = read.orders.group_names
    if not read.grouped and len(known.rows) > 1:
        raise InputError(
            f"--fleet has {len(known.rows):,} groups, but the records do not say which vehicle is "
            "in which; name their column of groups with --column group=HEADER"
        )
    if not read.grouped:
        return replace(read.orders, group_names=list(known.rows) or names)
    taken = set(names)
    free = {folded(name): name for name in known.rows if name not in taken}
    names = [name if name in known.rows else free.pop(folded(name), name) for name in names]
    return replace(read.orders, group_names=names)


def _unmatched(groups: Sequence[Group], known: Known) -> list[str]:
    unseen = [group.name for group in groups if not group.history.vehicles]
    unknown = [group.name for group in groups if group.name not in known.rows]
    if not (unseen and unknown):
        return []
    return [
        f"only --fleet has {listed(unseen, 8, quoted)}, and only the records have "
        f"{listed(unknown, 8, quoted)}; spell a group one way, or it loses what --fleet gives"
    ]


def _fit_groups(orders: Orders, known: Known, method: Method) -> list[Group]:
    """Those of the known fleet come first, in its order."""
    found = {name: no_history(name, orders) for name in known.rows}
    found |= {history.name: history for history in histories(orders)}
    # A mistyped year or a booking ahead must not make every other vehicle look sold.
    last_day = int(np.quantile(orders.day, 0.99, method="higher"))
    groups = [
        fit_group(history, known.rows.get(name, {"": {}}), method, known.unit_days, last_day)
        for name, history in found.items()
    ]
    if not any(len(group.watched.stop) for group in groups):
        cure = "Export a longer period, or name further kinds of service with --service-kind TEXT"
        if method.skip_days:
            cure = "Give a lower --skip-days, or export a longer period"
        raise InputError(
            "no time was watched: a fit needs the days between a vehicle's service and its next, "
            f"or its row of the kind end. {cure}"
        )
    return groups


def _fleet(groups: Sequence[Group], known: Known) -> Fleet:
    rows = {(group.name, name): row for group in groups for name, row in group.rows.items()}
    if not rows:
        raise InputError(
            "no group is left to plan: by their status, the vehicles that were watched have all "
            "gone. Export those that still run too, or give the vehicles in --fleet"
        )
    used = {name for row in rows.values() for name in row}
    columns: dict[str, Any] = {name: [row.get(name) for row in rows.values()] for name in used}
    resources = {
        header: [cells.get(key) or 0.0 for key in rows]
        for header, cells in known.other_columns.items()
        if header in known.resources
    }
    try:
        return Fleet(
            names=[name for name, _ in rows],
            services=[service for _, service in rows],
            setup_cost=known.setup_cost or 0.0,
            time_unit=known.time_unit,
            distance_unit=known.distance_unit,
            resources=resources,
            **columns,
        )
    except InputError as error:
        raise InputError([f"the fitted fleet: {fault}" for fault in error.faults]) from None


def _notes(groups: Sequence[Group], read: Records, method: Method) -> Iterator[Note]:
    yield kinds_note(read.kinds)
    yield from _repairs_left_out(groups, method)
    orders = read.orders
    credits = int(np.count_nonzero((orders.cost < 0) & (orders.role != IGNORED) & orders.fitted))
    with_credits = f", and {counted(credits, 'credit')} taken off" if credits else ""
    yield Note(f"a vehicle's lines of one day were added up{with_credits}", "lines")


def _repairs_left_out(groups: Sequence[Group], method: Method) -> Iterator[Note]:
    before = after = skipped = on_service_days = 0
    for history in (group.history for group in groups):
        age, paid = history.repair_age, history.repair_cost > 0
        dropped = history.on_service_day & (not method.count_service_day)
        before, after = before + history.repairs_before, after + history.repairs_after
        on_service_days += int(np.count_nonzero(paid & dropped))
        skipped += int(np.count_nonzero(paid & ~dropped & (age <= method.skip_days)))
    reasons = {
        "before a vehicle's first service": before,
        "after a vehicle's last service or end": after,
        "on a service day": on_service_days,
        f"in the {counted(method.skip_days, 'day')} after a service": skipped,
    }
    if left_out := [f"{count:,} {reason}" for reason, count in reasons.items() if count]:
        gist = f"{counted(sum(reasons.values()), 'repair')} left out"
        yield Note(f"repairs left out: {listed(left_out)}", "repairs left out", gist=gist)
