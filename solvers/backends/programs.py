"""CBC and GLPK, which run as programs on an LP file.

Pyomo's readers lose or invent their bounds, so the log is read for those.
"""

import math
import re
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from fleetcycle.solvers.backends.base import GRACE_SECONDS, Answer, Backend, Job, finite_bound
from fleetcycle.solvers.backends.matrix import Matrix
from fleetcycle.solvers.backends.running import run_in_thread

NUMBER = r"([-+]?\d[\d.]*(?:e[-+]?\d+)?)"
# On some models, CBC's preprocessing loses the solutions, and that of either program crashes.
PRESOLVE_FAILED = r"Pre-processing says infeasible|try without preprocessing|exit status"


class Program(Backend):
    program: ClassVar[str]
    ask_version: ClassVar[str]
    # More patterns of the log:
    last_bound: ClassVar[str]
    nodes: ClassVar[str]

    def _arguments(self, job: Job, folder: Path) -> list[Any]:
        """To solve the folder's model.lp, and write the solution beside it."""
        raise NotImplementedError

    def _values(self, path: Path, log: str) -> list[float] | None:
        """Of each column, if there is a solution."""
        raise NotImplementedError

    def _path(self) -> Any:
        from pyomo.common import Executable

        return Executable(self.program).path()

    def version(self) -> str | None:
        if not (path := self._path()):
            return None
        run = subprocess.run([path, self.ask_version], capture_output=True, input=b"")
        found = re.search(rb"\d+(\.\d+)+", run.stdout)
        return found[0].decode() if found else "unknown"

    def run(self, matrix: Matrix, job: Job) -> Answer:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            with job.clock.abandoning():
                (folder / "model.lp").write_text("\n".join(_lp_file(matrix)))
            began = time.perf_counter()
            log = _run([self._path(), *self._arguments(job, folder)], folder / "log", job)
            seconds = time.perf_counter() - began
            values = self._values(folder / "values", log)
        time_limits = _option_values(self.raw_options(job), "sec")
        timed_out = job.clock.expired or any(0 <= limit <= seconds for limit in time_limits)
        if job.presolve and not timed_out and re.search(PRESOLVE_FAILED, log):
            return self.run_without_presolve(matrix, job, seconds)
        # The last column is the one that `_lp_file` adds.
        objective = None if values is None else matrix.load(values[:-1])
        nodes = int(_last(self.nodes, log) or 0)
        return replace(self._read(log, objective, job, timed_out), seconds=seconds, nodes=nodes)

    def _read(self, log: str, objective: float | None, job: Job, timed_out: bool) -> Answer:
        options, bound = self.raw_options(job), -math.inf
        if logged := _last(self.last_bound, log):
            last_digit = 10.0 ** int(Decimal(logged).as_tuple().exponent)
            bound = float(logged) - last_digit  # since the log may have rounded it up
        if timed_out:  # CBC says "infeasible" when its time limit cuts a step short
            return Answer(objective, finite_bound(bound))
        if objective is not None and re.search(self.optimal, log):
            # Both drop a node that is within about 1e-7 of the best solution.
            gap = max(job.gap, 1e-7, *_option_values(options, "ratio|mipgap"))
            absolute_gaps = _option_values(options, "allow|inc")
            bound = objective - max([gap * abs(objective), *absolute_gaps])
        known = "|".join((self.optimal, self.at_a_limit, self.infeasible, self.unbounded))
        said = [match[0] for match in re.finditer(known, log)] or log.splitlines()[-1:]
        return self.read(" ".join(said), objective, bound)


class Cbc(Program):
    program, ask_version = "cbc", "-quit"
    seeds = ("randomSeed", "randomCbcSeed")
    absolute_gaps = "allow.*|inc.*"
    at_a_limit = r"Stopped on|Exiting on|User ctrl-c|Problem is stopped"
    infeasible = r"Problem (is|proven) infeasible|Linear relaxation infeasible|says infeasible"
    unbounded = r"(Problem is|Linear relaxation) unbounded"
    optimal = r"Result - Optimal solution found"
    last_bound = rf"Lower bound:\s+{NUMBER}"
    nodes = r"Enumerated nodes:\s+(\d+)"
    bad_option = r"No match for|illegal for|valid range|Possible options|Short match|ompletion"

    def _arguments(self, job: Job, folder: Path) -> list[Any]:
        options = {"timeMode": "elapsed", "sec": job.seconds, "ratio": job.gap}
        if not job.presolve:
            options |= {"presolve": "off", "preprocess": "off"}
        flags = _flags("-", options | self.raw_options(job))
        model, values = folder / "model.lp", folder / "values"
        return ["-import", model, *flags, "-solve", "-saveSolution", values]  # with every digit

    def _values(self, path: Path, log: str) -> list[float] | None:
        if "Objective value:" not in log or not path.exists():
            return None
        # Two counts, the objective, two numbers for each row, and then the columns' values.
        rows, columns = np.fromfile(path, np.intc, 2)
        return [float(each) for each in np.fromfile(path, offset=16 + 16 * rows, count=columns)]


