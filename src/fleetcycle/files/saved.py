"""Saved plans: one strict JSON document that stands alone. docs/plan-format.md describes it."""

import json
import math
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from fleetcycle._text.notes import Gravity, Note
from fleetcycle._text.wording import printable, quoted
from fleetcycle.files.output import PathLike, write_whole
from fleetcycle.problem.additions import Addition, own_name
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import BASIC_COLUMNS, REMARKS, Fleet, fleet_arguments, remarks
from fleetcycle.problem.limits import KINDS, Constraint
from fleetcycle.problem.plan import Plan, evaluate
from fleetcycle.problem.request import Request, make_request
from fleetcycle.problem.services import labels
from fleetcycle.problem.validation import (
    COLUMNS,
    GROWTH_RANGE,
    MAX_VEHICLES,
    METERS,
    as_whole,
    label,
)
from fleetcycle.results.doubts import KIND_NOT_SAVED
from fleetcycle.results.groups import group_records
from fleetcycle.results.proof import CrossCheck, GridOptimum, Search, Status
from fleetcycle.results.result import EVALUATED, Result
from fleetcycle.results.usage import LimitUse, measure, violations

FORMAT = 1  # of every JSON output but a plan that a reader of this format would get wrong
NEWEST_FORMAT = 3
MAX_BYTES = 1_000_000_000
OPTIONAL = ("extra", "extra_cost", "part_of")  # keys of a limit's use


def save_plan(result: Result, path: PathLike) -> None:
    """Save a result, with its fleet and limits, for `load_plan`, `schedule` and `report`."""
    if not isinstance(result, Result):
        raise InputError(f"save_plan needs a Result from solve, not {type(result).__name__}")
    write_whole(path, to_json(document(result)).encode())


def to_json(data: dict[str, Any]) -> str:
    """One line for each key, and for each object in a list: readable, and quick at any size."""
    encode = json.JSONEncoder(allow_nan=False).encode

    def show(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(encode, value)) + "\n  ]"
        if isinstance(value, dict) and len(value) > 6:
            lines = (f"{encode(key)}: {encode(item)}" for key, item in value.items())
            return "{\n    " + ",\n    ".join(lines) + "\n  }"
        return encode(value)

    return "{\n" + ",\n".join(f"  {encode(k)}: {show(v)}" for k, v in data.items()) + "\n}\n"


def document(result: Result) -> dict[str, Any]:
    request, plan, check = result._request, result.plan, result.cross_check
    fleet, idle = _fleet(request.fleet)
    today = result.today
    return {
        "format": _lowest_format(result, fleet),
        "status": str(result.status),
        "method": result.method,
        "solver": result.solver,
        "formulation": result.formulation,
        "cost": result.cost,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "cycle": plan and plan.cycle,
        "time_unit": request.fleet.time_unit,
        "seconds": result.seconds,
        "stopped": result.stopped,
        "costs": plan
        and {"setup": plan.setup_cost, "service": plan.service_cost, "running": plan.running_cost},
        "today": today and {"cost": today.cost, "saving": today.saving},
        "groups": group_records(plan) if plan else [],
        "cross_check": check
        and {
            "method": check.method,
            "cost": check.cost,
            "objective": check.objective,
            "agrees": check.agrees,
            "lower_bound": check.lower_bound,
            "cycle": check.plan and check.plan.cycle,
            "multiples": check.plan and list(check.plan.multiples),
        },
        "grid": result.grid
        and {"cycles": list(result.grid.cycles), "objective": result.grid.objective},
        "search": result.search and asdict(result.search),
        "limits": [
            {
                key: value
                for key, value in asdict(use).items()
                if value is not None or key not in OPTIONAL
            }
            for use in result.limits
        ],
        "variables": dict(result.variables),
        "free_cost": result.free_cost,
        "horizon_cost": result.horizon_cost,
        "conflicts": list(result.conflicts),
        "warnings": list(result.warnings),
        "notes": list(result.notes),
        "messages": [
            {"text": note.text, "kind": note.kind, "place": note.place, "gravity": note.gravity}
            for note in (*result.warnings, *result.notes)
            if isinstance(note, Note) and (note.kind or note.place or note.gravity == Gravity.GRAVE)
        ],
        "constraints": [
            *(limit._saved(request.fleet) for limit in request.limits),
            *({"kind": "own", "name": own_name(function)} for function in request.own),
        ],
        "horizon": request.horizon,
        "keep_together": request.keep_together,
        "fleet": fleet,
        **idle,
    }


