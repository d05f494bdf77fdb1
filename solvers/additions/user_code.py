"""Users' own Python: files that travel with their text, and errors that name the line."""

import hashlib
import os
import sys
import tokenize
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from fleetcycle._text.wording import printable, shortened
from fleetcycle.problem.errors import InputError, NotApplicableError
from fleetcycle.problem.limits import Constraint


def checksum(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


@dataclass(frozen=True)
class UserFile:
    """A Python file as it was when it was read. It runs once in each process that needs it."""

    path: str
    text: str = field(repr=False)

    @classmethod
    def read(cls, path: str | os.PathLike[str], flag: str) -> "UserFile":
        try:
            with tokenize.open(path) as file:
                return cls(str(Path(path).absolute()), file.read())
        except (OSError, SyntaxError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "it is not a Python file"
            raise InputError(
                f"{flag}: cannot read {printable(os.fspath(path))}: {reason}"
            ) from None

    @property
    def name(self) -> str:
        return Path(self.path).name

    @property
    def checksum(self) -> str:
        return checksum(self.text)

    def get(self, name: str, example: str) -> Any:
        """What the file defines under this name."""
        if not hasattr(module := _run(self), name):
            raise InputError(f"{printable(self.name)} must define {name}, as in: {example}")
        return getattr(module, name)


@cache
def _run(file: UserFile) -> ModuleType:
    name = f"fleetcycle_user_{file.checksum}"
    module = module_from_spec(ModuleSpec(name, SourceFileLoader(name, file.path)))
    module.__file__ = file.path
    sys.modules[module.__name__] = module  # dataclasses and pickle look it up
    folder = str(Path(file.path).parent)
    sys.path.append(folder)  # it may import its neighbours, as a script would
    try:
        with blaming(printable(file.name), file.path):
            exec(compile(file.text, file.path, "exec"), vars(module))
    finally:
        sys.path.remove(folder)
    return module


def constraints_in(
    given: Iterable[Constraint] | str | os.PathLike[str] | UserFile,
) -> Iterable[Constraint]:
    """The list that a file defines, or the list itself."""
    if isinstance(given, str | os.PathLike):
        given = UserFile.read(given, "constraints (--constraints)")
    if not isinstance(given, UserFile):
        return given
    constraints = given.get("constraints", "constraints = [fc.Bays(3), my_rows]")
    if not isinstance(constraints, list | tuple):
        raise InputError(f"constraints in {printable(given.name)} must be a list")
    return list(constraints)


def file_of(function: Any) -> str | None:
    """The file that a function, a partial or a callable object was written in."""
    function = getattr(function, "func", function)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return None if code is None else str(code.co_filename)


@contextmanager
def blaming(what: str, file: str | None) -> Iterator[None]:
    """Turn an error into an `InputError` that shows the last line of `file` that was running."""
    try:
        yield
    except (MemoryError, NotApplicableError):
        raise
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
        cause = f"{type(error).__name__}: {error}"
        place = (frames[-1].filename, frames[-1].lineno, frames[-1].line) if frames else None
        if isinstance(error, SyntaxError) and error.filename:
            cause, place = f"SyntaxError: {error.msg}", (error.filename, error.lineno, error.text)
        elif isinstance(error, InputError):
            cause = str(error)
        where = line = ""
        if place:
            where = f" at {printable(Path(place[0]).name)}, line {place[1]}"
            line = f"\n    {shortened(place[2].strip(), 200)}" if place[2] else ""
        cause = shortened(" ".join(cause.split()), 600)
        raise InputError(f"{what} failed{where}: {cause}{line}") from error
