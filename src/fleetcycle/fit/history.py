"""From rows of work orders to each group's spells, and the repairs within them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetcycle.fit.credits import added_up, settle_credits
from fleetcycle.problem.arrays import Bools, Floats, Ints

# How a row is taken. Within a day they sort in this order, so a repair on a service day falls in
# the spell that is ending.
REPAIR, SERVICE, END, IGNORED = range(4)
ROLES = ("repair", "service", "end", "ignored")


@dataclass(frozen=True)
class Orders:
    """Rows of work orders. Vehicles are numbered group by group."""

    vehicle: Ints
    day: Ints  # since 1970
    role: Ints
    kind: Ints
    cost: Floats  # NaN where none is given
    fitted: Bools  # the filters and the period choose it
    done: Bools  # by its status, beyond doubt
    kind_names: list[str]
    vehicle_names: list[str]
    vehicle_group: Ints
    vehicle_gone: Bools  # by its status, or to where --only does not look
    group_names: list[str]


class Visits(NamedTuple):
    """A group's services, by vehicle and day, and the lines that make them up."""

    vehicle: Ints
    day: Ints
    cost: Floats  # NaN where none is given, or it is not fitted
    fitted: Bools
    run: Ints  # alike for visits with only whole spells between them
    line_visit: Ints
    line_kind: Ints
    line_done: Bools


@dataclass(frozen=True)
class History:
    """One group's records. A spell runs from a service to the next, or to an `end`."""

    name: str
    vehicles: list[str]
    last_seen: Ints  # for each vehicle: the day of its last row
    gone: Bools  # for good, or to another depot
    kinds: list[str]
    visits: Visits
    reversals: list[tuple[int, int]]  # the vehicle and day of each service credited in full
    spell_vehicle: Ints
    spell_days: Ints
    spell_serviced: Bools  # it ends in a service
    repair_spell: Ints
    repair_age: Ints  # days since the service
    repair_cost: Floats
    repairs_before: int  # a vehicle's first service
    repairs_after: int  # its last service or its end
    daily_spend: float  # on all services and repairs, from the first of them to the last

    @property
    def intervals(self) -> Ints:
        return self.spell_days[self.spell_serviced]

    @property
    def on_service_day(self) -> Bools:
        """For each repair."""
        spell = self.repair_spell
        return np.asarray(self.spell_serviced[spell] & (self.repair_age == self.spell_days[spell]))


class Watched(NamedTuple):
    """The time from `start` to `stop` days after a service, and the repairs in them."""

    vehicle: Ints
    start: float
    stop: Floats
    spell: Ints  # of each repair
    age: Ints
    cost: Floats

    @property
    def repairs(self) -> int:
        return int(np.count_nonzero(self.cost > 0))


class _Jobs(NamedTuple):
    """One vehicle's rows of one day and role, added up. They are sorted in that order."""

    vehicle: Ints
    day: Ints
    role: Ints
    cost: Floats
    fitted: Bools
    reversed: Bools


class _Lines(NamedTuple):
    """The rows of the jobs that are services."""

    job: Ints
    kind: Ints
    done: Bools


def histories(orders: Orders) -> Iterator[History]:
    jobs, lines = _jobs(orders)
    firsts = np.searchsorted(orders.vehicle_group, np.arange(len(orders.group_names) + 1))
    rows = np.searchsorted(jobs.vehicle, firsts)
    first_lines = np.searchsorted(lines.job, rows)
    for i, name in enumerate(orders.group_names):
        vehicles, own, its = (slice(each[i], each[i + 1]) for each in (firsts, rows, first_lines))
        part = _Jobs(jobs.vehicle[own] - firsts[i], *(column[own] for column in jobs[1:]))  # type: ignore[arg-type]
        own_lines = _Lines(lines.job[its] - rows[i], lines.kind[its], lines.done[its])
        yield _history(name, orders, vehicles, part, own_lines)


def no_history(name: str, orders: Orders) -> History:
    none, neither = np.empty(0, np.int64), np.empty(0, np.bool_)
    jobs = _Jobs(none, none, none, np.empty(0), neither, neither)
    return _history(name, orders, slice(0), jobs, _Lines(none, none, neither))


