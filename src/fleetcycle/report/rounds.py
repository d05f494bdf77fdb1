"""Which vehicles come in which round, where the plan leaves that open."""

import math

import numpy as np

from fleetcycle.problem.errors import InputError
from fleetcycle.problem.plan import Due, Plan
from fleetcycle.problem.services import chains
from fleetcycle.results.result import Result
from fleetcycle.solvers.peaks.levelling import CYCLES_LEVELLED, MOST_SLOTS, spread


def due_by_round(result: Result) -> Due:
    """For each row, the vehicles that get its service, or a bigger one, in each of its rounds.

    Raises:
        InputError: there are too many rounds to list.
    """
    plan, together = result.plan, result._request.keep_together
    assert plan is not None
    return plan.due or (_nested if plan.fleet.services else spread)(plan, together)


def _nested(plan: Plan, together: bool) -> Due:
    """A bigger service shares out the vehicles of the next smaller, to its quietest rounds."""
    fleet, multiples = plan.fleet, plan.multiples
    if len(fleet) * max(multiples) > MOST_SLOTS:
        raise InputError(
            "the plan has too many cycles to list; solve again with --cycle-step or --min-cycle"
        )
    rounds = np.arange(min(math.lcm(*set(multiples)), max(CYCLES_LEVELLED, *multiples)))
    load = np.zeros(len(rounds))
    due: list[tuple[int, ...]] = [()] * len(fleet)
    weights = fleet.increments(fleet.service_time if fleet.service_time.any() else 1)
    for chain in chains(fleet):
        batch = int(fleet.vehicles[chain[0]]) if together else 1
        counts = np.array([int(fleet.vehicles[chain[0]]) // batch])
        for row in chain:
            slots = rounds % multiples[row]
            heights = (np.bincount(slots, load) / np.bincount(slots)).reshape(-1, len(counts))
            places = heights.round(9).argsort(axis=0, kind="stable").argsort(axis=0)
            each, left = np.divmod(counts, len(heights))
            counts = (each + (places < left)).ravel()
            load += weights[row] * batch * counts[slots]
            due[row] = tuple((batch * counts).tolist())
    return tuple(due)
