"""Seeded depots, and the rules of a calendar written out again with none of the package's code."""

import csv
import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import pytest

import fleetcycle as fc

MONDAY = date(2027, 1, 4)
DAY = timedelta(1)
EXAMPLES = Path(__file__).parents[2] / "examples"
WEEKS = {"mon-fri": range(5), "mon-sat": range(6), "mon,wed,fri": (0, 2, 4), "all": range(7)}


@dataclass(frozen=True)
class Depot:
    plan: fc.Plan
    rows: list
    start: date
    until: date
    holidays: frozenset = frozenset()
    workdays: str = "mon-fri"
    daily_bays: float | None = None
    daily_vehicles: int | None = None
    first_round: date | None = None
    daily_labour: float | None = None
    capacity: list | None = None
    min_available: dict | None = None
    appointments: list | None = None
    spread: bool = False
    other_work: list | None = None

    def book(self, **changes):
        given = {key: value for key, value in vars(self).items() if key not in ("plan", "rows")}
        return fc.make_schedule(self.plan, **given | {"vehicles": self.rows} | changes)

    def is_open(self, day):
        return day.weekday() in WEEKS[self.workdays] and day not in self.holidays

    def services(self, row):
        """The vehicle's row once for each of its services, from the cheapest up."""
        fleet = self.plan.fleet
        places = [i for i, name in enumerate(fleet.names) if name == row["group"]]
        if len(places) == 1:
            return [row]
        names = [fleet.services[i] for i in sorted(places, key=lambda i: fleet.service_cost[i])]
        lasts = [row["last_service"], *(row.get(f"last_{name}") for name in names[1:])]
        return [row | {"service": n, "last_service": d} for n, d in zip(names, lasts, strict=True)]

    def of(self, row, column):
        fleet = self.plan.fleet
        keys = list(zip(fleet.names, fleet.services or fleet.names, strict=True))
        key = row["group"], row.get("service")
        place = keys.index(key) if key in keys else fleet.names.index(row["group"])
        return 0 if getattr(fleet, column) is None else float(getattr(fleet, column)[place])

    def most(self, day, kind):
        """The tables of the tests have no two dates, and no two weekdays, that overlap."""
        dated = [r for r in self.capacity or () if r["date"] and r["date"] <= day <= r["until"]]
        weekly = [r for r in self.capacity or () if r["weekday"] == f"{day:%A}".lower()]
        cells = [row[kind] for row in dated + weekly if row.get(kind) is not None]
        return cells[0] if cells else getattr(self, f"daily_{kind}") or math.inf

    def other(self, day):
        return [job for job in self.other_work or () if job["date"] <= day <= job["until"]]

    def is_away(self, vehicle, day):
        return any(job["vehicle"] == vehicle for job in self.other(day))

    def room(self, day, resource):
        if resource in ("bays", "vehicles", "labour"):
            return self.most(day, resource) - sum(job.get(resource) or 0 for job in self.other(day))
        if not (least := (self.min_available or {}).get(resource)):
            return math.inf
        return -least + sum(
            (row.get("available_from") or day) <= day <= (row.get("available_until") or day)
            for row in self.rows
            if row["group"] == resource and not self.is_away(row["vehicle"], day)
        )

    def longest(self, row):
        rate = row.get("distance_per_day") or self.of(row, "distance_per_day")
        by_meter = self.of(row, "max_distance") / rate if rate else math.inf
        return math.floor(min(self.of(row, "max_interval"), by_meter, 10**5) + 1e-9)

    def first_limit(self, row):
        """None if nothing is known."""
        last, driven = row["last_service"], row.get("distance_since_service")
        if driven is None or self.of(row, "max_distance") == math.inf:
            return last and last + self.longest(row) * DAY
        rate = row.get("distance_per_day") or self.of(row, "distance_per_day")
        limit = self.start + math.floor((self.of(row, "max_distance") - driven) / rate + 1e-9) * DAY
        if last:
            return max(min(limit, last + min(self.of(row, "max_interval"), 10**5) * DAY), last)
        return limit

    def stay(self, row):
        first, last = row.get("available_from"), row.get("available_until")
        return max(first or self.start, self.start), min(last or self.until, self.until)

    def use(self, row, day):
        """What a service that starts on `day` takes, by day and resource."""
        left = whole = self.of(row, "service_time")
        used = Counter({(day, "vehicles"): 1})
        while left > 1e-9 or len(used) == 1:
            if self.is_open(day):
                used[day, "bays"] = min(left, 1)
                used[day, "labour"] = self.of(row, "labour") * (
                    min(left, 1) / whole if whole else 1
                )
                used[day, row["group"]] = 1
                left -= 1
            day += DAY
        return +used

    def work_in_hand(self):
        used = Counter()
        for row in self.rows:
            if last := row["last_service"]:
                biggest = [each for each in self.services(row) if each["last_service"] == last][-1]
                if self.of(biggest, "service_time") > 1:
                    assert self.is_open(last)
                    used.update({k: x for k, x in self.use(biggest, last).items() if k[0] > last})
        return used

    def later(self, schedule, start, **changes):
        """The depot on a later day, after the services took place as they were booked."""
        rows = {row["vehicle"]: dict(row) for row in self.rows}
        for visit in (visit for visit in schedule.visits if visit.date < start):
            row = rows[visit.vehicle]
            row |= {"last_service": visit.date, "distance_since_service": None}
            names = [each.get("service") for each in self.services(row)]
            row |= {f"last_{n}": visit.date for n in names[1 : names.index(visit.service) + 1]}
        for row in rows.values():
            if row.get("distance_since_service") is not None:
                rate = row.get("distance_per_day") or self.of(row, "distance_per_day")
                row["distance_since_service"] += rate * (start - self.start).days
        return replace(self, rows=list(rows.values()), start=start, **changes)


