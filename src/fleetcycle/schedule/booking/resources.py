"""What services take of the workshop's resources, and how much of each there is on a day.

The resources are the `DailyLimits`, and then the spare vehicles of each group of `min_available`.
"""

import math

import numpy as np

from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.schedule.booking.absences import Absences
from fleetcycle.schedule.booking.needs import Needs
from fleetcycle.schedule.capacity import DailyLimits
from fleetcycle.schedule.draft import ScheduleRequest
from fleetcycle.schedule.intervals import NEVER, SLACK
from fleetcycle.schedule.loads import LONGEST_SERVICE, ROUNDING, daily_shares

BAYS, STARTS, LABOUR = range(len(DailyLimits._fields))
FIRST_SPARE = len(DailyLimits._fields)


def spare_resource(request: ScheduleRequest, row: int) -> int | None:
    """The resource that counts the spare vehicles of this row's group, if any must stay out."""
    groups, name = request.capacity.min_available, request.plan.fleet.names[row]
    return FIRST_SPARE + list(groups).index(name) if groups.get(name) else None


def service_uses(request: ScheduleRequest) -> list[Floats]:
    """For each row of the fleet, what one service takes of each resource on each of its days."""
    uses = []
    for row, (work, _, labour) in enumerate(whole_uses(request).T.tolist()):
        shares = np.array(daily_shares(min(work, LONGEST_SERVICE)))
        use = np.zeros((FIRST_SPARE + len(request.capacity.min_available), len(shares)))
        use[BAYS], use[STARTS, 0] = shares, 1
        use[LABOUR] = labour * (shares / work if work > ROUNDING else 1)
        if (spare := spare_resource(request, row)) is not None:
            use[spare] = 1
        uses.append(use)
    return uses


def whole_uses(request: ScheduleRequest) -> Floats:
    """What one service takes of each of the `DailyLimits` in all, for each row of the fleet."""
    fleet = request.plan.fleet
    labour = np.zeros(len(fleet)) if fleet.labour is None else fleet.labour
    return np.array([fleet.service_time * request.unit_days, np.ones(len(fleet)), labour])


def mean_use(
    request: ScheduleRequest, needs: Needs, vehicles: Ints | slice = slice(None)
) -> Floats:
    """What the plan takes of each of the `DailyLimits` in a calendar day."""
    steps = np.diff(whole_uses(request)[:, needs.rows[:, vehicles]], axis=1, prepend=0)
    return np.asarray((steps / needs.interval[:, vehicles]).sum(axis=(1, 2)))


def days_filled(use: Floats, limits: DailyLimits) -> int:
    return max(math.ceil(min(float((use / np.array(limits)).max()), NEVER) - SLACK), 1)


def limits_on(request: ScheduleRequest, dates: Ints, arrives_on: Ints, leaves_on: Ints) -> Floats:
    """A row for each resource, and a column for each date."""
    names = np.array(request.plan.fleet.names, dtype=object)
    groups = names[[vehicle.group for vehicle in request.vehicles]]
    spare = [
        np.sort(arrives_on[groups == name]).searchsorted(dates, "right")
        - np.sort(leaves_on[groups == name]).searchsorted(dates)
        - least
        if least
        else np.full(len(dates), math.inf)
        for name, least in request.capacity.min_available.items()
    ]
    return np.vstack([request.capacity.table(dates), *spare])


def taken_by_other_work(
    request: ScheduleRequest, dates: Ints, absences: Absences, arrives_on: Ints, leaves_on: Ints
) -> Floats:
    """Laid out like `limits_on`. A vehicle that is away is not spare, if it is in the fleet."""
    taken = np.zeros((FIRST_SPARE + len(request.capacity.min_available), len(dates)))
    for row in request.other_work:
        within = (row.first.toordinal() <= dates) & (dates <= row.last.toordinal())
        taken[BAYS, within] += row.bays
        taken[LABOUR, within] += row.labour
    for v, away in absences.away.items():
        if (spare := spare_resource(request, request.vehicles[v].group)) is not None:
            in_fleet = (arrives_on[v] <= dates) & (dates <= leaves_on[v])
            taken[spare] += in_fleet & away.take(np.arange(len(dates)), mode="clip")
    return taken
