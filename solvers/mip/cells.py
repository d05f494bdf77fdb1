"""The cells of the next model: all of them while that is small, or else those that duals leave."""

from dataclasses import dataclass, field

from fleetcycle.formulations.grid import MAX_VARIABLES, Cell
from fleetcycle.solvers.bounds.node import Node
from fleetcycle.solvers.bounds.reduced_costs import cell_of, cell_without_duals
from fleetcycle.solvers.mip.nodes import Nodes
from fleetcycle.solvers.mip.screen import Screen

SMALL_MODEL = 300  # variables; the solver needs no help with these
FEW_MODELS = 4  # if so many small ones have not closed the gap, screening helps after all
MANY_NODES = 16  # to search each one's duals from 0 takes longer than to divide the cycles anew
CELL_WIDTH = 1.1  # without screening
FIRST_VARIABLES = 500  # in the first screened model, beyond 10 for each group
USUAL_VARIABLES = 10_000  # models grow to this by themselves, and beyond it only at need
MOST_CELLS = 64
MOST_HEADROOM = 1e6  # times the cost's size: how far up a first plan is sought
TOO_LARGE = f"The search ended: it needs a model of over {MAX_VARIABLES:,} variables."
TOO_COSTLY = "The search ended: any plan would cost a million times the usual."


@dataclass
class Batch:
    """Nodes taken off the heap. Their cells hold every plan that costs less than `ceiling`."""

    ceiling: float
    nodes: list[Node] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    size: float = 0.0  # about the number of variables in their model

    @property
    def too_large(self) -> bool:
        return self.size > MAX_VARIABLES


