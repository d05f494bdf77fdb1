"""The table of solvers."""

from collections.abc import Mapping
from typing import Any

from fleetcycle.problem.errors import InputError
from fleetcycle.problem.text import printable
from fleetcycle.solvers.backends.base import Backend
from fleetcycle.solvers.backends.linked import Gurobi, Highs, Scip
from fleetcycle.solvers.backends.shell import ByName, Cbc, Glpk

BACKENDS: dict[str, Backend] = {
    backend.name: backend
    for backend in (
        Highs("highs", "pip install highspy"),
        Scip("scip", "pip install pyscipopt"),
        Cbc("cbc", "apt install coinor-cbc"),
        Glpk("glpk", "apt install glpk-utils"),
        Gurobi("gurobi", "pip install gurobipy, with a licence"),
    )
}


def installed_version(backend: Backend) -> str | None:
    from fleetcycle.formulations.own_rows import quiet_pyomo

    with quiet_pyomo():
        return backend.version()


def find_backend(name: str) -> Backend:
    """The solver of this name. No other ever stands in for it."""
    known = ", ".join(BACKENDS)
    return BACKENDS.get(name.lower()) or ByName(
        name, f"choose one of {known}, or a solver that Pyomo finds under that name"
    )


def require_backend(name: str, options: Mapping[str, Any]) -> None:
    """Refuse a missing solver or a bad option. Finding out can start the solver's program."""
    from fleetcycle.formulations.own_rows import quiet_pyomo

    backend = find_backend(name)
    if installed_version(backend) is None:
        raise InputError(f"the solver {printable(name)} is not installed: {backend.how_to_get}")
    with quiet_pyomo():
        for key, value in options.items():
            backend.check_option(key, value)
