"""What a fit gives: figures for each group, a fleet to solve, and its vehicles."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from fleetcycle._text.display import Part, Shown, as_frame, as_html
from fleetcycle._text.notes import folded_notes
from fleetcycle._text.wording import counted
from fleetcycle.files.output import PathLike, write_whole
from fleetcycle.files.saved import FORMAT
from fleetcycle.fit.figures import GroupFit
from fleetcycle.fit.groups import Group
from fleetcycle.fit.kinds import Kind
from fleetcycle.fit.known import Known
from fleetcycle.fit.saving import check_csv, fleet_csv, vehicles_csv
from fleetcycle.fit.words import describe
from fleetcycle.problem.fleet import Fleet


@dataclass(frozen=True, repr=False, eq=False)
class FleetFit(Shown):
    """What `fit_fleet` found. `str` of it is what `fleetcycle fit` prints.

    Attributes:
        fleet: ready for `solve`. Its set-up cost is 0 if none was given.
        groups: every group of the records or the known fleet, even one that `fleet` leaves out.
            A group with several services has an entry for each.
        kinds: each kind of work, its number of rows, and how it was taken.
        notes: how the files were read.
        warnings: what to check before trusting the figures, the gravest first.
    """

    fleet: Fleet
    groups: tuple[GroupFit, ...]
    kinds: tuple[Kind, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _groups: Sequence[Group]
    _known: Known
    _inputs: Sequence[PathLike]
    _every_note: bool = False

    def __repr__(self) -> str:
        size, warnings = counted(len(self.groups), "group"), counted(len(self.warnings), "warning")
        return f"FleetFit({size}, {warnings})"

    def _answer(self) -> list[Part]:
        return describe(self.fleet, self._groups, self.groups, self.kinds)

    def _parts(self) -> list[Part]:
        return [*self._answer(), self.notes if self._every_note else folded_notes(self.notes)]

    def _repr_html_(self) -> str:
        return as_html(*self._parts(), [f"Warning: {text}" for text in self.warnings])

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each group, or for each of its services."""
        columns = [field.name for field in fields(GroupFit) if field.name != "service"]
        figures = dict.fromkeys(columns[3:], float)
        columns[1:1] = ["service"] * any(group.service for group in self.groups)
        return as_frame([asdict(group) for group in self.groups], columns).astype(figures)

    def save(self, path: PathLike) -> None:
        """Write the fleet as CSV, with every column that the known fleet had."""
        check_csv(path, self._inputs)
        write_whole(path, fleet_csv(self._groups, self.fleet, self._known), self._inputs)

    def save_vehicles(self, path: PathLike) -> None:
        """Write the fleet's vehicles and their last services as CSV, for `make_schedule`."""
        check_csv(path, self._inputs)
        write_whole(path, vehicles_csv(self._groups), self._inputs)


def document(fit: FleetFit) -> dict[str, Any]:
    """What `--json` prints."""
    return {
        "format": FORMAT,
        "time_unit": fit.fleet.time_unit,
        "groups": [asdict(group) for group in fit.groups],
        "kinds": [kind._asdict() for kind in fit.kinds],
        "notes": list(fit.notes),
        "warnings": list(fit.warnings),
    }
