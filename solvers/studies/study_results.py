"""What `compare` and `tradeoff` return, as tables and as records."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from fleetcycle._text.display import Part, Shown, Table, as_frame
from fleetcycle._text.wording import amount, counted, multiples_text, quoted
from fleetcycle.results import words
from fleetcycle.results.proof import Status
from fleetcycle.results.result import Result
from fleetcycle.solvers.options import METHODS

OWN_OBJECTIVE = "What is minimised is the objective: the cost, with extra capacity and own costs."


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """Several methods on one fleet. Comparisons come from `compare`.

    Attributes:
        results: one for each method that could take the problem.
        not_applicable: the methods that could not, each with the reason.
        failed: your own methods that raised an error or returned no plan, each with the cause.
    """

    results: tuple[Result, ...]
    not_applicable: Mapping[str, str]
    failed: Mapping[str, str] = field(default_factory=dict)
    _order: tuple[str, ...] = METHODS  # of the rows

    def __repr__(self) -> str:
        return f"Comparison({', '.join(result.method for result in self.results)})"

    @property
    def best(self) -> Result:
        """A proven optimum if there is one, or else the plan of least objective."""

        def rank(result: Result) -> tuple[bool, float, bool]:
            objective = math.inf if result.objective is None else result.objective
            return result.status != Status.OPTIMAL, objective, result.status == Status.UNKNOWN

        return min(self.results, key=rank)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each method, as under `methods` in the JSON."""
        return _frame(self._records())

    def _records(self) -> list[dict[str, Any]]:
        records = [_summary(result) for result in self.results]
        for record, result in zip(records, self.results, strict=True):
            if reason := _why_no_plan(result):
                record["reason"] = reason
        for status, reasons in (("not applicable", self.not_applicable), ("error", self.failed)):
            records += [
                {"method": method, "status": status, "reason": reason}
                for method, reason in reasons.items()
            ]
        return sorted(records, key=lambda record: self._order.index(record["method"]))

    def _parts(self) -> list[Part]:
        least = self.best.objective
        costs, note = ["cost"], ""
        if has_own_costs(self.results):
            costs.append("objective")
            note = f"The objective is {amount(least)} at best. {OWN_OBJECTIVE}" if least else ""
        headers = ["method", "status", *costs, "excess", "gap", "cycle", "multiples", "seconds"]
        table = _table(headers, [_method_row(record, least) for record in self._records()])
        reasons = refusals(self.not_applicable)
        for result in self.results:
            if reason := _why_no_plan(result):
                reasons.append(f"{result.method}: {reason}")
        failures = "\n".join(f"Error: {cause}" for cause in self.failed.values())
        return [table, note, reasons, failures, self.best.conflicts]


def _method_row(record: Mapping[str, Any], least: float | None) -> dict[str, str]:
    row = {"method": record["method"], "status": record["status"]}
    if record.get("objective") is not None:
        excess = max(record["objective"] - least, 0) / abs(least) if least else 0
        row |= _cells(record)
        row |= {"excess": words.percent(excess), "seconds": f"{record['seconds']:.2f}"}
    return row


def _why_no_plan(result: Result) -> str:
    """For a user's own method: the limit that its plan broke, or where it was stopped."""
    is_users_own = result.method not in METHODS
    return " ".join(result.notes) if is_users_own and result.plan is None else ""


