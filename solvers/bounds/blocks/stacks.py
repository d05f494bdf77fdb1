"""The modes of many blocks as arrays, so that all groups' choices are evaluated together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fleetcycle.problem.additions import POWERS
from fleetcycle.problem.arrays import Floats, Ints, spread
from fleetcycle.solvers.additions.linear import Bounds
from fleetcycle.solvers.bounds.blocks.modes import COST, SLACK, Mode
from fleetcycle.solvers.bounds.blocks.projection import Row

AT_ONCE = 50_000  # rows that are evaluated together, so that their arrays stay in the cache
ROUNDING = 1e-13  # of the terms of a bound on the cost
ALWAYS = Row({}, 1.0, 0.0)
MODE, FORM, POINT = 0, 1, 2  # the axes of evaluated forms; the last is the pair

# For each kind of expression: its least and greatest value, by point and pair.
Values = Mapping[str, Bounds]


class Projected(NamedTuple):
    group: int
    modes: list[Mode]
    least_cost: float  # of any mode


class Stack:
    """Blocks of one shape, so that their rows fill arrays.

    Each mode has limits, which are forms that must be at most 0, and planes, which are forms that
    the cost is at least.
    """

    def __init__(self, blocks: list[Projected], groups: int) -> None:
        self.blocks = blocks = sorted(blocks, key=lambda block: block.group)
        self._counts = np.bincount([block.group for block in blocks], minlength=groups)
        self._starts = self._counts.cumsum() - self._counts
        limits = [[_limits(mode) for mode in block.modes] for block in blocks]
        planes = [[_planes(mode, block.least_cost) for mode in block.modes] for block in blocks]
        self._limits, self._planes = _Forms(limits), _Forms(planes)
        self.kinds = self._limits.coefficients.keys() | self._planes.coefficients.keys()

    def pairs(self, groups: Ints) -> list[tuple[Ints, Ints]]:
        """Each choice, once for each of its group's blocks, and that block. They come in parts."""
        choices, offsets = spread(self._counts[groups])
        blocks = self._starts[groups[choices]] + offsets
        size = 1 + AT_ONCE // (self._limits.count + self._planes.count)
        parts = (slice(start, start + size) for start in range(0, len(choices), size))
        return [(choices[part], blocks[part]) for part in parts]

    def mode_costs(self, blocks: Ints, values: Values) -> Floats:
        """By mode, point and pair. It is infinite where the mode cannot fit."""
        # A linear form is least at a corner, so a limit that every corner breaks is broken.
        excess = self._limits.least(blocks, values).min(axis=POINT)
        slopes = self._limits.integer[..., blocks]
        fits = ((excess <= 0) | (slopes != 0)).all(axis=FORM)
        planes = self._planes.least(blocks, values)

        if self._limits.integer.any() or self._planes.integer.any():
            integers = _integer_range(excess, slopes)
            fits &= integers.low <= integers.high
            ends = Bounds(integers.low[:, None], integers.high[:, None])
            added = _least_product(self._planes.integer[..., blocks], ends)
            planes = planes + added[:, :, None]

        # Any one plane is a bound throughout the cell. Take the one that is highest on average.
        highest = planes.sum(axis=POINT, keepdims=True).argmax(axis=FORM, keepdims=True)
        costs = np.take_along_axis(planes, highest, axis=FORM).squeeze(FORM)
        return np.where(fits[:, None], costs, np.inf)


def _integer_range(excess: Floats, slopes: Floats) -> Bounds:
    """By mode and pair: the integers n with excess + slope·n ≤ 0 in every limit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ends = -excess / slopes
    low = np.where(slopes < 0, ends, -np.inf).max(axis=FORM)
    high = np.where(slopes > 0, ends, np.inf).min(axis=FORM)
    return Bounds(np.ceil(low), np.floor(high))


def _least_product(coefficients: Floats, values: Bounds) -> Floats:
    """A coefficient of 0 gives 0, even where the value has no end."""
    if values.low is values.high:
        return coefficients * values.low
    end = np.where(coefficients > 0, values.low, np.where(coefficients < 0, values.high, 0.0))
    return np.asarray(coefficients * end)


class _Form(NamedTuple):
    """constant + Σ coefficients·expressions + integer·n, where n is the mode's integer variable."""

    constant: float
    coefficients: dict[str, float]  # by kind of expression
    integer: float


class _Forms:
    """The forms of a stack, in arrays by mode, form and block."""

    def __init__(self, forms: Sequence[Sequence[list[_Form]]]) -> None:
        """`forms` is by block and mode. A mode with fewer than another repeats its last one."""
        depth = max(len(of_mode) for of_block in forms for of_mode in of_block)
        shape = len(forms[0]), depth, len(forms)
        self.count = len(forms[0]) * depth  # for each block
        self.constant, self.integer = np.zeros(shape), np.zeros(shape)
        self.coefficients: dict[str, Floats] = defaultdict(lambda: np.zeros(shape))
        for mode, place, block in np.ndindex(shape):
            of_mode = forms[block][mode]
            form = of_mode[min(place, len(of_mode) - 1)]
            self.constant[mode, place, block] = form.constant
            self.integer[mode, place, block] = form.integer
            for kind, coefficient in form.coefficients.items():
                self.coefficients[kind][mode, place, block] = coefficient

    def least(self, blocks: Ints, values: Values) -> Floats:
        """By mode, form, point and pair, without the integer variable."""
        total = self.constant[:, :, None, blocks]
        for kind, coefficients in self.coefficients.items():
            total = total + _least_product(coefficients[:, :, None, blocks], values[kind])
        return total


def _limits(mode: Mode) -> list[_Form]:
    rows = [row for row in mode.rows if COST not in row.terms]
    return [_form(row, mode, SLACK) for row in rows or [ALWAYS]]


def _planes(mode: Mode, least_of_block: float) -> list[_Form]:
    """The block's least cost is taken off. The mode's own least cost is one of them."""
    rows = [row.times(-1 / row.terms[COST]) for row in mode.rows if COST in row.terms]
    forms = [_form(row, mode, ROUNDING) for row in rows] + [_Form(mode.least_cost, {}, 0.0)]
    return [form._replace(constant=form.constant - least_of_block) for form in forms]


def _form(row: Row, mode: Mode, margin: float) -> _Form:
    """The left side less the limit, lowered by a share of its terms. No expression is below 0."""
    coefficients = {
        kind: coefficient - margin * abs(coefficient)
        for (kind, _), coefficient in row.terms.items()
        if kind in POWERS
    }
    integer = row.terms.get(mode.integer, 0.0) if mode.integer else 0.0
    return _Form(-row.limit - margin * row.size, coefficients, integer)
