"""A benchmark from end to end: run the cases that its folder lacks, and sum them up."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from fleetcycle._text.display import Part, Shown, as_frame
from fleetcycle._text.wording import counted
from fleetcycle.bench.cases import Case
from fleetcycle.bench.plots import plot_profile, plot_scaling
from fleetcycle.bench.records import FIELDS, Records, Row
from fleetcycle.bench.running import Runs, require_tools, run_here, run_on_dask
from fleetcycle.bench.scores import by_grid, contender, contradictions, grid_disagreements
from fleetcycle.bench.summary import summary
from fleetcycle.bench.typesetting import BYLINE, as_latex, as_markdown
from fleetcycle.files.output import PathLike, check_ending, check_output, write_whole
from fleetcycle.problem.errors import InputError
from fleetcycle.report.figures import picture

PLOTS = {"profile.png": plot_profile, "scaling.png": plot_scaling}
TABLES = {"summary.md": as_markdown, "summary.tex": as_latex}
FILES = ("runs.csv", "environment.json", *PLOTS, *TABLES)


@dataclass(frozen=True, repr=False)
class Benchmark(Shown):
    """The runs that were asked for, old and new. Benchmarks come from `benchmark`.

    Attributes:
        folder: where runs.csv, the tables and the plots are.
        contradictions: each run in the folder whose bound is above another's cost.
        warnings: what the user should know, such as runs that were lost with their worker.
    """

    folder: Path
    contradictions: tuple[str, ...]
    warnings: tuple[str, ...]
    _rows: tuple[Row, ...]
    _summary: tuple[Part, ...]
    _effort: str = field(compare=False)

    def __repr__(self) -> str:
        return f"Benchmark({self.folder.name!r}, {counted(len(self._rows), 'run')})"

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each run, and the columns of runs.csv."""
        return as_frame(self._rows, list(FIELDS))

    def _parts(self) -> list[Part]:
        return [*self._summary, *_alerts(self.warnings, self.contradictions)]


def run_study(
    cases: Sequence[Case],
    out: PathLike,
    jobs: int = 1,
    scheduler: str | None = None,
    *,
    inputs: Iterable[PathLike] = (),
    warnings: Iterable[str] = (),
    summarise: Callable[[Sequence[Row], Sequence[Row]], Iterable[Part]] = summary,
    tell: Callable[[str], object] = lambda _: None,
) -> Benchmark:
    """`tell` gets a line as each run ends. `summarise` takes the place of the usual tables."""
    start, warnings = time.perf_counter(), list(warnings)
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out (--out) must name a folder, not {type(out).__name__}")
    check_ending(out, "out (--out) names a folder")
    if scheduler is None:
        require_tools(cases)
    elif jobs > 1:
        warnings.append("jobs (--jobs) has no effect on a cluster, which runs one for each thread.")
    for name in FILES if Path(out).is_dir() else ():
        check_output(Path(out, name), inputs)
    records = Records(Path(out))
    missing = [case for case in cases if case.key not in records.rows]
    runs = run_here(missing, jobs) if scheduler is None else run_on_dask(missing, scheduler)
    new_rows = _record(runs, records, cases, len(cases) - len(missing), tell)

    done = [case for case in cases if case.key in records.rows]
    rows, known = list(map(records.row_of, done)), list(records.rows.values())
    tables, faults = tuple(summarise(rows, known)), contradictions(known)
    doubts = [*_lost(len(cases) - len(done), len(cases)), *grid_disagreements(rows)]
    _draw(records.folder, [row for row in rows if row["groups"]])
    not_written = list(_typeset(records.folder, [*tables, *_alerts(doubts, faults)]))
    warnings += [*doubts, *_missing_logs(records, done), *not_written]
    busy = sum(row["seconds"] or 0.0 for row in new_rows)
    effort = (
        f"Ran {len(new_rows)} of {len(cases)} runs, with {busy:.1f} s of solving, "
        f"in {time.perf_counter() - start:.1f} s."
    )
    return Benchmark(records.folder, tuple(faults), tuple(warnings), tuple(rows), tables, effort)


def _record(
    runs: Runs, records: Records, cases: Sequence[Case], kept: int, tell: Callable[[str], object]
) -> list[Row]:
    """Add a row as each run ends. `kept` of the cases had theirs already."""
    several_limits = len({str(case.limits) for case in cases}) > 1
    rows = []
    with closing(runs):
        for count, (case, figures) in enumerate(runs, kept + 1):
            if figures is None:  # not the run's fault, so it gets no row and runs again
                tell(f"[{count}/{len(cases)}] {case.instance.name}, {case.method}: lost")
                continue
            rows.append(records.add(case, figures))
            tell(f"[{count}/{len(cases)}] {_ending(rows[-1], several_limits)}")
            import_module("matplotlib.figure")  # for the plots, while the next run goes on
    return rows


def _lost(lost: int, total: int) -> Iterator[str]:
    if lost:
        yield (
            f"{lost} of the {total} runs ended with the worker that had them, and got no row. "
            "Run the benchmark again to try them anew."
        )


def _missing_logs(records: Records, cases: Sequence[Case]) -> Iterator[str]:
    logs = (records.log_of(records.rows[case.key]) for case in cases if case.options.log)
    if missing := sum(not log.exists() for log in logs):
        yield (
            f"There is no log for {counted(missing, 'run')} that the folder had already. "
            "Give another --out to run them again."
        )


def _alerts(warnings: Iterable[str], faults: Iterable[str]) -> list[Part]:
    return [
        [f"Warning: {text}" for text in warnings],
        [f"Runs contradict each other: {text}." for text in faults],
    ]


def _ending(row: Row, with_limits: bool) -> str:
    repeat = f"repeat {row['repeat']}" if row["repeat"] > 1 else ""
    run = filter(None, (row["instance"], row["limits"] * with_limits, repeat, contender(row)))
    grid = "grid solved" if row["solved"] and row["status"] in ("feasible", "unknown") else ""
    seconds = row["seconds"] and f"{row['seconds']:.2f} s"
    ending = filter(None, (row["status"], grid, seconds, row["message"]))
    return f"{', '.join(run)}: {', '.join(ending)}"


def _draw(folder: Path, rows: Sequence[Row]) -> None:
    panels = by_grid(rows)
    legend = {*map(contender, panels[0]), *(row["limits"] for row in rows)}
    height = min(max(4.5, 0.25 * len(legend)), 300 / len(panels))  # inches, within a PNG's size
    for name, plot in PLOTS.items():
        drawings = [partial(plot, runs) for runs in panels]
        write_whole(folder / name, picture(drawings, "png", 9, height))


def _typeset(folder: Path, parts: Sequence[Part]) -> Iterator[str]:
    """Gives a warning for a file of the user's own, which is left as it is."""
    for name, typeset in TABLES.items():
        path = folder / name
        if path.exists() and BYLINE.encode() not in path.read_bytes():
            yield f"{path} is not a benchmark's own file, so it was kept. Move it to get the table."
        else:
            write_whole(path, typeset(parts).encode())
