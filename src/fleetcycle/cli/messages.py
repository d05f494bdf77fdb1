"""A command's warnings and notes, which wait until it has given its answer.

Then come the warnings, each once and the worst first, and a line of notes for each file.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import click

from fleetcycle._text.notes import as_note, folded_notes, notes_in, warnings_in
from fleetcycle.cli.console import say, warn
from fleetcycle.problem.errors import InputWarning


@dataclass
class _Waiting:
    messages: list[str] = field(default_factory=list)
    every_note: bool = False


_waiting = _Waiting()


def _set_every_note(_ctx: click.Context, _flag: click.Parameter, given: bool) -> None:
    _waiting.every_note = given


notes_flag = click.option(
    "--notes",
    is_flag=True,
    expose_value=False,
    callback=_set_every_note,
    help="Print every note on how the files were read.",
)


def show_later(*messages: str) -> None:
    """Keep warnings and notes for the end of the command. A plain string is a warning."""
    _waiting.messages += messages
    if context := click.get_current_context(silent=True):
        context.call_on_close(show_messages)


def show_messages() -> None:
    """Show all that waits. `run` does so too, for a command that fails before it starts."""
    messages, _waiting.messages = _waiting.messages, []
    for warning in warnings_in(messages):
        warn(warning)
    notes = notes_in(messages)
    for text in notes if _waiting.every_note else folded_notes(notes):
        say(f"Note: {text}")


@contextmanager
def reading_messages() -> Iterator[list[str]]:
    """Once the block has ended well, the list holds what it issued as `InputWarning`."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield messages
    issued = (each.message for each in caught)
    messages += [as_note(each.args[0]) for each in issued if isinstance(each, InputWarning)]