def watch(history: History, skip_days: int, count_service_day: bool) -> Watched:
    """Work is dated by the day, so day t stands for the time from t − 0.5 to t + 0.5."""
    start = skip_days + 0.5
    last_day = np.where(history.spell_serviced, 0.0 if count_service_day else -0.5, 0.5)
    stop: Floats = last_day + history.spell_days
    spells = stop > start
    age, spell = history.repair_age, history.repair_spell
    seen = (age > start) & (age <= stop[spell])
    renumbered = np.cumsum(spells) - 1
    return Watched(
        history.spell_vehicle[spells],
        start,
        stop[spells],
        renumbered[spell[seen]],
        age[seen],
        history.repair_cost[seen],
    )


def _jobs(orders: Orders) -> tuple[_Jobs, _Lines]:
    first = orders.day.min()
    days = orders.day.max() - first + 1
    key = (orders.vehicle * days + orders.day - first) * len(ROLES) + orders.role
    order = np.argsort(key)
    new = np.diff(key[order], prepend=-1) > 0
    job, rows = np.cumsum(new) - 1, order[new]
    vehicle, role = orders.vehicle[rows], orders.role[rows]

    costs, chosen = orders.cost[order], orders.fitted[order]
    known, costs = chosen & ~np.isnan(costs), np.nan_to_num(costs, copy=False)
    fitted, priced = np.bincount(job, chosen) > 0, np.bincount(job, known) > 0
    settled = settle_credits(job, costs, vehicle, role == SERVICE)
    role[settled.credit | settled.reversed] = IGNORED
    cost, _ = added_up(settled.account, costs * chosen, len(rows))
    cost[~priced] = np.nan

    of_services = np.flatnonzero((role == SERVICE)[job])
    lines = order[of_services]
    return (
        _Jobs(vehicle, orders.day[rows], role, cost, fitted, settled.reversed),
        _Lines(job[of_services], orders.kind[lines], orders.done[lines]),
    )


def _history(name: str, orders: Orders, vehicles: slice, jobs: _Jobs, lines: _Lines) -> History:
    vehicle, day, role, cost, fitted, reversed_ = jobs
    service = role == SERVICE
    marks = np.flatnonzero(service | (role == END))
    # Of several ends in a row, the last says how long the vehicle was watched.
    superseded = ~service[marks[:-1]] & ~service[marks[1:]] & (np.diff(vehicle[marks]) == 0)
    marks = np.delete(marks, np.flatnonzero(superseded))
    whole = service[marks[:-1]] & (np.diff(vehicle[marks]) == 0)
    whole &= fitted[marks[:-1]] & fitted[marks[1:]]
    opens, closes = marks[:-1][whole], marks[1:][whole]

    repairs = np.flatnonzero((role == REPAIR) & (abs(cost) > 0))
    spell = np.searchsorted(closes, repairs)
    inside = np.append(opens, len(day))[spell] < repairs
    outside = repairs[~inside & (cost[repairs] > 0)]
    repairs, spell = repairs[inside], spell[inside]

    names = orders.vehicle_names[vehicles]
    first_service = np.full(len(names), np.inf)
    np.minimum.at(first_service, vehicle[service & fitted], day[service & fitted].astype(float))
    before = int(np.count_nonzero(day[outside] <= first_service[vehicle[outside]]))
    at, breaks = np.flatnonzero(service), service.copy()
    breaks[closes] = False
    run, line_visit = np.cumsum(breaks[at]), (np.cumsum(service) - 1)[lines.job]
    work = fitted & (role <= SERVICE)
    return History(
        name=name,
        vehicles=names,
        last_seen=day[np.flatnonzero(np.diff(vehicle, append=-1))],
        gone=orders.vehicle_gone[vehicles],
        kinds=orders.kind_names,
        visits=Visits(
            vehicle[at], day[at], cost[at], fitted[at], run, line_visit, lines.kind, lines.done
        ),
        reversals=list(zip(vehicle[reversed_].tolist(), day[reversed_].tolist(), strict=True)),
        spell_vehicle=vehicle[opens],
        spell_days=day[closes] - day[opens],
        spell_serviced=service[closes],
        repair_spell=spell,
        repair_age=day[repairs] - day[opens[spell]],
        repair_cost=cost[repairs],
        repairs_before=before,
        repairs_after=len(outside) - before,
        daily_spend=float(np.nansum(cost[work]) / (np.ptp(day[work]) + 1)) if work.any() else 0.0,
    )
