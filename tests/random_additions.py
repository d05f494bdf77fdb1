"""Seeded random additions, each as a constraint function and as a formula for brute force.

The formula takes cycles and one list of multiples. It gives the least that the addition costs
there, which is infinite where it cannot be met. Rows may be broken by `slack`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from cases import log_uniform
from own_terms import in_model, in_plan, random_terms


class Random(NamedTuple):
    add: Callable  # to a Pyomo block, given the model
    value: Callable


def barrier(meets):
    return np.where(meets, 0, np.inf)


def another_plan(rng, usual):
    return max(usual.cycle, 3) * rng.uniform(0.6, 2.5), rng.integers(1, 5, len(usual.multiples))


def row(rng, usual):
    """It cuts off the usual optimum, and another plan meets it."""
    terms = random_terms(rng, len(usual.multiples))
    limit = in_plan(terms, *another_plan(rng, usual))
    sign = 1 if limit <= in_plan(terms, usual.cycle, usual.multiples) else -1

    def add(block, model):
        block.row = pyo.Constraint(expr=sign * in_model(terms, model) <= sign * limit)

    return Random(add, lambda t, k, slack: barrier(sign * (in_plan(terms, t, k) - limit) <= slack))


def cost(rng, usual):
    """Rewards are for picks, and for less of an interval than its wear."""
    size = abs(usual.cost) * log_uniform(rng, 0.01, 0.5)
    terms = [
        (kind, i, named, size * (factor if kind == "picks" else abs(factor)))
        for kind, i, named, factor in random_terms(rng, len(usual.multiples))
    ]
    fleet, i = usual.fleet, int(rng.integers(len(usual.multiples)))
    if fleet.wear_exponent[i] >= 1:
        wear = (
            fleet.vehicles[i]
            * fleet.cost_growth[i]
            * usual.intervals[i] ** (fleet.wear_exponent[i] - 1)
        )
        terms.append((rng.choice(["interval", "cycle"]), i, 0, -wear * rng.uniform(0, 0.05)))

    def add(_block, model):
        model.cost.expr += in_model(terms, model)

    return Random(add, lambda t, k, _: in_plan(terms, t, k))


def overtime(rng, usual):
    """One or two rows that may be passed at a price, in whole units or not, perhaps up to a cap."""
    rows = [random_terms(rng, len(usual.multiples)) for _ in range(rng.integers(1, 3))]
    limits = [in_plan(terms, usual.cycle, usual.multiples) - rng.uniform(0, 1) for terms in rows]
    price = abs(usual.cost) * log_uniform(rng, 0.001, 0.1)
    integer, most = rng.random() < 0.5, rng.choice([3, np.inf])

    def add(block, model):
        block.over = pyo.Var(domain=pyo.Integers if integer else pyo.Reals, bounds=(0, most))
        block.rows = pyo.ConstraintList()
        for terms, limit in zip(rows, limits, strict=True):
            block.rows.add(in_model(terms, model) <= limit + block.over / 4)
        model.cost.expr += price * block.over

    def value(t, k, slack):
        excess = np.max(
            [in_plan(terms, t, k) - b for terms, b in zip(rows, limits, strict=True)], 0
        )
        over = np.maximum(4 * (excess - slack), 0)
        return price * (np.ceil(over) if integer else over) + barrier(over <= most)

    return Random(add, value)


def discount(rng, usual):
    """One group's kits cost less beyond some volume, which takes a binary and two amounts."""
    i = int(rng.integers(len(usual.multiples)))
    volume = rng.uniform(0.5, 1.5) / usual.intervals[i]
    full = abs(usual.cost) * log_uniform(rng, 0.01, 0.3) / volume
    reduced, most = full * rng.uniform(0, 0.7), 50 * volume

    def add(block, model):
        block.first, block.more = pyo.Var(bounds=(0, volume)), pyo.Var(bounds=(0, None))
        block.reached = pyo.Var(domain=pyo.Binary)
        block.rows = pyo.ConstraintList()
        block.rows.add(block.first + block.more == model.frequency[str(i + 1)])
        block.rows.add(block.first >= volume * block.reached)
        block.rows.add(block.more <= most * block.reached)
        model.cost.expr += full * block.first + reduced * block.more

    def value(t, k, slack):
        more = np.maximum(1 / (k[i] * t) - volume, 0)
        return full / (k[i] * t) - (full - reduced) * more + barrier(more <= most + slack)

    return Random(add, value)


def spread(rng, usual):
    """A price on the longest interval less the shortest, by two variables with no bounds."""
    price = abs(usual.cost) * log_uniform(rng, 0.003, 0.1) / usual.cycle

    def add(block, model):
        block.longest, block.shortest = pyo.Var(), pyo.Var()
        block.rows = pyo.ConstraintList()
        for g in model.GROUPS:
            block.rows.add(model.interval[g] <= block.longest)
            block.rows.add(model.interval[g] >= block.shortest)
        model.cost.expr += price * (block.longest - block.shortest)

    return Random(add, lambda t, k, _: price * np.ptp(k) * t)


def even(rng, usual):
    """One multiple is even, by an integer variable with no cost and no bounds."""
    i = int(rng.integers(len(usual.multiples)))

    def add(block, model):
        block.half = pyo.Var(domain=pyo.Integers)
        block.row = pyo.Constraint(expr=model.multiple[str(i + 1)] == 2 * block.half)

    return Random(add, lambda t, k, _: barrier(0 * t + k[i] % 2 == 0))


def random_additions(rng, usual):
    """One to three of them: a constraint function, and their formula."""
    kinds = [row, row, cost, cost, overtime, overtime, discount, spread, even]
    parts = [kind(rng, usual) for kind in rng.choice(kinds, rng.integers(1, 4))]

    def additions(model):
        model.parts = pyo.Block(range(len(parts)))
        for place, part in enumerate(parts):
            part.add(model.parts[place], model)

    return additions, lambda t, k, slack=0: sum(part.value(t, k, slack) for part in parts)
