"""Three small plans, and a schedule for them from tables that are given as text."""

import io

import fleetcycle as fc

START = "2027-01-04"
_COSTS = {"setup_cost": 100, "operating_cost": 50, "utilization": 0.9, "service_time": 0.5}
_VANS = _COSTS | {"names": ["Vans"], "vehicles": 2, "service_cost": 300, "cost_growth": 0.2}
_IN_KM = {"distance_unit": "km", "max_distance": 15_000, "distance_per_day": 100}

VANS = fc.evaluate(fc.Fleet(**_VANS, max_interval=42), 42, [1])
VANS_BY_DISTANCE = fc.evaluate(fc.Fleet(**_VANS, **_IN_KM, max_interval=180), 147, [1])
TRUCKS = fc.evaluate(
    fc.Fleet(
        **_COSTS,
        names=["Trucks"] * 2,
        services=["A", "B"],
        vehicles=1,
        service_cost=[300, 900],
        cost_growth=[0.05, 0],
        max_interval=[90, 365],
        max_distance=[15_000, 45_000],
        distance_per_day=150,
    ),
    84,
    [1, 3],
)


def book(plan, vehicles, start=START, **options):
    """A text with a line break is a table."""

    def opened(value):
        return io.StringIO(value) if isinstance(value, str) and "\n" in value else value

    options = {name: opened(value) for name, value in options.items()}
    return fc.make_schedule(plan, start, "+26 weeks", vehicles=opened(vehicles), **options)


def last_days(schedule):
    return {row.vehicle: str(row.latest) for row in schedule.due}


def warned(schedule, *words):
    return any(all(word in text for word in words) for text in schedule.warnings)