def fleet_of(service_time, max_interval, vehicles=1, **more):
    return fc.Fleet(
        setup_cost=100,
        vehicles=vehicles,
        operating_cost=50,
        cost_growth=0.5,
        service_time=service_time,
        utilization=0.9,
        max_interval=max_interval,
        **{"names": [f"G{i}" for i in range(len(service_time))], "service_cost": 200} | more,
    )


def vans(ago, limit=28, service_time=1, **options):
    """One group that comes every second fortnight. `ago` has the days since each last service."""
    plan = fc.evaluate(fleet_of([service_time], [limit], len(ago), labour=8), 14, [2])
    rows = [
        {"vehicle": f"V{n}", "group": "G0", "last_service": days and MONDAY - days * DAY}
        for n, days in enumerate(ago)
    ]
    return Depot(plan, rows, MONDAY, MONDAY + 150 * DAY, **options)


def buses(rows, limits=(None, None, None), count=None, **options):
    """A every 14 days, every 3rd a B and every 12th a C. A row has the days since each."""
    fleet = fleet_of(
        [2, 0.5, 1],
        [limits[2], limits[0], limits[1]],
        count or len(rows),
        names=["Bus"] * 3,
        services=["C", "A", "B"],
        service_cost=[900, 200, 400],
        labour=[20, 2, 6],
    )
    columns = ("last_service", "last_B", "last_C")
    rows = rows and [
        {"vehicle": f"V{n}", "group": "Bus"}
        | {column: ago and MONDAY - ago * DAY for column, ago in zip(columns, row, strict=True)}
        for n, row in enumerate(rows)
    ]
    return Depot(fc.evaluate(fleet, 14, [12, 1, 3]), rows, MONDAY, MONDAY + 335 * DAY, **options)


