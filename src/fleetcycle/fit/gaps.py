"""What the records leave open about vehicles, services and limits, and what is assumed."""

import numpy as np

from fleetcycle._text.wording import counted, listed, quoted
from fleetcycle.fit.checks import Checks
from fleetcycle.fit.groups import ASSUMED, SILENT_INTERVALS, Group
from fleetcycle.fit.kinds import kinds_in
from fleetcycle.fit.services import Service
from fleetcycle.problem.arrays import Bools
from fleetcycle.tables.columns import folded

MOST_VEHICLES_NAMED = 50
DEAR_TIMES, DEAR_RISE = 10, 0.1  # the median service, and what it adds to their mean
UNLIKE_COSTS = 2  # times those of the cheapest kind
OTHER_INTERVAL = 0.2

GAPS = Checks()
gap = GAPS.check


@gap(
    "too few records to fit {}, so the fleet leaves that out. To plan for such a group, give its "
    "vehicles, its service_cost, and a cost_growth or max_interval in --fleet",
    grave=True,
)
def left_out(group: Group) -> str | None:
    return None if group.rows else _lack(group)


@gap(
    "too few records to fit {}. Such a group keeps its cost_growth from --fleet, or with none is "
    "serviced at its limit"
)
def not_fitted(group: Group) -> str | None:
    return _lack(group) if group.rows and group.estimate is None else None


def _lack(group: Group) -> str:
    if not group.history.vehicles:
        return "no row of the records names it"
    if not group.rows and group.history.gone.all():
        return "all its vehicles have gone"
    return "no repair costs between services" if len(group.watched.stop) else "no whole spell"


@gap(
    "the records do not show that costs grow, so today's interval is kept as the limit in {}. To "
    "allow another, such as the maker's or the legal one, give a max_interval in --fleet"
)
def assumed_limit(group: Group) -> str | None:
    limit = group.assumed_limit(group.smallest) if group.rows else None
    return None if limit is None else _days(group, limit)


@gap(
    "a bigger service with no cost_growth or limit is never lengthened, so its max_interval is set "
    "to today's interval in {}. To allow another, give a max_interval in --fleet"
)
def bigger_limit(group: Group) -> str | None:
    limits = {s.name: group.assumed_limit(s.name) for s in group.services[1:] if group.rows}
    return listed([f"{quoted(n)}: {_days(group, t)}" for n, t in limits.items() if t]) or None


@gap("the current_interval in --fleet is kept, but differs from the records for {}")
def other_interval(group: Group) -> str | None:
    pairs = [(s, group.given[s.name].get("current_interval")) for s in group.services]
    return (
        listed(
            [
                f"{_of(service)}{_days(group, given)} against {service.interval:,.0f}"
                for service, given in pairs
                if given and service.interval
                if abs(given * group.unit_days / service.interval - 1) > OTHER_INTERVAL
            ]
        )
        or None
    )


@gap(
    f"left out the vehicles that have been silent for over {SILENT_INTERVALS} times their usual "
    "interval, in {}. Their spells still count in the fit"
)
def silent(group: Group) -> str | None:
    return None if all_silent(group) is not None else _vehicles(group, group.silent)


@gap("every vehicle of {} has long been silent. All are counted; check that they still run")
def all_silent(group: Group) -> str | None:
    return "" if group.silent[group.running].any() else None


@gap(
    "some vehicles have no service in the records, in {}. They are counted, but their repairs are "
    "not fitted. Name any further kind of service with --service-kind, or leave them out with "
    "--without"
)
def never_serviced(group: Group) -> str | None:
    never = np.zeros(len(group.silent), np.bool_)
    never[group.running] = ~np.isin(group.running, group.history.visits.vehicle)
    return _vehicles(group, never) if group.rows else None


@gap("the vehicles in --fleet are kept, but differ from the records for {}")
def other_count(group: Group) -> str | None:
    given, running = group.given[group.smallest].get("vehicles"), len(group.running)
    if given is None or not group.history.vehicles or running == given:
        return None
    return f"{given:,.0f} against {running:,}"


@gap(
    "a service that was credited in full counts as not done, in {}. If it was done, and only the "
    "charge was taken back, leave out the credit"
)
def reversed_services(group: Group) -> str | None:
    names, reversals = group.history.vehicles, group.history.reversals
    latest = sorted(reversals, key=lambda each: -each[1])
    return (
        listed([f"{quoted(names[v])} on {np.datetime64(day, 'D')}" for v, day in latest], 4) or None
    )


