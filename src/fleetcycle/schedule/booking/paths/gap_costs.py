"""What a gap between two services costs beyond the plan.

Let M(g) be what one vehicle costs over a gap of g days, by equation (1) with that service's step up
from the next smaller, and let t be the plan's interval. A gap then costs

    w(g) = max(M(g) − g·M(t)/t, M(g) − M(t) − M′(t)·(g − t)).

The first term is the excess over the plan's rate. The second keeps a gap near the plan's where the
plan is not at the service's own best. Both are 0 at t, and the second is never negative.
"""

import numpy as np

from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.cost import cost_of_one_service
from fleetcycle.problem.services import smaller
from fleetcycle.schedule.costing import spell_costs
from fleetcycle.schedule.draft import ScheduleRequest

# Where costs do not grow, any longer gap is free. So a gap that is off by a whole interval also
# pays this share of one service, which decides for the plan's interval.
TIE_BREAK = 1e-4
# A visit within half an interval of the last also pays this share of the smallest service. It may
# be the cheapest way to join a round, but only just, and no workshop wants it.
TOO_SOON = 1.0


class GapCosts:
    def __init__(self, request: ScheduleRequest, longest: int) -> None:
        """No gap is taken to be longer than `longest` days."""
        self.one_service: Floats = cost_of_one_service(request.plan.fleet)
        self._too_soon = TOO_SOON * self.one_service * (smaller(request.plan.fleet) < 0)
        self._gaps = np.arange(longest + 1)
        days = np.broadcast_to(self._gaps[:, None], (longest + 1, len(self.one_service)))
        self._spells = spell_costs(request, days.clip(min=1e-3))
        self._tables: dict[tuple[int, float], Floats] = {}

    def table(self, row: int, interval: float) -> Floats:
        """w(0), w(1), ... for a row of the fleet, and a vehicle's interval in days."""
        if (row, interval) not in self._tables:
            self._tables[row, interval] = self._excess(row, min(interval, self._gaps[-1] - 1))
        return self._tables[row, interval]

    def _excess(self, row: int, interval: float) -> Floats:
        gaps, spells = self._gaps, self._spells[:, row]
        before, planned, after = np.interp(interval + np.array([-1e-3, 0, 1e-3]), gaps, spells)
        over_rate = spells - gaps * planned / interval
        over_tangent = spells - planned - (after - before) / 2e-3 * (gaps - interval)
        tie_break = TIE_BREAK * self.one_service[row] * (gaps / interval - 1) ** 2
        too_soon = self._too_soon[row] * (gaps < interval / 2)
        return np.asarray(np.maximum(over_rate, over_tangent) + tie_break + too_soon)
