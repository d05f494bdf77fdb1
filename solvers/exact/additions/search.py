"""Branch and bound on the cycle, the multiples and users' integer variables.

Continuous variables are eliminated first. A *choice* then gives a value to each multiple and each
integer variable, and a *box* gives a range to those, to the intervals and to the cycle. The box
with the least bound goes through these steps, and is split wherever it cannot take the next one:

1. The rows and the box's floors narrow its ranges, which must end up finite.
2. Duals give it a Lagrangian bound, and rule out some values.
3. The choices that may still beat the best plan are listed, and each gets its best cycle.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from fleetcycle._runtime.clock import Clock
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.plan import make_plan
from fleetcycle.problem.problem import EPSILON, Problem
from fleetcycle.solvers.exact.additions import splitting
from fleetcycle.solvers.exact.additions.best_cycles import best_cycles
from fleetcycle.solvers.exact.additions.boxes import Box, narrowed_by_rows, tied
from fleetcycle.solvers.exact.additions.floors import floors
from fleetcycle.solvers.exact.additions.listing import Relaxation
from fleetcycle.solvers.exact.additions.options import options_in
from fleetcycle.solvers.exact.additions.system import System
from fleetcycle.solvers.exact.additions.units import Units
from fleetcycle.solvers.outcome import Outcome

FEW_STEPS = 16  # of the cycle; a box with fewer is split into them before its choices are
MOST_OPEN = 200_000  # boxes
MOST_KEPT = 50_000  # numbers in the options of a box that waits
SHORT_LIST, LONG_LIST = 3_000, 100_000  # numbers in one step of a listing
MOST_TRIED = 0.02  # choices, as a share of those numbers
NUMBERS_AT_ONCE = 20_000  # choices times forms


@dataclass(order=True)
class _Node:
    bound: float
    box: Box = field(compare=False)
    duals: Floats | None = field(compare=False, default=None)  # of the last relaxation above it
    relaxation: Relaxation | None = field(compare=False, default=None)
    age: int = 0  # of equal bounds the newest goes first


def search_with_additions(problem: Problem, clock: Clock, any_plan: bool = False) -> Outcome:
    """The optimum under plain additions. With `any_plan`, stop at the first plan.

    Raises:
        NotApplicableError: the additions are too large, or no bound holds under them.
    """
    search = _Search(System.of(problem), clock)
    search.start()
    while search.open and search.best is None and not search.gives_up:
        search.dive(heapq.heappop(search.open))
    if search.best and not (any_plan or search.gives_up):
        search.start()  # the plan's cost now ends most ranges, which saves cutting their tails off
        while search.bound < search.cutoff and not search.gives_up:
            search.keep(search.work_on(heapq.heappop(search.open)))
            clock.report(search.objective, search.bound)
    return search.outcome()


class _Search:
    def __init__(self, system: System, clock: Clock) -> None:
        self.system, self.problem, self.columns = system, system.problem, system.columns
        self.clock, self.units = clock, Units(system)
        self.objective = math.inf
        self.best: tuple[float, Floats] | None = None  # the cycle and the choice
        self.open: list[_Node] = []
        self.ages = itertools.count(0, -1)
        # From the box that gave the best plan: its duals, and a linear cost for the floors.
        self.duals = np.zeros(len(self.units.shared_forms))
        self.guide: Floats | None = None

    @property
    def cutoff(self) -> float:
        """A box with this bound needs no more work."""
        return self.objective - self.problem.noise(self.objective)

    @property
    def bound(self) -> float:
        return min(self.open[0].bound if self.open else math.inf, self.cutoff)

    @property
    def gives_up(self) -> bool:
        return self.clock.expired or len(self.open) > MOST_OPEN

    def outcome(self) -> Outcome:
        if self.best is None:
            return Outcome(bound=self.bound)
        cycle, choice = self.best
        plan = make_plan(self.problem.fleet, cycle, choice[self.columns.multiples])
        own_cost, variables = self.system.at_plan(cycle, choice)
        outcome = Outcome.of(self.problem, plan, self.bound)
        return replace(outcome, own_cost=own_cost, variables=variables)

    def start(self) -> None:
        self.open = []
        everything = _Node(-math.inf, Box.of_all_plans(self.system))
        self.keep(self._children(everything, [everything.box]))

    def keep(self, nodes: list[_Node]) -> None:
        for node in reversed(nodes):
            if node.bound < self.cutoff:
                heapq.heappush(self.open, replace(node, age=next(self.ages)))

    def dive(self, node: _Node) -> None:
        """Follow the first part of each box, down to one list of choices."""
        while (parts := self.work_on(node)) and not (parts[0].relaxation or self.gives_up):
            node = parts[0]
            self.keep(parts[1:])
        self.keep(parts)

    def work_on(self, node: _Node) -> list[_Node]:
        """Take a box one step on. Gives what is left of it, the most promising part first."""
        if node.relaxation:
            return self._list_or_split(node, node.relaxation)
        bounds, box = floors(node.box, self.guide), node.box
        best = max(bounds, key=lambda floor: floor.value)
        if best.value >= self.cutoff:
            return []
        for floor in bounds:
            box = floor.narrowed(box, self.cutoff)
        if (narrowed := tied(box)) is None:
            return []
        if parts := splitting.towards_finite(narrowed, best):
            return self._children(node, parts)
        return self._relax(replace(node, box=narrowed))

    def _children(self, node: _Node, parts: list[Box]) -> list[_Node]:
        children = []
        for box in filter(None, map(narrowed_by_rows, parts)):
            bound = max(node.bound, *(floor.value for floor in floors(box, self.guide)))
            children.append(_Node(bound, box, node.duals))
        return children

    def _relax(self, node: _Node) -> list[_Node]:
        """Give a finite box its Lagrangian bound."""
        box, options = node.box, options_in(node.box, self.units)
        if options is None:
            return self._children(node, splitting.by_widest_entry(box))
        if len(options.starts) < len(self.units.members):  # some unit has no option
            return []
        scale = max(self.problem.scale, node.bound - self.problem.base_cost)
        low, high = box.cycles
        tolerance = scale * ((1 - low / high) ** 2 / 32 + 1e-9)  # the width costs about as much
        start = Relaxation(self.units, options, self.duals if node.duals is None else node.duals)
        relaxation = start.with_best_duals(
            scale, self.cutoff, tolerance, lambda: self.clock.expired
        )
        if relaxation.bound >= self.cutoff:
            return []
        relaxation = relaxation.below(self.cutoff)
        # A short list is quick. It often has a better plan, and may hold all that there is to try.
        bound = max(node.bound, relaxation.bound, min(self._try(relaxation, box, SHORT_LIST)))
        node = _Node(bound, box, relaxation.duals, relaxation)
        if bound < self.cutoff and relaxation.options.choices.size > MOST_KEPT:
            return self._list_or_split(node, relaxation)
        return [node]

    def _list_or_split(self, node: _Node, relaxation: Relaxation) -> list[_Node]:
        untried, tried = self._try(relaxation.below(self.cutoff), node.box, LONG_LIST)
        node = replace(node, bound=max(node.bound, min(untried, tried)))
        if node.bound >= self.cutoff or self.clock.expired:
            return [node]
        relaxation = relaxation.below(self.cutoff)
        box = relaxation.around_options(node.box)
        low, high = box.cycles
        has_width = high > low * (1 + EPSILON)
        if untried >= self.cutoff:  # only the best cycles are still in doubt
            parts = splitting.by_cycle(box) if has_width else []
        elif has_width and self._is_coarse(box, relaxation):
            parts = splitting.by_cycle(box)
        else:
            parts = splitting.by_undecided_entry(box, relaxation, self.cutoff)
        return self._children(node, parts)

    def _is_coarse(self, box: Box, relaxation: Relaxation) -> bool:
        """Whether the bound at the middle cycle alone is much nearer to the cutoff."""
        low, high = box.cycles
        if self.problem.step is not None and high - low < FEW_STEPS * self.problem.step:
            return True
        middle = math.sqrt(low * high)
        options = options_in(box.within(self.columns.cycle, middle, middle), self.units)
        if options is None or len(options.starts) < len(self.units.members):
            return True
        gain = replace(relaxation, options=options).bound - relaxation.bound
        return gain > min(self.cutoff - relaxation.bound, self.problem.scale) / 16

    def _try(self, relaxation: Relaxation, box: Box, numbers: int) -> tuple[float, float]:
        """List choices, give them their best cycles in ever larger batches, and keep the best plan.

        Returns a bound on the choices that were not tried, and one on those that were.
        """
        listing = relaxation.list_choices(self.cutoff, numbers)
        done, batch, tried = 0, 8, math.inf
        while done < len(listing.bounds) and listing.bounds[done] < self.cutoff:
            if done >= MOST_TRIED * numbers or self.clock.expired:
                return min(float(listing.bounds[done]), listing.rest), tried
            choices = listing.choices[done : done + batch]
            found = best_cycles(self.system, choices, *box.cycles)
            best = int(found.objectives.argmin())
            if found.objectives[best] < self.objective:
                self.objective = float(found.objectives[best])
                self.best = float(found.cycles[best]), choices[best]
                self.duals = relaxation.duals
                self.guide = relaxation.linear_cost(self.system.values_at(*self.best))
            tried = min(tried, float(found.bounds.min()))
            done += batch
            batch = min(4 * batch, NUMBERS_AT_ONCE // (len(self.system.kinks) + 10) + 1)
        return listing.rest, tried
