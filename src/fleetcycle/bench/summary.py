"""A benchmark's tables, with their notes. The terminal and the saved files show the same."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from fleetcycle._text.display import Part, Table
from fleetcycle._text.wording import counted, quoted
from fleetcycle.bench.records import EDITED, Row
from fleetcycle.bench.scores import (
    FAILED,
    SHIFT_NODES,
    SHIFT_SECONDS,
    best_of_all,
    best_rows,
    by_grid,
    can_prove,
    contender,
    grouped,
    mean_seconds,
    problem_of,
    root_gaps,
    shifted_mean,
    solvers_share,
)
from fleetcycle.results.words import percent

SOLVERS_SHARE = 0.5  # of a run's time; below it, the time is mostly our own
MISS = 1e-6  # a run misses the best known objective by more than this share
BEST = "best of all"

Line = dict[str, str]  # a table's row, by header

QUALITY = ("missed", "mean excess", "worst excess")
EFFORT = ("seconds", "ratio", "nodes", "root gap", "in solver")
HEADERS = ("run", "groups", "solved", *QUALITY, "no plan", *EFFORT)
MEANINGS = {
    "solved": "the gap was closed, or a plain grid was solved to its own optimum.",
    "missed": f"the plan costs over {MISS:g} more than the best known one, as a share of it. "
    "A solved grid is never a miss.",
    "mean excess": "over the best known plan.",
    "worst excess": "the greatest of those.",
    "no plan": "runs that ended with neither a plan nor a proof. They are not among the misses.",
    "seconds": f"the geometric mean, shifted by {SHIFT_SECONDS:g} s.",
    "ratio": "of those seconds to the least among the contenders that solved the most.",
    "nodes": f"of branch and bound: the geometric mean, shifted by {SHIFT_NODES:g}.",
    "root gap": "the mean share by which the LP relaxation is below the grid's best objective.",
    "in solver": "the solver's share of the time.",
    BEST: "on each instance, the quickest run that solved it.",
}


def summary(rows: Sequence[Row], known: Sequence[Row]) -> list[Part]:
    """All that `bench` prints. `known` may hold better plans."""
    notes = _causes(rows), _unproven(rows, known), _edits(rows), _idle_solvers(rows)
    return [*_tables(rows, known), *notes]


def _tables(rows: Sequence[Row], known: Sequence[Row]) -> Iterator[Part]:
    """For each setting, a table by size and one for all sizes."""
    best, gaps, shown = best_rows(known), root_gaps(rows), set[str]()
    for limits, limited in grouped(rows, lambda row: row["limits"]).items():
        yield f"Limits: {limits}" if limits else ""
        for runs in by_grid(limited):
            sizes = sorted(grouped(runs, lambda row: row["groups"]).items())
            by_size = [
                line | {"groups": str(size)}
                for size, part in (sizes if len(sizes) > 1 else ())
                for line in _lines(part, best, gaps)
            ]
            for lines in filter(None, (by_size, _lines(runs, best, gaps))):
                filled = [name for name in HEADERS if any(name in line for line in lines)]
                shown.update(filled, (line["run"] for line in lines if line["run"] == BEST))
                yield Table(filled, [[line.get(name, "") for name in filled] for line in lines])
    yield [f"{name}: {meaning}" for name, meaning in MEANINGS.items() if name in shown]
    yield list(_conditions(rows))


def _lines(
    rows: Sequence[Row], best: Mapping[tuple[str, str, str], Row], gaps: Mapping[str, float]
) -> list[Line]:
    contenders = grouped(rows, contender)
    timed = (
        (-sum(row["solved"] for row in runs), seconds)
        for runs in contenders.values()
        if (seconds := mean_seconds(runs))
    )
    _, least = min(timed, default=(0, None))
    lines = [
        {"run": name} | _outcomes(runs) | _quality(runs, best) | _effort(runs, least, gaps)
        for name, runs in contenders.items()
    ]
    if not any(map(can_prove, rows)):
        return lines
    quickest = best_of_all(rows)
    overall = {"run": BEST, "solved": _solved(quickest)}
    if any(row["solved"] for row in rows):
        overall |= _effort(quickest, least, gaps)
    return [*lines, overall]


def _solved(runs: Sequence[Row]) -> str:
    return f"{sum(row['solved'] for row in runs)}/{len(runs)}"


def _outcomes(runs: Sequence[Row]) -> Line:
    """A method that proves nothing has no count of instances solved."""
    line = {"solved": _solved(runs)} if can_prove(runs[0]) else {}
    if planless := sum(map(_has_no_plan, runs)):
        line["no plan"] = f"{planless}/{len(runs)}"
    return line


def _has_no_plan(row: Row) -> bool:
    return row["status"] in ("unknown", "not applicable", *FAILED) and not row["solved"]


def _effort(runs: Sequence[Row], least: float | None, gaps: Mapping[str, float]) -> Line:
    line = {}
    if (seconds := mean_seconds(runs)) is not None:
        line["seconds"] = f"{seconds:.3f}"
        if least:
            line["ratio"] = f"{seconds / least:.2f}"
    if nodes := [row["nodes"] for row in runs if row["nodes"] is not None]:
        line["nodes"] = f"{shifted_mean(nodes, SHIFT_NODES):.0f}"
    if own := [gaps[row["key"]] for row in runs if row["key"] in gaps]:
        line["root gap"] = percent(fmean(own))
    if (share := solvers_share(runs)) is not None:
        line["in solver"] = f"{share:.0%}"
    return line


def _quality(runs: Sequence[Row], best: Mapping[tuple[str, str, str], Row]) -> Line:
    excess, missed = [], 0
    for row in runs:
        if row["objective"] is not None and (least := best[problem_of(row)]["objective"]):
            excess.append((row["objective"] - least) / abs(least))
            missed += excess[-1] > MISS and not (row["grid_points"] and row["solved"])
    if not excess:
        return {}
    cells = f"{missed}/{len(excess)}", percent(fmean(excess)), percent(max(excess))
    return dict(zip(QUALITY, cells, strict=True))


def _conditions(rows: Sequence[Row]) -> Iterator[str]:
    """What a reader must know of the runs, and the tables do not show."""
    if (repeats := max((row["repeat"] or 1 for row in rows), default=1)) > 1:
        yield f"Each of the {repeats} repeats counts as an instance."
    tried = (row for row in rows if row["status"] != "not applicable")
    unfinished = (
        row for row in tried if not row["solved"] and (can_prove(row) or _has_no_plan(row))
    )
    for limit in {row["time_limit"] for row in unfinished}:
        yield f"The time limit was {limit:g} s."
    if any(row["screening"] == 0 for row in rows):
        yield "The MIP ran without screening."
    for solver, options in dict.fromkeys((row["solver"], row["solver_options"]) for row in rows):
        if options:
            yield f"{solver} ran with {options}."
    if len({row["environment"] for row in rows}) > 1:
        yield "The runs differ in their machine or versions, which environment.json lists."


def _causes(rows: Sequence[Row]) -> list[str]:
    """Why runs have no plan: for each contender and status, the first message."""
    planless = filter(_has_no_plan, rows)
    lines = []
    for (name, status), runs in grouped(planless, lambda r: (contender(r), r["status"])).items():
        line = f"{name} has the status {quoted(status)} in {counted(len(runs), 'run')}"
        if message := runs[0]["message"]:
            line += f", as on {runs[0]['instance']}: {message}"
        lines.append(line if message else f"{line}.")
    return lines


def _unproven(rows: Sequence[Row], known: Sequence[Row]) -> str:
    """A heuristic that is held only against other heuristics looks better than it is."""
    proven = {problem_of(row) for row in known if row["status"] == "optimal"}
    planned = (row for row in rows if row["objective"] is not None and not can_prove(row))
    problems = set(map(problem_of, planned))
    if problems <= proven:
        return ""
    return (
        f"No optimum is proven for {len(problems - proven)} of the "
        f"{counted(len(problems), 'problem')}, so the misses and the excess may be too low."
    )


def _edits(rows: Sequence[Row]) -> list[str]:
    return [
        f"{name} has edits, so it solves another problem: its plans are compared only with its own."
        for name in dict.fromkeys(r["formulation"] for r in rows if r["message"].startswith(EDITED))
    ]


def _idle_solvers(rows: Sequence[Row]) -> list[str]:
    shares = [solvers_share(runs) for runs in grouped(rows, contender).values()]
    most = max((share for share in shares if share is not None), default=1.0)
    if most >= SOLVERS_SHARE:
        return []
    screened = any(row["screening"] and not row["grid_points"] for row in rows)
    return [
        f"The solver had at most {most:.0%} of the time, so this table does not compare solvers "
        f"or formulations. The rest went on {'screening and ' * screened}building the models.",
        "To compare them, give each the whole proof, as with --groups 10 --no-screening, or one "
        "hard model, as with --groups 20 --grid-points 40 --bays-share 0.8.",
    ]
