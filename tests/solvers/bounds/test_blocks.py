"""A block's bound never exceeds its least cost, which every integer choice and an LP give."""

import itertools
import math

import brute_force
import highspy
import numpy as np
import pytest

import fleetcycle as fc
from fleetcycle._runtime.clock import Clock
from fleetcycle.formulations.grid import corners
from fleetcycle.problem.additions import Addition, OwnRow, Variable
from fleetcycle.problem.fleet import fleet_arguments
from fleetcycle.solvers.additions.linear import Bounds, LinearAdditions
from fleetcycle.solvers.bounds.blocks import modes, projection
from fleetcycle.solvers.bounds.blocks.costs import BlockCosts

SIZES = {"interval": 25, "frequency": 0.04, "multiple": 2, "cycle": 12, "openings": 0.08}
GROUP = np.array([0])


def value_of(term, cycle, k):
    kind, key = term
    if kind == "picks":
        return float(k == key[1])
    values = (k * cycle, 1 / (k * cycle), k, cycle, 1 / cycle)
    return dict(zip(SIZES, values, strict=True))[kind]


def random_block(rng):
    """Rows over a few variables of all kinds, which hold near some plan, and costs of any sign."""
    variables = {f"z{i}": Variable(0, rng.choice([1, 1, 3]), True) for i in range(rng.integers(4))}
    if rng.random() < 0.3:
        variables["n"] = Variable(-2, 40, True)
    for i in range(rng.integers(4)):
        variables[f"y{i}"] = Variable(rng.choice([0, -2]), rng.choice([3, math.inf]), False)
    inside = {name: float(rng.integers(2)) for name in variables}
    cycle, k = rng.uniform(8, 16), int(rng.integers(1, 4))
    rows = []
    for _ in range(rng.integers(1, 7)):
        terms = {
            ("own", name): float(rng.choice([-3, -1, -0.3, 0.7, 1, 2]))
            for name in variables
            if rng.random() < 0.6
        }
        kind = str(rng.choice(["interval", "frequency", "multiple"]))
        for each in (kind, str(rng.choice([kind, *SIZES]))):
            terms[each, 0] = rng.choice([-1.5, 1.0]) / SIZES[each]
        if rng.random() < 0.2:
            terms["picks", (0, int(rng.integers(1, 5)))] = rng.normal()
        used = sum(
            factor * (inside[term[1]] if term[0] == "own" else value_of(term, cycle, k))
            for term, factor in terms.items()
        )
        sides = [(-math.inf, used + 1), (used - 0.5, math.inf), (used - 1, used + 1), (used, used)]
        rows.append(OwnRow("", terms, *sides[rng.choice(4, p=[0.4, 0.3, 0.15, 0.15])]))
    linked = {key for row in rows for kind, key in row.terms if kind == "own"}
    variables = {name: each for name, each in variables.items() if name in linked}
    cost = {
        ("own", name): rng.uniform(1 if each.high == math.inf else -10, 10)
        for name, each in variables.items()
    }
    return LinearAdditions(tuple(rows), cost, variables)


def least_cost(own, cycle, k):
    """Infinite if the block has no solution in this plan."""
    names, highs = list(own.variables), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name, (low, high, _) in own.variables.items():
        highs.addCol(own.cost["own", name], low, high, 0, [], [])
    highs.addCol(0, 0, 0, 0, [], [])  # so that the model is never empty
    for row in own.rows:
        given = sum(
            f * value_of(term, cycle, k) for term, f in row.terms.items() if term[0] != "own"
        )
        terms = {names.index(key): f for (kind, key), f in row.terms.items() if kind == "own"}
        highs.addRow(row.low - given, row.high - given, len(terms), [*terms], [*terms.values()])
    integers = {i: each for i, each in enumerate(own.variables.values()) if each.integer}
    best = math.inf
    for values in itertools.product(*(range(v.low, v.high + 1) for v in integers.values())):
        for i, value in zip(integers, values, strict=True):
            highs.changeColBounds(i, value, value)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            best = min(best, highs.getObjectiveValue())
    highs.resetGlobalScheduler(True)
    return best


def at_corners(blocks, k, low, high):
    cycle, inverse = np.array(corners(low, high)).T[:, :, None]
    above_least = blocks.at_corners(GROUP, np.array([float(k)]), cycle, inverse)[:, 0]
    return above_least + blocks.rest.cost.get(("constant", 0), 0.0)


def bounds_at(blocks, cycle, k, low, high):
    """What a cell's triangle, and a range of intervals, say of one cycle from low to high."""
    costs = at_corners(blocks, k, low, high)
    weights = np.linalg.solve(
        np.vstack([np.transpose(corners(low, high)), [1, 1, 1]]), [cycle, 1 / cycle, 1]
    )
    in_triangle = math.inf if np.isinf(costs).any() else weights @ costs
    in_range = blocks.in_ranges(GROUP, Bounds(np.array([k * low]), np.array([k * high])), low, high)
    return in_triangle, in_range[0] + blocks.rest.cost.get(("constant", 0), 0.0)


def check_block(seed, exact):
    """Gives the number of plans in which the block had a solution."""
    rng = np.random.default_rng(seed)
    own = random_block(rng)
    blocks, fitting = BlockCosts(own, 1), 0
    assert (blocks.rest.rows, blocks.rest.cost.keys() - {("constant", 0)}) == ((), set())
    for k in (1, 2, 3, 4):
        cycle = rng.uniform(6, 20)
        cost = least_cost(own, cycle, k)
        fitting += cost < math.inf
        at_point = at_corners(blocks, k, cycle, cycle)[0]
        low, high = cycle / rng.uniform(1.001, 1.3), cycle * rng.uniform(1.001, 1.3)
        assert max(at_point, *bounds_at(blocks, cycle, k, low, high)) <= cost + 1e-6
        if exact and "n" not in own.variables:
            assert at_point == pytest.approx(cost, abs=1e-6)
            in_a_narrow_cell = at_corners(blocks, k, cycle, cycle * (1 + 1e-9))
            assert in_a_narrow_cell == pytest.approx([cost] * 3, abs=1e-5)
    return fitting


