"""Who comes today, and in which order: in rounds, or by the deadlines alone."""

from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints
from fleetcycle.schedule.booking.depot import Depot
from fleetcycle.schedule.booking.diary import Diary, highest
from fleetcycle.schedule.intervals import NEVER

UNEVEN = 1.1  # a round may hold this much of the mean load before it is levelled
ROUNDS_AHEAD = 64  # that levelling looks at
EARLIEST = 0.45  # the share of its interval that a vehicle runs before it comes early by choice


class Line(NamedTuple):
    """Part of a queue. A vehicle that is booked today already gets the bigger service."""

    vehicles: Ints
    levels: Ints  # for every vehicle of the depot
    optional: bool = False  # it must leave the room that the deadlines need on later days


class Today:
    """Each vehicle's next visit, as it stands this morning.

    `filling_until` is the day of a missed deadline, if today is booked again to keep that.
    """

    def __init__(self, diary: Diary, filling_until: int | None = None) -> None:
        depot, today = diary.depot, diary.today
        self.diary, self.on = diary, int(depot.days[today])
        self.latest_on = diary.latest_on.min(axis=0)
        self.ideal_on = np.minimum(diary.ideal_on[0], self.latest_on)
        self.urgent = diary.urgent.any(axis=0)
        self.here = (diary.free <= today) & (self.on <= depot.leaves_on)
        self.here &= ~diary.waits & (diary.next_held != today)
        due = diary.deadline
        if filling_until is None:
            staying = diary.latest_on < depot.leaves_on
            due = np.minimum(np.where(staying, depot.day_by(diary.latest_on), NEVER), due)
        self.due = due.min(axis=0)
        covered = (diary.covered_until >= self.on) & ~self.urgent
        if covered.any():
            self.here &= ~covered | (diary.due().min(axis=0) < NEVER)
        self.least = self.wished = np.zeros_like(self.due)
        if len(due) > 1:
            self._choose_services(due, filling_until)
        everyone = np.arange(len(self.due))
        self.kinds = depot.kinds[self.least, everyone]
        self.work = depot.needs.work[self.least, everyone]
        if diary.holds:
            self.due = np.where(
                self.due < diary.next_fixed,
                np.minimum(self.due, diary.next_fixed - depot.lengths[self.least, everyone]),
                self.due,
            )
        if depot.absences:
            self.here &= depot.absences.can_start(self.least, everyone, today)
            self.due = depot.absences.last_start(self.least, everyone, self.due)
        self.may_choose = self.here & ~covered  # it may come before a limit makes it
        self.spare = diary.workshop.copy()
        self.last_chance = self._last_chances()
        if depot.absences:
            self.last_chance = depot.absences.last_start(self.least, everyone, self.last_chance)
        self.must = self.here & (self.last_chance <= today)

    def _choose_services(self, due: Ints, filling_until: int | None) -> None:
        diary, depot = self.diary, self.diary.depot
        on = np.maximum(self.ideal_on, self.on)
        due_on = np.where(due < NEVER, depot.days.take(due, mode="clip"), NEVER)
        on = np.maximum(np.minimum(on, due_on.min(axis=0)), self.on)
        self.least = diary.levels(np.minimum(diary.ideal_on, due_on), on)
        self.wished = np.maximum(self.least, highest(diary.urgent))
        if filling_until is not None:
            self.least = diary.levels(due_on, on)
            self.wished = np.maximum(self.wished, highest(due <= filling_until))

    def _last_chances(self) -> Ints:
        """Each vehicle's day if all came as late as their due days and the room allow."""
        diary, today = self.diary, self.diary.today
        due = np.where(diary.waits, NEVER, self.due)
        if diary.workshop.width:
            free = np.maximum(diary.free, today)
            due = np.maximum(due, free)
            order = in_order_of(due < len(diary.depot.days), -due, -free, self.kinds)
            due[order] = self.spare.pack_late(self.kinds[order], due[order], today)
        return due

    def may_come_early(self) -> Bools:
        """Those that have run for long enough, and have no previous visit to keep in step with."""
        diary, needs = self.diary, self.diary.depot.needs
        request = diary.depot.request
        shortest = request.plan.fleet.min_interval[needs.rows[0]] * request.unit_days
        has_run = self.on - diary.last_on >= np.maximum(EARLIEST * needs.interval[0], shortest)
        return np.asarray(self.may_choose & has_run & (diary.next_held == diary.next_fixed))

    def queue(self, must: Ints, urgent: Ints, wanted: Ints) -> list[Line]:
        """Those that cannot wait, then what is due as soon as there is room, then the rest."""
        everyone = np.concatenate([must, urgent, wanted])
        bigger = everyone[self.wished[everyone] > self.least[everyone]]
        unknown = urgent[self.diary.urgent[0, urgent] | (self.wished == self.least)[urgent]]
        return [
            Line(must, self.least),
            Line(unknown, self.least),
            Line(bigger, self.wished, optional=True),
            Line(wanted, self.least),
        ]


