"""A user's own method: finding its function `search(problem)`, and calling it for a plan."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from fleetcycle._runtime.stoppable import StoppedError
from fleetcycle._text.wording import printable, quoted, shortened
from fleetcycle.problem.arrays import Floats
from fleetcycle.problem.cost import running_costs
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.plan import Plan, make_plan
from fleetcycle.problem.problem import Problem, pose
from fleetcycle.problem.services import labels
from fleetcycle.problem.validation import LARGEST, SMALLEST
from fleetcycle.solvers.additions.user_code import UserFile, blaming, file_of

# It returns a cycle, and a multiple for each of the fleet's rows.
SearchFunction: TypeAlias = Callable[[Problem], Any]

WHAT_TO_RETURN = "as in: return cycle, [1] * len(problem.fleet)"


class OwnMethodError(InputError):
    """A user's method raised an error, or returned something that is not a plan."""


@dataclass(frozen=True)
class OwnMethod:
    """`source` is a function, or a file that defines one as `search`."""

    name: str
    source: UserFile | SearchFunction

    def __str__(self) -> str:
        return self.name

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], flag: str) -> "OwnMethod":
        file = UserFile.read(path, flag)
        return cls(file.name, file)

    @property
    def title(self) -> str:
        return f"the method {quoted(self.name)}"

    @property
    def file(self) -> str | None:
        return self.source.path if isinstance(self.source, UserFile) else file_of(self.source)

    def load(self) -> SearchFunction:
        """The function. A file is run, the first time that this process needs it."""
        if not isinstance(self.source, UserFile):
            return self.source
        search: SearchFunction = self.source.get("search", "def search(problem): ...")
        if not callable(search):
            raise InputError(f"search in {quoted(self.name)} must be a function")
        return search

    def plan_for(self, copy: Problem, fleet: Fleet) -> Plan:
        """Give the method `copy`, and read its answer as a plan for `fleet`."""
        search = self.load()
        with blaming(self.title, self.file):
            answer = search(copy)
            if isinstance(answer, tuple | list):  # a generator among them is the user's code too
                answer = [list(part) if isinstance(part, Iterator) else part for part in answer]
        try:
            return _as_plan(answer, fleet)
        except InputError as error:
            raise InputError(f"{self.title} returned no plan: {error}") from None

    def whereabouts(self, stop: StoppedError) -> str:
        """ " at rand.py, line 12", if the method was stopped in its own file."""
        frames = [frame for frame in stop.stack if frame.filename == self.file]
        if not frames:
            return ""
        return f" at {printable(Path(frames[-1].filename).name)}, line {frames[-1].lineno}"


def function_name(function: object) -> str:
    """A partial has its keywords in its name, so that a study can hold several of one function."""
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        keywords = ", ".join(f"{key}={value}" for key, value in function.keywords.items())
        return shortened(f"{function_name(function.func)}({keywords})", 80)
    return str(getattr(function, "__name__", type(function).__name__))


def read_only_copy(problem: Problem) -> Problem:
    """Writing to its arrays is an error. Code that gets round that still changes only the copy."""
    copy = pose(replace(problem.request, fleet=problem.fleet.replace()))
    for array in (copy.curves.falling, copy.curves.rising, copy.shortest, copy.longest):
        array.flags.writeable = False
    return copy


def _as_plan(answer: object, fleet: Fleet) -> Plan:
    """It may break any limit, but it has a cost."""
    if not (isinstance(answer, list) and len(answer) == 2):
        raise InputError(
            f"it must return a cycle and the multiples, not {quoted(answer)}, {WHAT_TO_RETURN}"
        )
    cycle, multiples = answer
    plan = make_plan(fleet, _as_cycle(cycle), _as_multiples(multiples, fleet))
    running_costs(fleet, plan.intervals)  # which refuses a cost that overflows
    return plan


def _real_numbers(given: Any) -> Floats | None:
    """None for anything else, such as text or complex numbers, which NumPy would convert."""
    try:
        array = np.asarray(given)
        return array.astype(np.float64) if array.dtype.kind in "iufO" else None
    except (TypeError, ValueError, OverflowError):
        return None


def _as_cycle(given: object) -> float:
    number = _real_numbers(given)
    if number is None or number.ndim != 0:
        raise InputError(f"the cycle must be one number, not {quoted(given)}, {WHAT_TO_RETURN}")
    if not SMALLEST <= number <= LARGEST:
        raise InputError(
            f"the cycle must be from {SMALLEST:g} to {LARGEST:g}, not {printable(str(given))}"
        )
    return float(number)


def _as_multiples(given: object, fleet: Fleet) -> Floats:
    numbers = _real_numbers(given)
    if numbers is None or numbers.ndim != 1:
        raise InputError(
            f"the multiples must be a list of integers, not {quoted(given)}, {WHAT_TO_RETURN}"
        )
    if len(numbers) != len(fleet):
        each = "service of each group" if fleet.services else "group"
        raise InputError(
            f"there must be {len(fleet)} multiples, one for each {each}, not {len(numbers)}"
        )
    valid = (numbers >= 1) & (numbers <= LARGEST) & (numbers == np.round(numbers))
    if not valid.all():
        row = int(np.argmin(valid))
        raise InputError(
            f"the multiple of group {quoted(labels(fleet)[row])} must be an integer from 1 to "
            f"{LARGEST:g}, not {numbers[row]:.17g}"
        )
    return numbers
