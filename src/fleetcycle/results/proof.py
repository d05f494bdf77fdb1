"""What is proven about a plan, who did the work, and who checked it."""

from dataclasses import dataclass, field
from enum import StrEnum

from fleetcycle.problem.plan import Plan


class Status(StrEnum):
    OPTIMAL = "optimal"  # the gap is proven, for every real cycle
    FEASIBLE = "feasible"  # the plan meets every limit; a cheaper one may exist
    INFEASIBLE = "infeasible"  # proven: no plan meets the limits
    UNKNOWN = "unknown"  # no plan was found, and none was ruled out


@dataclass(frozen=True)
class CrossCheck:
    """The second method's answer. `plan` is None where it proved that there is none."""

    method: str
    plan: Plan | None
    lower_bound: float | None
    agrees: bool
    _extra_cost: float = field(default=0.0, repr=False)

    @property
    def cost(self) -> float | None:
        return self.plan.cost if self.plan else None

    @property
    def objective(self) -> float | None:
        return self.plan.cost + self._extra_cost if self.plan else None


@dataclass(frozen=True)
class GridOptimum:
    """A plain grid, and the MIP's own best objective on it, constant included."""

    cycles: tuple[float, ...]
    objective: float | None


@dataclass(frozen=True)
class Search:
    """Who did the work. `bound_by` is "prices", "solver", "exact", or None with no bound."""

    models: int
    solver_seconds: float
    bound_by: str | None


@dataclass(frozen=True)
class Effort:
    """The largest model's size, and the time over all models."""

    models: int = 0
    variables: int = 0
    rows: int = 0
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    binaries: int = 0
    nonzeros: int = 0  # counted only where `Options.measure` asks
    nodes: int | None = None  # of branch and bound; None if the solver does not say
    read_seconds: float = 0.0  # for reading a user's additions, and for counting
    solver_bound: float | None = None  # on a plain grid: the solver's own, as a cost

    def __add__(self, other: "Effort") -> "Effort":
        return Effort(
            self.models + other.models,
            max(self.variables, other.variables),
            max(self.rows, other.rows),
            self.build_seconds + other.build_seconds,
            self.solve_seconds + other.solve_seconds,
            max(self.binaries, other.binaries),
            max(self.nonzeros, other.nonzeros),
            self.nodes if other.nodes is None else (self.nodes or 0) + other.nodes,
            self.read_seconds + other.read_seconds,
            self.solver_bound if other.solver_bound is None else other.solver_bound,
        )
