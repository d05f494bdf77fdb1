"""A formulation's edits: read on a few grids before the search, and held against every model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from fleetcycle._runtime.clock import Clock, Interrupted
from fleetcycle._text.wording import quoted
from fleetcycle.formulations.grid import Cell, Grid
from fleetcycle.problem.additions import OBJECTIVE, REJECTS, Addition, Reach, Term
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.instances import example_fleet
from fleetcycle.problem.multiples import Multiples
from fleetcycle.problem.problem import Problem, pose
from fleetcycle.problem.request import Request
from fleetcycle.solvers.additions.building import build_checked
from fleetcycle.solvers.additions.catalogue import Builder, Formulation
from fleetcycle.solvers.additions.reader import (
    CHOICES,
    HELD,
    LINKS,
    Reader,
    Reading,
    held,
    root,
    terms_of,
)

VARIABLES = 600  # about, in each model that is read, as far as the fleet's size allows
SHIFT = 3.7  # between the cycles of two grids that are otherwise alike


def read_edits(formulation: Formulation, problem: Problem, clock: Clock) -> Formulation:
    """The formulation with its `links` and `edits`.

    A model that shows any is built twice more: on other cycles, and on other multiples. What
    is the same on all three is known apart from any grid.
    """
    if isinstance(formulation.source, str) and (links := _links_if_unedited(formulation.build)):
        return replace(formulation, links=links, edits=())
    try:  # only here, or a short time limit would make one of ours count as edited
        with clock.abandoning():
            return _with_edits(formulation, problem)
    except Interrupted:
        return replace(formulation, edits=(REJECTS,))


def _with_edits(formulation: Formulation, problem: Problem) -> Formulation:
    grids = _grids(problem)
    links, first = _read(formulation, problem, next(grids))
    if not first.parts:
        return replace(formulation, links=links, edits=())
    readings = [first, *(_read(formulation, problem, cells)[1] for cells in grids)]
    names = dict.fromkeys(name for reading in readings for name in reading.parts)
    edits = {name: _sorted(name, readings) for name in names}
    if links == CHOICES:
        links |= _own_links(edits, readings)
    if OBJECTIVE in edits and len(problem.curves.nonlinear):
        _require_real_wear(formulation, problem, first)
    found = tuple(edit for name, edit in edits.items() if name not in links)
    return replace(formulation, links=links, edits=found)


@lru_cache(8)
def _links_if_unedited(build: Builder) -> frozenset[str] | None:
    """One of ours may have been edited in place. The paper's fleet shows that, and is small."""
    problem = pose(Request(example_fleet()))
    try:
        links, reading = _read(Formulation("", build), problem, next(_grids(problem, 30)))
    except InputError:
        return None
    return None if reading.parts else links


