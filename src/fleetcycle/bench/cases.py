"""What a benchmark runs: one method on one instance under one set of limits."""

import hashlib
import json
import linecache
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import cloudpickle

from fleetcycle._text.wording import quoted
from fleetcycle.bench.tasks import Task
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet, fleet_arguments
from fleetcycle.problem.instances import FAMILIES
from fleetcycle.problem.limits import (
    Bays,
    Constraint,
    CycleStep,
    Labour,
    PeakBays,
    PeakVehicles,
)
from fleetcycle.problem.request import Request, make_request
from fleetcycle.problem.validation import as_number
from fleetcycle.results.usage import capacity_used
from fleetcycle.solvers.additions.catalogue import Formulation, FormulationLike, find_formulation
from fleetcycle.solvers.additions.search_function import OwnMethod
from fleetcycle.solvers.additions.user_code import UserFile, checksum, constraints_in, file_of
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.solve import solve

SHARES = ("bays_share", "labour_share", "peak_bays_share", "peak_vehicles_share")
SETTINGS = ("bays", *SHARES, "cycle_step")
# The keys in folders of release 1.1.0 depend on the checksums of its own files, so these are fixed.
_PLAIN_COPIES = ("73a035cc9b86", "5754354cddf7")
_SALT = ("35b24ec0f25c", "89f62f3a3c5c", "d419bfb5d0f7", "4f6e048b5c24")


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=repr).encode()).hexdigest()[:12]


def _digest_of_code(what: str, objects: Sequence[object]) -> str:
    """It changes with the values that the objects hold, and with their functions' files."""
    try:
        pickled = cloudpickle.dumps(objects)
    except Exception as error:
        raise InputError(f"{what} cannot be sent to a run's process: {error}") from None
    files = [file_of(each) or "" for each in objects if callable(each)]
    for file in files:
        linecache.checkcache(file)
    return _digest([pickled.hex(), *map(linecache.getlines, files)])


def formulation_key(formulation: Formulation) -> str:
    """It changes whenever the user's text does."""
    name, source = formulation.name, formulation.source
    if callable(source):
        return f"{name} {_digest_of_code('formulations', [source])}"
    if isinstance(source, str) or source.checksum in _PLAIN_COPIES:
        return name
    return f"{name} {checksum(str((source.checksum, *_SALT)))}"


def method_checksum(method: OwnMethod) -> str:
    """It changes whenever the user's text does."""
    if isinstance(method.source, UserFile):
        return method.source.checksum
    return _digest_of_code(method.title, [method.source])


@dataclass(frozen=True)
class Instance:
    """A seeded fleet is made in the run's own process. A user's fleet travels with its case."""

    name: str
    groups: int
    seeded: tuple[str, int] | None = None
    given: Fleet | None = None
    fingerprint: str = ""  # of a user's fleet, so that an edited file is a new instance
    setup_cost: float | None = None  # in place of a seeded fleet's own

    def fleet(self) -> Fleet:
        if self.given is not None:
            return self.given
        assert self.seeded is not None
        fleet = FAMILIES[self.seeded[0]](self.groups, self.seeded[1])
        return fleet if self.setup_cost is None else fleet.replace(setup_cost=self.setup_cost)


def seeded(sizes: Iterable[int], seeds: int, family: str = "mixed") -> list[Instance]:
    return [
        Instance(f"{family}-{size}-{seed}", size, (family, seed))
        for size in sizes
        for seed in range(seeds)
    ]


def from_file(name: str, fleet: Fleet) -> Instance:
    groups = len(set(fleet.names))
    return Instance(name, groups, given=fleet, fingerprint=_digest(fleet_arguments(fleet)))


@dataclass(frozen=True)
class Own:
    """A user's constraints. A file travels as its text, so a cluster needs no copy of it."""

    name: str
    constraints: tuple[Constraint, ...] | UserFile
    fingerprint: str

    @classmethod
    def of(cls, given: Iterable[Constraint] | str | os.PathLike[str]) -> "Own | None":
        if isinstance(given, str | os.PathLike):
            file = UserFile.read(given, "constraints (--constraints)")
            return cls(file.name, file, file.checksum)
        if not isinstance(given, Iterable):
            raise InputError("constraints must be a list, such as [Bays(3)], or a .py file")
        each = tuple(given)
        name = "+".join(getattr(one, "__name__", type(one).__name__) for one in each)
        return cls(name, each, _digest_of_code("constraints", each)) if each else None

    def listed(self) -> list[Constraint]:
        return list(constraints_in(self.constraints))


