"""The formulations that ship: the names of their parts, and whether their text is untouched."""

import sys
from importlib.resources import files

from fleetcycle.solvers.additions.user_code import checksum, file_of

# The rows, or blocks of rows, that tie `interval` and `frequency` to the choices.
LINKS = {
    "assignment": frozenset({"follows_cycle", "follows_multiple"}),
    "compact": frozenset({"cycle_copy", "openings_copy"}),
}
# The rows that every formulation gets from `formulations/choices.py`.
CHOICES = frozenset({"one_cell", "corners_mix", "one_multiple", "stays_unpicked", "wear_shares"})
OUR_ROWS = CHOICES.union(*LINKS.values())
OUR_VARIABLES = OUR_ROWS | {"picks", "unpicked", "in_cell", "weight", "assigned"}
EXPRESSIONS = ("cycle", "openings", "interval", "frequency", "multiple")

# Analysts also edit these files in place, and only the text shows every edit. A file that differs
# is read as a user's own, which is right but slower. After a change, a test gives the new value.
CHECKSUMS = {
    "assignment": "73a035cc9b86",
    "compact": "5754354cddf7",
    "choices": "ddb3ae638994",
    "wear_cost": "d14b4ffbfda3",
}


def checksum_of(module: str) -> str | None:
    try:
        return checksum((files("fleetcycle.formulations") / f"{module}.py").read_text("utf-8"))
    except (OSError, ValueError):
        return None


def is_untouched(name: str) -> bool:
    """Whether a formulation's `build` is the one that shipped. This loads no Pyomo."""
    module = sys.modules.get(f"fleetcycle.formulations.{name}")
    if module is not None and file_of(module.build) != module.__file__:
        return False
    return all(checksum_of(each) == CHECKSUMS[each] for each in (name, "choices", "wear_cost"))
