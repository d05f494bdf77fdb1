"""The report: one HTML file that needs nothing else."""

from collections.abc import Iterable, Sequence
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
from markupsafe import Markup

from fleetcycle._text.wording import counted, printable, quoted
from fleetcycle.files.output import PathLike, check_output, write_whole
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.limits import CycleStep
from fleetcycle.problem.plan import Due, Plan, checked_plan
from fleetcycle.problem.services import smaller
from fleetcycle.report import plan_tables, what_if
from fleetcycle.report.budget import budget_table
from fleetcycle.report.cost_curve import plot_cost_curve
from fleetcycle.report.decision import first_page, verdict
from fleetcycle.report.figures import Drawing, inline_svg
from fleetcycle.report.fit_range import range_table
from fleetcycle.report.group_plot import MOST_BARS, plot_group_costs
from fleetcycle.report.load_plot import load_kinds, plot_load
from fleetcycle.report.rounds import due_by_round
from fleetcycle.report.sensitivity import sensitivity
from fleetcycle.report.what_if import Alternative
from fleetcycle.report.wording import Currency, capitalised, duration, money, separated
from fleetcycle.results import words
from fleetcycle.results.result import EVALUATED, Result, require_plan
from fleetcycle.results.today import known_today, todays_plan

TODAY_CYCLE, TODAY_MULTIPLES = "today_cycle (--today-cycle)", "today_multiples (--today-multiples)"


def write_report(
    result: Result,
    path: PathLike,
    *,
    today_cycle: float | None = None,
    today_multiples: Iterable[int] | None = None,
    currency: str | None = None,
) -> None:
    """Write a result up as one HTML page, which opens offline and prints well.

    Args:
        today_cycle: the cycle of the plan in use today, to show what the result saves. It takes
            the place of the fleet's `current_interval`.
        today_multiples: that plan's multiples. By default all are 1.
        currency: a sign or a code for the amounts, such as "£" or "EUR". Nothing is converted.

    Raises:
        InputError: the result has no plan, today's plan is not valid, or the path is not writable.
    """
    fleet, today = require_plan(result, "write_report").fleet, None
    check_output(path)
    if currency is not None and not (isinstance(currency, str) and 0 < len(currency.strip()) <= 12):
        raise InputError(
            "currency (--currency) must be a sign or a code, such as £ or EUR, "
            f"not {quoted(currency)}"
        )
    if today_cycle is not None:
        multiples = [1] * len(fleet) if today_multiples is None else today_multiples
        try:
            today = checked_plan(fleet, today_cycle, multiples, TODAY_CYCLE, TODAY_MULTIPLES)
        except InputError as error:
            raise InputError([f"today's plan: {fault}" for fault in error.faults]) from None
    elif today_multiples is not None:
        raise InputError(f"{TODAY_MULTIPLES} needs {TODAY_CYCLE}")
    page = report_page(result, today, Currency(printable((currency or "").strip())))
    write_whole(path, page.encode())


