"""Runs a formulation as a script: `python formulations/assignment.py [FLEET ...]`."""

from typing import Any

import click

from fleetcycle.cli import flags as shared
from fleetcycle.cli.console import show, show_result, warn
from fleetcycle.cli.main import run
from fleetcycle.cli.outputs import NO_PLAN
from fleetcycle.cli.progress import showing_progress
from fleetcycle.formulations.catalogue import FORMULATIONS, Builder
from fleetcycle.problem.instances import example_fleet
from fleetcycle.problem.text import printable
from fleetcycle.solvers.solve import solve_request


def run_script(name: str, build: Builder) -> None:
    """The script's own `build` is used, so a copy of a formulation can be edited and run."""
    FORMULATIONS[name] = build

    @click.command(help=f"Solve each FLEET, or the paper's, with the {name} formulation.")
    @click.argument("fleet_files", metavar="[FLEET]...", nargs=-1)
    @shared.reading_flags
    @shared.limit_flags
    @shared.solver_flag
    @shared.search_flags
    @shared.log_flag
    @click.pass_context
    def script(ctx: click.Context, /, **flags: Any) -> None:
        options = shared.options_from(flags | {"method": "mip", "formulation": name})
        fleets = {path: shared.fleet_from(flags, path)[0] for path in flags["fleet_files"]}
        if not fleets:
            changes = {
                key: flags[key] for key in ("setup_cost", "time_unit") if flags[key] is not None
            }
            fleets = {"The paper's fleet": example_fleet().replace(**changes)}
        planless = False
        for place, (title, fleet) in enumerate(fleets.items()):
            with showing_progress(not options.log) as progress:
                result = solve_request(shared.request_from(flags, fleet), options, progress)
            for warning in result.warnings:
                warn(warning)
            show(("\n" if place else "") + printable(title))
            show_result(result)
            planless |= result.plan is None
            if progress.interrupted:
                break
        ctx.exit(NO_PLAN if planless else 0)

    run(script)
