"""`benchmark`: from a user's arguments to the cases of a study."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fleetcycle.bench.cases import Instance, Own, from_file
from fleetcycle.bench.design import DEFAULT_SEEDS, Design, no_effect, several
from fleetcycle.bench.study import Benchmark, run_study
from fleetcycle.files.fleets.reader import read_fleet
from fleetcycle.files.output import PathLike
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limits import Constraint
from fleetcycle.problem.validation import as_whole
from fleetcycle.solvers.additions.catalogue import Builder
from fleetcycle.solvers.options import DEFAULT_TIME_LIMIT, MethodLike, Options

MOST_JOBS = 1024

Values = float | Iterable[float] | None


def benchmark(
    fleets: Iterable[Fleet | PathLike] | Mapping[str, Fleet] | Fleet | PathLike = (),
    methods: Iterable[MethodLike] | MethodLike = ("mip",),
    *,
    out: PathLike,
    setup_cost: float | None = None,
    hours_per_day: float | None = None,
    groups: Iterable[int] = (),
    seeds: int = DEFAULT_SEEDS,
    family: str = "mixed",
    solvers: Iterable[str] = ("highs",),
    formulations: Iterable[str | PathLike | Builder] = ("assignment",),
    constraints: Iterable[Constraint] | PathLike = (),
    bays: Values = None,
    bays_share: Values = None,
    labour_share: Values = None,
    peak_bays_share: Values = None,
    peak_vehicles_share: Values = None,
    cycle_step: Values = None,
    keep_together: bool = False,
    grid_points: int | Iterable[int] | None = None,
    gap: float | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    solver_options: Mapping[str, Any] | None = None,
    screening: bool = True,
    log: bool = False,
    repeats: int = 1,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Benchmark:
    """Run every method on every fleet, and the MIP with every solver and formulation.

    Each run has a process of its own, and adds a row to runs.csv in `out` as it ends. Calling again
    with the same folder runs only what is missing.

    Args:
        fleets: fleets or their files, or a mapping from names to fleets.
        methods: each is what `solve` takes as `method`, so it may be your own function or file.
            "silver" and "scip-nonlinear" are other people's programs, where those are installed.
        setup_cost: for the files among them. Where there are none, for the seeded fleets.
        hours_per_day: for the files, as in `read_fleet`.
        groups: sizes of seeded fleets to add, `seeds` of each size, from the `family` "mixed",
            "lopsided", "curved" or "layered".
        bays_share: average bays, as a share of what each fleet's free optimum uses. Likewise
            `labour_share`, `peak_bays_share` and `peak_vehicles_share`. These, `bays`,
            `cycle_step` and `grid_points` also take lists, and every combination is run.
        solver_options: a key such as "highs:presolve" is for that solver alone.
        log: save each run's solver log in the folder logs.
        repeats: runs of each, with the solver's own random seed varied.
        jobs: runs at a time on this machine.
        scheduler: the address of a Dask cluster to run on instead.

    The other keywords mean what they do in `solve`.

    Raises:
        InputError: an argument is not valid, or a solver is missing. A run that fails is a row.
    """
    given = dict(fleets) if isinstance(fleets, Mapping) else several(fleets)
    files = list(filter(_is_path, given.values() if isinstance(given, dict) else given))
    settings = {
        "bays": bays,
        "bays_share": bays_share,
        "labour_share": labour_share,
        "peak_bays_share": peak_bays_share,
        "peak_vehicles_share": peak_vehicles_share,
        "cycle_step": cycle_step,
    }
    design = Design(
        fleets=_instances(given, setup_cost, hours_per_day),
        from_files=bool(files),
        setup_cost=setup_cost,
        groups=several(groups),
        seeds=seeds,
        family=family,
        methods=several(methods),
        solvers=several(solvers),
        formulations=several(formulations),
        grid_points=several(grid_points),
        settings={name: several(values) for name, values in settings.items()},
        keep_together=keep_together,
        own=Own.of(constraints),
        options=Options(
            gap=gap,
            time_limit=time_limit,
            solver_options={} if solver_options is None else solver_options,
            screening=screening,
            log=log,
        ),
        repeats=repeats,
    )
    jobs = as_whole(jobs, "jobs (--jobs)", MOST_JOBS)
    cases = design.cases()
    unread = no_effect({"hours_per_day": hours_per_day and not files}, "without a fleet's file")
    return run_study(
        cases, out, jobs, scheduler, inputs=files, warnings=[*unread, *design.warnings()]
    )


def _instances(
    given: list[Any] | dict[str, Any], setup_cost: float | None, hours: float | None
) -> list[Instance]:
    named = list(given.items()) if isinstance(given, dict) else []
    for place, each in enumerate(given if isinstance(given, list) else (), 1):
        named.append((Path(each).name if _is_path(each) else f"fleet-{place}", each))
    instances = []
    for name, each in named:
        fleet = read_fleet(each, setup_cost, hours_per_day=hours) if _is_path(each) else each
        if not isinstance(fleet, Fleet):
            raise InputError(f"fleets must hold fleets or their files, not {type(fleet).__name__}")
        instances.append(from_file(str(name), fleet))
    return instances


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)
