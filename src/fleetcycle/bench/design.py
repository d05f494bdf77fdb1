"""A study's design: its instances, settings and contenders, crossed into cases."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from fleetcycle._text.wording import printable, quoted
from fleetcycle.bench.cases import SETTINGS, Case, Instance, Limits, Own, cross, seeded
from fleetcycle.bench.peers import PEERS, YARDSTICKS
from fleetcycle.bench.scores import PROVING
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.instances import FAMILIES, example_fleet
from fleetcycle.problem.limits import PeakBays, PeakVehicles
from fleetcycle.problem.request import make_request
from fleetcycle.problem.validation import MAX_GROUPS, as_whole
from fleetcycle.solvers.additions.catalogue import FormulationLike
from fleetcycle.solvers.additions.search_function import OwnMethod
from fleetcycle.solvers.backends.catalogue import BACKENDS
from fleetcycle.solvers.options import METHODS, MethodLike, Options, find_methods

DEFAULT_SEEDS, MOST_SEEDS, MOST_REPEATS = 3, 10_000, 1_000


@dataclass(frozen=True, kw_only=True)
class Design:
    """The arguments of `benchmark`, with a list wherever it takes several values.

    Attributes:
        fleets: the user's own.
        from_files: whether any of them was read from a file, which then has `setup_cost`.
        settings: the values of each limit in `SETTINGS`. As in `grid_points`, [None] is none.
        options: what all runs share. Its solver options may be for one solver, as "scip:key".
    """

    fleets: Sequence[Instance]
    from_files: bool
    setup_cost: float | None
    groups: list[int]
    seeds: int
    family: str
    methods: list[MethodLike]
    solvers: list[str]
    formulations: list[FormulationLike]
    grid_points: list[int | None]
    settings: Mapping[str, list[float | None]]
    keep_together: bool
    own: Own | None
    options: Options
    repeats: int

    def cases(self) -> list[Case]:
        """Each repeat is complete before the next starts, so that a study can be cut short."""
        instances = [*self._seeded(), *self.fleets]
        if not instances:
            raise InputError("give fleets, or sizes of seeded ones as groups (--groups 5,20)")
        lists = ("solvers", "formulations", "grid_points")
        for name, values in {**{n: getattr(self, n) for n in lists}, **self.settings}.items():
            if not values:
                raise InputError(f"{_named(name)} must hold at least one value")
        contenders = self._methods(), self.solvers, self.formulations
        grids = [replace(self.options, grid_points=points) for points in self.grid_points]
        once = [
            case
            for limits, options in product(self._limits(), grids)
            for case in cross(instances, *contenders, options, limits)
        ]
        # A fault in a user's file would spoil every run, so it is an error now.
        make_request(example_fleet(), self.own.listed() if self.own else ())
        for options in (case.options for case in once if case.method == "mip"):
            _ = isinstance(options.model.source, str) or options.model.build
        repeats = range(1, as_whole(self.repeats, "repeats (--repeats)", MOST_REPEATS) + 1)
        cases = (self._run(case, repeat) for repeat in repeats for case in once)
        return list({case.key: case for case in cases}.values())

    def _methods(self) -> list[str | OwnMethod]:
        return find_methods(self.methods, (*METHODS, *PEERS), unlisted=YARDSTICKS)

    def _seeded(self) -> list[Instance]:
        if self.family not in list(FAMILIES):
            raise InputError(
                f"family (--family) must be one of {', '.join(FAMILIES)}, not {quoted(self.family)}"
            )
        sizes = [as_whole(n, "each of groups (--groups)", MAX_GROUPS) for n in self.groups]
        instances = seeded(sizes, as_whole(self.seeds, "seeds (--seeds)", MOST_SEEDS), self.family)
        if not instances or self.from_files or not self._changes_setup_cost():
            return instances
        cost = example_fleet().replace(setup_cost=self.setup_cost).setup_cost
        return [replace(i, setup_cost=cost, fingerprint=f"setup_cost={cost!r}") for i in instances]

    def _changes_setup_cost(self) -> bool:
        return self.setup_cost not in (None, FAMILIES[self.family](1, 0).setup_cost)

    def _limits(self) -> Iterator[Limits]:
        for values in product(*(self.settings[name] for name in SETTINGS)):
            numbers: dict[str, Any] = dict(zip(SETTINGS, values, strict=True))
            yield Limits(**numbers, keep_together=self.keep_together, own=self.own)

    def _run(self, case: Case, repeat: int) -> Case:
        """The first repeat has the solver's default seed."""
        if case.method != "mip":
            return replace(case, repeat=repeat)
        given = self._solver_options()
        own = given.get(None, {}) | given.get(case.options.solver_name.lower(), {})
        options = replace(case.options, solver_options=own, seed=repeat if repeat > 1 else None)
        return replace(case, options=options, repeat=repeat)

    def _solver_options(self) -> dict[str | None, dict[str, Any]]:
        """By solver, with None for all. Some solvers have a colon in their options' own names."""
        solvers = {*BACKENDS, *self._solver_names()}
        found: dict[str | None, dict[str, Any]] = {}
        for key, value in self.options.solver_options.items():
            solver, colon, name = str(key).partition(":")
            if colon and solver.lower() in solvers:
                found.setdefault(solver.lower(), {})[name] = value
            else:
                found.setdefault(None, {})[key] = value
        return found

    def _solver_names(self) -> list[str]:
        return [str(name).lower() for name in self.solvers]

    def warnings(self) -> Iterator[str]:
        """For each argument that changes nothing."""
        if not self.groups:
            given = {"seeds": self.seeds != DEFAULT_SEEDS, "family": self.family != "mixed"}
            yield from no_effect(given, "without seeded fleets (--groups)")
        elif self.from_files and self._changes_setup_cost():
            yield "setup_cost (--setup-cost) is for the files. The seeded fleets keep their own."
        if self.fleets and not self.from_files:
            yield from no_effect({"setup_cost": self.setup_cost is not None}, "on a Fleet")
        if "mip" not in self.methods:
            given = {
                "solvers": self.solvers != ["highs"],
                "formulations": self.formulations != ["assignment"],
                "grid_points": self.grid_points != [None],
                "solver_options": bool(self.options.solver_options),
                "screening": not self.options.screening,
                "log": self.options.log,
            }
            yield from no_effect(given, "without mip among the methods (--methods)")
        if not any(method in self.methods for method in PROVING):
            yield from no_effect({"gap": self.options.gap is not None}, "on these methods")
        for solver in sorted(filter(None, self._solver_options().keys() - self._solver_names())):
            yield (
                f"The option for {printable(solver)} (--solver-option) has no effect, since it is "
                "not among the solvers (--solvers)."
            )
        peak = any(self.settings[name] != [None] for name in SETTINGS if "peak" in name) or any(
            isinstance(each, PeakBays | PeakVehicles)
            for each in (self.own.listed() if self.own else ())
        )
        yield from no_effect(
            {"keep_together": self.keep_together and not peak}, "without a peak limit"
        )


def no_effect(given: Mapping[str, object], reason: str) -> list[str]:
    """A warning for each keyword whose value here is true."""
    return [f"{_named(name)} has no effect {reason}." for name, value in given.items() if value]


def _named(keyword: str) -> str:
    flags = {"screening": "no-screening", "solver_options": "solver-option"}
    return f"{keyword} (--{flags.get(keyword, keyword.replace('_', '-'))})"


def several(given: Any) -> list[Any]:
    """One value stands for a list of one."""
    many = isinstance(given, Iterable) and not isinstance(given, str | Fleet)
    return list(given) if many else [given]
