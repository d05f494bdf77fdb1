"""What a trade-off can vary, and the request at one value of it."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from fleetcycle._text.wording import listed, printable, quoted
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.limit import Limit
from fleetcycle.problem.limits import CAPACITIES, Average, Capacity, CycleRange, CycleStep, Resource
from fleetcycle.problem.request import Request, make_request
from fleetcycle.problem.validation import COLUMNS, as_number

PARAMETERS = (*CAPACITIES, "setup_cost", "cycle_step", "min_cycle", "max_cycle", "horizon")
_EXTRA = re.compile(r"(?:(.+)[-_:= ])?extra[-_ ](price|limit)(?:[-_:= ](.+))?", re.IGNORECASE)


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
    if not (found := _EXTRA.fullmatch(str(name))):
        return None
    limit = found[1] or found[3]
    return Extra(f"extra_{found[2].lower()}", limit and (parameter_name(limit) or limit))


def standard_name(request: Request, name: str) -> str:
    """One spelling for what is varied."""
    if (extra := extra_named(name)) and _use(request, name) is None:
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
    elif parameter in ("min_cycle", "max_cycle"):
        side = "low" if parameter == "min_cycle" else "high"
        if not any(isinstance(limit, CycleRange) for limit in limits):
            limits = (*limits, CycleRange())
        limits = tuple(
            replace(limit, **{side: value}) if isinstance(limit, CycleRange) else limit
            for limit in limits
        )
    elif parameter == "cycle_step":
        limits = (*(o for o in limits if not isinstance(o, CycleStep)), CycleStep(value))
    elif (extra := extra_named(name)) and _use(request, name) is None:
        meant = _limit_meant(limits, extra)
        limits = tuple(meant._with(**{extra.field: value}) if o is meant else o for o in limits)
    else:
        new = CAPACITIES[parameter](value) if parameter else _resource(request, name, value)
        same = [o for o in limits if isinstance(o, type(new)) and o.name == new.name]
        others = (limit for limit in limits if limit not in same)
        priced = [o for o in same if isinstance(o, Average) and o.extra_price is not None]
        limits = (*others, priced[0]._with(limit=value) if priced else new)
    checked = make_request(fleet, limits, horizon)
    return replace(request, fleet=fleet, limits=checked.limits, horizon=checked.horizon)


def _limit_meant(limits: tuple[Limit, ...], extra: Extra) -> Average:
    """The one that is named, or else the only one with a price, or the only one that takes one."""
    able = [o for o in limits if isinstance(o, Average)]
    if extra.limit is not None:
        able = [limit for limit in able if limit.name == extra.limit]
    meant = [o for o in able if o.extra_price is not None] or able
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
