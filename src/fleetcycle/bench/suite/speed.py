"""The speed suite: each of the project's targets as a ratio to a peer in the same run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median

from fleetcycle._text.display import Table
from fleetcycle.bench.cases import Case, Limits, cross, from_file, seeded
from fleetcycle.bench.records import Row
from fleetcycle.bench.suite import booking, fitting, reporting, solving
from fleetcycle.bench.suite.targets import Target
from fleetcycle.results.words import gap_text
from fleetcycle.solvers.options import Options

SEEDS = 5
BAYS = Limits(bays_share=0.8)
PEAK = Limits(peak_bays_share=0.8)
BAYS_AND_LABOUR = replace(BAYS, labour_share=0.8)


def _cases(
    method: str,
    groups: int | Sequence[int],
    limits: Limits = Limits(),  # noqa: B008 (immutable)
    family: str = "mixed",
    grid: int | None = None,
    seeds: int = SEEDS,
) -> list[Case]:
    instances = seeded([groups] if isinstance(groups, int) else groups, seeds, family)
    return list(cross(instances, [method], options=Options(grid_points=grid), limits=limits))


def targets() -> list[Target]:
    others = *solving.TARGETS, *booking.TARGETS, *fitting.TARGETS, *reporting.TARGETS
    return [*_at_scale(), *_awkward(), *_curved(), *_reading(), *others]


def _at_scale() -> list[Target]:
    exact, mip, model = _cases("exact", 10**5), _cases("mip", 1000), _cases("mip", 100, grid=56)
    days = replace(BAYS_AND_LABOUR, cycle_step=1)
    return [
        Target("exact, 100,000 groups", exact, "1 × Silver's heuristic", _cases("silver", 10**5)),
        Target("exact, 100,000 groups", exact, "5 × one argsort", _cases("argsort", 10**5)),
        Target("exact, 1,000,000 groups", _cases("exact", 10**6), "15 × 100,000 groups", exact),
        Target("mip, 1,000 groups", mip, "1 × SCIP on 20 groups", _cases("scip-nonlinear", 20)),
        Target("mip, 10,000 groups", _cases("mip", 10_000), "20 × 1,000 groups", mip),
        Target(
            "bays, 1,000 groups",
            _cases("mip", 1000, BAYS),
            "1 × SCIP on 20 groups",
            _cases("scip-nonlinear", 20, BAYS),
        ),
        Target("bays, 100,000 groups", _cases("mip", 10**5, BAYS, seeds=3), "60 s"),
        Target("bays, exact, 10 groups", _cases("exact", 10, BAYS), "1 s"),
        Target("bays, labour, days, 200 groups", _cases("mip", 200, days), "well inside 60 s"),
        Target("peak bays, 50 groups", _cases("mip", 50, PEAK), "20 s"),
        Target(
            "building 100,000 variables",
            model,
            "1 × HiGHS's solve",
            model,
            "build_seconds",
            "solve_seconds",
        ),
    ]


def _awkward() -> list[Target]:
    weeks, sizes = replace(BAYS_AND_LABOUR, cycle_step=7), (10, 20, 30)
    mip, exact = (
        _cases(m, (2, 5, 12, 30, 60), weeks, "lopsided", seeds=2) for m in ("mip", "exact")
    )
    both = _cases("mip", sizes, replace(PEAK, peak_vehicles_share=0.8), seeds=2)
    tiny_setup = [
        replace(case, instance=from_file(f"{case.instance.name}-setup-1", fleet))
        for case in _cases("mip", sizes, PEAK, seeds=2)
        for fleet in [case.instance.fleet().replace(setup_cost=1)]
    ]
    together = _cases("mip", 20, replace(PEAK, keep_together=True))
    return [
        Target("lopsided, 2 to 60 groups", mip, "about 1 s"),
        Target("lopsided, exact", exact, "3 s, as a cross-check"),
        Target("both peak limits, 10 to 30 groups", both, "a few seconds"),
        Target("peak bays, set-up 1, 10 to 30 groups", tiny_setup, "a few seconds"),
        Target("peak bays, 20 groups together", together, "60 s"),
    ]


def _curved() -> list[Target]:
    mip, tenth, exact = (
        _cases(method, groups, family="curved")
        for method, groups in (("mip", 1000), ("exact", 10**4), ("exact", 10**5))
    )
    return [
        Target("curved, mip, 1,000 groups", mip, "5 × linear wear", _cases("mip", 1000)),
        Target("curved, exact, 100,000 groups", exact, "15 × 10,000 groups", tenth),
    ]


def _reading() -> list[Target]:
    tenth, million = _cases("read-fleet", 10**5), _cases("read-fleet", 10**6)
    return [
        Target("reading 100,000 rows", tenth, "5 × the csv module", _cases("read-csv", 10**5)),
        Target("reading 1,000,000 rows", million, "about 10 × 100,000 rows", tenth),
    ]


def speed_cases() -> list[Case]:
    """A case and its peer run one after the other, so that both meet the same load."""
    pairs = (
        case
        for target in targets()
        for n in range(max(len(target.cases), len(target.peers)))
        for case in (*target.cases[n : n + 1], *target.peers[n : n + 1])
    )
    return list({case.key: case for case in pairs}.values())


def speed_summary(rows: Sequence[Row], _known: Sequence[Row]) -> list[Table]:
    return [speed_table({row["key"]: row for row in rows})]


def speed_table(rows: Mapping[str, Row]) -> Table:
    def column(cases: Sequence[Case], name: str) -> list[float]:
        values = (rows[case.key][name] for case in cases if case.key in rows)
        return [value for value in values if value is not None]

    lines = []
    for target in targets():
        own, peers = column(target.cases, target.column), column(target.peers, target.peer_column)
        if len(own) < len(target.cases) or len(peers) < len(target.peers):
            lines.append([target.name, target.aim, "failed"])
            continue
        gaps = column(target.cases, "gap")
        proven = sum(rows[case.key]["status"] == "optimal" for case in target.cases)
        lines.append(
            [
                target.name,
                target.aim,
                f"{median(own):.3f}",
                f"{max(own):.3f}",
                f"{median(peers):.3f}" if peers else "",
                f"{median(own) / median(peers):.2f}" if peers else "",
                f"{proven}/{len(own)}" if gaps and target.column == "seconds" else "",
                gap_text(max(gaps, default=None)),
                f"{max(column(target.cases, 'peak_memory_mb'), default=0):.0f}",
                f"{max(column(target.peers, 'peak_memory_mb'), default=0):.0f}" if peers else "",
            ]
        )
    headers = ["case", "aim: at most", "seconds", "slowest", "peer", "ratio"]
    headers += ["proven", "worst gap", "MB", "peer MB"]
    return Table(headers, lines, (0, 1), "\nSeconds are medians, and memory is the greatest.")
