"""Checks a calendar against the days off, the room, the intervals and the previous schedule.

It works from the user's own figures and the visits alone, with none of the code that booked them.
"""

from fleetcycle._text.wording import listed
from fleetcycle.problem.errors import SolverError
from fleetcycle.schedule.check.changes import change_faults
from fleetcycle.schedule.check.gaps import gap_faults
from fleetcycle.schedule.check.room import capacity_faults, day_faults
from fleetcycle.schedule.draft import Draft, ScheduleRequest


def check_draft(request: ScheduleRequest, draft: Draft) -> None:
    faults = [
        *day_faults(request, draft),
        *capacity_faults(request, draft),
        *gap_faults(request, draft),
        *change_faults(request, draft),
    ]
    if faults:
        raise SolverError(
            f"the calendar failed its own check, a fault in fleetcycle: {listed(faults, 3)}"
        )
