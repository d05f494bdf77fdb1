"""A benchmark's folder: runs.csv, which only grows, environment.json, and the solvers' logs."""

import csv
import io
import json
import os
import platform
import re
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from fleetcycle import __version__
from fleetcycle._text.wording import printable
from fleetcycle.bench.cases import Case
from fleetcycle.bench.peers import Measured
from fleetcycle.files.output import csv_text, write_whole
from fleetcycle.problem.errors import InputError
from fleetcycle.solvers.additions.catalogue import FORMULATIONS
from fleetcycle.solvers.additions.user_code import checksum
from fleetcycle.solvers.backends.catalogue import BACKENDS, installed_version

Row = dict[str, Any]

OLD_FIELDS: dict[str, type] = {  # those of releases 1.0.0 and 1.1.0
    **dict.fromkeys(("instance", "method", "formulation", "solver", "status"), str),
    **dict.fromkeys(("cost", "lower_bound", "gap"), float),
    **dict.fromkeys(("variables", "constraints"), int),
    **dict.fromkeys(("build_seconds", "solve_seconds", "seconds", "peak_memory_mb"), float),
    **dict.fromkeys(("solved", "groups", "grid_points"), int),
    **dict.fromkeys(("grid_objective", "time_limit"), float),
    **dict.fromkeys(("limits", "message", "fingerprint", "environment", "key"), str),
}
FIELDS: dict[str, type] = {
    **OLD_FIELDS,
    **dict.fromkeys(("objective", "relaxation", "solver_bound"), float),
    **dict.fromkeys(("binaries", "nonzeros", "nodes", "screening"), int),
    **dict.fromkeys(("solver_options", "source"), str),
    "repeat": int,  # never empty, so a line that has it is complete
}
# A run on an edited formulation has this before the edits' names in its message, and its
# fingerprint goes on with a plus sign, since it solved another problem than the other runs.
EDITED = "edited: "
LOGS = "logs"
PACKAGES = ("fleetcycle", "numpy", "pyomo", "highspy", "pyscipopt", "stockpyl", "distributed")


class Records:
    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / "runs.csv"
        _make_folder(folder)
        if not self.path.exists() or not self.path.stat().st_size:
            write_whole(self.path, _line(list(FIELDS)))
        self._source = f"{__version__} {_formulations_checksum()}"
        self.rows = {row["key"]: row for row in self._read() if not self._outdated(row)}

    def _read(self) -> list[Row]:
        """Mends a last line that was cut short, and adds the columns that an older file lacks."""
        content = self.path.read_bytes()
        text = content.decode("utf-8-sig", "replace")
        header, *lines = list(csv.reader(io.StringIO(text))) or [[]]
        if header not in (list(FIELDS), list(OLD_FIELDS)):
            raise InputError(f"{self.path} is not a benchmark's file; give another --out")
        if lines and not text.endswith("\n"):
            least = 12 if header[-1] == "key" else 1
            if len(lines[-1]) < len(header) or len(lines[-1][-1]) < least:
                lines.pop()
        rows = []
        for number, line in enumerate(lines, 2):
            try:
                if line:
                    rows.append(_parse(dict(zip(header, line, strict=True))))
            except ValueError:
                raise InputError(f"{self.path} is damaged in line {number}") from None
        if header != list(FIELDS) or not text.endswith("\n"):
            rows = rows if header == list(FIELDS) else list(map(_upgraded, rows))
            lines = [list(FIELDS), *([_cell(row[name]) for name in FIELDS] for row in rows)]
            write_whole(self.path, b"".join(map(_line, lines)))
        return rows

    def _outdated(self, row: Row) -> bool:
        """Whether the user has edited our formulations since. Another release is no edit."""
        return bool(row["source"].startswith(f"{__version__} ") and row["source"] != self._source)

    def row_of(self, case: Case) -> Row:
        """An older release did not record the solver's options, but its key holds them."""
        return self.rows[case.key] | {"solver_options": _cell(_options_text(case))}

    def add(self, case: Case, figures: Measured) -> Row:
        options, mip = case.options, case.method == "mip"
        row = figures | {
            "instance": case.instance.name,
            "method": case.method,
            "formulation": options.formulation and options.model.name,
            "solver": options.solver,
            "solved": int(figures.get("solved", False)),
            "groups": case.instance.groups,
            "grid_points": options.grid_points,
            "time_limit": options.seconds,
            "limits": str(case.limits),
            "fingerprint": case.fingerprint + figures.get("edit", ""),
            "environment": self._remember(figures["environment"]),
            "key": case.key,
            "objective": figures.get("objective", figures.get("cost")),
            "screening": int(options.screening) if mip else None,
            "solver_options": _options_text(case),
            "source": self._source if mip else case.method_checksum,
            "repeat": case.repeat,
        }
        cells = {name: _cell(row.get(name)) for name in FIELDS}
        if figures.get("log") is not None:
            _make_folder(self.folder / LOGS)
            write_whole(self.log_of(_parse(cells)), figures["log"])
        _append(self.path, _line(list(cells.values())))
        self.rows[case.key] = _parse(cells)
        return self.rows[case.key]

    def log_of(self, row: Row) -> Path:
        words = (row[name][:40] for name in ("instance", "formulation", "solver", "key"))
        name = "_".join(re.sub(r"[^A-Za-z0-9]+", "-", word).strip("-") for word in words)
        return self.folder / LOGS / f"{name}.log"

    def _remember(self, environment: dict[str, Any]) -> str:
        """The environment's number in environment.json."""
        path = self.folder / "environment.json"
        try:
            known = dict(json.loads(path.read_bytes())) if path.exists() else {}
        except (ValueError, TypeError):
            raise InputError(f"{path} is damaged") from None
        for number, other in known.items():
            if other == environment:
                return str(number)
        known[str(len(known) + 1)] = environment
        write_whole(path, (json.dumps(known, indent=2) + "\n").encode())
        return str(len(known))


