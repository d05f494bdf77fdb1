"""The keywords of `solve`, for the other functions that take them."""

import inspect
from collections.abc import Collection, Mapping
from typing import Any

from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.request import Request, make_request
from fleetcycle.solvers.additions.user_code import constraints_in
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.solve import solve


def read_keywords(
    caller: str, fleet: Fleet, keywords: Mapping[str, Any], without: Collection[str] = ()
) -> tuple[Request, Options]:
    """The names come from the signatures, so a keyword that `solve` gains is taken everywhere."""
    for name in keywords:
        if name not in inspect.signature(solve).parameters or name in without:
            raise TypeError(f"{caller}() got an unexpected keyword argument {name!r}")
    about_the_plan = inspect.signature(make_request).parameters
    asked = {name: value for name, value in keywords.items() if name in about_the_plan}
    options = {name: value for name, value in keywords.items() if name not in about_the_plan}
    if options.get("solver_options") is None:
        options["solver_options"] = {}
    asked["constraints"] = constraints_in(asked.get("constraints", ()))
    return make_request(fleet, **asked), Options(**options)