def random_depot(seed):
    """Up to 60 vehicles in any state, with a capacity from too little to ample."""
    rng = random.Random(seed)
    groups, cycle = rng.randint(1, 4), rng.choice([7, 7, 10, 12.78, 14, 21])
    multiples = [rng.randint(1, 4) for _ in range(groups)]
    counts = [rng.randint(1, 15) for _ in range(groups)]
    times = [rng.choice([0, 0.25, 0.4, 0.5, 1, 1, 1.5, 2.25]) for _ in range(groups)]
    limits = [
        rng.choice([k * cycle, k * cycle, k * cycle + 3, 1.5 * k * cycle, None]) for k in multiples
    ]
    meters = [rng.choice([None, None, 100 * k * cycle, 130 * k * cycle]) for k in multiples]
    fleet = fleet_of(
        times,
        limits,
        counts,
        max_distance=meters,
        distance_per_day=[most and 100 for most in meters],
        wear_exponent=rng.choice([1, 1, 0.5, 2]),
    )
    start = MONDAY + rng.randint(0, 6) * DAY
    depot = Depot(
        fc.evaluate(fleet, cycle, multiples),
        [],
        start,
        start + rng.randint(20, 200) * DAY,
        frozenset(start + rng.randint(0, 200) * DAY for _ in range(rng.randint(0, 8))),
        rng.choice(["mon-fri", "mon-fri", "mon-sat", "all"]),
        first_round=start + rng.choice([0, 0, -30, -3, 5]) * DAY,
    )
    for i, count in enumerate(counts):
        for n in range(count):
            last = start - rng.randint(4, round(1.1 * multiples[i] * cycle)) * DAY
            while not depot.is_open(last):
                last -= DAY
            row = {"vehicle": f"{i}-{n}", "group": f"G{i}", "last_service": last}
            odd = rng.randrange(25)
            row["last_service"] = None if odd == 0 else last
            row["available_from"] = start + rng.randint(0, 60) * DAY if odd == 1 else None
            row["available_until"] = start + rng.randint(-5, 90) * DAY if odd == 2 else None
            row["distance_per_day"] = rng.randint(60, 130) if odd in (3, 4) else None
            row["distance_since_service"] = rng.randint(0, 3000) if odd in (4, 5) else None
            depot.rows.append(row)
    room = rng.choice([1, 1.15, 1.3, 1.6, 3]) * 7 / len(WEEKS[depot.workdays]) / cycle
    bays = room * sum(n * time / k for n, time, k in zip(counts, times, multiples, strict=True))
    starts = room * sum(n / k for n, k in zip(counts, multiples, strict=True))
    kind = rng.choice(["bays", "bays", "vehicles", "both", "none"])
    return replace(
        depot,
        daily_bays=max(math.ceil(4 * bays) / 4, 1) if kind in ("bays", "both") else None,
        daily_vehicles=math.ceil(starts) if kind in ("vehicles", "both") else None,
    )


def with_services(depot, seed):
    """The depot with a B and a C for some groups, and more room for them."""
    rng, fleet, columns = random.Random(seed), depot.plan.fleet, defaultdict(list)
    rows = [
        row | {"distance_since_service": None, "last_B": None, "last_C": None} for row in depot.rows
    ]
    for i, (name, k) in enumerate(zip(fleet.names, depot.plan.multiples, strict=True)):
        time, limit = fleet.service_time[i], fleet.max_interval[i]
        own = [row for row in rows if row["group"] == name]
        for level, service in enumerate("ABC"[: rng.choice([1, 2, 3, 3]) if i else 3]):
            if level:
                k, time = k * rng.choice([1, 2, 2, 3]), time + rng.choice([0, 0.25, 0.5])
                limit = rng.choice([None, k * depot.plan.cycle, 1.2 * k * depot.plan.cycle])
                for row in own:
                    smaller = row["last_service" if level == 1 else "last_B"]
                    ago = rng.randint(0, round((k - columns["k"][-1]) * depot.plan.cycle))
                    last = smaller - ago * DAY if smaller and rng.random() < 0.9 else None
                    while last and not depot.is_open(last):
                        last -= DAY
                    row[f"last_{service}"] = last
            values = name, service, k, time, limit, fleet.vehicles[i], 200 * (1 + level)
            for column, value in zip(
                ("names", "services", "k", "time", "limit", "n", "cost"), values, strict=True
            ):
                columns[column].append(value)
    fleet = fleet_of(
        *(columns[name] for name in ("time", "limit", "n")),
        names=columns["names"],
        services=columns["services"],
        service_cost=columns["cost"],
    )
    plan = fc.evaluate(fleet, depot.plan.cycle, columns["k"])
    bays = depot.daily_bays and 1.5 * depot.daily_bays
    return replace(depot, plan=plan, rows=rows, daily_bays=bays)


