"""Reads a formulation before the search: the rows that make it one, and its edits beside them."""

from collections.abc import Mapping
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from fleetcycle._runtime.clock import Clock, Interrupted
from fleetcycle._text.wording import quoted
from fleetcycle.formulations.grid import Cell, Grid
from fleetcycle.problem.additions import OBJECTIVE, Addition, Dependence, Term, unseen_edit
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.multiples import Multiples
from fleetcycle.problem.problem import Problem, pose
from fleetcycle.solvers.additions import reading_grids
from fleetcycle.solvers.additions.building import build_checked
from fleetcycle.solvers.additions.catalogue import Formulation
from fleetcycle.solvers.additions.inspection import root
from fleetcycle.solvers.additions.reader import BOUNDS_ON, CURVED_COST, Reader
from fleetcycle.solvers.additions.shipped import CHOICES, LINKS
from fleetcycle.solvers.additions.versions import (
    Readings,
    Shown,
    edit_in,
    picks_of,
    vanishes_with_its_point,
)

LEAST_SECONDS = 5.0  # also under a shorter time limit, since no plan is given without the reading


def read_edits(formulation: Formulation, problem: Problem, clock: Clock) -> Formulation:
    """The formulation with its `links`, its `edits`, and the `extent` of the reading."""
    try:
        # The collector would walk each model again and again.
        with clock.part(least=LEAST_SECONDS).abandoning(), PauseGC():
            return _with_edits(formulation, problem)
    except Interrupted:
        return replace(formulation, edits=(unseen_edit(Dependence.NOT_READ),))


def _with_edits(formulation: Formulation, problem: Problem) -> Formulation:
    """Two wide grids show whether it has any. Three more show how each depends on the grid."""
    extent = reading_grids.extent_for(problem)
    multiples = reading_grids.many_multiples(problem, extent)
    cycles = reading_grids.many_cycles(problem, extent)
    links, on_multiples = _read(formulation, problem, multiples)
    _, on_cycles = _read(formulation, problem, cycles)
    if not (on_multiples.parts or on_cycles.parts):
        return replace(formulation, links=links, edits=(), extent=extent)

    narrow = reading_grids.another_multiple(problem, extent)
    others = reading_grids.shifted(multiples), reading_grids.shifted(cycles), narrow
    readings = Readings(
        on_multiples, on_cycles, *(_read(formulation, problem, cells)[1] for cells in others)
    )
    names = dict.fromkeys(name for shown in readings for name in shown.parts)
    edits = {name: edit_in(readings, name, extent) for name in names}
    if links == CHOICES:
        links |= _new_links(edits, readings)
    _require_real_wear(formulation, problem, narrow, readings.another_multiple)
    found = tuple(edit for name, edit in edits.items() if name not in links)
    for edit in found:
        if vanishes_with_its_point(readings, edit.name):
            raise InputError(
                f"In {formulation.title}, {quoted(edit.name)} demands a point only on the grids "
                "that offer it, so other grids would not obey it. Write it over the named "
                "expressions, as in model.cycle == 21."
            )
    return replace(formulation, links=links, edits=found, extent=extent)


def _read(
    formulation: Formulation, problem: Problem, cells: list[Cell]
) -> tuple[frozenset[str], Shown]:
    """Which of our own rows the model of these cells has, and what it shows besides."""
    grid = Grid(cells, problem.names, Multiples())
    model = build_checked(formulation, problem, grid)
    present = {root(each) for each in model.component_objects((pyo.Constraint, pyo.Block))}
    links = CHOICES.union(*(ours for ours in LINKS.values() if ours <= present))
    reading = Reader(model, problem, formulation.title, links).read()

    # Only the index of each variable is kept, so that the model can go.
    families = {name: each.parent_component() for name, each in reading.variables.items()}
    distinct = {family.name: family for family in families.values()}
    index_of = {name: frozenset(family.keys()) for name, family in distinct.items()}
    indices = {name: index_of[family.name] for name, family in families.items()}
    return links, Shown(reading.parts, picks_of(grid), indices)


def _new_links(edits: Mapping[str, Addition], readings: Readings) -> set[str]:
    """In a new formulation: the rows that change with the grid and tie the expressions to it."""
    terms = {
        name: set[Term]().union(*(shown.version(name).terms for shown in readings))
        for name in edits
        if name != OBJECTIVE and not name.startswith(BOUNDS_ON)
    }
    links = {name for name in terms if _ties_the_expressions(edits[name], terms[name])}
    while True:  # and the rows that share a variable with those
        variables = {term for name in links for term in terms[name] if term[0] == "own"}
        sharing = {name for name in terms if terms[name] & variables}
        if sharing <= links:
            return links
        links |= sharing


def _ties_the_expressions(edit: Addition, terms: set[Term]) -> bool:
    if edit.is_plain:
        return False
    kinds = {key if key in ("weight", "in_cell") else kind for kind, key in terms}
    if kinds & {"inner", "interval", "frequency"}:
        return True
    on_the_cycle = bool(kinds & {"weight", "in_cell", "cycle", "openings"})
    return on_the_cycle and "picks" in kinds and edit.dependence is not Dependence.PICKS


def _require_real_wear(
    formulation: Formulation, problem: Problem, cells: list[Cell], shown: Shown
) -> None:
    """An objective that follows b but not p has the linear cost written out by hand."""
    request, nonlinear = problem.request, problem.curves.nonlinear
    replaces_equation_1 = shown.version(OBJECTIVE).cost.get(CURVED_COST) == -1
    if not replaces_equation_1:
        return

    def follows(column: str) -> bool:
        values = getattr(request.fleet, column).copy()
        values[nonlinear] *= 0.99
        other = pose(replace(request, fleet=request.fleet.replace(**{column: values})))
        return _read(formulation, other, cells)[1].parts != shown.parts

    if not follows("wear_exponent") and follows("cost_growth"):
        raise InputError(
            f"{formulation.title} uses cost_growth but not wear_exponent, so it takes the wear of "
            f"group {quoted(problem.names[nonlinear[0]])} for linear. Call "
            "minimise_cost(model, problem), and add your own terms to model.cost."
        )
