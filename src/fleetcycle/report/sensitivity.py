"""What a wrong figure for a group's cost growth would lose, or why it would lose nothing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetcycle._text.display import Table
from fleetcycle._text.wording import listed, quoted, shortened
from fleetcycle.problem.cost import running_costs
from fleetcycle.problem.fleet import longest_intervals
from fleetcycle.problem.plan import TOLERANCE, Plan
from fleetcycle.problem.services import labels, smaller
from fleetcycle.report.what_if import ALL_GROUPS_UP_TO, regret, rows_to_vary
from fleetcycle.report.wording import duration, limit_words, money
from fleetcycle.results.result import Result
from fleetcycle.solvers.options import DEFAULT_GAP

GROWTH_ERROR = 0.3


class Sensitivity(NamedTuple):
    table: Table | None  # of the groups where something would be lost
    sentences: list[str]  # about the others


def sensitivity(result: Result, plan: Plan) -> Sensitivity:
    fleet, error = plan.fleet, f"{GROWTH_ERROR:.0%}"
    names, noun = labels(fleet), _noun(plan)
    exposure = plan.group_running_costs - running_costs(
        fleet.replace(cost_growth=fleet.cost_growth / 2), plan.intervals
    )
    count = rows_to_vary(fleet, len(fleet))
    tried = np.argsort(-exposure, kind="stable")[:count].tolist()
    losses = {i: [_loss(result, plan, i, sign) for sign in (-1, 1)] for i in tried}
    losing = sorted((i for i in tried if max(losses[i])[0] > 0), key=lambda i: -max(losses[i])[0])
    rows = [[shortened(names[i], 60), *(text for _, text in losses[i])] for i in losing]
    table = Table([noun, f"if it is {error} lower", f"if it is {error} higher"], rows)

    sentences = []
    if count < len(fleet):
        sentences.append(f"This was tried for the {count} {noun}s whose cost depends most on it.")
    if steady := sorted(set(tried) - set(losing)):
        whose = f"any one {noun}" if count == len(fleet) else "any one of them"
        if losing:
            whose = listed([names[i] for i in steady], ALL_GROUPS_UP_TO, quoted)
        sentences.append(
            f"For {whose}, an error of {error} either way changes nothing: this plan would still "
            "be the cheapest."
        )
        sentences += _reasons(result, plan, steady)
    return Sensitivity(table if rows else None, sentences)


def _noun(plan: Plan) -> str:
    return "service" if plan.fleet.services else "group"


def _loss(result: Result, plan: Plan, group: int, sign: int) -> tuple[float, str]:
    growth = plan.fleet.cost_growth.copy()
    growth[group] *= 1 + sign * GROWTH_ERROR
    loss, proven = regret(result, plan.fleet.replace(cost_growth=growth))
    if loss <= DEFAULT_GAP * plan.cost:  # the plan was never proven more closely
        return 0.0, "nothing"
    return loss, ("" if proven else "at most ") + money(loss)


def _reasons(result: Result, plan: Plan, groups: Sequence[int]) -> list[str]:
    """What keeps these groups' intervals where they are."""
    fleet, request, noun, reasons = plan.fleet, result._request, _noun(plan), []

    def some(marks: Sequence[bool]) -> str:
        if len(groups) == 1:
            return f"this {noun}"
        return f"{'all' if all(marks) else sum(marks)} of these {noun}s"

    if any(flat := (fleet.cost_growth[groups] == 0).tolist()):
        reasons.append(f"Running costs do not grow at all in {some(flat)}.")
    longest = longest_intervals(fleet).intervals * (1 + TOLERANCE)
    steps = np.append(plan.intervals, plan.cycle)[smaller(fleet)]
    if any(held := (plan.intervals + steps > longest)[groups].tolist()):
        wait = "visit" if fleet.services else "round"
        reasons.append(
            f"For {some(held)}, waiting one more {wait} would break the limit on the time or use "
            "between services."
        )
    capacities = {capacity.name for capacity in request.capacities}
    if full := [use for use in result.limits if use.binding and use.name in capacities]:
        names = listed([limit_words(use, request) for use in full])
        reasons.append(f"Servicing more often runs into the limit on {names}.")
    if not (all(flat) or (all(held) and full)):
        step = duration(plan.cycle, fleet.time_unit)
        reasons.append(
            f"{'Beyond that, an' if reasons else 'An'} interval can move only by whole rounds of "
            f"{step}, and such an error is too small to make that step, or another rhythm, pay."
        )
    return reasons