@gap(
    "one service costs far more than the others in {}, and lifts the service_cost. Mend it if it "
    "is a slip, or give a service_cost in --fleet",
    grave=True,
)
def dear_service(group: Group) -> str | None:
    visits = group.history.visits
    for service in _costed(group):
        if not len(paid := np.flatnonzero(service.own & (visits.cost > 0))):
            continue
        costs = visits.cost[paid]
        if costs.max() > max(DEAR_TIMES * np.median(costs), DEAR_RISE * costs.sum()):
            dearest = paid[costs.argmax()]
            vehicle = quoted(group.history.vehicles[visits.vehicle[dearest]])
            return f"{costs.max():,.0f} for {vehicle} on {visits.day[dearest].astype('M8[D]')}"
    return None


@gap(
    "some services cost 0 in {}, so the service_cost is the mean of the others. If they were not "
    "carried out, leave them out with --without; if they were free, give a service_cost in --fleet"
)
def unpaid_services(group: Group) -> str | None:
    costs = [group.history.visits.cost[service.own] for service in _costed(group) if service.cost]
    unpaid = sum(int(np.count_nonzero(each == 0)) for each in costs)
    return f"{unpaid:,} of {sum(map(len, costs)):,}" if unpaid else None


@gap(
    "services cost nothing in {}, so no interval is too short. Give a service_cost in --fleet",
    grave=True,
)
def free_services(group: Group) -> str | None:
    return "" if any(not service.cost for service in _costed(group)) else None


@gap(
    "kinds of service with very different costs were averaged into one, in {}. To plan each, give "
    "the group a row for each in --fleet, with the kind in a column service",
    grave=True,
)
def unlike_services(group: Group) -> str | None:
    visits, kinds = group.history.visits, group.history.kinds
    if len(group.given) > 1 or not group.rows:
        return None
    paid = (visits.cost > 0)[visits.line_visit]
    counts = np.bincount(visits.line_kind[paid])
    totals = np.bincount(visits.line_kind[paid], visits.cost[visits.line_visit[paid]])
    means = sorted((totals[k] / counts[k], kinds[k]) for k in np.flatnonzero(counts > 2))
    if not means or means[-1][0] <= UNLIKE_COSTS * means[0][0]:
        return None
    return listed([f"{quoted(kind)} at {mean:,.0f}" for mean, kind in means], 5)


@gap(
    "some kinds of service are none of the services in --fleet for {}, so they count as its "
    "smallest. If one is bigger, spell it in --fleet as the records do"
)
def unnamed_services(group: Group) -> str | None:
    if not group.smallest:
        return None
    visits, names = group.history.visits, set(map(folded, group.given))
    codes = np.unique(visits.line_kind[group.services[0].own[visits.line_visit]])
    others = [
        kind
        for code in codes
        if names.isdisjoint(kinds_in(kind := group.history.kinds[code], names))
    ]
    return listed(others, 5, quoted) or None


@gap("no visit in the records is of a service in --fleet, for {}. Spell it as the records do")
def unseen_services(group: Group) -> str | None:
    unseen = [service.name for service in group.services if not service.own.any()]
    return listed(unseen, 5, quoted) if 0 < len(unseen) < len(group.services) else None


@gap("some figures are assumed for {}; give them in --fleet")
def assumed_figures(group: Group) -> str | None:
    given = group.given[group.smallest]
    lacking = [f"{name} {value:g}" for name, value in ASSUMED.items() if name not in given]
    return listed(lacking) if lacking and group.rows else None


@gap(
    "a bigger service has no service_time in {}, so it takes that of the next smaller; see --fleet"
)
def untimed_services(group: Group) -> str | None:
    untimed = [s.name for s in group.services[1:] if "service_time" not in group.given[s.name]]
    timed = any("service_time" in cells for cells in group.given.values())
    return listed(untimed, 5, quoted) if untimed and timed and group.rows else None


def _costed(group: Group) -> list[Service]:
    """The planned services whose cost comes from the records."""
    return [s for s in group.services if group.rows and "service_cost" not in group.given[s.name]]


def _vehicles(group: Group, which: Bools) -> str | None:
    names = [group.history.vehicles[i] for i in np.flatnonzero(which)]
    return listed(names, MOST_VEHICLES_NAMED, quoted) or None


def _days(group: Group, interval: float) -> str:
    return counted(interval * group.unit_days, "day")


def _of(service: Service) -> str:
    return f"{quoted(service.name)}: " if service.name else ""
