"""Prices for parts with a few binaries for each group, each as rows and as a formula.

A contract adds its rows to a model, given each group's kits a day. Its formula gives what so many
kits a day cost.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

STARTS, PRICES, MOST = [0.0, 0.4, 0.8], [300, 150, 40], 100.0
ENDS = [*STARTS[1:], MOST]
TIERS = range(3)


class Contract(NamedTuple):
    add: Callable
    cost: Callable


def add_volume_discount(model, kits):
    """Each further kit is cheaper, once the tier before it is full."""
    widths = np.subtract(ENDS, STARTS).tolist()
    model.bought = pyo.Var(model.GROUPS, TIERS, bounds=lambda m, g, i: (0, widths[i]))
    model.full = pyo.Var(model.GROUPS, TIERS[:-1], domain=pyo.Binary)
    model.tiers = pyo.ConstraintList()
    for g in model.GROUPS:
        model.tiers.add(sum(model.bought[g, i] for i in TIERS) == kits[g])
        for i in TIERS[:-1]:
            model.tiers.add(model.bought[g, i] >= widths[i] * model.full[g, i])
            model.tiers.add(model.bought[g, i + 1] <= widths[i + 1] * model.full[g, i])
    model.cost.expr += sum(PRICES[i] * model.bought[g, i] for g, i in model.bought)


def volume_discount(kits):
    return sum(PRICES[i] * (np.clip(kits, STARTS[i], ENDS[i]) - STARTS[i]) for i in TIERS)


def one_tier(fees, prices):
    """Each group is in the one tier that its volume lies in, and pays that tier's fee and price."""

    def add(model, kits):
        model.bought = pyo.Var(model.GROUPS, TIERS, domain=pyo.NonNegativeReals)
        model.tier = pyo.Var(model.GROUPS, TIERS, domain=pyo.Binary)
        model.tiers = pyo.ConstraintList()
        for g in model.GROUPS:
            model.tiers.add(sum(model.bought[g, i] for i in TIERS) == kits[g])
            model.tiers.add(sum(model.tier[g, i] for i in TIERS) == 1)
            for i in TIERS:
                model.tiers.add(model.bought[g, i] >= STARTS[i] * model.tier[g, i])
                model.tiers.add(model.bought[g, i] <= ENDS[i] * model.tier[g, i])
                model.cost.expr += fees[i] * model.tier[g, i] + prices[i] * model.bought[g, i]

    def cost(kits):
        fits = [(STARTS[i] - 1e-9 <= kits) & (kits <= ENDS[i] + 1e-9) for i in TIERS]
        return np.min([np.where(fits[i], fees[i] + prices[i] * kits, np.inf) for i in TIERS], 0)

    return Contract(add, cost)


def add_fixed_charge(model, kits):
    """A store is needed above half a kit a day."""
    model.store = pyo.Var(model.GROUPS, domain=pyo.Binary)
    model.stored = pyo.Constraint(
        model.GROUPS, rule=lambda m, g: kits[g] <= 0.5 + MOST * m.store[g]
    )
    model.cost.expr += 45 * sum(model.store.values())


def add_rebate(model, kits):
    """From 0.7 kits a day, 120 of each kit's 300 comes back."""
    model.earned = pyo.Var(model.GROUPS, domain=pyo.Binary)
    model.rebate = pyo.Var(model.GROUPS, domain=pyo.NonNegativeReals)
    model.rebates = pyo.ConstraintList()
    for g in model.GROUPS:
        model.rebates.add(kits[g] >= 0.7 * model.earned[g])
        model.rebates.add(model.rebate[g] <= 120 * kits[g])
        model.rebates.add(model.rebate[g] <= 1e4 * model.earned[g])
        model.cost.expr += 300 * kits[g] - model.rebate[g]


def add_crates(model, kits):
    """Kits come in whole crates of a quarter a day, or loose at a higher price."""
    model.crates = pyo.Var(model.GROUPS, domain=pyo.NonNegativeIntegers)
    model.loose = pyo.Var(model.GROUPS, domain=pyo.NonNegativeReals)
    model.supply = pyo.ConstraintList()
    for g in model.GROUPS:
        model.supply.add(kits[g] <= 0.25 * model.crates[g] + model.loose[g])
        model.cost.expr += 30 * model.crates[g] + 200 * model.loose[g]


def crates(kits):
    full = np.floor(kits / 0.25)
    return 30 * full + np.minimum(200 * (kits - 0.25 * full), 30)


POINTS = [0, 0.2, 0.35, 0.5, 0.7, 0.9, 1.3, 2, MOST]
SPENDS = [0, 70, 90, 160, 170, 260, 280, 400, 9000]


def piecewise(form):
    def add(model, kits):
        model.kits = pyo.Var(model.GROUPS, bounds=(0, MOST))
        model.spend = pyo.Var(model.GROUPS)
        model.supply = pyo.Constraint(model.GROUPS, rule=lambda m, g: m.kits[g] == kits[g])
        model.curve = pyo.Piecewise(
            model.GROUPS,
            model.spend,
            model.kits,
            pw_pts=POINTS,
            f_rule=SPENDS,
            pw_constr_type="EQ",
            pw_repn=form,
        )
        model.cost.expr += sum(model.spend.values())

    return Contract(add, lambda kits: np.interp(kits, POINTS, SPENDS))


CONTRACTS = {
    "volume discount": Contract(add_volume_discount, volume_discount),
    "all units": one_tier(fees=[0, 0, 0], prices=[300, 240, 190]),
    "tiered": one_tier(fees=[0, 50, 140], prices=[300, 200, 60]),
    "fixed charge": Contract(add_fixed_charge, lambda kits: 45.0 * (kits > 0.5 + 1e-9)),
    "crates": Contract(add_crates, crates),
    "rebate": Contract(add_rebate, lambda kits: kits * np.where(kits >= 0.7 - 1e-9, 180, 300)),
    **{f"piecewise {form}": piecewise(form) for form in ("INC", "CC", "DCC", "MC", "LOG", "DLOG")},
}


def as_function(contract, fleet):
    def parts(model):
        vehicles = zip(model.GROUPS, fleet.vehicles.tolist(), strict=True)
        contract.add(model, {g: count * model.frequency[g] for g, count in vehicles})

    return parts
