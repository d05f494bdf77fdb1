"""A request with one column of its fleet multiplied."""

import copy
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from fleetcycle._text.wording import listed, quoted
from fleetcycle.problem.arrays import Bools, Floats
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limit import Limit
from fleetcycle.problem.limits import Resource
from fleetcycle.problem.ranking import SHARED
from fleetcycle.problem.request import Request
from fleetcycle.problem.services import labels
from fleetcycle.problem.validation import COLUMNS, GROWTH_RANGE, as_number
from fleetcycle.solvers.studies.parameters import keyword

CHANGE_NO_PLAN = (*GROWTH_RANGE, "current_interval")
SCALABLE = (*(name for name in COLUMNS if name not in CHANGE_NO_PLAN), "setup_cost")


def column_named(request: Request, name: object) -> str:
    resources = [limit.name for limit in request.limits if isinstance(limit, Resource)]
    if keyword(name) in SCALABLE and name not in list(request.fleet.resources):
        if getattr(request.fleet, keyword(name)) is None:
            raise InputError(f"scale (--scale): the fleet has no {keyword(name)} column")
        return keyword(name)
    if name not in (*request.fleet.resources, *resources):
        raise InputError(
            f"scale (--scale) must be one of {', '.join(SCALABLE)} or a resource that has a limit "
            f"(--resource), not {quoted(name)}. For a limit itself, such as bays, use vary (--vary)"
        )
    return str(name)


def rows_of(fleet: Fleet, column: str, group: str | None) -> Bools:
    """All rows, or a group's, or the row of one service, such as "Buses/B"."""
    if group is None:
        return np.ones(len(fleet), dtype=bool)
    if column == "setup_cost":
        raise InputError("setup_cost is the workshop's, so leave out group (--group)")
    if group in fleet.names:
        return np.array([name == group for name in fleet.names])
    if group not in labels(fleet):
        known = list(dict.fromkeys((*fleet.names, *labels(fleet))))
        close = get_close_matches(group, known[:10_000], 1)
        cure = (
            f"did you mean {quoted(close[0])}?" if close else f"it has {listed(known, 8, quoted)}"
        )
        raise InputError(f"group (--group): the fleet has no group {quoted(group)}; {cure}")
    row = labels(fleet).index(group)
    if column in SHARED:
        raise InputError(
            f"{column} belongs to the vehicles and not to one service, so give "
            f"{quoted(fleet.names[row])} as group (--group)"
        )
    return np.array(np.arange(len(fleet)) == row)


def scaled(request: Request, column: str, rows: Bools, value: Any) -> Request:
    """A resource limit on that column sees the new values too. Vehicles are rounded."""
    factor = as_number(value, f"each factor of {quoted(column)} (--scale)")

    def times(values: Floats) -> Floats:
        """An infinite value is no limit, and stays so at a factor of 0 too."""
        return np.multiply(values, factor, out=np.array(values), where=rows & (values < np.inf))

    def limit_on(limit: Limit) -> Limit:
        if not (isinstance(limit, Resource) and column in (limit.name, keyword(limit.name))):
            return limit
        _, use = limit._use(fleet)
        other = copy.copy(limit)
        # The new uses are in the fleet's order, so the index of a pandas Series no longer holds.
        vars(other).update(use=tuple(times(use).tolist()), _index=None)
        return other

    fleet = request.fleet
    changes: dict[str, Any] = {}
    if column in fleet.resources:
        changes["resources"] = {**fleet.resources, column: times(fleet.resources[column])}
    elif column == "setup_cost":
        changes[column] = factor * fleet.setup_cost
    elif column == "vehicles":
        changes[column] = np.floor(times(fleet.vehicles) + 0.5)
    elif column in COLUMNS:
        changes[column] = times(getattr(fleet, column))
    if column == "cost_growth" and fleet.cost_growth_low is not None:
        changes |= {name: times(getattr(fleet, name)) for name in GROWTH_RANGE}
    try:
        changed = fleet.replace(**changes)
    except InputError as error:
        place = f"with {quoted(column)} times {factor:g} (--scale)"
        raise InputError([f"{place}: {fault}" for fault in error.faults]) from None
    return replace(request, fleet=changed, limits=tuple(map(limit_on, request.limits)))
