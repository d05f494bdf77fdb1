"""The files that a command was asked for, checked before the work starts."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from fleetcycle.cli.console import echo, say
from fleetcycle.cli.flags import Flags
from fleetcycle.cli.messages import show_later
from fleetcycle.files.output import check_ending, check_output, write_whole
from fleetcycle.files.saved import to_json
from fleetcycle.report.figures import Drawing, picture, picture_format

NO_PLAN = 3


class Outputs:
    def __init__(self, flags: Flags) -> None:
        self.as_json, self.out, self.plot = flags["as_json"], flags["out"], flags.get("plot")
        self.inputs = input_files(flags)
        if self.out is not None:
            check_output(self.out, self.inputs)
            check_ending(self.out, "--out saves JSON", ".json")
        if self.plot is not None:
            check_output(self.plot, self.inputs)
            picture_format(self.plot)

    def deliver(self, document: Callable[[], dict[str, Any]], show: Callable[[], None]) -> None:
        """Show the result even if it cannot be saved, so that the work is not lost."""
        made = document() if self.as_json or self.out is not None else {}
        text = to_json(made)
        try:
            if self.out is not None:
                lost = made.get("cycle", True) is None and _holds_a_plan(self.out)
                write_whole(self.out, text.encode(), self.inputs)
                if lost:
                    show_later(
                        f"{self.out} held a plan, and was written over with a result that has none."
                    )
        finally:
            if self.as_json:
                echo(text)
            else:
                show()

    def draw(self, drawings: Sequence[Drawing]) -> None:
        if self.plot is not None and drawings:
            write_whole(self.plot, picture(drawings, picture_format(self.plot)), self.inputs)
        elif self.plot is not None:
            say(f"There is no plan, so {self.plot} was not written.")


def _holds_a_plan(path: str) -> bool:
    try:
        return Path(path).is_file() and json.loads(Path(path).read_bytes())["cycle"] is not None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def input_files(flags: Flags) -> list[str]:
    """Standard input may be redirected from a file, which must not be written over either."""
    given = (flags.get(name) for name in ("fleet_file", "constraints", "formulation", "method"))
    return ["/dev/stdin" if path == "-" else path for path in given if path]
