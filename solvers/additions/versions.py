"""Compares an edit as different grids show it, to learn how it depends on the grid.

A pick that a grid lacks is 0 there. So a loop over the grid's picks, which drops that pick's term
or row, can mean the same as named picks do. The edit is then what the widest grid shows.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from fleetcycle.formulations.grid import Grid
from fleetcycle.problem.additions import OBJECTIVE, Addition, Dependence, OwnRow, Term, Terms
from fleetcycle.solvers.additions.reading_grids import Extent

Picks: TypeAlias = frozenset[Term]
NO_PICKS: Picks = frozenset()


class _Form(NamedTuple):
    """A row without its name, which in a list of rows changes with the grid."""

    terms: frozenset[tuple[Term, float]]
    low: float
    high: float


_TRUE, _FALSE = _Form(frozenset(), 0.0, 0.0), _Form(frozenset(), 1.0, 1.0)


@dataclass(frozen=True)
class Shown:
    """The edits that the model of one grid shows."""

    parts: Mapping[str, Addition]
    offered: Picks
    indices: Mapping[str, frozenset[object]]  # for each of the user's variables: all its family's

    def version(self, name: str) -> Addition:
        return self.parts.get(name, Addition(name, in_model=True))


class Readings(NamedTuple):
    """One for each of the grids in `reading_grids`."""

    many_multiples: Shown
    many_cycles: Shown
    many_multiples_shifted: Shown
    many_cycles_shifted: Shown
    another_multiple: Shown


def picks_of(grid: Grid) -> Picks:
    candidates = enumerate(grid.candidates.values())
    return frozenset(("picks", (i, k)) for i, multiples in candidates for k in multiples)


def edit_in(readings: Readings, name: str, extent: Extent) -> Addition:
    """The edit with its dependence on the grid, and the rows and costs that hold on every grid."""
    widest = readings.many_multiples.version(name)
    dependence = _dependence(readings, name, extent)
    if dependence is Dependence.NONE:
        return widest
    rows = _rows_that_vanish(readings, name, extent) if dependence is Dependence.PICKS else ()
    variables = {
        key: variable
        for shown in readings
        for key, variable in shown.version(name).variables.items()
    }
    return replace(widest, rows=rows, variables=variables, dependence=dependence)


def _dependence(readings: Readings, name: str, extent: Extent) -> Dependence:
    if _changes_with_the_points(readings, name):
        return Dependence.POINTS
    if _has_variables_from_the_grid(readings, name):
        return Dependence.VARIABLES
    if name == OBJECTIVE:
        return _dependence_of_the_cost(readings, extent)
    return _dependence_of_rows(readings, name, extent)


def _changes_with_the_points(readings: Readings, name: str) -> bool:
    if any("inner" in shown.version(name).kinds for shown in readings):
        return True
    alike_but_for_their_cycles = (
        (readings.many_multiples, readings.many_multiples_shifted),
        (readings.many_cycles, readings.many_cycles_shifted),
    )
    return any(
        one.version(name) != other.version(name) for one, other in alike_but_for_their_cycles
    )


def _has_variables_from_the_grid(readings: Readings, name: str) -> bool:
    families = {_family(key) for shown in readings for key in shown.version(name).variables}
    indices = {
        frozenset(index for key, index in shown.indices.items() if _family(key) in families)
        for shown in readings
    }
    return len(indices - {frozenset()}) > 1


def _family(variable: str) -> str:
    return variable.partition("[")[0]


def _dependence_of_the_cost(readings: Readings, extent: Extent) -> Dependence:
    widest, narrow = readings.many_multiples, readings.another_multiple
    cost = widest.version(OBJECTIVE)
    if not cost.is_plain:
        return cost.dependence
    # What stays when the grid lacks a pick is named. The rest comes from a loop.
    in_a_loop = _differing_terms(cost.cost, narrow.version(OBJECTIVE).cost)
    if any(kind != "picks" for kind, _ in in_a_loop):
        return Dependence.POINTS
    if not _are_low(in_a_loop, extent):
        return Dependence.HIGH_MULTIPLES
    if all(_cost_agrees(cost, shown.version(OBJECTIVE), shown.offered) for shown in readings):
        return Dependence.NONE
    return Dependence.POINTS


def _dependence_of_rows(readings: Readings, name: str, extent: Extent) -> Dependence:
    versions = [shown.version(name) for shown in readings]
    widest, is_sos = versions[0], not all(each.is_plain for each in versions)
    is_the_same_everywhere = all(each == widest for each in versions)
    if not any(each.terms for each in versions):  # only some other grid may fill its sums
        is_true = all(_forms(each.rows) == set() for each in versions)
        return Dependence.PICKS if is_true else Dependence.POINTS
    if not is_sos and (is_the_same_everywhere or _is_a_loop_that_ends(readings, name, extent)):
        return Dependence.NONE
    if is_the_same_everywhere or any("picks" in each.kinds for each in versions):
        return Dependence.PICKS
    return Dependence.POINTS


def _is_a_loop_that_ends(readings: Readings, name: str, extent: Extent) -> bool:
    """Whether other grids only lack some of the widest one's rows, along with their low picks."""
    widest = readings.many_multiples.version(name)
    forms = _forms(widest.rows)
    for shown in readings:
        version = shown.version(name)
        if not (_forms(version.rows) <= forms and _rows_agree(widest, version, shown.offered)):
            return False
        lacking = forms - _forms(version.rows)
        if not _are_low((term for form in lacking for term, _ in form.terms), extent):
            return False
    return True