def report_page(result: Result, given: Plan | None, currency: Currency) -> str:
    """`given` is today's plan, where the user has named one."""
    import jinja2

    plan, objective = result.plan, result.objective
    assert plan is not None
    assert objective is not None
    fleet, unit, request = plan.fleet, plan.fleet.time_unit, result._request
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"separated": separated, "capitalised": capitalised}
    folder = files("fleetcycle.report")
    sizes = fleet.vehicles[smaller(fleet) < 0]
    bars = min(len(sizes), MOST_BARS)
    due, fitted_range = _due(result), range_table(result)
    listed_due = None if fleet.services else due
    today = given or todays_plan(plan)
    intervals = given.intervals if given else fleet.current_interval * known_today(fleet)
    first = first_page(result, today, currency)
    return environment.from_string((folder / "report.html").read_text("utf-8")).render(
        style=Markup((folder / "report.css").read_text("utf-8")),
        cycle=duration(plan.cycle, unit),
        size=f"{counted(sizes.sum(), 'vehicle')} in {counted(len(sizes), 'group')}",
        first=first,
        intervals=plan_tables.intervals(plan, intervals, first.room_for_groups),
        today_is_known=today is not None,
        overridden=given and fleet.current_interval.any(),
        partly_known=today and not intervals.all(),
        sequences=plan_tables.sequences(plan),
        who_comes=plan_tables.who_comes(plan, listed_due),
        variables=words.variable_table(result.variables),
        per_unit=words.per_unit(plan),
        in_currency=currency.name and f"in {currency.name} ",
        planned_spend=budget_table(plan, today),
        savings=_comparison(
            plan, objective, what_if.baselines(result, today, bool(given)), saving=True
        ),
        curve=_figure(partial(plot_cost_curve, result, plain=True), "curve", 3.6),
        ignored=["what the workshop can handle"] * bool(request.capacities)
        + ["your own rules"] * bool(request.own)
        + [
            f"the steps of {counted(limit.step, unit)}"
            for limit in request.limits
            if isinstance(limit, CycleStep)
        ],
        spending=plan_tables.spending(result, plan),
        group_plot=_figure(partial(plot_group_costs, plan), "groups", 1.3 + 0.24 * bars),
        bars_shown=bars if bars < len(sizes) else None,
        loads=[
            _figure(partial(plot_load, result, due, kind, plain=True), kind, 2.8)
            for kind in load_kinds(result)
            if due
        ],
        staggered=plan.due is not None,
        limits=plan_tables.limits(result, plan),
        cost_of_limits=plan_tables.cost_of_limits(result, plan, currency),
        roundings=_comparison(plan, objective, what_if.roundings(result), saving=False),
        fitted_range=fitted_range,
        growth=None if fitted_range or request.own else sensitivity(result, plan),
        proof=_proof(result),
        method=result._proof(),
        notes=[printable(note) for note in result._other_notes()],
        curved=bool((plan.fleet.wear_exponent != 1).any()),
        groups=plan_tables.every_group(plan, listed_due, intervals),
    )


def _due(result: Result) -> Due | None:
    try:
        return due_by_round(result)
    except InputError:  # too many rounds to list
        return None


def _proof(result: Result) -> list[str]:
    if result.method == EVALUATED:
        return ["This plan was given, not searched for, so nothing is proven."]
    lines = ["The search was cut short."] if result.stopped else []
    if result.lower_bound is None:
        lines.append("The search gave no proof of how cheap a plan can be.")
    else:
        lines.append(
            "Besides finding this plan, the search worked out a cost that no plan within the "
            "limits can go below."
        )
    if result.cross_check and result.cross_check.agrees:
        lines.append("A second method checked the answer, and agrees.")
    return [verdict(result), *lines]


def _comparison(
    plan: Plan, objective: float, others: Sequence[Alternative], saving: bool
) -> dict[str, Any]:
    """A saving is a share of the other plan's cost, and an extra cost a share of this plan's."""
    first, difference = ("compared with", "saving") if saving else ("what if", "extra cost")
    rows = []
    for other in others:
        cells, remark = [], other.remark
        if other.plan and _same(other.plan, plan):
            remark = remark or "no change: that is this plan"
        elif other.plan:
            cost = other.plan.cost + other.extra_cost
            extra = words.difference(cost - objective, plan.cost)
            share = words.percent(extra / (abs(cost if saving else objective) or 1.0))
            cycle = duration(other.plan.cycle, plan.fleet.time_unit)
            cells = [cycle, money(cost), money(extra), share]
        rows.append({"name": other.name, "cells": cells, "remark": remark})
    return {"headers": [first, "a round every", "cost", difference, "share"], "rows": rows}


def _same(one: Plan, other: Plan) -> bool:
    return np.allclose([one.cycle, *one.intervals], [other.cycle, *other.intervals], 1e-7, 0)


def _figure(drawing: Drawing, name: str, height: float) -> Markup:
    """A wide and a narrow drawing, since a shrunken wide one cannot be read on a phone."""
    wide = inline_svg(drawing, f"{name}-wide", 7.6, height)
    narrow = inline_svg(drawing, f"{name}-narrow", 3.9, height + 0.4)
    return Markup(f'<div class="wide">{wide}</div><div class="narrow">{narrow}</div>')
