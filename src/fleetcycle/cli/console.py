"""The terminal. Results go to standard output, and messages to standard error."""

import errno
import io
import os
import sys
from pathlib import Path

import click

from fleetcycle._text.display import UNBOUNDED_WIDTH, Part, as_text
from fleetcycle._text.wording import printable
from fleetcycle.problem.errors import InputError
from fleetcycle.results.result import Result

ON_WINDOWS = sys.platform == "win32"


def prepare_streams() -> None:
    """Let no output be lost in silence, and no name fail for a character the terminal lacks."""
    out = sys.__stdout__
    if out is not None and out is sys.stdout and isinstance(out.buffer, io.RawIOBase):
        # Under PYTHONUNBUFFERED, Python drops what one write leaves over. A buffer writes it all,
        # or raises an error.
        sys.stdout = open(out.fileno(), "w", 1, out.encoding, closefd=False)  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def echo(text: str | bytes, err: bool = False) -> None:
    """A reader that has gone, such as `head`, must not keep the files from being written."""
    try:
        click.echo(text, nl=False, err=err)
    except OSError as error:
        # What is still in the buffer would fail again as Python exits.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())
        if not _is_closed_pipe(error):
            stream = "standard error" if err else "standard output"
            raise InputError(f"cannot write all of {stream}: {error.strerror}") from None


def _is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (ON_WINDOWS and error.errno == errno.EINVAL)


def say(text: str) -> None:
    echo("".join(printable(line) + "\n" for line in text.split("\n")), err=True)


def in_terminal() -> bool:
    return sys.stdout is not None and sys.stdout.isatty()


def warn(text: str) -> None:
    say(f"Warning: {text}")


def show(*parts: Part) -> None:
    from rich.console import Console

    console = Console(width=None if in_terminal() else UNBOUNDED_WIDTH)
    echo(as_text(*parts, console=console) + "\n")


def show_result(result: Result) -> None:
    show(*result._parts())
