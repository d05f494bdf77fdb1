"""The public names of the package."""

from fleetcycle.bench.interface import benchmark
from fleetcycle.bench.study import Benchmark
from fleetcycle.files.export import export_model
from fleetcycle.files.fleets.reader import read_fleet
from fleetcycle.files.saved import load_plan, save_plan
from fleetcycle.fit.fitting import fit_fleet
from fleetcycle.fit.result import FleetFit
from fleetcycle.problem.errors import InputError, InputWarning, SolverError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.instances import example_fleet, mixed_fleet
from fleetcycle.problem.limits import (
    AllowedMultiples,
    Bays,
    Budget,
    CycleRange,
    CycleStep,
    Labour,
    PeakBays,
    PeakVehicles,
    Resource,
)
from fleetcycle.problem.plan import Plan, evaluate
from fleetcycle.report.fit_plot import plot_fit
from fleetcycle.report.page import write_report
from fleetcycle.report.plots import plot_cost_curve, plot_load, plot_tradeoff
from fleetcycle.results.proof import Status
from fleetcycle.results.result import CrossCheckError, Result
from fleetcycle.schedule.dated import Schedule
from fleetcycle.schedule.make import make_schedule
from fleetcycle.schedule.refusal import ScheduleError
from fleetcycle.solvers.by_hand import build_model, solve_model
from fleetcycle.solvers.solve import solve
from fleetcycle.solvers.studies.studies import Comparison, Tradeoff, compare, tradeoff

Labor = Labour

__all__ = [
    "AllowedMultiples",
    "Bays",
    "Benchmark",
    "Budget",
    "Comparison",
    "CrossCheckError",
    "CycleRange",
    "CycleStep",
    "Fleet",
    "FleetFit",
    "InputError",
    "InputWarning",
    "Labor",
    "Labour",
    "PeakBays",
    "PeakVehicles",
    "Plan",
    "Resource",
    "Result",
    "Schedule",
    "ScheduleError",
    "SolverError",
    "Status",
    "Tradeoff",
    "benchmark",
    "build_model",
    "compare",
    "evaluate",
    "example_fleet",
    "export_model",
    "fit_fleet",
    "load_plan",
    "make_schedule",
    "mixed_fleet",
    "plot_cost_curve",
    "plot_fit",
    "plot_load",
    "plot_tradeoff",
    "read_fleet",
    "save_plan",
    "solve",
    "solve_model",
    "tradeoff",
    "write_report",
]
