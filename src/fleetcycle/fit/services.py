"""A group's visits, told apart by their kinds of work into the services that --fleet names."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fleetcycle.fit.history import History, Visits
from fleetcycle.fit.kinds import kinds_in
from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.tables.columns import folded

LONG_SPELL = 4  # times the median. Records are missing from a longer one.


@dataclass(frozen=True)
class Service:
    """What the records say of one service. Its times are in days."""

    name: str  # "" for a group's only one
    own: Bools  # the fitted visits at which it was the biggest
    cost: float | None  # of such a visit
    interval: float | None  # between visits that include it
    last: Floats  # for each vehicle: the day of its last, not counting doubtful work, or -inf


def tell_apart(history: History, given: Mapping[str, Mapping[str, float]]) -> list[Service]:
    """The smallest first. It is also that of any visit that names none."""
    visits = history.visits
    order = _ranked(history, given) if len(given) > 1 else list(given)
    line_size = _line_sizes(history, order)
    size = _visit_sizes(visits, line_size)
    size_done = _visit_sizes(visits, np.where(visits.line_done, line_size, -1))
    services = []
    for place, name in enumerate(order):
        own, done = size == place, size_done >= place
        last = np.full(len(history.vehicles), -np.inf)
        np.maximum.at(last, visits.vehicle[done], visits.day[done].astype(float))
        interval = _mean_interval(visits, size >= place, history.intervals)
        services.append(Service(name, own & visits.fitted, _mean_cost(visits, own), interval, last))
    return services


def _ranked(history: History, given: Mapping[str, Mapping[str, float]]) -> list[str]:
    """By their costs: those that are given, or else those of their visits."""
    visits = history.visits

    def by_cost(visits_of: Mapping[str, Bools]) -> list[str]:
        def size(name: str) -> tuple[float, ...]:
            cost = given[name].get("service_cost", _mean_cost(visits, visits_of[name]))
            uses = (given[name].get(column, 0.0) for column in ("service_time", "labour"))
            return math.inf if cost is None else cost, *uses

        return sorted(given, key=size)

    naming = {n: _visit_sizes(visits, _lines_naming(history, n, given)) > 0 for n in given}
    order = by_cost(naming)
    # A big visit may have a line for each smaller service too, which the second ranking leaves out.
    sizes = _visit_sizes(visits, _line_sizes(history, order))
    return by_cost({name: sizes == place for place, name in enumerate(order)})


def _line_sizes(history: History, order: Sequence[str]) -> Ints:
    """For each line, the place in `order` of the biggest service that it names, or else 0."""
    sizes = np.zeros(len(history.visits.line_kind), np.int64)
    for place, name in enumerate(order[1:], 1):
        sizes[_lines_naming(history, name, order)] = place
    return sizes


def _visit_sizes(visits: Visits, line_sizes: Ints | Bools) -> Ints:
    sizes = np.full(len(visits.day), -1)
    np.maximum.at(sizes, visits.line_visit, line_sizes.astype(np.int64))
    return sizes


def _lines_naming(history: History, service: str, services: Iterable[str]) -> Bools:
    kinds, known = history.visits.line_kind, set(map(folded, services))
    naming = [k for k in np.unique(kinds) if folded(service) in kinds_in(history.kinds[k], known)]
    return np.isin(kinds, naming)


def _mean_cost(visits: Visits, among: Bools) -> float | None:
    """A cost of 0 is one that was not booked, unless no visit has another."""
    costs = visits.cost[among & ~np.isnan(visits.cost)]
    return (
        max(float(costs.sum()), 0.0) / max(int(np.count_nonzero(costs)), 1) if len(costs) else None
    )


def _mean_interval(visits: Visits, included: Bools, spells: Ints) -> float | None:
    """Where no vehicle has had two such visits, it is the time watched for each that there was."""
    gaps = np.diff(visits.day[included])[np.diff(visits.run[included]) == 0]
    if len(gaps):
        return float(gaps[gaps <= LONG_SPELL * np.median(gaps)].mean())
    closing = np.count_nonzero(included[1:] & (np.diff(visits.run) == 0))
    return float(spells.sum() / closing) if closing else None
