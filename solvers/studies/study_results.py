"""What `compare` and `tradeoff` return, as tables and as records."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from fleetcycle._text.display import Part, Shown, Table, as_frame
from fleetcycle._text.wording import amount, counted, multiples_text, quoted
from fleetcycle.results import words
from fleetcycle.results.proof import Status
from fleetcycle.results.result import Result
from fleetcycle.solvers.options import METHODS

SUMMARY = ("method", "status", "cost", "lower_bound", "gap", "cycle", "multiples", "seconds")
OWN_OBJECTIVE = "What is minimised is the objective: the cost, with extra capacity and own costs."


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """Every method on one fleet. Comparisons come from `compare`.

    Attributes:
        results: one for each method that could take the problem.
        not_applicable: the other methods, each with the reason.
    """

    results: tuple[Result, ...]
    not_applicable: Mapping[str, str]

    def __repr__(self) -> str:
        return f"Comparison({', '.join(result.method for result in self.results)})"

    @property
    def best(self) -> Result:
        """A proven optimum if there is one, or else the plan of least objective."""
        return min(
            self.results,
            key=lambda r: (
                r.status != Status.OPTIMAL,
                math.inf if r.objective is None else r.objective,
            ),
        )

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each method, as under `methods` in the JSON."""
        return as_frame(records := self._records(), _keys(records))

    def _records(self) -> list[dict[str, Any]]:
        refused = (
            {"method": method, "status": "not applicable", "reason": reason}
            for method, reason in self.not_applicable.items()
        )
        records = [*map(_summary, self.results), *refused]
        return sorted(records, key=lambda record: METHODS.index(record["method"]))

    def _parts(self) -> list[Part]:
        least, rows = self.best.objective, []
        for run in self._records():
            rows.append({"method": run["method"], "status": run["status"]})
            if run.get("objective") is not None:
                excess = max(run["objective"] - least, 0) / abs(least) if least else 0
                rows[-1] |= _cells(run) | {"excess": words.percent(excess)}
                rows[-1]["seconds"] = f"{run['seconds']:.2f}"
        own = ["objective"] if has_own_costs(self.results) else []
        headers = [
            "method",
            "status",
            "cost",
            *own,
            "excess",
            "gap",
            "cycle",
            "multiples",
            "seconds",
        ]
        note = f"The objective is {amount(least)} at best. {OWN_OBJECTIVE}" if own and least else ""
        return [_table(headers, rows), note, refusals(self.not_applicable), self.best.conflicts]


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
        return as_frame(records := self._records(), _keys(records))

    def _records(self) -> list[dict[str, Any]]:
        records = [
            {"value": value, **_summary(result), "cost_change_per_unit": rate}
            for value, result, rate in zip(self.values, self.results, self._rates(), strict=True)
        ]
        for record, loss in zip(records, self.losses or (), strict=False):
            record["loss"] = loss
        for record, result in zip(records, self.results, strict=True):
            if len(bought := [use.extra for use in result.limits if use.extra is not None]) == 1:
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
                rates.append(words.difference(new - old, abs(new)) / (value - before) + 0.0)
        return rates

    def _label(self) -> str:
        if self.losses is None:
            return self.vary
        whose = "" if self.group is None else f" of {quoted(self.group)}"
        return f"factor on {self.vary}{whose}"

    def _parts(self) -> list[Part]:
        return [*self._figures(), [f"Warning: {text}" for text in self.warnings]]

    def _figures(self) -> list[Part]:
        rows, cost = [], f"cost per {self.results[0].fleet.time_unit}"
        for point in self._records():
            rows.append({"value": f"{point['value']:.10g}", "status": point["status"]})
            if point["objective"] is not None:
                rows[-1] |= _cells(point)
                rows[-1]["change per unit"] = words.optional(point["cost_change_per_unit"])
                rows[-1]["loss"] = words.optional(point.get("loss")) or "-"
                rows[-1]["extra"] = words.optional(point.get("extra"))
        own = ["objective"] if has_own_costs(self.results) else []
        if self.losses is None:
            measure = "objective" if own else cost
            figure = "change per unit"
            note = f"The change is in the {measure} for one more unit, from the row above."
        else:
            figure = "loss"
            note = "The loss is what keeping the unscaled plan would cost above that row's best."
            note += " A dash: it would break a limit." * any(r.get("loss") == "-" for r in rows)
        extra = ["extra"] if any(row.get("extra") for row in rows) else []
        table = _table(
            ["value", "status", "cost", *extra, *own, figure, "gap", "cycle", "multiples"], rows
        )
        headers = [self._label(), "status", cost, *table.headers[3:]]
        return [table._replace(headers=headers), [note, *[OWN_OBJECTIVE] * len(own)]]


def _summary(result: Result) -> dict[str, Any]:
    plan = result.plan
    where = (plan.cycle, list(plan.multiples)) if plan else (None, None)
    proof = (str(result.status), result.cost, result.lower_bound, result.gap)
    record = dict(zip(SUMMARY, (result.method, *proof, *where, result.seconds), strict=True))
    return record | {"objective": result.objective if plan else None}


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


def _keys(records: Iterable[Mapping[str, Any]]) -> list[str]:
    """Those of the fullest record come first."""
    return list(
        dict.fromkeys(key for each in sorted(records, key=len, reverse=True) for key in each)
    )


def refusals(reasons: Mapping[str, str]) -> list[str]:
    return [f"{method} is not applicable: {reason}." for method, reason in reasons.items()]