class Glpk(Program):
    program, ask_version = "glpsol", "--version"
    at_a_limit = r"LIMIT EXCEEDED|allocation limit exceeded"
    infeasible = r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION"
    unbounded = r"HAS (NO DUAL FEASIBLE|UNBOUNDED)"
    optimal = r"INTEGER OPTIMAL SOLUTION FOUND|MIP GAP TOLERANCE REACHED"
    last_bound = rf">=\s+{NUMBER}"
    nodes = r"\(\d+; (\d+)\)"
    bad_option = r"Invalid |No .* specified"

    def _arguments(self, job: Job, folder: Path) -> list[Any]:
        options: dict[str, Any] = {"tmlim": math.ceil(job.seconds), "mipgap": job.gap}
        if not job.presolve:
            options |= {"nointopt": "", "nopresol": ""}
        flags = _flags("--", options | self.raw_options(job))
        return [*flags, "--write", folder / "values", "--lp", folder / "model.lp"]

    def _values(self, path: Path, log: str) -> list[float] | None:
        text = path.read_text() if path.exists() else ""
        if not re.search(r"^s mip \d+ \d+ [of] .*^e ", text, re.MULTILINE | re.DOTALL):
            return None  # neither optimal nor feasible, or the file was cut short
        return list(map(float, re.findall(r"^j \d+ (\S+)", text, re.MULTILINE)))


def _lp_file(matrix: Matrix) -> Iterator[str]:
    """A last column, integer and equal to 1, carries the constant. So every file holds a MIP."""

    def total(indices: Iterable[int], coefficients: Iterable[float]) -> str:
        return "".join(f"\n{c:+.17g} x{i}" for i, c in zip(indices, coefficients, strict=True))

    one = len(matrix.variables)
    yield f"minimize\ncost:{total(range(one + 1), [*matrix.costs.tolist(), matrix.offset])}"
    yield f"subject to\none: +1 x{one} = 1"
    for number, (indices, coefficients, sense, side) in enumerate(matrix.rows()):
        yield f"r{number}:{total(indices, coefficients)} {sense.strip('=')}= {side:.17g}"
    yield "bounds"
    for i, column in enumerate(matrix.columns()):
        yield f" {column.low:+.17g} <= x{i} <= {column.high:+.17g}"
    yield "general"
    yield from (f" x{i}" for i in (*np.flatnonzero(matrix.integer), one))
    yield "end\n"


def _run(command: list[Any], path: Path, job: Job) -> str:
    """The program's log, which goes through the file at `path`."""
    log: list[str] = []
    deadline = time.perf_counter() + job.seconds + GRACE_SECONDS

    def watch() -> bool:
        nonlocal deadline
        log.append(reading.read())
        if job.log:
            job.log.write(log[-1])
        if job.clock.interrupted:  # CBC has had the Ctrl-C too, and writes its best solution
            deadline = min(deadline, time.perf_counter() + 1)
        return time.perf_counter() > deadline

    with (
        path.open("wb") as writing,
        path.open(errors="replace") as reading,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=writing, stderr=writing) as run,
    ):
        run_in_thread(run.wait, run.kill, watch)
        watch()
    return "".join(log) + (f"\nexit status {run.returncode}" if run.returncode else "")


def _last(pattern: str, log: str) -> str | None:
    found = re.findall(pattern, log)
    return found[-1] if found else None


def _flags(dashes: str, options: dict[str, Any]) -> list[str]:
    pairs = [(dashes + key, "" if value is None else str(value)) for key, value in options.items()]
    return [word for pair in pairs for word in pair if word.strip()]


def _option_values(options: dict[str, Any], names: str) -> list[float]:
    """The values of the options whose names begin with this pattern."""
    return [float(value) for key, value in options.items() if re.match(names, key, re.IGNORECASE)]
