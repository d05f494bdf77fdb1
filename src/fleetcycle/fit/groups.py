"""One group's rows of the fleet: what was given, and what its records add."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from fleetcycle._text.wording import quoted
from fleetcycle.fit.estimator import Estimate, estimate
from fleetcycle.fit.history import History, Watched, watch
from fleetcycle.fit.services import Service, tell_apart
from fleetcycle.problem.arrays import Bools, Ints
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.ranking import SHARED
from fleetcycle.problem.validation import GROWTH_RANGE, LONGEST

SILENT_INTERVALS = 3  # a vehicle with no row for so many of its usual intervals has gone
ASSUMED = {"service_time": 0.0, "utilization": 1.0}

Cells: TypeAlias = dict[str, float]  # a row of the fleet, in its unit, without the empty cells


@dataclass(frozen=True)
class Method:
    skip_days: int
    count_service_day: bool
    pooled: bool


@dataclass(frozen=True)
class Group:
    """`given` and `figures` hold a row for each service. All else is in days."""

    name: str
    given: Mapping[str, Cells]
    method: Method
    unit_days: float
    history: History
    services: list[Service]  # the smallest first
    watched: Watched
    estimate: Estimate | None
    silent: Bools  # for each vehicle

    @property
    def smallest(self) -> str:
        return self.services[0].name

    @property
    def running(self) -> Ints:
        """The vehicles that are not gone and not silent, unless all that are left are silent."""
        here = ~self.history.gone
        return np.flatnonzero(here & (~self.silent | self.silent[here].all()))

    @property
    def running_days(self) -> float:
        """The calendar days in one unit of running time."""
        return self.unit_days / self.given[self.smallest].get("utilization", 1.0)

    @cached_property
    def figures(self) -> dict[str, Cells]:
        found = {self.smallest: self._smallest_figures()}
        for service in self.services[1:]:
            found[service.name] = self._bigger_figures(service, [*found.values()][-1])
        return {name: found[name] for name in self.given}

    @cached_property
    def rows(self) -> dict[str, Cells]:
        """Empty if too little is known to plan for the group.

        A longest interval is enough: the plan then keeps that limit, and makes room for the work.
        """
        first = self.figures[self.smallest]
        if "vehicles" not in first or not _speaks_for_a_service(first):
            return {}
        for name, cells in self.figures.items() if len(self.figures) > 1 else ():
            lacking = ["service_cost"] * ("service_cost" not in cells)
            if lacking := lacking + ["max_interval"] * (not _speaks_for_a_service(cells)):
                raise InputError(
                    f"the records have too little of service {quoted(name)} of group "
                    f"{quoted(self.name)}; in --fleet, spell it as the records spell its kind of "
                    f"work, or give its {' and '.join(lacking)}"
                )
        zeros = dict.fromkeys(("operating_cost", "cost_growth", "service_cost"), 0.0)
        return {name: {**ASSUMED, **zeros, **cells} for name, cells in self.figures.items()}

    def assumed_limit(self, service: str) -> float | None:
        """The longest interval that the fit has set for want of evidence."""
        cells = self.figures[service]
        return (
            None if _limited(self.given[service]) or not _limited(cells) else cells["max_interval"]
        )

    def refit(self, **changes: Any) -> Estimate | None:
        """The estimate under another method."""
        other = replace(self.method, **changes)
        watched = watch(self.history, other.skip_days, other.count_service_day)
        return estimate(watched, _exponent(self.given[self.smallest]), other.pooled)

    def _recorded(self, service: Service) -> Cells:
        interval = service.interval and service.interval / self.unit_days
        cells = {"service_cost": service.cost, "current_interval": interval}
        return {column: value for column, value in cells.items() if value is not None}

    def _smallest_figures(self) -> Cells:
        history, found, watched = self.history, self.estimate, bool(len(self.watched.stop))
        cells = self._recorded(self.services[0])
        if len(self.running):
            cells["vehicles"] = float(len(self.running))
        if watched:
            cells["operating_cost"] = found.base * self.running_days if found else 0.0
            cells["cost_growth"] = 0.0
        cells |= self.given[self.smallest]
        if found:
            scale = self.running_days ** (found.exponent + 1)
            slopes = zip(
                ("cost_growth", *GROWTH_RANGE), (found.slope, *found.slope_range), strict=True
            )
            cells |= {name: slope * scale for name, slope in slopes}
        if watched and not cells.get("cost_growth_low") and not _limited(cells):
            # With no vehicle serviced twice, all that is known is how long they were watched.
            watched_for = float(np.median(history.spell_days)) / self.unit_days
            cells["max_interval"] = self._possible(
                cells.get("current_interval", watched_for), cells
            )
        return cells

    def _bigger_figures(self, service: Service, smaller: Cells) -> Cells:
        inherited = {name: smaller[name] for name in (*SHARED, "service_time") if name in smaller}
        cells = inherited | self._recorded(service) | self.given[service.name]
        if "current_interval" in cells and not _speaks_for_a_service(cells):
            cells["max_interval"] = self._possible(cells["current_interval"], cells, smaller)
        return cells

    def _possible(self, interval: float, *rows: Cells) -> float:
        """No interval is shorter than a limit from below, or than any of the group's services."""
        least = [cells.get("min_interval", 0.0) for cells in rows]
        return max(interval, *least, *(c.get("service_time", 0.0) for c in self.given.values()))


def fit_group(
    history: History, given: Mapping[str, Cells], method: Method, unit_days: float, last_day: int
) -> Group:
    """The growth is that of the smallest service, which every visit includes."""
    services = tell_apart(history, given)
    watched = watch(history, method.skip_days, method.count_service_day)
    found = estimate(watched, _exponent(given[services[0].name]), method.pooled)
    silent = _silent(history, last_day) & ~history.gone
    return Group(history.name, given, method, unit_days, history, services, watched, found, silent)


def _exponent(cells: Cells) -> float:
    return cells.get("wear_exponent", 1.0)


def _limited(cells: Cells) -> bool:
    return any(cells.get(name, math.inf) < math.inf for name in LONGEST)


def _speaks_for_a_service(cells: Cells) -> bool:
    return cells.get("cost_growth", 0) > 0 or _limited(cells)


def _silent(history: History, last_day: int) -> Bools:
    """A vehicle's usual interval is its own mean, or its group's median where that is longer."""
    count, intervals = len(history.vehicles), history.intervals
    if not len(intervals):
        return np.zeros(count, np.bool_)
    vehicle = history.spell_vehicle[history.spell_serviced]
    own = np.bincount(vehicle, intervals, count) / np.bincount(vehicle, minlength=count).clip(min=1)
    usual = np.maximum(own, np.median(intervals))
    return np.asarray(last_day - history.last_seen > SILENT_INTERVALS * usual)