def _lowest_format(result: Result, fleet: dict[str, Any]) -> int:
    """An older reader takes the bound for one on the cost, and knows no price or service."""
    priced = any(
        getattr(limit, "extra_price", None) is not None for limit in result._request.limits
    )
    if (
        "services" in fleet
        or priced
        or (result._beyond_the_cost and result.lower_bound is not None)
    ):
        return 3
    return FORMAT if all(name in BASIC_COLUMNS for name in fleet if name in COLUMNS) else 2


def _fleet(fleet: Fleet) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fleet's arguments, and apart from them the columns that have no bearing on a plan."""
    arguments = fleet_arguments(fleet)
    for name, column in COLUMNS.items():
        if column.default == math.inf and name in arguments:
            arguments[name] = [None if value == math.inf else value for value in arguments[name]]
    idle = [*GROWTH_RANGE, *(rate for limit, rate in METERS.items() if limit not in arguments)]
    apart = {name: arguments.pop(name) for name in idle if name in arguments}
    return arguments, apart | remarks(fleet)


def load_plan(path: PathLike) -> Result:
    """The result that `save_plan` or `fleetcycle solve --out` saved, re-costed and re-checked.

    Raises:
        InputError: the file is missing, damaged, or from a newer release.
    """
    name = printable(os.fspath(path))
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise InputError(f"{name} is larger than the limit of {MAX_BYTES:,} bytes")
            content = file.read(MAX_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is damaged, or is not a plan from `fleetcycle solve --out`: "
            f"it is not valid JSON ({error})"
        ) from None
    version = data.get("format") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{name} is damaged, or is not a saved plan: it has no format number")
    if version > NEWEST_FORMAT:
        raise InputError(
            f"{name} has format {version}, newer than the format {NEWEST_FORMAT} that this "
            "release reads; upgrade fleetcycle"
        )
    try:
        return _result(data)
    except KeyError as error:
        raise InputError(f"{name} is damaged: {quoted(error.args[0])} is missing") from None
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"{name} is damaged: {error}") from None


def _result(data: dict[str, Any]) -> Result:
    idle = [name for name in (*GROWTH_RANGE, *METERS.values(), *REMARKS) if name in data]
    fleet = Fleet(**_get(data, "fleet", dict), **{name: _get(data, name, list) for name in idle})
    if data["time_unit"] != fleet.time_unit:
        raise InputError("its time_unit differs from its fleet's")
    constraints = map(_read_constraint, _each(data, "constraints", dict))
    request = make_request(fleet, constraints, data["horizon"], _get(data, "keep_together", bool))
    check, grid = _get(data, "cross_check", dict | None), _get(data, "grid", dict | None)
    result = Result(
        status=Status(_get(data, "status", str)),
        method=_get(data, "method", str),
        plan=None if data["cycle"] is None else _plan(data, request),
        lower_bound=_number(data, "lower_bound"),
        solver=_get(data, "solver", str | None),
        formulation=_get(data, "formulation", str | None),
        seconds=_number(data, "seconds") or 0.0,
        stopped=_get(data, "stopped", str | None),
        cross_check=None if check is None else _cross_check(check, fleet),
        grid=None
        if grid is None
        else GridOptimum(tuple(_each(grid, "cycles", float | int)), _number(grid, "objective")),
        search=None if data.get("search") is None else _search(_get(data, "search", dict)),
        limits=tuple(map(_use, _each(data, "limits", dict))),
        free_cost=_number(data, "free_cost"),
        horizon_cost=_number(data, "horizon_cost"),
        conflicts=tuple(_each(data, "conflicts", str)),
        warnings=_messages(data, "warnings"),
        notes=_messages(data, "notes"),
        variables=_variables(data),
        _request=request,
    )
    if (objective := result.objective) is not None:
        result = replace(result, _own_cost=_own_cost(data, result, objective))
    planless = result.status in (Status.INFEASIBLE, Status.UNKNOWN)
    if (result.plan is None) != planless and result.method != EVALUATED:
        raise InputError(f"its status is {result.status}, which does not fit its cycle")
    if (result.status == Status.OPTIMAL and result.gap is None) or (result.gap or 0) < -1e-9:
        raise InputError("its lower_bound does not fit its status and cost")
    return result


def _messages(data: dict[str, Any], key: str) -> tuple[str, ...]:
    """The warnings or the notes, each with the kind, place and gravity that it was saved with."""
    texts = _each(data, key, str)
    if "messages" not in data:  # a file from before release 1.3.0
        gravity = Gravity.WARNING if key == "warnings" else Gravity.NOTE
        return tuple(Note(text, KIND_NOT_SAVED, gravity=gravity) for text in texts)
    described: dict[str, Note] = {}
    for saved in _each(data, "messages", dict):
        text, kind, place = (_get(saved, name, str) for name in ("text", "kind", "place"))
        note = Note(text, kind, place, Gravity(_get(saved, "gravity", int)))
        described[note] = note
    return tuple(described.get(text, text) for text in texts)