def describe_environment() -> dict[str, Any]:
    """The machine and the versions that a run had."""
    versions, processor, memory = {}, platform.processor(), None
    for package in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    with suppress(OSError, StopIteration), Path("/proc/cpuinfo").open() as lines:
        processor = next(line for line in lines if "model name" in line).partition(":")[2].strip()
    with suppress(AttributeError, ValueError):
        memory = round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9, 1)
    return {
        "system": platform.platform(),
        "processor": processor,
        "cores": os.cpu_count(),
        "memory_gb": memory,
        "python": platform.python_version(),
        "packages": versions,
        "solvers": {name: installed_version(backend) for name, backend in BACKENDS.items()},
    }


def _append(path: Path, line: bytes) -> None:
    """Add all of the line or none of it. A full disk takes a part, and only then says so."""
    try:
        with path.open("ab", buffering=0) as file:
            size = file.seek(0, os.SEEK_END)
            try:
                while line:
                    line = line[file.write(line) :]
                os.fsync(file.fileno())  # a network drive may say so only now
            except BaseException:
                file.truncate(size)
                raise
    except OSError as error:
        raise InputError(
            f"cannot write {printable(str(path))}: {error.strerror}. The runs in it are kept, so "
            "once that is mended, run the benchmark again for the rest"
        ) from None


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return csv_text(printable(value)) if isinstance(value, str) else str(value)


def _line(cells: list[str]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _parse(cells: Mapping[str, str]) -> Row:
    return {name: _value(cells.get(name, ""), kind) for name, kind in FIELDS.items()}


def _value(cell: str, kind: type) -> Any:
    """Text loses the apostrophe that only a spreadsheet needs."""
    if kind is not str:
        return kind(cell) if cell else None
    return cell[1:] if cell == csv_text(cell[1:]) else cell


def _upgraded(row: Row) -> Row:
    changed = row["message"].startswith(EDITED) and "changed objective" in row["message"]
    return row | {
        "objective": row["grid_objective" if changed else "cost"],
        "screening": 1 if row["method"] == "mip" else None,
        "repeat": 1,
    }


def _options_text(case: Case) -> str:
    return " ".join(f"{key}={value}" for key, value in case.options.solver_options.items())


def _formulations_checksum() -> str:
    """Of the files that our formulations are made of, and not of a user's own beside them."""
    folder = Path(str(resources.files("fleetcycle.formulations")))
    texts, wanted = {}, list(FORMULATIONS)
    for name in wanted:
        if name not in texts and (path := folder / f"{name}.py").is_file():
            texts[name] = path.read_text("utf-8", "replace")
            wanted += re.findall(r"fleetcycle\.formulations(?:\.| import )(\w+)", texts[name])
    return checksum("".join(texts.values()))


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out: cannot make the folder {folder}: {error.strerror}") from None