def with_every_limit(depot, seed):
    """The depot with any of labour, a table of capacity, vehicles to keep out and a level load."""
    rng, fleet, changes = random.Random(seed), depot.plan.fleet, {}
    fleet = fleet.replace(labour=2 + 6 * fleet.service_time)
    changes["plan"] = fc.evaluate(fleet, depot.plan.cycle, depot.plan.multiples)
    if rng.random() < 0.5:
        mean = (fleet.vehicles * fleet.increments(fleet.labour) / depot.plan.intervals).sum()
        changes["daily_labour"] = max(math.ceil(rng.choice([1.6, 2, 3]) * mean), 8)
    if rng.random() < 0.5:
        first, blank = depot.start + rng.randint(0, 20) * DAY, dict.fromkeys(["bays", "vehicles"])
        closure = {"date": first, "until": first + rng.randint(0, 4) * DAY, "weekday": None}
        changes["capacity"] = [
            blank | closure | {"bays": rng.choice([0, 1, 1, 9])},
            blank
            | {"date": None, "until": None, "weekday": "friday", "vehicles": rng.randint(1, 4)},
        ]
    if rng.random() < 0.4 and fleet.vehicles[0] > 5:
        changes["min_available"] = {"G0": int(fleet.vehicles[0] * rng.choice([0.5, 0.7]))}
    if rng.random() < 0.5:
        row, day = rng.choice(depot.rows), depot.start + rng.randint(5, 19) * DAY
        first, last = depot.stay(row)
        service = rng.choice([None, *(each.get("service") for each in depot.services(row))])
        if depot.is_open(day) and first <= day <= last and "capacity" not in changes:
            changes["appointments"] = [{"vehicle": row["vehicle"], "date": day, "service": service}]
    return replace(depot, spread=rng.random() < 0.3, **changes)


def with_other_work(depot, seed):
    """The depot with some vehicles away, for days or for months, and some room taken."""
    rng, jobs = random.Random(seed), []
    for _ in range(rng.randint(1, 6)):
        first = depot.start + rng.randint(-10, 60) * DAY
        days = rng.choice([0, 0, 2, 9, 30, 90])
        jobs.append(
            {
                "vehicle": rng.choice(depot.rows)["vehicle"],
                "date": first,
                "until": first + days * DAY,
                "bays": rng.choice([0, 0.5, 1]) * (days < 5),
            }
        )
    return replace(depot, other_work=jobs)


def buses_with_three_services(count, bays, seed, days=363, overhaul=1, **options):
    """An A every 6 weeks, every 2nd a B and every 8th a C, and each bus anywhere in that."""
    fleet = fc.Fleet(
        setup_cost=200,
        names=["Buses"] * 3,
        services=["A", "B", "C"],
        vehicles=count,
        operating_cost=200,
        utilization=0.9,
        service_cost=[300, 700, 2500],
        service_time=[0.25, 0.5, overhaul],
        cost_growth=[0.3, 0.05, 0],
        max_interval=[42, 140, 364],
    )
    rng, rows = random.Random(seed), []
    for n in range(count):
        last = MONDAY - (7 * rng.randint(1, 5) - rng.randint(0, 4)) * DAY
        since_c = rng.randrange(8)
        lasts = {"last_B": last - since_c % 2 * 42 * DAY, "last_C": last - since_c * 42 * DAY}
        rows.append({"vehicle": f"B{n}", "group": "Buses", "last_service": last} | lasts)
    plan = fc.evaluate(fleet, 42, [1, 2, 8])
    return Depot(plan, rows, MONDAY, MONDAY + days * DAY, daily_bays=bays, **options)