@dataclass(frozen=True)
class Limits:
    """A share is of what the instance's free optimum uses."""

    bays: float | None = None
    bays_share: float | None = None
    labour_share: float | None = None
    peak_bays_share: float | None = None
    cycle_step: float | None = None
    keep_together: bool = False
    own: Own | None = None
    peak_vehicles_share: float | None = None

    def __post_init__(self) -> None:
        for name, value in self._numbers().items():
            as_number(value, f"{name} (--{name.replace('_', '-')})", positive=name == "cycle_step")

    def _numbers(self) -> dict[str, float]:
        return {name: value for name in SETTINGS if (value := getattr(self, name)) is not None}

    def __str__(self) -> str:
        words = [f"{name}={value:.12g}" for name, value in self._numbers().items()]
        words += ["keep_together"] if self.keep_together else []
        return " ".join([*words, *([f"constraints={self.own.name}"] if self.own else [])])

    def request(self, fleet: Fleet) -> Request:
        limits: list[Constraint] = [] if self.bays is None else [Bays(self.bays)]
        if set(SHARES) & set(self._numbers()):
            if (free := solve(fleet, "exact").plan) is None:
                raise InputError("the fleet has no plan, so a share of its use has no meaning")
            for share, kind, measure in (
                (self.bays_share, Bays, Bays(0)),
                (self.labour_share, Labour, Labour(0)),
                (self.peak_bays_share, PeakBays, Bays(0)),
            ):
                limits += [] if share is None else [kind(share * capacity_used(free, measure))]
            if self.peak_vehicles_share is not None:
                in_a_cycle = float((fleet.vehicles / free.multiples).sum())
                limits.append(PeakVehicles(math.ceil(self.peak_vehicles_share * in_a_cycle)))
        if self.cycle_step is not None:
            limits.append(CycleStep(self.cycle_step))
        limits += self.own.listed() if self.own else []
        return make_request(fleet, limits, keep_together=self.keep_together)


@dataclass(frozen=True)
class Case:
    instance: Instance
    method: str  # its name; a user's own is in `options` too
    options: Options = field(default_factory=Options)
    limits: Limits = field(default_factory=Limits)
    task: Task | None = None  # timed in place of a solve
    repeat: int = 1

    @property
    def fingerprint(self) -> str:
        """Of what the user's files add to the problem, so that an edit makes it a new one."""
        own = self.limits.own
        return (
            _digest([self.instance.fingerprint, own.fingerprint])
            if own
            else self.instance.fingerprint
        )

    @cached_property
    def method_checksum(self) -> str | None:
        own = self.options.own_method
        return None if own is None else method_checksum(own)

    @cached_property
    def key(self) -> str:
        """The same for two cases only if one's row can stand for the other."""
        options, instance = self.options, self.instance
        search = (options.grid_points, options.gap, options.time_limit, options.solver_options)
        names = (
            self.method,
            options.solver,
            options.formulation and formulation_key(options.model),
        )
        parts = [instance.name, self.fingerprint, str(self.limits), names, search]
        if self.repeat > 1 or not options.screening:  # otherwise as in release 1.1.0
            parts.append((self.repeat, options.screening))
        if self.method_checksum:
            parts.append(self.method_checksum)
        return _digest(parts)


def cross(
    instances: Sequence[Instance],
    methods: Sequence[str | OwnMethod],
    solvers: Sequence[str] = ("highs",),
    formulations: Sequence[FormulationLike] = ("assignment",),
    options: Options = Options(),  # noqa: B008 (immutable)
    limits: Limits = Limits(),
) -> Iterator[Case]:
    """Every method on every instance, and the MIP with every solver and formulation."""
    models = [find_formulation(each) for each in formulations]
    keys: dict[str, str] = {}
    for model in models:
        if keys.setdefault(model.name, key := formulation_key(model)) != key:
            raise InputError(
                f"two of formulations (--formulations) are named {quoted(model.name)}; rename one"
            )
    for instance, method in product(instances, methods):
        if method != "mip":
            own = method if isinstance(method, OwnMethod) else None
            plain = Options(method=own, gap=options.gap, time_limit=options.time_limit)
            yield Case(instance, str(method), plain, limits)
            continue
        for formulation, solver in product(models, solvers):
            yield Case(
                instance, "mip", replace(options, solver=solver, formulation=formulation), limits
            )