def deadline_queue(today: Today) -> list[Line]:
    """Only the deadlines count: after those that cannot wait, who loses least by coming early."""
    diary, depot, here, must = today.diary, today.diary.depot, today.here, today.must
    urgent = here & ~must & (today.urgent | (diary.due() < diary.deadline).any(axis=0))
    latest_on = depot.days.take(today.due, mode="clip")
    length = np.where(diary.last_on > 0, latest_on - diary.last_on, depot.needs.interval[0])
    left = (latest_on - today.on) / np.maximum(length, 1)
    useful = here & (today.due < NEVER) & (left <= 1 - EARLIEST / 2)
    wanted = useful | (here & (today.ideal_on <= today.on))
    return today.queue(
        in_order_of(must, today.due, -today.work),
        in_order_of(urgent, today.latest_on, today.due),
        in_order_of(wanted & ~must, ~useful, left),
    )


class InRounds:
    """A round starts on its date, and goes on while any of its vehicles is left."""

    def __init__(self, depot: Depot) -> None:
        self.depot = depot
        self.rounds_on = np.array([0, *sorted(set(depot.rounds.days)), NEVER])
        filled = (depot.round_length - 1) * 7 // len(depot.request.working.weekdays)
        ends_on = np.minimum(self.rounds_on[:-1] + filled, self.rounds_on[1:] - 1)
        # A vehicle belongs to the round that is nearest to its ideal day.
        self.reach_on = (ends_on + self.rounds_on[1:]) // 2
        self.reach_on[self.rounds_on[1:] == NEVER] = depot.days[-1]
        self.multiples, self.alike = np.unique(
            (depot.needs.interval[0] / depot.spacing).round(), return_inverse=True
        )

    def __call__(self, today: Today) -> list[Line]:
        depot, diary, here, must = self.depot, today.diary, today.here, today.must
        first = must | (here & today.urgent)
        j = int(self.rounds_on.searchsorted(today.on, "right")) - 1
        goes_on = diary.round_goes_on if diary.today else self._starts_within(j)
        if not (goes_on or first.any() or today.on == self.rounds_on[j]):
            return []
        waiting = today.may_choose & (diary.last_on < max(self.rounds_on[j], 1))  # for this round
        early = today.may_come_early()
        belongs = today.ideal_on <= np.minimum(self.reach_on[j], depot.leaves_on)
        before_next = today.last_chance < depot.days.searchsorted(self.rounds_on[j + 1])
        wanted = (waiting & belongs) | (before_next & (waiting | early))
        if depot.request.first_cycles is None and depot.request.keep_together:
            groups = depot.needs.rows[0]
            wanted |= waiting & np.isin(groups, groups[wanted])
        elif depot.request.first_cycles is None and j:
            wanted[self._to_level(today, j, first | wanted, waiting & early)] = True
        return today.queue(
            in_order_of(must, today.due, today.latest_on, -today.work),
            in_order_of(first & ~must, today.due),
            in_order_of(wanted & ~must, today.ideal_on, today.due),
        )

    def _starts_within(self, j: int) -> bool:
        depot = self.depot
        if not (depot.workshop.width and j):
            return False
        gone = depot.request.working.between(int(self.rounds_on[j]), int(depot.days[0]) - 1)
        return len(gone) < depot.round_length or gone[-1] in depot.needs.last_on[0]

    def _to_level(self, today: Today, j: int, wanted: Bools, movable: Bools) -> list[int]:
        """Vehicles that join round j because the later ones are crowded.

        Those with the same multiple are levelled among themselves, so a level load stays level.
        """
        depot, multiples, kind = self.depot, self.multiples, self.alike
        weight = weights(depot, depot.needs.work[0]) * (today.ideal_on <= depot.leaves_on)
        nearest = self.reach_on.searchsorted(today.ideal_on)
        ahead = np.minimum(nearest, self.rounds_on.searchsorted(today.latest_on, "right") - 1)
        ahead = np.where(wanted, 0, ahead - j).clip(0, ROUNDS_AHEAD)
        places = kind * (ROUNDS_AHEAD + 1) + ahead
        load = np.bincount(places, weight, len(multiples) * (ROUNDS_AHEAD + 1))
        load = load.reshape(len(multiples), -1)
        mean = load.sum(axis=1) / multiples.clip(1)
        largest = np.zeros(len(multiples))
        np.maximum.at(largest, kind, weight)
        quota = round_quota(mean, largest)
        served = today.diary.last_on >= self.rounds_on[j]
        room = quota - load[:, 0] - np.bincount(kind, weight * served)
        excess = (load[:, 1:-1] - quota[:, None]).cumsum(axis=1).max(axis=1)
        chosen = []
        for v in in_order_of(movable & ~wanted & ((room > 0) & (excess > 0))[kind], today.ideal_on):
            if excess[kind[v]] > 0 and 0 < weight[v] <= room[kind[v]]:
                excess[kind[v]] -= weight[v]
                room[kind[v]] -= weight[v]
                chosen.append(v)
        return chosen


def round_quota(mean: Floats, largest: Floats) -> Floats:
    """The load up to which a round is level, from the mean load and that of the largest visit."""
    return np.maximum(UNEVEN * mean, mean + 0.999 * largest)


def weights(depot: Depot, work: Floats) -> Floats:
    """What is levelled: workshop time, or the visits if they take none."""
    return work if depot.needs.work.any() else np.ones(len(work))


def in_order_of(chosen: Bools, *keys: np.ndarray) -> Ints:
    """The chosen vehicles by the first key, then by the second, and so on."""
    vehicles = chosen.nonzero()[0]
    return vehicles[np.lexsort([key[vehicles] for key in keys[::-1]])]
