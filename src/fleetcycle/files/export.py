"""A model as an LP or MPS file, with names that every solver's reader accepts."""

import re
import tempfile
import unicodedata
from pathlib import Path
from typing import Any

from fleetcycle.problem.errors import InputError
from fleetcycle.problem.text import printable

# CBC and GLPK refuse an OBJSENSE section, and minimising is the default.
FORMATS: dict[str, dict[str, Any]] = {".lp": {}, ".mps": {"skip_objective_sense": True}}
LONGEST_PART = 24  # CBC takes names of up to 100 characters


def model_format(path: str) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"--out must end in .lp or .mps, not {printable(path)}")
    return suffix


def model_file(model: Any, suffix: str) -> bytes:
    """The file's objective is the true cost: Pyomo puts the constant on a variable fixed at 1."""
    groups = {
        name: f"g{place}_{_safe(name)}".rstrip("_") for place, name in enumerate(model.GROUPS, 1)
    }

    def label(component: Any) -> str:
        parent, index = component.parent_component(), component.index()
        parts = index if isinstance(index, tuple) else () if index is None else (index,)
        if parent.local_name in ("capacity_suffices", "own_row"):  # named after their limits
            return f"{parent.local_name}_{_safe(index)}"
        words = [groups[part] if isinstance(part, str) else str(part) for part in parts]
        return "_".join([parent.name.replace(".", "_"), *words])

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        model.write(str(path), io_options={"labeler": label, **FORMATS[suffix]})
        return path.read_bytes()


def _safe(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:LONGEST_PART]