def _grids(problem: Problem, variables: int = VARIABLES) -> Iterator[list[Cell]]:
    typical, room = problem.typical_cycle, variables // len(problem.fleet)

    def cell(low: float, high: float, width: int, skipped: int = 0) -> Cell:
        first = Multiples().at_least(problem.shortest / low) + skipped
        return Cell(low, high, first, first + width - 1)

    width = min(room // 10, 8)
    cycles = np.geomspace(typical / 8, 16 * typical, min(room * 2 // 3, 200)).tolist()
    wide = [cell(cycle, cycle, 1) for cycle in cycles]
    wide += [cell(typical, 1.2 * typical, width) if width else cell(typical, typical, 1)]
    yield wide
    yield [replace(each, low=SHIFT * each.low, high=SHIFT * each.high) for each in wide]
    yield [cell(typical / 2, typical / 2, min(max(room, 3), 100), skipped=1)]


def _read(
    formulation: Formulation, problem: Problem, cells: Sequence[Cell]
) -> tuple[frozenset[str], Reading]:
    with PauseGC():
        model = build_checked(formulation, problem, Grid(cells, problem.names, Multiples()))
        has = {root(each) for each in model.component_objects((pyo.Constraint, pyo.Block))}
        links = frozenset(CHOICES.union(*(links for links in LINKS if links <= has)))
        reading = Reader(model, problem, formulation.title, links).read()
    # Only the index of each variable is kept, so that the model can go.
    families = {id(c): c for c in (v.parent_component() for v in reading.variables.values())}
    indices = {key: frozenset(family.keys()) for key, family in families.items()}
    known = {name: indices[id(v.parent_component())] for name, v in reading.variables.items()}
    return links, replace(reading, variables=known)


def _sorted(name: str, readings: Sequence[Reading]) -> Addition:
    """The edit with its reach. Rows that are not the same on every grid are left out."""
    versions = [reading.parts.get(name, Addition(name, in_model=True)) for reading in readings]
    edit, shifted, other = versions
    terms = {term for each in versions for term in terms_of(each)}
    kinds = {kind for kind, _ in terms}
    own = {key.partition("[")[0] for kind, key in terms if kind == "own"}
    indices = {
        frozenset(index for key, index in r.variables.items() if key.partition("[")[0] in own)
        for r in readings
        if any(key.partition("[")[0] in own for key in r.variables)
    }
    always_true = all(row.low <= 0 <= row.high for each in versions for row in each.rows)
    if "inner" in kinds or edit != shifted or any(each.reach is Reach.POINTS for each in versions):
        reach = Reach.POINTS
    elif len(indices) > 1:
        reach = Reach.VARIABLES
    elif terms and edit == other and edit.reach is Reach.ALL:
        return edit
    elif name != OBJECTIVE and ("picks" in kinds or (edit == other if terms else always_true)):
        reach = Reach.PICKS
    else:
        reach = Reach.POINTS
    variables = {key: each for one in versions for key, each in one.variables.items()}
    return Addition(name, (), edit.cost, variables, in_model=True, reach=reach)


def _own_links(edits: Mapping[str, Addition], readings: Sequence[Reading]) -> set[str]:
    """In a new formulation: the rows that change with the grid and tie the expressions to it."""
    terms: dict[str, set[Term]] = {
        name: {term for r in readings if name in r.parts for term in terms_of(r.parts[name])}
        for name in edits
        if name != OBJECTIVE and not name.startswith(HELD)
    }

    def ties(name: str) -> bool:
        kinds = {key if key in ("weight", "in_cell") else kind for kind, key in terms[name]}
        on_cycle = kinds & {"weight", "in_cell", "cycle", "openings"}
        to_picks = on_cycle and "picks" in kinds and edits[name].reach is not Reach.PICKS
        defines = kinds & {"inner", "interval", "frequency"}
        return edits[name].reach is not Reach.ALL and bool(defines or to_picks)

    links = set(filter(ties, terms))
    while True:  # and the rows that share a variable with those
        shared = {term for name in links for term in terms[name] if term[0] == "own"}
        if (more := links | {name for name in terms if terms[name] & shared}) == links:
            return links
        links = more


def _require_real_wear(formulation: Formulation, problem: Problem, reading: Reading) -> None:
    """A model that follows b but not p has the linear cost written out by hand."""
    request, nonlinear, cells = problem.request, problem.curves.nonlinear, next(_grids(problem))
    if reading.parts[OBJECTIVE].cost.get(("inner", "equation_1")) != -1:
        return

    def follows(column: str) -> bool:
        values = getattr(request.fleet, column).copy()
        values[nonlinear] *= 0.99
        other = pose(replace(request, fleet=request.fleet.replace(**{column: values})))
        return _read(formulation, other, cells)[1] != reading

    if not follows("wear_exponent") and follows("cost_growth"):
        raise InputError(
            f"{formulation.title} uses cost_growth but not wear_exponent, so it takes the wear of "
            f"group {quoted(problem.names[nonlinear[0]])} for linear. Call "
            "minimise_cost(model, problem), and add your own terms to model.cost."
        )


def difference(edits: Iterable[Addition], reading: Reading) -> Addition | None:
    """An edit that this model has otherwise than it was read, with the reach that is left to it."""
    expected = {edit.name: edit for edit in edits}
    for name in expected | reading.parts:
        edit, found = expected.get(name), reading.parts.get(name)
        if edit == found or (edit and not edit.provable):
            continue
        kinds = {kind for kind, _ in terms_of(found)} if found else set()
        new_variables = found and not found.variables.items() <= (edit or REJECTS).variables.items()
        on_points = name == OBJECTIVE or "inner" in kinds or new_variables
        if on_points or not ("picks" in kinds or (edit and edit.reach is Reach.PICKS)):
            return Addition(name, in_model=True, reach=Reach.POINTS)
        if edit is None or edit.reach is Reach.ALL:  # it takes its picks from the grid after all
            return Addition(name, (), {}, (edit or REJECTS).variables, True, Reach.PICKS)
    return None


def undo(model: Any, name: str) -> None:
    """Take an edit out of a model, to see what it costs."""
    if name.startswith(HELD):
        for variables in model.component_objects(pyo.Var):
            if HELD + root(variables).replace("unpicked", "picks") == name:
                for variable in held(variables):
                    variable.unfix()
                    variable.bounds = (0, 1)
    elif (rows := model.find_component(name)) is not None:
        rows.deactivate()
