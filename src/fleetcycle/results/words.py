"""A result in plain words and tables of text, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence

from fleetcycle._text.display import Table
from fleetcycle._text.wording import amount, brief, counted, listed, printable, quoted, shortened
from fleetcycle.problem.limit import LimitUse
from fleetcycle.problem.plan import Plan
from fleetcycle.results.proof import Status

NEGLIGIBLE = 1e-9  # of a cost
MOST_GROUPS_SHOWN, MOST_ROWS_SHOWN = 500, 30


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


def no_plan(status: Status) -> str:
    if status == Status.INFEASIBLE:
        return "Infeasible: no plan meets the limits."
    return "Unknown: no plan was found, and none was ruled out."


def headline(kind: str, plan: Plan, objective: float, others: Mapping[str, float]) -> str:
    """`others` are the parts of the objective beyond the plan's cost."""
    parts = [f"{amount(cost)} for {what}" for what, cost in others.items()]
    of_which = f": {listed([f'{amount(plan.cost)} for the fleet', *parts])}" if parts else ""
    return (
        f"{kind} plan: open the workshop every {counted(plan.cycle, plan.fleet.time_unit)}, "
        f"at a cost of {amount(objective)} {per_unit(plan)}{of_which}."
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


def cost_of_limits(plan: Plan, objective: float, free_cost: float) -> str:
    extra = difference(objective - free_cost, abs(objective))
    share = f" ({percent(extra / free_cost)})" if free_cost > 0 else ""
    return (
        f"The limits cost {amount(extra)} {per_unit(plan)}{share} over the free optimum "
        f"of {amount(free_cost)}."
    )


def cost_of_horizon(plan: Plan, horizon: int | None, saving: float) -> str:
    return (
        f"The plan repeats after {horizon} cycles. Any other horizon could "
        f"save at most {amount(saving)} {per_unit(plan)}."
    )