def _rows_that_vanish(readings: Readings, name: str, extent: Extent) -> tuple[OwnRow, ...]:
    """The rows that a grid drops along with a pick, though they also bind plans without it."""
    remaining = _forms(readings.another_multiple.version(name).rows, NO_PICKS) | {_TRUE}
    return tuple(
        row
        for row in readings.many_multiples.version(name).rows
        if _form(row, NO_PICKS) not in remaining and _are_low(row.terms, extent)
    )


def vanishes_with_its_point(readings: Readings, name: str) -> bool:
    """Whether it demands a point where a grid has it, and asks nothing of the other grids."""

    def demands(row: OwnRow) -> bool:
        return not row.low <= 0 <= row.high and all(kind == "inner" for kind, _ in row.terms)

    versions = [shown.version(name) for shown in readings]
    demanding = [any(map(demands, each.rows)) for each in versions]
    return any("inner" in each.kinds for each in versions) and any(demanding) and not all(demanding)


def difference(
    edits: Iterable[Addition], parts: Mapping[str, Addition], offered: Picks
) -> Addition | None:
    """An edit that a model shows otherwise than it was read, with what is then known of it."""
    expected = {edit.name: edit for edit in edits}
    for name in {**expected, **parts}:
        nothing = Addition(name, in_model=True)
        edit, found = expected.get(name, nothing), parts.get(name, nothing)
        if name in expected and _agrees(edit, found, offered):
            continue
        has_new_variables = not found.variables.items() <= edit.variables.items()
        takes_picks = "picks" in found.kinds or edit.dependence is Dependence.PICKS
        if name == OBJECTIVE or "inner" in found.kinds or has_new_variables or not takes_picks:
            return replace(nothing, dependence=Dependence.POINTS)
        if edit.is_plain:
            return replace(nothing, variables=edit.variables, dependence=Dependence.PICKS)
    return None


def _agrees(edit: Addition, found: Addition, offered: Picks) -> bool:
    if edit.dependence not in (Dependence.NONE, Dependence.PICKS):
        return True  # nothing is expected of it
    if edit.name == OBJECTIVE:
        return _cost_agrees(edit, found, offered)
    return edit == found or (edit.is_plain and _rows_agree(edit, found, offered))


def _cost_agrees(edit: Addition, found: Addition, offered: Picks) -> bool:
    """Only picks that the grid lacks may differ, and only they may leave a sum empty."""
    differing = _differing_terms(edit.cost, found.cost)
    are_lacking = all(term in edit.cost and _is_lacking(term, offered) for term in differing)
    has_same_variables = found.variables == edit.variables
    return are_lacking and has_same_variables and (found.is_plain or bool(differing))


def _rows_agree(edit: Addition, found: Addition, offered: Picks) -> bool:
    """The model has no other rows, and lacks none whose picks are all on offer."""
    complete = [row for row in edit.rows if not any(_is_lacking(t, offered) for t in row.terms)]
    return (
        found.is_plain
        and found.variables.items() <= edit.variables.items()
        and _forms(complete, offered) <= _forms(found.rows, offered) <= _forms(edit.rows, offered)
    )


def missing_rows(edit: Addition, found: Addition | None, offered: Picks) -> list[OwnRow]:
    """The edit's rows that a model has dropped along with a pick, as they read on its grid."""
    if found is not None and found.rows == edit.rows:
        return []
    present = _forms(found.rows if found else (), offered) | {_TRUE}
    missing = {_form(row, offered): row for row in edit.rows}
    return [
        row._replace(terms=_on_offer(row.terms, offered))
        for form, row in missing.items()
        if form not in present
    ]


def _differing_terms(one: Terms, other: Terms) -> set[Term]:
    return {term for term, _ in one.items() ^ other.items()}


def _are_low(terms: Iterable[Term], extent: Extent) -> bool:
    return all(extent.is_low(key[1]) for kind, key in terms if kind == "picks")


def _is_lacking(term: Term, offered: Picks) -> bool:
    return term[0] == "picks" and term not in offered


def _on_offer(terms: Terms, offered: Picks) -> Terms:
    return {term: value for term, value in terms.items() if not _is_lacking(term, offered)}


def _form(row: OwnRow, offered: Picks | None = None) -> _Form:
    """With `offered`, all other picks are 0."""
    terms = row.terms if offered is None else _on_offer(row.terms, offered)
    if not terms:
        return _TRUE if row.low <= 0 <= row.high else _FALSE
    return _Form(frozenset(terms.items()), row.low, row.high)


def _forms(rows: Iterable[OwnRow], offered: Picks | None = None) -> set[_Form]:
    """Those that ask something of a plan."""
    return {_form(row, offered) for row in rows} - {_TRUE}
