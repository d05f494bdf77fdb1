"""Each vehicle's cheapest visits, against brute force, and what they do for a whole depot."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest
from depots import DAY, MONDAY, Depot, broken_rules, buses_with_three_services, fleet_of

import fleetcycle as fc
from fleetcycle.schedule.booking.paths.nested import cheapest_visits


def every_choice(days, levels):
    """Each list of (day, level) with at most one visit on a day."""
    for chosen in product(range(-1, levels), repeat=len(days)):
        yield [(day, level) for day, level in zip(days, chosen, strict=True) if level >= 0]


@pytest.mark.parametrize("seed", range(60))
def test_nested_paths_find_what_brute_force_does(seed):
    rng = np.random.default_rng(seed)
    nodes, levels = rng.integers(2, 9), rng.integers(1, 4)

    def costs(*shape):
        return np.where(rng.random(shape) < 0.15, np.inf, rng.uniform(-1, 10, shape))

    gaps = [costs(rng.integers(2, nodes + 1), nodes) for _ in range(levels)]
    prices = costs(levels, nodes)

    def cost(visits):
        total = sum(prices[level, node] for node, level in visits)
        for level, band in enumerate(gaps):
            stops = [0, *(node for node, own in visits if own >= level), nodes - 1]
            total += sum(
                band[j - i, j] if j - i < len(band) else np.inf for i, j in pairwise(stops)
            )
        return total

    least = min(map(cost, every_choice(range(1, nodes - 1), levels)))
    found = cheapest_visits(gaps, prices)
    assert (np.inf if found is None else cost(found)) == pytest.approx(least)


TIMES, COSTS, GROWTHS, INTERVALS = (0.25, 0.5, 1), (100, 250, 700), (9, 2, 1), (4, 8, 16)


@cache
def gap_cost(level, days):
    """What a gap costs beyond the plan, written out again from equation (1)."""

    def spell(gap):
        step_up = COSTS[level] - (level and COSTS[level - 1])
        spared = 50 * 0.9 * (TIMES[level] - (level and TIMES[level - 1]))
        return step_up - spared + GROWTHS[level] * (0.9 * (gap - TIMES[level])) ** 2 / 2

    planned = INTERVALS[level]
    slope = (spell(planned + 1) - spell(planned - 1)) / 2
    excess = max(
        spell(days) - days * spell(planned) / planned,
        spell(days) - spell(planned) - slope * (days - planned),
    )
    return excess + COSTS[0] * (level == 0 and days < planned / 2)


@pytest.mark.parametrize("seed", range(12))
def test_one_vehicle_gets_the_cheapest_visits_of_a_short_stay(seed):
    rng = random.Random(seed)
    limits, end = [rng.choice([5, 7]), rng.choice([9, 13]), rng.choice([17, 24])], 15
    fleet = fleet_of(
        TIMES, limits, names=["Bus"] * 3, services=list("ABC"), service_cost=COSTS
    ).replace(cost_growth=GROWTHS)
    last = [-rng.randint(1, 3)]
    last += [last[0] - rng.choice([0, 4])]
    last += [last[1] - rng.choice([0, 5, 8])]
    row = {"vehicle": "X", "group": "Bus", "available_until": MONDAY + end * DAY}
    row |= {
        f"last_{n}": MONDAY + day * DAY for n, day in zip(("service", *"BC"), last, strict=True)
    }
    days = [day for day in range(end + 1) if day % 7 in (0, 2, 4)]
    promised = rng.choice(days[2:]), rng.choice([None, 0, 1, 2])
    service = None if promised[1] is None else "ABC"[promised[1]]
    depot = Depot(fc.evaluate(fleet, 4, [1, 2, 4]), [row], MONDAY, MONDAY + 40 * DAY)
    depot = replace(depot, workdays="mon,wed,fri", spread=True)
    appointments = [{"vehicle": "X", "date": MONDAY + promised[0] * DAY, "service": service}]

    def cost(visits):
        if not any(day == promised[0] and promised[1] in (None, level) for day, level in visits):
            return math.inf
        total = 0
        for level, limit in enumerate(limits):
            dates = [last[level], *(day for day, own in visits if own >= level), end]
            *whole, open_gap = (after - before for before, after in pairwise(dates))
            if max([*whole, open_gap]) > limit:
                return math.inf
            total += sum(gap_cost(level, gap) for gap in [*whole, max(open_gap, INTERVALS[level])])
        return total

    visits = depot.book(appointments=appointments).visits
    found = cost([((visit.date - MONDAY).days, "ABC".index(visit.service)) for visit in visits])
    assert found == pytest.approx(min(map(cost, every_choice(days, 3))), abs=0.011 * COSTS[0])


@pytest.mark.parametrize("spread", [False, True])
@pytest.mark.parametrize(("count", "bays"), [(12, 1), (40, 2)])
def test_three_services_take_few_more_visits_than_the_plan(count, bays, spread):
    depot = buses_with_three_services(count, bays, count, spread=spread)
    schedule = depot.book()
    assert broken_rules(depot, schedule) == []
    assert len(schedule.visits) <= 1.08 * count * 364 / 42
    assert sum(v.days_since_last < 21 for v in schedule.visits) < 0.03 * len(schedule.visits)
    assert schedule.cost == pytest.approx(schedule.plan_cost, rel=0.003)


def test_a_depot_that_plans_again_every_fortnight_takes_no_more_visits_for_that():
    depot = buses_with_three_services(12, 1, 0, days=83)
    schedule, done = depot.book(), 0
    for _ in range(18):
        start = depot.start + 14 * DAY
        done += sum(visit.date < start for visit in schedule.visits)
        depot = depot.later(schedule, start, until=depot.until + 14 * DAY)
        schedule = depot.book(previous=schedule)
        assert (schedule.overdue, [visit for visit in schedule.visits if visit.was]) == ((), [])
    assert done <= 1.1 * 12 * 18 * 14 / 42