def example_depot(name, plan, **options):
    with (EXAMPLES / f"{name}-vehicles.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        dates = row.keys() - {"vehicle", "group"}
        row |= {key: date.fromisoformat(row[key]) if row[key] else None for key in dates}
    off = ("03-09", "03-26", "03-29", "05-03", "05-31", "08-30", "12-27", "12-28")
    holidays = frozenset(date.fromisoformat(f"2027-{day}") for day in off)
    return Depot(plan, rows, MONDAY, date(2027, 12, 31), holidays, **options)


def bus_depot(**options):
    with pytest.warns(fc.InputWarning, match="pit_hours"):
        fleet = fc.read_fleet(EXAMPLES / "bus-depot.csv", 2400, resources=["labour"])
    plan = fc.evaluate(fleet, 14, [3, 4, 3, 4, 3, 4, 4, 3, 6, 3, 4, 12])
    return example_depot("bus-depot", plan, daily_bays=4, **options)


def tiny_depot(seed):
    """Two to four vehicles and about one bay, for `least_lateness`."""
    rng = random.Random(seed)
    count = rng.randint(2, 4)
    limits = [rng.randint(3, 8) for _ in range(count)]
    fleet = fleet_of([rng.choice([0.5, 0.5, 0.75, 1, 1.5]) for _ in limits], limits)
    rows = [
        {
            "vehicle": f"V{i}",
            "group": f"G{i}",
            "last_service": MONDAY - rng.randint(2, most + 2) * DAY,
        }
        for i, most in enumerate(limits)
    ]
    workdays = rng.choice(["all", "all", "mon-sat", "mon-fri"])
    for row in rows:
        while row["last_service"].weekday() not in WEEKS[workdays]:
            row["last_service"] -= DAY
    return Depot(
        fc.evaluate(fleet, 1, limits),
        rows,
        MONDAY,
        MONDAY + rng.randint(8, 20) * DAY,
        frozenset(MONDAY + rng.randint(1, 20) * DAY for _ in range(rng.randint(0, 2))),
        workdays,
        *rng.choice([(1, None), (1, None), (1.25, None), (None, 1), (1.5, 1)]),
    )


def broken_rules(depot, schedule):
    """Each way in which the visits break a day off, a daily limit, a promise or an interval."""
    rows, visits = {row["vehicle"]: row for row in depot.rows}, defaultdict(list)
    promised = {(each["vehicle"], each["date"]) for each in depot.appointments or ()}
    used, faults, back = depot.work_in_hand(), [], {}
    for visit in schedule.visits:
        visits[visit.vehicle].append(visit)
    stands = {name: standstills(depot, row, visits[name]) for name, row in rows.items()}
    for name in (name for name in stands if name not in schedule.overdue):
        services = depot.services(rows[name])  # a limit may be met on the first day back
        stands[name] = [
            (limit, end)
            for limit, end in stands[name]
            if not is_first_chance(depot, services[-1], limit, min(end, depot.until))
        ]
    chosen = set()  # the days and resources of the visits that need not have been there
    for visit in schedule.visits:
        row, is_promised = rows[visit.vehicle], (visit.vehicle, visit.date) in promised
        first, last = depot.stay(row)
        use = depot.use(row | {"service": visit.service}, visit.date)
        if not (depot.is_open(visit.date) and back.get(visit.vehicle, first) <= visit.date <= last):
            faults.append(f"{visit.vehicle} cannot come on {visit.date}")
        if not is_promised and any(depot.is_away(visit.vehicle, day) for day, _ in use):
            faults.append(f"{visit.vehicle} is away on {visit.date}")
        was_standing = any(visit.date == end for _, end in stands[visit.vehicle])
        chosen |= {k for k in use if not (is_promised or (was_standing and k[1] == row["group"]))}
        used.update(use)
        back[visit.vehicle] = max(use)[0] + DAY
    for day, resource in chosen:
        standing = [
            name
            for name, spells in stands.items()
            if any(
                max(limit + DAY, depot.stay(rows[name])[0]) <= day < end for limit, end in spells
            )
            and rows[name]["group"] == resource
            and not depot.is_away(name, day)
            and (name, day) not in promised
        ]
        if used[day, resource] + len(standing) > depot.room(day, resource) + 1e-9:
            faults.append(f"{used[day, resource]} of {resource} on {day}")
    for promise in depot.appointments or ():
        kept = [v.service for v in visits[promise["vehicle"]] if v.date == promise["date"]]
        if promise["date"] >= depot.start and (
            not kept or promise.get("service") not in (None, *kept)
        ):
            faults.append(f"{promise} is not kept")
    for name, row in rows.items():
        own, late = visits[name], bool(stands[name])
        for service in depot.services(row):
            for before, after in pairwise([*(visit.date for visit in own), depot.stay(row)[1]]):
                limit = before + depot.longest(service) * DAY
                parked = any(first <= limit and after <= end for first, end in stands[name])
                if after > limit and not (parked or is_first_chance(depot, service, limit, after)):
                    faults.append(f"{name} waits from {before} to {after}")
            own = [visit for visit in own if visit.service != service.get("service")]
        named = any(f'"{name}"' in warning for warning in schedule.warnings)
        if late != (name in schedule.overdue) or (late and not named):
            faults.append(f"{name} is {'' if late else 'not '}late")
    return faults


def standstills(depot, row, visits):
    """For each service that is late: its limit, and the day on which it is done or all ends."""
    last, found = depot.stay(row)[1], []
    for service in depot.services(row) if last >= depot.start else ():
        limit, done = depot.first_limit(service), visits[0].date if visits else last + DAY
        if limit is not None and min(done, last) > limit:
            found.append((limit, done))
        visits = [visit for visit in visits if visit.service != service.get("service")]
    return found


def is_first_chance(depot, service, limit, day):
    """Whether the vehicle was away by its limit, and could not have this service before `day`."""
    name, days = service["vehicle"], [limit + n * DAY for n in range((day - limit).days)]
    return any(depot.is_away(name, limit - n * DAY) for n in range(7)) and all(
        any(depot.is_away(name, on) for on, _ in depot.use(service, each))
        for each in filter(depot.is_open, days)
    )


def days_late(depot, schedule):
    """From each late vehicle's first limit until its last late service."""
    total = 0
    for row in depot.rows:
        visits = [visit for visit in schedule.visits if visit.vehicle == row["vehicle"]]
        if spells := standstills(depot, row, visits):
            total += (max(end for _, end in spells) - min(spells)[0]).days
    return total


def lateness(depot, schedule):
    """The days late and the late vehicles. With no visit, one is late until after the last day."""
    first = {visit.vehicle: visit.date for visit in reversed(schedule.visits)}
    late = [row for row in depot.rows if row["vehicle"] in schedule.overdue]
    days = (first.get(r["vehicle"], depot.stay(r)[1] + DAY) - depot.first_limit(r) for r in late)
    return sum(each.days for each in days), len(late)


def least_lateness(depot):
    """Tries every set of vehicles on every day. None if there is no calendar.

    A first visit may be late, but by no more than one longest interval from the first day.
    """
    rows, until = depot.rows, depot.until
    longest = [depot.longest(row) * DAY for row in rows]
    limits = [depot.first_limit(row) for row in rows]
    promised = {(each["vehicle"], each["date"]) for each in depot.appointments or ()}
    use, room = cache(lambda v, day: depot.use(rows[v], day)), cache(depot.room)

    def cost(vehicles, day):
        days = [(day - limits[v]).days for v in vehicles if limits[v] < min(day, until)]
        return sum(days), len(days)

    @cache
    def choices(day, under_way):
        """Each set of vehicles that can start on the day, and the services that then go on."""
        under_way = [job for job in under_way if max(use(*job))[0] >= day]
        found, busy = [], dict(under_way)
        for come in product(*({(row["vehicle"], day) in promised, True} for row in rows)):
            chosen = frozenset(v for v in range(len(rows)) if come[v])
            new = sum((use(v, day) for v in chosen), Counter())
            used = sum((use(*job) for job in under_way), new)
            if chosen.isdisjoint(busy) and all(used[key] <= room(*key) + 1e-9 for key in new):
                jobs = (*under_way, *((v, day) for v in chosen))
                found.append((chosen, tuple(job for job in jobs if max(use(*job))[0] > day)))
        return found

    @cache
    def least(day, deadlines, waiting, under_way):
        if min(deadlines) < min(day, until):
            return None
        if day > until:
            return cost(waiting, day)
        if not depot.is_open(day):
            return least(day + DAY, deadlines, waiting, under_way)
        found = []
        for chosen, jobs in choices(day, under_way):
            following = [day + longest[v] if v in chosen else d for v, d in enumerate(deadlines)]
            following = tuple(min(each, until) for each in following)
            if (rest := least(day + DAY, following, waiting - chosen, jobs)) is not None:
                own = cost(waiting & chosen, day)
                found.append((rest[0] + own[0], rest[1] + own[1]))
        return min(found, default=None)

    first = next(day for n in range(9) if depot.is_open(day := depot.start + n * DAY))
    deadlines = tuple(first + each for each in longest)
    in_hand = tuple((v, row["last_service"]) for v, row in enumerate(rows))
    return least(depot.start, deadlines, frozenset(range(len(rows))), in_hand)
