"""A small fleet whose vehicles have several services, and a result for any plan of it."""

import fleetcycle as fc
from fleetcycle.problem.request import make_request
from fleetcycle.results.result import EVALUATED

TEXT = """\
group,service,vehicles,operating_cost,utilization,service_cost,service_time,cost_growth
Buses,A,10,80,0.9,198,0.8,3
Buses,B,,,,520,1,0.5
Buses,C,,,,1900,2,0.1
Vans,small,24,50,0.95,192,0.6,2
Vans,big,,,,700,1,0.35
"""
BUSES_AND_VANS = fc.Fleet(
    setup_cost=800,
    names=["Buses"] * 3 + ["Vans"] * 2,
    services=["A", "B", "C", "small", "big"],
    vehicles=[10, None, None, 24, None],
    operating_cost=[80, 80, 80, None, 50],
    utilization=[0.9, None, float("nan"), 0.95, None],
    service_cost=[198, 520, 1900, 192, 700],
    service_time=[0.8, 1, 2, 0.6, 1],
    cost_growth=[3, 0.5, 0.1, 2, 0.35],
)


def given(fleet, cycle, multiples, constraints=(), together=False):
    return fc.Result(
        status=fc.Status.FEASIBLE,
        method=EVALUATED,
        plan=fc.evaluate(fleet, cycle, multiples),
        _request=make_request(fleet, constraints, keep_together=together),
    )
