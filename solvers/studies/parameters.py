"""What a trade-off can vary, and the request at one value of it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from fleetcycle._text.wording import listed, printable, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.limit import Limit
from fleetcycle.problem.limits import CAPACITIES, Average, Capacity, CycleRange, CycleStep, Resource
from fleetcycle.problem.request import Request, make_request
from fleetcycle.problem.validation import COLUMNS, as_number

PARAMETERS = (*CAPACITIES, "setup_cost", "cycle_step", "min_cycle", "max_cycle", "horizon")
_EXTRA = re.compile(
    r"(?:(?P<before>.+)[-_:= ])?extra[-_ ](?P<field>price|limit)(?:[-_:= ](?P<after>.+))?",
    re.IGNORECASE,
)


class Extra(NamedTuple):
    """The price or the ceiling of a limit's extra capacity."""

    field: str
    limit: str | None  # None leaves it to be found


def keyword(name: object) -> str:
    """A flag's or a column's name as Python spells it."""
    return re.sub("[- ]", "_", str(name).lower()).replace("labor", "labour")


def parameter_name(name: str) -> str | None:
    """The one of `PARAMETERS` that this spelling means."""
    return keyword(name) if keyword(name) in PARAMETERS else None


def extra_named(name: str) -> Extra | None:
    """A limit's name may stand before or after "extra_price" and "extra_limit"."""
    found = _EXTRA.fullmatch(str(name))
    if found is None:
        return None
    limit = found["before"] or found["after"]
    if limit is not None:
        limit = parameter_name(limit) or limit
    return Extra(f"extra_{found['field'].lower()}", limit)


def standard_name(request: Request, name: str) -> str:
    """One spelling for what is varied."""
    if extra := _extra_meant(request, name):
        return ":".join(filter(None, extra))
    return parameter_name(name) or name


def column_warning(column: str) -> str:
    return (
        f"vary (--vary) takes the values as limits on the use of a resource, with {column} as what "
        f"one service uses. To multiply that column of the fleet, use scale (--scale {column}=...)."
    )


def varied(request: Request, name: str, value: Any) -> Request:
    """The request with this value in place of any that it has."""
    as_number(value, f"each value of {quoted(name)} (--vary)")
    fleet, limits, horizon = request.fleet, request.limits, request.horizon
    parameter = parameter_name(name)
    if parameter == "setup_cost":
        fleet = fleet.replace(setup_cost=value)
    elif parameter == "horizon":
        horizon = value
    elif parameter == "min_cycle":
        limits = _with_cycle_range(limits, low=value)
    elif parameter == "max_cycle":
        limits = _with_cycle_range(limits, high=value)
    elif parameter == "cycle_step":
        others = (limit for limit in limits if not isinstance(limit, CycleStep))
        limits = (*others, CycleStep(value))
    elif extra := _extra_meant(request, name):
        meant = _limit_meant(limits, extra)
        changed = meant._with(**{extra.field: value})
        limits = tuple(changed if limit is meant else limit for limit in limits)
    elif parameter is not None:
        limits = _with_capacity(limits, CAPACITIES[parameter](value))
    else:
        limits = _with_capacity(limits, _resource(request, name, value))
    checked = make_request(fleet, limits, horizon)
    return replace(request, fleet=fleet, limits=checked.limits, horizon=checked.horizon)


def _with_cycle_range(limits: tuple[Limit, ...], **side: Any) -> tuple[Limit, ...]:
    if not any(isinstance(limit, CycleRange) for limit in limits):
        limits = (*limits, CycleRange())
    return tuple(
        replace(limit, **side) if isinstance(limit, CycleRange) else limit for limit in limits
    )


def _with_capacity(limits: tuple[Limit, ...], new: Capacity) -> tuple[Limit, ...]:
    """It replaces the limits of its name, and keeps their price for extra capacity."""
    old = [limit for limit in limits if isinstance(limit, type(new)) and limit.name == new.name]
    others = [limit for limit in limits if limit not in old]
    priced = _priced(old)
    return (*others, priced[0]._with(limit=new.limit) if priced else new)


def _priced(limits: Iterable[Limit]) -> list[Average]:
    """Those whose extra capacity has a price."""
    averages = (limit for limit in limits if isinstance(limit, Average))
    return [limit for limit in averages if limit.extra_price is not None]


def _extra_meant(request: Request, name: str) -> Extra | None:
    """A column that happens to be named like "extra_price" is still that column."""
    return extra_named(name) if _use(request, name) is None else None


def _limit_meant(limits: tuple[Limit, ...], extra: Extra) -> Average:
    """The one that is named, or else the only one with a price, or the only one that takes one."""
    averages = [limit for limit in limits if isinstance(limit, Average)]
    if extra.limit is not None:
        averages = [limit for limit in averages if limit.name == extra.limit]
    meant = _priced(averages) or averages
    flag = extra.field.replace("_", "-")
    if not meant:
        which = "bays, labour, budget or a resource" if extra.limit is None else quoted(extra.limit)
        raise InputError(f"vary (--vary {flag}) needs an average limit on {which}; give that too")
    if len(meant) > 1:
        names = listed([limit.name for limit in meant], show=quoted)
        raise InputError(
            f"vary (--vary {flag}) fits the limits {names}; "
            f"name one, as in {flag}:{printable(meant[0].name)}"
        )
    return meant[0]


def _use(request: Request, name: str) -> Any:
    """What one service uses, by the column or the resource of this name. None if there is none."""
    fleet = request.fleet
    uses = {column: getattr(fleet, column) for column in COLUMNS} | dict(fleet.resources)
    uses |= {limit.name: limit.use for limit in request.limits if isinstance(limit, Resource)}
    return uses.get(name) if isinstance(name, str) else None


def _resource(request: Request, name: str, limit: float) -> Capacity:
    if (use := _use(request, name)) is None:
        raise InputError(
            f"vary (--vary) must be one of {', '.join(PARAMETERS)}, extra_price, extra_limit, a "
            f"Resource's name or a column of use per service, not {quoted(name)}"
        )
    return Resource(name, use, limit)