class Cells:
    """Chooses the batch for each model of one refinement."""

    def __init__(self, nodes: Nodes, may_screen: bool) -> None:
        self.nodes, self.problem, self.incumbent = nodes, nodes.problem, nodes.incumbent
        self.may_screen, self.screen = may_screen, Screen(nodes)
        self.models = 0
        self.most_cells = 1  # the best cell alone often ends the search, and is far quicker
        first_size = FIRST_VARIABLES + 10 * len(self.problem.fleet)
        self.most_variables: float = min(first_size, MAX_VARIABLES)
        # How far the ceiling lies above the bound while there is no plan. A list of multiples
        # keeps the model small under any ceiling.
        share = 0.02 if self.problem.multiples.listed is None else 100
        self.headroom = share * self.problem.scale

    def next(self) -> Batch | None:
        """None once the search is finished."""
        self.models += 1
        if not self.nodes.screening:
            if batch := self._all_cells():
                return batch
            self._start_screening()
        batch = self._screened_cells()
        self._allow_larger_models()
        return batch

    def raise_ceiling(self) -> str | None:
        """No plan lay below it. Gives the reason if it cannot rise."""
        if self.incumbent.best and self.most_variables >= MAX_VARIABLES:
            return TOO_LARGE
        if self.headroom > MOST_HEADROOM * self.problem.scale:
            return TOO_COSTLY
        self.most_variables = min(2 * self.most_variables, MAX_VARIABLES)
        if not self.incumbent.best:
            self.headroom *= 3
        return None

    def _all_cells(self) -> Batch | None:
        """Every cell whose floor is below the ceiling. None if that calls for screening."""
        nodes, least_cell_size = self.nodes, 4 * len(self.problem.fleet)
        while not nodes.is_finished():
            ceiling = self._ceiling(nodes.open[0])
            below = min(ceiling, nodes.cutoff)
            hopeful = [node for node in nodes.open if node.bound < below]
            if self._calls_for_screening(len(hopeful) * least_cell_size):
                return None
            if coarse := [node for node in hopeful if node.high > CELL_WIDTH * node.low]:
                nodes.remove(best := min(coarse))
                nodes.split(best)
                continue
            if self.may_screen and not self.incumbent.best:
                return None
            batch = Batch(ceiling)
            for node in hopeful:
                self._add(batch, node, cell_without_duals(nodes.relaxation, node, ceiling))
            if self._calls_for_screening(batch.size):
                return None
            nodes.remove(*hopeful)
            return batch
        return None

    def _calls_for_screening(self, variables: float) -> bool:
        if not self.may_screen:
            return False
        if self.nodes.relaxation.blocks.variable_names:
            return True  # the solver's relaxation of a block is far weaker than the screen's
        small = SMALL_MODEL / (3 if self.problem.nesting else 1)  # its rows slow a solver down
        return variables > small or self.models > FEW_MODELS

    def _start_screening(self) -> None:
        nodes = self.nodes
        nodes.screening = self.may_screen
        if self.models == 1 and len(nodes.open) > MANY_NODES and not nodes.is_finished():
            nodes.begin()  # from the root, whose duals each part inherits

    def _screened_cells(self) -> Batch | None:
        """The best nodes that duals cannot rule out, once they are fine enough for a model."""
        nodes = self.nodes
        batch: Batch | None = None
        while not nodes.is_finished():
            if batch is None:
                batch = self._first_cell(nodes.pop())
                continue
            if len(batch.nodes) >= self.most_cells or nodes.lowest >= batch.ceiling:
                break
            node = nodes.pop()
            cell = self._cell_or_divide(node, batch.ceiling)
            if cell is None:
                if self.incumbent.objective < batch.ceiling:  # a better plan shrinks the cells
                    nodes.push(*batch.nodes)
                    batch = None
            elif batch.size + self._size(cell) <= self.most_variables:
                self._add(batch, node, cell)
            else:
                nodes.push(node)
                break
        return batch

    def _first_cell(self, node: Node) -> Batch | None:
        """A batch of this node alone, which sets the ceiling. None if the node was divided."""
        ceiling = self._ceiling(node)
        cell = self._cell_or_divide(node, ceiling)
        if cell is None:
            return None
        if self._size(cell) > self.most_variables:
            cell, ceiling = self._smaller_cell(node, ceiling)
            if self.screen.split_if_coarse(node, ceiling):
                return None
        batch = Batch(ceiling)
        self._add(batch, node, cell)
        return batch

    def _cell_or_divide(self, node: Node, ceiling: float) -> Cell | None:
        """What a block forbids stays out of a screened cell under any ceiling.

        But if the guesses have found no plan, there may be none, and only a model with every
        multiple can prove that. So a node gets that model if it is small.
        """
        guesses_failed = node.has_own_duals and not self.incumbent.best
        if guesses_failed and self.nodes.relaxation.blocks and not node.wide:
            complete = Cell(node.low, node.high, *node.ranges)
            if self._size(complete) <= SMALL_MODEL:
                return complete
        return self.screen.cell_or_divide(node, ceiling)

    def _smaller_cell(self, node: Node, ceiling: float) -> tuple[Cell, float]:
        """The node's cell under a ceiling that is lowered until the model is of a quick size."""
        while True:
            ceiling = (node.bound + ceiling) / 2
            cell = cell_of(self.nodes.relaxation, node, ceiling)
            can_go_lower = ceiling - node.bound >= self.nodes.tolerance / 8
            if self._size(cell) <= self.most_variables or not can_go_lower:
                return cell, ceiling

    def _allow_larger_models(self) -> None:
        """Each model may be larger than the last, so that a long search needs few of them."""
        self.most_cells = min(2 * self.most_cells, MOST_CELLS)
        larger = min(1.3 * self.most_variables, USUAL_VARIABLES)
        self.most_variables = max(self.most_variables, larger)

    def _add(self, batch: Batch, node: Node, cell: Cell) -> None:
        batch.nodes.append(node)
        batch.cells.append(cell)
        batch.size += self._size(cell)

    def _ceiling(self, node: Node) -> float:
        """The cost of the best plan, or while there is none a little above the bound."""
        return self.incumbent.objective if self.incumbent.best else node.bound + self.headroom

    def _size(self, cell: Cell) -> float:
        size = cell.size(self.problem.multiples)
        # Under a peak limit a candidate k also has k counts of vehicles.
        return size + (float(cell.last.sum()) if self.problem.staggered else 0.0)
