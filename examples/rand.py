"""RAND (Kaspi and Rosenblatt, 1991), as a method of your own to give to --method.

The published iteration starts from one cycle, and often stops at a local optimum. RAND starts it
from several equally spaced cycles, and keeps the cheapest plan. Like the original, this takes
linear wear and knows no limits: fleetcycle says so if its plan breaks one.
"""

import numpy as np


def search(problem, starts=10):
    # A group's own best interval is √(A/B). If A is not above 0, the shorter the better.
    own_best = np.sqrt(np.maximum(problem.falling, 0) / problem.rising)
    common_cycle = best_cycle(problem, np.ones(len(problem.fleet)))
    lowest = own_best[own_best > 0].min(initial=common_cycle)
    plans = [iterate(problem, cycle) for cycle in np.linspace(lowest, common_cycle, starts)]
    return min(plans, key=lambda plan: cost(problem, *plan))


def iterate(problem, cycle):
    """Take the best multiples for the cycle and the best cycle for those, until nothing changes."""
    seen = set()
    while cycle not in seen:
        seen.add(cycle)
        multiples = best_multiples(problem, cycle)
        cycle = best_cycle(problem, multiples)
    return cycle, multiples


def best_multiples(problem, cycle):
    """For each group, the k with k(k − 1) ≤ A/(B·T²) ≤ k(k + 1)."""
    ratio = np.maximum(problem.falling, 0) / (problem.rising * cycle**2)
    return np.maximum(np.ceil(np.sqrt(ratio + 0.25) - 0.5), 1)


def best_cycle(problem, multiples):
    falling = problem.setup + (problem.falling / multiples).sum()
    return np.sqrt(falling / (problem.rising * multiples).sum())


def cost(problem, cycle, multiples):
    """Without the constant, which is the same for every plan."""
    intervals = multiples * cycle
    return problem.setup / cycle + (problem.falling / intervals + problem.rising * intervals).sum()
