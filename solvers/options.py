"""How to solve: the method, the solver and when to stop."""

import math
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.request import Request
from fleetcycle.problem.validation import as_number, as_whole
from fleetcycle.results.result import EVALUATED
from fleetcycle.solvers.additions.catalogue import Formulation, FormulationLike, find_formulation
from fleetcycle.solvers.additions.search_function import OwnMethod, SearchFunction, function_name

METHODS = ("mip", "exact", "multistart", "goyal-gunasekaran", "best-rounding")
DEFAULT_GAP, DEFAULT_PEAK_GAP = 1e-6, 1e-4
DEFAULT_TIME_LIMIT = 60.0
MAX_GRID_POINTS = 10_000

# The name of one of ours, a user's function, or a .py file that defines one as `search`.
MethodLike: TypeAlias = str | os.PathLike[str] | SearchFunction | OwnMethod


@dataclass(frozen=True, kw_only=True)
class Options:
    """None leaves the choice to fleetcycle."""

    method: MethodLike | None = None
    solver: str | None = None
    formulation: FormulationLike | None = None
    grid_points: int | None = None
    gap: float | None = None
    time_limit: float | None = DEFAULT_TIME_LIMIT
    cross_check: bool = True
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    log: bool = False
    explain: bool = True  # find which limits bind or conflict, and what they cost
    presolve: bool = True
    screening: bool = True  # prices may drop cells and multiples before a model is built
    screen_first: bool = False  # even where the model is small, for a quick side question
    seed: int | None = None  # the solver's own random seed
    measure: bool = False  # count each model's nonzeros, for a benchmark

    def __post_init__(self) -> None:
        if self.method is not None:
            object.__setattr__(self, "method", find_method(self.method, "method (--method)"))
        if self.formulation is not None:
            object.__setattr__(self, "formulation", find_formulation(self.formulation))
        if self.solver is not None and not (isinstance(self.solver, str) and self.solver):
            raise InputError(f"solver (--solver) must be a name, not {quoted(self.solver)}")
        if not isinstance(self.solver_options, Mapping):
            raise InputError("solver_options must map the solver's option names to values")
        if self.gap is not None and as_number(self.gap, "gap (--gap)") >= 1:
            raise InputError(f"gap (--gap) is a share and must be below 1, not {self.gap:g}")
        if self.time_limit not in (None, math.inf):
            as_number(self.time_limit, "time_limit (--time-limit)", positive=True)
        if self.grid_points is not None:
            points = as_whole(self.grid_points, "grid_points (--grid-points)", MAX_GRID_POINTS)
            object.__setattr__(self, "grid_points", points)
            if self.method not in (None, "mip"):
                raise InputError(
                    f"grid_points (--grid-points) is for mip; {self.method} has no grid"
                )

    @property
    def method_name(self) -> str | None:
        return None if self.method is None else str(self.method)

    @property
    def own_method(self) -> OwnMethod | None:
        return self.method if isinstance(self.method, OwnMethod) else None

    @property
    def solver_name(self) -> str:
        return self.solver or "highs"

    @cached_property
    def model(self) -> Formulation:
        return find_formulation(self.formulation or "assignment")

    @property
    def asks_for_mip(self) -> bool:
        given = self.solver, self.formulation, self.grid_points, self.solver_options
        return any(given) or not self.screening

    @property
    def seconds(self) -> float:
        return math.inf if self.time_limit is None else float(self.time_limit)

    def gap_for(self, request: Request) -> float:
        if self.gap is not None:
            return float(self.gap)
        return DEFAULT_PEAK_GAP if request.staggered else DEFAULT_GAP


def find_method(
    given: object, flag: str, names: Collection[str] = METHODS, unlisted: Collection[str] = ()
) -> str | OwnMethod:
    """One of `names`, or a user's own method. A file is read now, and run only when needed.

    The `unlisted` names are taken too, but no message offers them.
    """
    ours = (*names, *unlisted)
    if isinstance(given, OwnMethod) or (isinstance(given, str) and given in ours):
        return given
    if isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".py":
        return OwnMethod.from_file(given, flag)
    if callable(given):
        name = function_name(given)
        # Results and saved plans know a method by its name alone.
        return OwnMethod(f"own {name}" if name in (*ours, EVALUATED) else name, given)
    raise InputError(
        f"{flag} must be one of {', '.join(names)}, a .py file or a function search(problem), "
        f"not {quoted(given)}"
    )


def find_methods(
    given: object, names: Collection[str] = METHODS, unlisted: Collection[str] = ()
) -> list[str | OwnMethod]:
    """One method or several, each once. A study's tables tell them apart by their names."""
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    found: dict[str, str | OwnMethod] = {}
    for each in several:
        method = find_method(each, "each of methods (--methods)", names, unlisted)
        if found.setdefault(str(method), method) != method:
            raise InputError(f"two of methods (--methods) are named {quoted(method)}; rename one")
    if not found:
        raise InputError("methods (--methods) must hold at least one value")
    return list(found.values())
