"""When two names are those of one vehicle."""

import re

from fleetcycle.tables.columns import folded

_GAP = re.compile(r"(?<=[^\W\d_])[ \-‐–]+(?=\d)|(?<=\d)[ \-‐–]+(?=[^\W\d_])")


def vehicle_key(name: str) -> str:
    """The same for "AB-12 CDE" and "ab12cde": case does not count, nor a gap beside a number.

    A gap between letters, or between digits, does: "B-MW 1" and "BM-W 1" are two plates.
    """
    return _GAP.sub("", folded(name))
