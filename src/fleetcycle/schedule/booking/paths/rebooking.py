"""Lowers a diary's cost, one vehicle at a time.

Each vehicle whose visits cost more than the plan's gives them back, and gets its cheapest path in
the room that is left. That never breaks a limit, makes a vehicle later, or raises the cost.

The diary is first booked some weeks beyond its last day, and cut back afterwards. Otherwise every
service that can wait until after that day would seem free, and the next schedule would pay for it.
"""

from collections import deque

import numpy as np

from fleetcycle.problem.arrays import Bools
from fleetcycle.schedule.booking.daily.days import Attempt, book_daily
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import Diary
from fleetcycle.schedule.booking.lateness import late_services
from fleetcycle.schedule.booking.paths.gap_costs import GapCosts
from fleetcycle.schedule.booking.paths.room import Room, Stop
from fleetcycle.schedule.booking.paths.vehicle import Itinerary
from fleetcycle.schedule.intervals import NEVER, OVERDUE

BEYOND = 91  # days after the last that are booked, at most
LONGEST_INTERVAL = 3_660  # days; a longer one is priced as this
PASSES = 3
# A pass ends once so many vehicles in a row have saved under this share of a service each.
IN_A_ROW, LEAST_MEAN_SAVING = 40, 0.1
MOST_PATHS = 4_000  # in one pass


def at_least_cost(attempt: Attempt) -> Diary:
    """The finished diary. The attempt has no miss."""
    opening, depot = attempt.copies[0], attempt.diary.depot
    longer = _booked_beyond(attempt.diary)
    room, visits = Room(longer), _by_vehicle(longer)
    longest = min(
        depot.needs.interval[depot.needs.interval < NEVER].max(initial=1), LONGEST_INTERVAL
    )
    gap_costs = GapCosts(depot.request, int(OVERDUE * longest) + BEYOND)

    late, itineraries = late_services(depot, attempt.diary.first_day), []
    # What is late or due at once has had the first room there was, and stays.
    settled_until = np.where(late | opening.urgent, attempt.diary.first_day, -1).max(axis=0)
    for v, stops in enumerate(visits):
        if late[1:, v].any():
            room.give_back(v, needless := _while_standing(opening, v, late[:, v], stops))
            stops = [stop for stop in stops if stop not in needless]
        visits[v] = [stop for stop in stops if stop.day <= settled_until[v]]
        if settled_until[v] < NEVER:
            movable = stops[len(visits[v]) :]
            itineraries.append(Itinerary(opening, v, visits[v], movable, room.days, gap_costs))

    _lower_costs(itineraries, room)
    for each in itineraries:
        visits[each.v] += each.stops
    return _as_diary(depot, visits)


def _booked_beyond(diary: Diary) -> Diary:
    """No deadline lies after the last day, so this cannot fail."""
    depot = diary.depot
    beyond_on = depot.request.until.toordinal() + min(1.5 * depot.needs.interval[0].max(), BEYOND)
    end = max(int(depot.days.searchsorted(beyond_on, "right")), depot.end + 1)
    return book_daily(diary.copy(), [], end).diary


def _by_vehicle(diary: Diary) -> list[list[Stop]]:
    found: list[list[Stop]] = [[] for _ in diary.depot.arrives]
    for day, visits in enumerate(diary.visits):
        for v, level in visits.items():
            found[v].append(Stop(day, level))
    return found


def _as_diary(depot: Depot, visits: list[list[Stop]]) -> Diary:
    by_day: list[dict[int, int]] = [{} for _ in depot.days]
    for v, stops in enumerate(visits):
        for day, level in stops:
            by_day[day][v] = level
    diary = Diary(depot)
    for booked in by_day[: depot.end]:
        diary.book(booked)
    return diary


def _while_standing(opening: Diary, v: int, late: Bools, stops: list[Stop]) -> list[Stop]:
    """The smaller visits of a vehicle that stands still for a bigger service, unless promised."""
    depot, found = opening.depot, set()
    for level in np.flatnonzero(late).tolist():
        for stop in stops:
            if stop.level >= level:
                break
            if depot.days[stop.day] > depot.needs.latest_on[level, v]:
                found.add(stop)
    return [stop for stop in found if stop.day not in opening.promised_days(v)]


def _lower_costs(itineraries: list[Itinerary], room: Room) -> None:
    """In each pass the costliest come first. What one vehicle gives back may help an earlier."""
    group_days = _days_of_groups(itineraries, room) if room.depot.request.keep_together else {}
    for _ in range(PASSES):
        openings, savings = room.openings(), deque[float](maxlen=IN_A_ROW)
        excess = [(_excess(each, openings > 0), each) for each in itineraries]
        excess = [pair for pair in excess if pair[0] > pair[1].least_saving]
        itineraries = [each for _, each in sorted(excess, key=lambda pair: -pair[0])][:MOST_PATHS]
        saved = 0.0
        for count, each in enumerate(itineraries, 1):
            allowed = group_days.get(room.depot.needs.rows[0, each.v], np.ones(room.days, bool))
            saved += (saving := _rebook(each, room, allowed))
            savings.append(saving - LEAST_MEAN_SAVING * each.smallest_service)
            if count >= IN_A_ROW and sum(savings) <= 0:
                itineraries = itineraries[:count]
                break
        if not saved:
            return


def _excess(itinerary: Itinerary, between_rounds: Bools) -> float:
    """The most that another path could save."""
    setups = sum(between_rounds[stop.day] for stop in itinerary.stops)
    return itinerary.cost(itinerary.stops) + setups * itinerary.depot.request.plan.fleet.setup_cost


def _rebook(itinerary: Itinerary, room: Room, allowed: Bools) -> float:
    """Give the vehicle its cheapest path if that saves enough, and return the saving."""
    v, old, setup = itinerary.v, itinerary.stops, room.depot.request.plan.fleet.setup_cost
    old_cost, in_a_round = itinerary.cost(old) + setup * room.openings().max(), room.in_a_round()
    room.give_back(v, old)
    new = itinerary.cheapest(room, allowed, np.where(in_a_round | room.free_of_setup(), 0.0, setup))
    if new is not None and new != old:
        room.take(v, new)
        saving = old_cost - itinerary.cost(new) - setup * room.openings().max()
        if saving > itinerary.least_saving and room.is_level():
            itinerary.stops = new
            return float(saving)
        room.give_back(v, new)
    room.take(v, old)
    return 0.0


def _days_of_groups(itineraries: list[Itinerary], room: Room) -> dict[int, Bools]:
    """By the fleet's row of its smallest service, the days of the rounds in which a group comes."""
    depot, rounds = room.depot, dict[int, set[int]]()
    round_of = np.searchsorted(depot.rounds.days, depot.days[: room.days], "right")
    for each in itineraries:
        own = rounds.setdefault(depot.needs.rows[0, each.v], set())
        own.update(round_of[stop.day] for stop in each.stops)
    return {row: np.isin(round_of, list(own)) for row, own in rounds.items()}
