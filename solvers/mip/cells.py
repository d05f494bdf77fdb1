"""The cells of the next model: all of them while that is small, or else those that prices leave."""

from dataclasses import dataclass, field

from fleetcycle.formulations.grid import MAX_VARIABLES, Cell
from fleetcycle.solvers.bounds.lagrangian import Node
from fleetcycle.solvers.bounds.reduced_costs import cell_of, unpriced_cell
from fleetcycle.solvers.mip.nodes import Nodes
from fleetcycle.solvers.mip.screen import Screen

SMALL_MODEL = 300  # variables; the solver needs no help with these
FEW_MODELS = 4  # if so many small ones have not closed the gap, prices help after all
MANY_NODES = 16  # to search each one's prices from 0 takes longer than to divide the cycles anew
CELL_WIDTH = 1.1  # without screening
FIRST_VARIABLES = 500  # in the first screened model, beyond 10 for each group
USUAL_VARIABLES = 10_000  # models grow to this by themselves, and beyond it only at need
MOST_CELLS = 64
FARTHEST = 1e6  # times the cost's size: how far up a first plan is sought
TOO_LARGE = f"The search ended: it needs a model of over {MAX_VARIABLES:,} variables."
TOO_DEAR = "The search ended: any plan would cost a million times the usual."


@dataclass
class Batch:
    """Nodes taken off the heap. Their cells hold every plan that costs less than `ceiling`."""

    ceiling: float
    nodes: list[Node] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    size: float = 0.0

    @property
    def too_large(self) -> bool:
        return self.size > MAX_VARIABLES


class Cells:
    def __init__(self, nodes: Nodes, may_screen: bool) -> None:
        self.nodes, self.problem, self.incumbent = nodes, nodes.problem, nodes.incumbent
        self.may_screen, self.screen, self.models = may_screen, Screen(nodes), 0
        self.most_cells = 1  # the best cell alone often ends the search, and is far quicker
        self.most_variables: float = min(
            FIRST_VARIABLES + 10 * len(self.problem.fleet), MAX_VARIABLES
        )
        # How far above the bound a model reaches while there is no plan. A list of multiples
        # keeps the model small at any reach.
        self.reach = (0.02 if self.problem.multiples.listed is None else 100) * self.problem.scale

    def next(self) -> Batch | None:
        """None once the search is finished."""
        self.models += 1
        batch = None if self.nodes.screening else self._all()
        return batch or self._screened()

    def reach_higher(self) -> str | None:
        """No plan lay below the ceiling, so raise it. Gives the reason where it cannot rise."""
        if self.incumbent.best and self.most_variables >= MAX_VARIABLES:
            return TOO_LARGE
        if self.reach > FARTHEST * self.problem.scale:
            return TOO_DEAR
        self.most_variables = min(2 * self.most_variables, MAX_VARIABLES)
        self.reach *= 1 if self.incumbent.best else 3
        return None

    def _all(self) -> Batch | None:
        """Every cell whose floor is below the ceiling. None turns the screening on."""
        nodes, least_size = self.nodes, 4 * len(self.problem.fleet)
        small = SMALL_MODEL / (3 if self.problem.nesting else 1)  # its rows slow a solver down
        while not nodes.finished:
            ceiling = self._ceiling(nodes.open[0])
            below = min(ceiling, nodes.closing)
            live = [node for node in nodes.open if node.bound < below]
            if self.may_screen and (len(live) * least_size > small or self.models > FEW_MODELS):
                break
            if coarse := [node for node in live if node.high > CELL_WIDTH * node.low]:
                nodes.take(first := min(coarse))
                nodes.split(first)
            else:
                batch = Batch(ceiling)
                for node in live:
                    self._add(batch, node, unpriced_cell(nodes.relaxation, node, ceiling))
                if self.may_screen and (batch.size > small or not self.incumbent.best):
                    break
                nodes.take(*live)
                return batch
        nodes.screening = self.may_screen
        if self.models == 1 and len(nodes.open) > MANY_NODES and not nodes.finished:
            nodes.begin()  # from the root, whose prices each part inherits
        return None

    def _screened(self) -> Batch | None:
        """The best nodes that prices cannot rule out, once they are fine enough for a model."""
        nodes, batch = self.nodes, None
        while not nodes.finished:
            if batch and (len(batch.nodes) >= self.most_cells or nodes.lowest >= batch.ceiling):
                break
            node = nodes.pop()
            ceiling = batch.ceiling if batch else self._ceiling(node)
            cell = self.screen.cell_or_divide(node, ceiling)
            if cell and batch is None and self._size(cell) > self.most_variables:
                cell, ceiling = self._affordable(node, ceiling)
                cell = None if self.screen.divides(node, ceiling) else cell
            if cell is None:
                if batch and self.incumbent.objective < ceiling:  # a better plan shrinks the cells
                    nodes.push(*batch.nodes)
                    batch = None
            elif batch and batch.size + self._size(cell) > self.most_variables:
                nodes.push(node)
                break
            else:
                self._add(batch := batch or Batch(ceiling), node, cell)
        # Each model may be larger than the last, so that a long search needs few of them.
        self.most_cells = min(2 * self.most_cells, MOST_CELLS)
        larger = min(1.3 * self.most_variables, USUAL_VARIABLES)
        self.most_variables = max(self.most_variables, larger)
        return batch

    def _add(self, batch: Batch, node: Node, cell: Cell) -> None:
        batch.nodes.append(node)
        batch.cells.append(cell)
        batch.size += self._size(cell)

    def _affordable(self, node: Node, ceiling: float) -> tuple[Cell, float]:
        """The node's cell under a ceiling that is lowered until the model is of a quick size."""
        while True:
            ceiling = (node.bound + ceiling) / 2
            cell = cell_of(self.nodes.relaxation, node, ceiling)
            small = self._size(cell) <= self.most_variables
            if small or not ceiling - node.bound >= self.nodes.allowed / 8:
                return cell, ceiling

    def _ceiling(self, node: Node) -> float:
        """The cost of the best plan, or while there is none a little above the bound."""
        return self.incumbent.objective if self.incumbent.best else node.bound + self.reach

    def _size(self, cell: Cell) -> float:
        size = cell.size(self.problem.multiples)
        # Under a peak limit a candidate k also has k counts of vehicles.
        return size + (float(cell.last.sum()) if self.problem.staggered else 0.0)
