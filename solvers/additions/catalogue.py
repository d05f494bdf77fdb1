"""The formulations that ship, and users' own. Pyomo loads on first use."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

from fleetcycle._text.wording import quoted
from fleetcycle.formulations.grid import Grid
from fleetcycle.problem.additions import Addition
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.problem import Problem
from fleetcycle.solvers.additions.reading_grids import Extent
from fleetcycle.solvers.additions.shipped import CHOICES, LINKS
from fleetcycle.solvers.additions.user_code import UserFile

Builder: TypeAlias = Callable[[Problem, Grid], Any]

FORMULATIONS = tuple(LINKS)


@dataclass(frozen=True)
class Formulation:
    """`source` is the name of one of ours, a user's file, or a `build` function."""

    name: str
    source: str | UserFile | Builder
    # As read for one request: the rows that make it a formulation, and what it has besides.
    links: frozenset[str] = frozenset()
    edits: tuple[Addition, ...] = ()
    extent: Extent | None = None  # of that reading; one that is as it shipped needs none

    def __str__(self) -> str:
        return self.name

    @property
    def title(self) -> str:
        return f"the formulation {quoted(self.name)}"

    @property
    def build(self) -> Builder:
        source = self.source
        if isinstance(source, UserFile):
            source = source.get("build", "def build(problem, grid): ...")
        elif isinstance(source, str):
            source = import_module(f"fleetcycle.formulations.{source}").build
        if not callable(source):
            raise InputError(f"build in {quoted(self.name)} must be a function")
        return source

    @property
    def is_as_shipped(self) -> bool:
        return isinstance(self.source, str) and self.extent is None and not self.edits


FormulationLike: TypeAlias = str | os.PathLike[str] | Builder | Formulation


def find_formulation(given: FormulationLike) -> Formulation:
    if isinstance(given, Formulation):
        return given
    if isinstance(given, str) and given in FORMULATIONS:
        return Formulation(given, given, links=CHOICES | LINKS[given])
    if isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".py":
        file = UserFile.read(given, "formulation (--formulation)")
        return Formulation(file.name, file)
    if callable(given):
        return Formulation(getattr(given, "__name__", type(given).__name__), given)
    raise InputError(
        f"formulation (--formulation) must be one of {', '.join(FORMULATIONS)}, a .py file or a "
        f"function build(problem, grid), not {quoted(given)}"
    )
