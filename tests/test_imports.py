"""Imports run one way through the layers, and no two modules import each other."""

import ast
import graphlib
from functools import cache

from cases import SOURCES

LAYERS = [
    {"__main__"},
    {"_api"},
    {"cli"},
    {"bench"},
    {"report"},
    {"schedule"},
    {"fit"},
    {"files"},
    {"solvers"},
    {"formulations", "tables"},
    {"results"},
    {"problem"},
    {"_runtime", "_text"},
]
DEPTH = {folder: depth for depth, layer in enumerate(LAYERS) for folder in layer}
SOLVER_LAYERS = [
    {"studies", "by_hand", "evaluation"},
    {"keywords"},
    {"solve"},
    {"cross_check", "explain"},
    {"run"},
    {"checking", "own_method"},
    {"methods"},
    {"mip", "heuristics"},
    {"exact", "peaks", "claim", "reading"},
    {"bounds", "options"},
    {"additions"},
    {"backends", "outcome", "one_plan"},
]
MODULES = {f"{package}.{path.stem}": path for path, package in SOURCES.items()}
HEAVY = {"pyomo", "highspy", "matplotlib", "pandas", "icalendar", "xlsxwriter", "holidays"}


def imports(node, late=False):
    """Each imported name, and whether a function loads it. A script's own start is left out."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            yield from ((alias.name, late) for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            for alias in child.names:
                name = f"{child.module}.{alias.name}"
                yield name if name in MODULES else child.module, late
        elif not (isinstance(child, ast.If) and "__name__" in ast.unparse(child.test)):
            yield from imports(child, late or isinstance(child, ast.FunctionDef))


IMPORTS = {name: set(imports(ast.parse(path.read_text("utf-8")))) for name, path in MODULES.items()}
OURS = [
    (name, other, late)
    for name, found in IMPORTS.items()
    for other, late in found
    if other in MODULES and name != "fleetcycle.__init__"
]


def folder(module):
    return module.split(".")[1]


def is_late_plot(module, late):
    return late and folder(module) == "report"


@cache
def is_heavy(module):
    """Whether importing it loads a large library."""
    if module not in IMPORTS:
        return module.partition(".")[0] in HEAVY
    eager = (other for other, late in IMPORTS[module] if not late)
    return any(is_heavy(other) for other in eager)


def test_imports_run_down_through_the_layers():
    upward = [
        f"{name} -> {other}"
        for name, other, late in OURS
        if folder(name) != folder(other)
        and DEPTH[folder(other)] <= DEPTH[folder(name)]
        and not is_late_plot(other, late)
    ]
    assert upward == []


def test_imports_run_down_through_the_solvers_too():
    depth = {part: depth for depth, layer in enumerate(SOLVER_LAYERS) for part in layer}
    parts = {
        (name.split(".")[2], other.split(".")[2])
        for name, other, _ in OURS
        if folder(name) == folder(other) == "solvers"
    }
    assert [
        (one, other) for one, other in parts if one != other and depth[other] <= depth[one]
    ] == []


def test_no_modules_import_each_other_even_for_types():
    graph = graphlib.TopologicalSorter()
    for name, other, late in OURS:
        if not is_late_plot(other, late):
            graph.add(name, other)
    assert len(list(graph.static_order())) > 100


def test_a_function_imports_our_modules_only_to_load_a_heavy_library_or_a_plot_late():
    needless = [
        f"{name} -> {other}"
        for name, other, late in OURS
        if late and not (is_heavy(other) or is_late_plot(other, late) or "__main__" in name)
    ]
    assert needless == []
