"""Credits for services. A service that was credited in full was not done."""

from typing import NamedTuple

import numpy as np

from fleetcycle.problem.arrays import Bools, Floats, Ints


class Settled(NamedTuple):
    account: Ints  # for each line: the job that bears its cost
    credit: Bools  # for each job: it only takes back part of an earlier service
    reversed: Bools  # for each job: a service that was credited in full


def settle_credits(job: Ints, costs: Floats, vehicle: Ints, is_service: Bools) -> Settled:
    """A service's credit that is booked on a day of its own is a line of the service before it.

    `job` and `costs` are given for each line, and the rest for each job, by vehicle and day.
    """
    jobs = np.arange(len(vehicle))
    net, credited = added_up(job, costs, len(jobs))
    credit, account = is_service & (net < 0), job
    if credit.any():
        owners = np.maximum.accumulate(np.where(is_service & ~credit & ~credited, jobs, 0))
        moved = credit & is_service[owners] & (vehicle[owners] == vehicle)
        account = np.where(moved, owners, jobs)[job]
        _, credited = added_up(account, costs, len(jobs))
    return Settled(account, credit, is_service & credited & ~credit)


def added_up(job: Ints, costs: Floats, count: int) -> tuple[Floats, Bools]:
    """Each job's cost, and whether it was credited in full."""
    net, gross = (np.bincount(job, each, count) for each in (costs, abs(costs)))
    credited = (abs(net) <= 1e-12 * gross) & (gross > 0)
    return np.where(credited, 0.0, net), credited