@dataclass(frozen=True, repr=False)
class Tradeoff(Shown):
    """One fleet at several values of a limit or a column. Trade-offs come from `tradeoff`.

    Attributes:
        vary: the name of the limit, or of the column that was scaled.
        values: the values or factors, in the order given.
        results: one for each value.
        losses: where a column was scaled, what the unscaled plan costs above each of the results.
            It is None where that plan breaks a limit.
        group: the one whose column was scaled, or None for all.
        warnings: what the user should check, beside the results' own.
    """

    vary: str
    values: tuple[float, ...]
    results: tuple[Result, ...]
    losses: tuple[float | None, ...] | None = None
    group: str | None = None
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Tradeoff({self.vary!r}, {counted(len(self.values), 'value')})"

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each value, as under `points` in the JSON."""
        return _frame(self._records())

    def _records(self) -> list[dict[str, Any]]:
        records = [
            {"value": value, **_summary(result), "cost_change_per_unit": rate}
            for value, result, rate in zip(self.values, self.results, self._rates(), strict=True)
        ]
        for record, loss in zip(records, self.losses or (), strict=False):
            record["loss"] = loss
        for record, result in zip(records, self.results, strict=True):
            bought = [use.extra for use in result.limits if use.extra is not None]
            if len(bought) == 1:
                record["extra"] = bought[0]
        return records

    def _rates(self) -> list[float | None]:
        """The change in the objective from the row before, for each unit of the value."""
        rates: list[float | None] = [None]
        objectives = [result.objective for result in self.results]
        for (before, old), (value, new) in pairwise(zip(self.values, objectives, strict=True)):
            if old is None or new is None or value == before:
                rates.append(None)
            else:
                change = words.difference(new - old, abs(new))
                rates.append(change / (value - before) if change else 0.0)  # and never −0.0
        return rates

    def _label(self) -> str:
        if self.losses is None:
            return self.vary
        whose = "" if self.group is None else f" of {quoted(self.group)}"
        return f"factor on {self.vary}{whose}"

    def _parts(self) -> list[Part]:
        return [*self._figures(), [f"Warning: {text}" for text in self.warnings]]

    def _figures(self) -> list[Part]:
        rows = [_point_row(point) for point in self._records()]
        cost = f"cost per {self.results[0].fleet.time_unit}"
        with_objective = has_own_costs(self.results)
        columns = ["value", "status", "cost"]
        if any(row.get("extra") for row in rows):
            columns.append("extra")
        if with_objective:
            columns.append("objective")
        if self.losses is None:
            columns.append("change per unit")
            measure = "objective" if with_objective else cost
            note = f"The change is in the {measure} for one more unit, from the row above."
        else:
            columns.append("loss")
            note = "The loss is what keeping the unscaled plan would cost above that row's best."
            if any(row.get("loss") == "-" for row in rows):
                note += " A dash: it would break a limit."
        table = _table([*columns, "gap", "cycle", "multiples"], rows)
        titles = {"value": self._label(), "cost": cost}
        headers = [titles.get(name, name) for name in table.headers]
        notes = [note, OWN_OBJECTIVE] if with_objective else [note]
        return [table._replace(headers=headers), notes]


def _point_row(point: Mapping[str, Any]) -> dict[str, str]:
    row = {"value": f"{point['value']:.10g}", "status": point["status"]}
    if point["objective"] is not None:
        row |= _cells(point)
        row["change per unit"] = words.optional(point["cost_change_per_unit"])
        row["loss"] = words.optional(point.get("loss")) or "-"
        row["extra"] = words.optional(point.get("extra"))
    return row


def _summary(result: Result) -> dict[str, Any]:
    plan = result.plan
    return {
        "method": result.method,
        "status": str(result.status),
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "cycle": plan.cycle if plan else None,
        "multiples": list(plan.multiples) if plan else None,
        "seconds": result.seconds,
        "objective": result.objective,
    }


def has_own_costs(results: Iterable[Result]) -> bool:
    """Whether what was minimised is anywhere more, or less, than the cost."""
    return any(r.plan and not math.isclose(r.objective or 0.0, r.plan.cost) for r in results)


def _cells(record: Mapping[str, Any]) -> dict[str, str]:
    return {name: amount(record[name]) for name in ("cost", "objective", "cycle")} | {
        "gap": words.gap_text(record["gap"]),
        "multiples": multiples_text(record["multiples"]),
    }


def _table(headers: Sequence[str], rows: Iterable[Mapping[str, str]]) -> Table:
    cells = [[row.get(name, "") for name in headers] for row in rows]
    texts = [n for n, name in enumerate(headers) if name in ("method", "status", "multiples")]
    return Table(headers, cells, texts)


def _frame(records: Sequence[Mapping[str, Any]]) -> Any:
    """The columns of the fullest record come first."""
    fullest_first = sorted(records, key=len, reverse=True)
    columns = dict.fromkeys(key for record in fullest_first for key in record)
    return as_frame(records, list(columns))


def refusals(reasons: Mapping[str, str]) -> list[str]:
    return [f"{method} is not applicable: {reason}." for method, reason in reasons.items()]
