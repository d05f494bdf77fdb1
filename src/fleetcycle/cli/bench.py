"""The `bench` command."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from fleetcycle._text.wording import quoted
from fleetcycle.bench.cases import SETTINGS, Own, from_file
from fleetcycle.bench.design import DEFAULT_SEEDS, Design, no_effect
from fleetcycle.bench.interface import MOST_JOBS
from fleetcycle.bench.peers import PEERS
from fleetcycle.bench.study import run_study
from fleetcycle.bench.suite.speed import speed_cases, speed_summary
from fleetcycle.bench.summary import summary
from fleetcycle.cli import flags as shared
from fleetcycle.cli.console import say, show, warn
from fleetcycle.cli.flags import NUMBERS, Flags, ListOf
from fleetcycle.cli.messages import show_later
from fleetcycle.problem.errors import InputError, SolverError
from fleetcycle.problem.instances import FAMILIES
from fleetcycle.solvers.options import METHODS

reading_flags = shared.together(shared.reading_flags, shared.hours_flag)
READING = [flag.name for flag in click.command("read")(reading_flags(lambda: None)).params]


@click.command()
@click.argument("fleet_files", metavar="[FLEET]...", nargs=-1)
@click.option("--groups", type=ListOf(int), metavar="5,20", help="Sizes of seeded fleets.")
@click.option(
    "--seeds", type=int, default=DEFAULT_SEEDS, show_default=True, help="Fleets of each size."
)
@click.option("--family", type=click.Choice(list(FAMILIES)), default="mixed", show_default=True)
@click.option(
    "--methods",
    type=ListOf(str),
    default="mip",
    show_default=True,
    metavar="NAME,FILE.py",
    help=f"Any of {', '.join((*METHODS, *PEERS))}, and files that define `search(problem)`.",
)
@click.option("--solvers", type=ListOf(str), default="highs", show_default=True)
@click.option(
    "--formulations",
    type=ListOf(str),
    default="assignment",
    show_default=True,
    metavar="NAME,FILE.py",
    help="Any of assignment, compact and your own .py files.",
)
@shared.search_flags
@click.option("--log", is_flag=True, help="Save each run's solver log in DIR/logs.")
@click.option(
    "--repeats", type=int, default=1, show_default=True, help="Runs of each, with other seeds."
)
@click.option(
    "--bays", type=NUMBERS, metavar="B", help="Average bays, the same for every instance."
)
@click.option(
    "--bays-share",
    type=NUMBERS,
    metavar="0.6,0.8",
    help="Average bays, as a share of the free optimum's use.",
)
@click.option(
    "--labour-share", "--labor-share", type=NUMBERS, metavar="0.8", help="The same for labour."
)
@click.option("--peak-bays-share", type=NUMBERS, metavar="0.8", help="The same for peak bays.")
@click.option("--peak-vehicles-share", type=NUMBERS, metavar="0.8", help="The same, rounded up.")
@click.option(
    "--cycle-step", type=NUMBERS, metavar="D", help="The cycle is a whole number of steps."
)
@click.option("--keep-together", is_flag=True, help="Under a peak limit, split no group.")
@click.option("--constraints", metavar="FILE.py", help="Its list `constraints`, as in Python.")
@click.option("--suite", type=click.Choice(["speed"]), help="Run the project's own speed targets.")
@click.option(
    "--jobs",
    type=click.IntRange(1, MOST_JOBS),
    default=1,
    show_default=True,
    help="Runs at a time.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--out", required=True, metavar="DIR", help="Runs that are there already are kept.")
@reading_flags
@click.pass_context
def bench(ctx: click.Context, /, **flags: Any) -> None:
    """Benchmark methods, formulations and solvers.

    The instances are seeded fleets (--groups), your own files, or both. Each run has its own
    process, and adds a row to DIR/runs.csv as it ends.

    --grid-points and the limits take lists, and every combination is run. A list with decimal
    commas takes semicolons. --solver-option highs:presolve=off is for that solver alone.
    """
    if flags["suite"]:
        if _given(ctx) - {"suite", "jobs", "scheduler", "out"}:
            raise InputError("--suite takes no flags but --out, --jobs and --scheduler")
        cases = speed_cases()
    else:
        design = _design(flags)
        cases = design.cases()
        unread = () if flags["fleet_files"] else _given(ctx) - {"setup_cost"}
        given = {name: name in unread for name in READING if name}
        for warning in (*no_effect(given, "without a FLEET file"), *design.warnings()):
            warn(warning)
    study = run_study(
        cases,
        flags["out"],
        flags["jobs"],
        flags["scheduler"],
        inputs=flags["fleet_files"],
        summarise=speed_summary if flags["suite"] else summary,
        tell=say,
    )
    show(*study._summary)
    show_later(*study.warnings)
    if study.contradictions:
        raise SolverError("\n  ".join(["runs contradict each other:", *study.contradictions]))
    say(study._effort)


_grid_points = next(flag for flag in bench.params if flag.name == "grid_points")
_grid_points.type, _grid_points.metavar = ListOf(int), "10,20"


def _given(ctx: click.Context) -> set[str]:
    """The flags that were typed, or that the settings hold."""
    sources = ParameterSource.COMMANDLINE, ParameterSource.DEFAULT_MAP
    given = (name for name in ctx.params if ctx.get_parameter_source(name) in sources)
    return {name for name in given if ctx.params[name] != ()} - {"settings"}


def _design(flags: Flags) -> Design:
    files = flags["fleet_files"]
    same = ("setup_cost", "seeds", "family", "methods", "solvers", "formulations", "repeats")
    return Design(
        **{name: flags[name] for name in same},
        fleets=[from_file(Path(path).name, shared.fleet_from(flags, path)[0]) for path in files],
        from_files=bool(files),
        groups=flags["groups"] or [],
        grid_points=flags["grid_points"] or [None],
        settings={name: _values(flags[name], f"--{name.replace('_', '-')}") for name in SETTINGS},
        keep_together=flags["keep_together"],
        own=Own.of(flags["constraints"] or ()),
        options=shared.options_from(flags | {"grid_points": None}),
    )


def _values(text: str | None, flag: str) -> list[float | None]:
    """What can be read as one number, such as 0,8, is one number."""
    if text is None:
        return [None]
    items = [item.strip() for item in text.split(",")]
    try:
        value = shared.number(text, flag)
    except InputError:
        if ";" not in text and "." not in text and any(item[:1] == "0" for item in items):
            raise InputError(
                f"{flag}: {quoted(text)} can be read in several ways. Write decimal points, or "
                "put semicolons between the values."
            ) from None
        return [*shared.numbers(text, flag)]
    if len(items) == 2 and not 0 <= value < 1:
        warn(f"{flag} {text} is read as {value:g}. For two values, write '{';'.join(items)}'.")
    return [value]