def test_random_blocks_are_bounded_and_at_one_cycle_exactly():
    assert sum(check_block(seed, exact=True) for seed in range(40)) > 50


def test_the_bounds_hold_where_modes_and_rows_are_cut_short(monkeypatch):
    monkeypatch.setattr(modes, "MOST_MODES", 2)
    monkeypatch.setattr(projection, "MOST_ROWS", 2)
    assert sum(check_block(seed, exact=False) for seed in range(60, 90)) > 30


def for_group(own, group, weight):
    """The block as an addition for this group, with its costs so many times as high."""

    def moved(terms, times=1):
        keys = {"own": lambda name: f"{name}_{group}", "picks": lambda key: (group, key[1])}
        keys |= dict.fromkeys(["interval", "frequency", "multiple"], lambda _: group)
        return {(kind, keys.get(kind, int)(key)): times * f for (kind, key), f in terms.items()}

    rows = tuple(row._replace(name=f"row_{group}", terms=moved(row.terms)) for row in own.rows)
    variables = {f"{name}_{group}": each for name, each in own.variables.items()}
    return Addition(f"block_{group}", rows, moved(own.cost, weight), variables)


def check_fleet(seed, step):
    """Whether some plan on the scan has a solution. With a step, the scan has every cycle."""
    rng = np.random.default_rng(seed)
    fleet, blocks = fc.mixed_fleet(2, seed), [random_block(rng), random_block(rng)]
    weight, multiples, bays = rng.choice([1, 30]), range(1, 5), rng.choice([1.0, 50.0])
    limits = [fc.CycleRange(8, 16), fc.AllowedMultiples(multiples), fc.Bays(bays)]
    limits += [for_group(own, group, weight) for group, own in enumerate(blocks)]
    limits += [fc.CycleStep(step)] if step else []
    result = fc.solve(fleet, "mip", constraints=limits, cross_check=False)

    best = math.inf
    for cycle in [8, 12, 16, *([result.plan.cycle] if result.plan else [])]:
        added = [{k: weight * least_cost(own, cycle, k) for k in multiples} for own in blocks]
        for first, second in itertools.product(multiples, repeat=2):
            k = np.array([first, second])
            if (fleet.vehicles * fleet.service_time / k).sum() <= bays * cycle * (1 + 1e-9):
                cost = brute_force.cost(fleet_arguments(fleet), cycle, k)
                best = min(best, cost + added[0][first] + added[1][second])
    if best < math.inf:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-6))
    else:
        assert result.status == "infeasible"
    return best < math.inf


@pytest.mark.parametrize("step", [4, None])
def test_fleets_with_random_blocks_match_brute_force(step):
    assert sum(check_fleet(seed, step) for seed in (1, 3, 5, 27)) >= 2


def one_row(terms, low, high, variable, cost):
    own = LinearAdditions((OwnRow("", terms, low, high),), {("own", "y"): cost}, {"y": variable})
    return BlockCosts(own, 2)


def test_an_integer_with_no_end_is_rounded():
    terms = {("interval", 0): 1.0, ("own", "y"): -7.0}
    late = one_row(terms, -math.inf, 40, Variable(0, math.inf, True), 5.0)
    costs = [at_corners(late, 4, cycle, cycle)[0] for cycle in (9, 10, 10.01, 11.75, 12)]
    assert costs == pytest.approx([0, 0, 5, 5, 10])
    weeks = one_row(terms, 0, 0, Variable(1, math.inf, True), 0.0)
    assert [at_corners(weeks, 3, t, t)[0] for t in (7 / 3, 14, 15)] == [0, 0, math.inf]


def test_a_row_of_two_groups_and_a_reward_with_no_end_are_left_to_the_duals():
    free = Variable(0, math.inf, False)
    shared = {("interval", 0): 1.0, ("interval", 1): 1.0, ("own", "y"): -1.0}
    rewarded = {("interval", 0): -1.0, ("own", "y"): 1.0}
    for terms, cost in ((shared, 1.0), (rewarded, -1.0)):
        blocks = one_row(terms, -math.inf, 0, free, cost)
        assert (bool(blocks), len(blocks.rest.rows)) == (False, 1)
        assert blocks.rest.cost == {("own", "y"): cost}


def test_blocks_that_the_clock_cuts_off_keep_their_rows_and_costs():
    own = random_block(np.random.default_rng(1))
    rest = BlockCosts(own, 1, Clock(0)).rest
    assert (rest.rows, rest.cost) == (own.rows, own.cost)


def test_numbers_that_agree_only_up_to_rounding_leave_a_mode_in():
    rows = (
        OwnRow("", {("own", "y"): 1.0, ("own", "z"): -(0.1 + 0.2)}, 0, 0),
        OwnRow("", {("own", "y"): 1.0, ("frequency", 0): -3.0}, -math.inf, 0),
    )
    variables = {"y": Variable(0, 0.3, False), "z": Variable(0, 1, True)}
    blocks = BlockCosts(LinearAdditions(rows, {("own", "z"): -8.0}, variables), 1)
    assert [at_corners(blocks, 1, t, t)[0] for t in (10, 10.001)] == pytest.approx([-8, 0])
