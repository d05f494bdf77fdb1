"""What is asked of one list of multiples, and the answer."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from fleetcycle.problem.arrays import Floats, Ints
from fleetcycle.problem.plan import Due


@dataclass(frozen=True)
class Task:
    """Stagger the vehicles so that the peak, which is the work in the fullest cycle, is least."""

    multiples: tuple[int, ...]
    vehicles: Ints
    work: Floats  # of one vehicle
    most_vehicles: float = math.inf  # in one cycle
    most_work: float = math.inf  # a higher peak is of no use
    enough: float = 0.0  # a lower peak is not needed
    grain: float = 0.0  # every `work`, and so every peak, is a multiple of this

    def next_peak(self, work: float) -> float:
        """The least peak from `work` up that is a multiple of the grain."""
        if not self.grain or work == math.inf:
            return work
        return max(work, math.ceil(work / self.grain * (1 - 1e-9)) * self.grain)


class Packing(NamedTuple):
    least: float  # no staggering has a lower peak
    due: Due | None = None
    peak: float = math.inf  # of `due`
    final: bool = False  # more effort would be wasted


@cache
def divisors(number: int) -> list[int]:
    return [d for d in range(1, number + 1) if number % d == 0]


@cache
def prime_powers(number: int) -> list[tuple[int, int]]:
    """The prime powers that divide it, in rising order, each with its prime."""
    primes = [d for d in divisors(number) if len(divisors(d)) == 2]
    powers = ((prime**e, prime) for prime in primes for e in range(1, number.bit_length()))
    return sorted((power, prime) for power, prime in powers if number % power == 0)