def _variables(data: dict[str, Any]) -> dict[str, float]:
    saved = _get(data, "variables", dict) if "variables" in data else {}
    return {name: _number(saved, name) or 0.0 for name in saved}


def _own_cost(data: dict[str, Any], result: Result, ours: float) -> float:
    """What the objective has beyond the cost and extra capacity, which are worked out anew."""
    assert result.plan is not None
    saved = _number(data, "objective") if "objective" in data else None
    if saved is None and result._request.has_own_cost and result.grid:
        saved = result.grid.objective  # where release 1.1.0 kept it
    bought = math.fsum(use.extra_cost or 0 for use in measure(result.plan, result._request))
    if not math.isclose(result.plan.cost + bought, ours, rel_tol=1e-9):
        raise InputError("its extra_cost is not what its plan buys")
    if saved is None or math.isclose(saved, ours, rel_tol=1e-12):
        return 0.0
    if not (result._request.own or math.isclose(saved, ours, rel_tol=1e-9)):
        raise InputError(f"it states an objective of {saved:.10g}, but its plan has {ours:.10g}")
    return saved - ours if result._request.own else 0.0


def _plan(data: dict[str, Any], request: Request) -> Plan:
    groups = _each(data, "groups", dict)
    named = tuple(label(group["name"], group.get("service") or "") for group in groups)
    if named != labels(request.fleet):
        raise InputError("its groups are not those of its fleet")
    plan = evaluate(request.fleet, data["cycle"], [group["multiple"] for group in groups])
    if request.staggered:
        due = tuple(
            tuple(
                as_whole(count, "each of due", MAX_VEHICLES, 0)
                for count in _get(group, "due", list)
            )
            for group in groups
        )
        plan = Plan(plan.fleet, plan.cycle, plan.multiples, due)
    saved = _get(data, "cost", float | int)
    if not math.isclose(plan.cost, saved, rel_tol=1e-9):
        raise InputError(f"it states a cost of {saved:.10g}, but its plan costs {plan.cost:.10g}")
    if (broken := violations(plan, request)) and data["status"] != Status.INFEASIBLE:
        raise InputError(f"its plan breaks a limit: {broken[0]}")
    return plan


def _read_constraint(saved: dict[str, Any]) -> Constraint:
    values = dict(saved)
    kind = values.pop("kind")
    if kind == "own":
        return Addition(_get(saved, "name", str))
    if kind not in KINDS:
        raise InputError(f"it has a constraint of the unknown kind {quoted(kind)}")
    return KINDS[kind](**values)


def _cross_check(saved: dict[str, Any], fleet: Fleet) -> CrossCheck:
    plan = None if saved["cycle"] is None else evaluate(fleet, saved["cycle"], saved["multiples"])
    method, agrees = _get(saved, "method", str), _get(saved, "agrees", bool)
    objective = _number(saved, "objective") if "objective" in saved else None
    extra = objective - saved["cost"] if objective is not None else 0.0
    return CrossCheck(method, plan, _number(saved, "lower_bound"), agrees, extra)


def _search(saved: dict[str, Any]) -> Search:
    seconds, bound_by = _number(saved, "solver_seconds"), _get(saved, "bound_by", str | None)
    return Search(_get(saved, "models", int), seconds or 0.0, bound_by)


def _use(saved: dict[str, Any]) -> LimitUse:
    limit, used, slack = (_number(saved, key) for key in ("limit", "used", "slack"))
    binding, group = _get(saved, "binding", bool | None), _get(saved, "group", str | None)
    saved = dict.fromkeys(OPTIONAL) | saved
    optional = (
        _number(saved, "extra"),
        _number(saved, "extra_cost"),
        _get(saved, "part_of", str | None),
    )
    return LimitUse(_get(saved, "name", str), limit, used, slack, binding, group, *optional)


def _get(data: dict[str, Any], key: str, kind: Any) -> Any:
    if not isinstance(data[key], kind):
        raise InputError(f"{quoted(key)} holds {quoted(data[key])}, a value of the wrong kind")
    return data[key]


def _each(data: dict[str, Any], key: str, kind: Any) -> list[Any]:
    return [_get({key: item}, key, kind) for item in _get(data, key, list)]


def _number(data: dict[str, Any], key: str) -> float | None:
    value = _get(data, key, float | int | None)
    if value is not None and not math.isfinite(value):
        raise InputError(f"{quoted(key)} is not a finite number")
    return None if value is None else float(value)
