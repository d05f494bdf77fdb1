"""A model as an LP or MPS file, with names that every solver's reader accepts."""

import re
import tempfile
import unicodedata
from pathlib import Path
from typing import Any

from fleetcycle._runtime.lock import using_pyomo
from fleetcycle._text.wording import printable
from fleetcycle.files.output import PathLike, check_output, write_whole
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.request import Request
from fleetcycle.solvers.by_hand import model_of
from fleetcycle.solvers.keywords import read_keywords
from fleetcycle.solvers.options import Options

# CBC and GLPK refuse an OBJSENSE section, and minimising is the default.
FORMATS: dict[str, dict[str, Any]] = {".lp": {}, ".mps": {"skip_objective_sense": True}}
LONGEST_PART, LONGEST_NAME = 24, 85  # CBC takes names of up to 100 characters
GRID_POINTS = 50
FOR_A_SEARCH = ("method", "solver", "gap", "time_limit", "cross_check", "solver_options", "log")


def export_model(
    fleet: Fleet, path: PathLike, *, grid_points: int = GRID_POINTS, **keywords: Any
) -> None:
    """Write the model of one plain grid as an .lp or .mps file, for any solver's own program.

    It is the model that `solve(fleet, grid_points=...)` solves, and its objective is the true
    cost. The other keywords are `constraints`, `formulation`, `horizon` and `keep_together`, as
    in `solve`.

    Raises:
        InputError: an argument is not valid, or no plan on the grid meets the limits.
    """
    keywords["grid_points"] = grid_points
    write_model(*read_keywords("export_model", fleet, keywords, without=FOR_A_SEARCH), path)


def write_model(request: Request, options: Options, path: PathLike) -> Any:
    """Gives the model that was written."""
    check_output(path)
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"{printable(str(path))} (--out) must end in .lp or .mps")
    model = model_of(request, options, options.grid_points or GRID_POINTS)
    write_whole(path, model_file(model, suffix))
    return model


@using_pyomo()
def model_file(model: Any, suffix: str) -> bytes:
    """The file's objective is the true cost: Pyomo puts the constant on a variable fixed at 1."""
    groups = {
        name: f"g{place}_{_safe(name)}".rstrip("_") for place, name in enumerate(model.GROUPS, 1)
    }
    taken: dict[str, dict[int, int]] = {}

    def label(component: Any) -> str:
        parent, index = component.parent_component(), component.index()
        parts = index if isinstance(index, tuple) else () if index is None else (index,)
        if parent.local_name in ("capacity_suffices", "own_row"):  # named after their limits
            return f"{parent.local_name}_{_safe(index)}"
        words = [groups.get(part) or _safe(str(part)) for part in parts]
        name = "_".join([*map(_safe, parent.name.split(".")), *words])[:LONGEST_NAME]
        name = name if name[:1].isalpha() else f"x{name}"
        owners = taken.setdefault(name, {})  # users' names can come out alike
        place = owners.setdefault(id(component), len(owners))
        return f"{name}__{place}" if place else name

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        model.write(str(path), io_options={"labeler": label, **FORMATS[suffix]})
        return path.read_bytes()


def _safe(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:LONGEST_PART]
