"""A result in plain words and tables of text, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence

from fleetcycle._text.display import Table
from fleetcycle._text.protocols import LimitUse, Plan, Result
from fleetcycle._text.wording import amount, brief, counted, listed, printable, quoted, shortened

NEGLIGIBLE = 1e-9  # of a cost
MOST_GROUPS_SHOWN, MOST_ROWS_SHOWN = 500, 30
SOLVER_NAMES = {"highs": "HiGHS", "scip": "SCIP", "cbc": "CBC", "glpk": "GLPK", "gurobi": "Gurobi"}
METHOD_NAMES = {
    "exact": "the exact method",
    "multistart": "the multistart heuristic",
    "goyal-gunasekaran": "the published iteration (Goyal and Gunasekaran)",
    "best-rounding": "the published iteration with the best rounding",
}
PROVERS = {
    "solver": ", and proved the bound",
    "prices": "; the bound was proved by prices alone",
    "exact": "; the bound was proved by an exact search",
}
STOPS = {"time_limit": "The time limit ended the search.", "interrupt": "Ctrl-C ended the search."}


def per_unit(plan: Plan) -> str:
    return f"per {printable(plan.fleet.time_unit)}"


def percent(share: float) -> str:
    if abs(share) < 5e-12:
        return "0%"
    return f"{share:.2%}" if abs(share) >= 5e-5 else "under 0.01%"


def optional(value: float | None) -> str:
    return "" if value is None else amount(value)


def gap_text(gap: float | None) -> str:
    return "" if gap is None else "0" if gap == 0 else f"{gap:.1e}"


def difference(change: float, cost: float) -> float:
    """A change in a cost of this size, or 0 where it is only rounding."""
    return change if abs(change) > NEGLIGIBLE * cost else 0.0


def limit_name(use: LimitUse) -> str:
    return printable(use.name) + (f" of {quoted(use.group)}" if use.group else "")


def headline(result: Result) -> str:
    plan = result.plan
    if plan is None:
        if result.status == "infeasible":
            return "Infeasible: no plan meets the limits."
        return "Unknown: no plan was found, and none was ruled out."
    kind = "Your plan" if result.method == "evaluate" else f"{result.status.capitalize()} plan"
    parts = [f"{amount(cost)} for {what}" for what, cost in result._beyond_the_cost.items()]
    of_which = f": {listed([f'{amount(plan.cost)} for the fleet', *parts])}" if parts else ""
    return (
        f"{kind}: open the workshop every {counted(plan.cycle, plan.fleet.time_unit)}, "
        f"at a cost of {optional(result.objective)} {per_unit(plan)}{of_which}."
    )


def cost_table(plan: Plan, others: Mapping[str, float] | None = None) -> Table:
    others = others or {}
    kinds = {"set-up": plan.setup_cost, "service": plan.service_cost, "running": plan.running_cost}
    total = plan.cost + sum(others.values())
    rows = [
        [kind, amount(cost), f"{cost / total:.1%}" if total > 0 else ""]
        for kind, cost in {**kinds, **others, "total": total}.items()
    ]
    return Table(["kind", f"cost {per_unit(plan)}", "share"], rows)


def limit_table(uses: Sequence[LimitUse]) -> Table:
    binds = {True: "yes", False: "no", None: "not settled"}
    extras = ["extra", "extra cost"] * any(use.extra is not None for use in uses)
    rows = [
        [
            limit_name(use),
            "" if use.limit is None else brief(use.limit),
            optional(use.used),
            optional(use.slack),
            *[optional(use.extra), optional(use.extra_cost)][: len(extras)],
            "broken" if (use.slack or 0) < 0 else binds[use.binding],
        ]
        for use in uses[:MOST_ROWS_SHOWN]
    ]
    headers = ["limit", "allowed", "used", "slack", *extras, "binds"]
    return Table(headers, rows, (0, len(headers) - 1), left_out=len(uses) - len(rows))


def variable_table(variables: Mapping[str, float]) -> Table:
    """Those that are not 0 come first."""
    ranked = sorted(variables.items(), key=lambda item: not item[1])[:MOST_ROWS_SHOWN]
    rows = [[shortened(name, 60), f"{value:.6g}"] for name, value in ranked]
    return Table(["your variable", "value"], rows, left_out=len(variables) - len(rows))


def cost_of_limits(result: Result, horizon: int | None) -> list[str]:
    plan, lines = result.plan, []
    if plan and result.free_cost is not None and result.objective is not None:
        extra = difference(result.objective - result.free_cost, abs(result.objective))
        share = f" ({percent(extra / result.free_cost)})" if result.free_cost > 0 else ""
        lines.append(
            f"The limits cost {amount(extra)} {per_unit(plan)}{share} over the free optimum "
            f"of {amount(result.free_cost)}."
        )
    if plan and result.horizon_cost is not None:
        lines.append(
            f"The plan repeats after {horizon} cycles. Any other horizon could "
            f"save at most {amount(result.horizon_cost)} {per_unit(plan)}."
        )
    return lines


def proof(result: Result) -> list[str]:
    """Who found the plan, what is proven, and who checked it."""
    if result.method == "evaluate":
        return []
    method = METHOD_NAMES.get(result.method, printable(result.method))
    solver = SOLVER_NAMES.get(result.solver or "", printable(result.solver or ""))
    if solver:
        method = f"the MIP ({printable(result.formulation or '')} formulation) on {solver}"
    lines = [f"Method: {method}, in {result.seconds:.2f} s."]
    if solver and (search := result.search):
        lines.append(
            f"Work: {solver} solved {counted(search.models, 'model')} in "
            f"{search.solver_seconds:.2f} s{PROVERS.get(search.bound_by or '', '')}."
        )
    if result.stopped in STOPS:
        lines.append(STOPS[result.stopped])
    if result.lower_bound is not None:
        gap = "" if result.gap is None else f"; the gap is {gap_text(result.gap)}"
        lines.append(f"Proven: no plan costs less than {_rounded_down(result.lower_bound)}{gap}.")
    elif result.plan:
        lines.append("Nothing is proven: a cheaper plan may exist.")
    grid = result.grid
    if (
        grid
        and grid.objective is not None
        and (len(grid.cycles) > 1 or not result._beyond_the_cost)
    ):
        cycles = grid.cycles
        lines.append(
            f"Grid: {counted(len(cycles), 'cycle')} from {amount(cycles[0])} to "
            f"{amount(cycles[-1])}, with a best objective of {amount(grid.objective)}."
        )
    if check := result.cross_check:
        found = "no plan" if check.objective is None else amount(check.objective)
        verdict = "agrees" if check.agrees else "DISAGREES"
        if check.agrees and result.status in ("feasible", "unknown"):
            verdict = "does not contradict this"
        lines.append(f"Cross-check: the {printable(check.method)} method {verdict} ({found}).")
    return lines + [printable(note) for note in result.notes]


def _rounded_down(bound: float) -> str:
    """A bound that was rounded up for show would claim too much."""
    text = amount(bound)
    if float(text) <= bound:
        return text
    return amount(bound - 0.005 * (1 if 1 <= abs(bound) < 1e15 else abs(bound)))
