"""Runs a formulation as a script: `python formulations/assignment.py [FLEET ...]`."""

from typing import Any

import click

from fleetcycle._text.wording import printable
from fleetcycle.cli import flags as shared
from fleetcycle.cli.console import show
from fleetcycle.cli.main import COMMAND_NAMES, run
from fleetcycle.cli.messages import show_later, show_messages
from fleetcycle.cli.outputs import NO_PLAN, Outputs
from fleetcycle.cli.settings import add_settings
from fleetcycle.cli.solve import plot_flag, solve_and_deliver
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.instances import example_fleet
from fleetcycle.solvers.additions.catalogue import Builder, Formulation
from fleetcycle.solvers.additions.user_code import file_of


def run_script(name: str, build: Builder) -> None:
    """Solve the fleets on the command line with this `build`, taking the flags of `solve`."""

    @click.command(help=f"Solve each FLEET, or the paper's, with the {name} formulation.")
    @click.argument("fleet_files", metavar="[FLEET]...", nargs=-1)
    @shared.reading_flags
    @shared.hours_flag
    @shared.limit_flags
    @shared.solver_flag
    @shared.search_flags
    @shared.log_flag
    @shared.json_flags
    @plot_flag
    @click.pass_context
    def script(ctx: click.Context, /, **flags: Any) -> None:
        paths = flags["fleet_files"]
        if len(paths) > 1 and (flags["as_json"] or flags["out"] or flags["plot"]):
            raise InputError("--json, --out and --plot take one fleet at a time")
        inputs = {"fleet_file": paths[0] if paths else None, "formulation": file_of(build)}
        outputs = Outputs(flags | inputs)
        formulation = Formulation(name, build)
        options = shared.options_from(flags | {"method": "mip", "formulation": formulation})
        fleets = {path: shared.fleet_from(flags, path) for path in paths}
        if not fleets:
            for flag in filter(
                flags.get, ("sheet", "encoding", "decimal", "column", "hours_per_day")
            ):
                show_later(f"--{flag.replace('_', '-')} has no effect without a FLEET file")
            changes = {
                key: flags[key] for key in ("setup_cost", "time_unit") if flags[key] is not None
            }
            fleets = {"The paper's fleet": (example_fleet().replace(**changes), ())}
        planless = False
        for place, (title, (fleet, reading)) in enumerate(fleets.items()):
            request = shared.request_from(flags, fleet)
            if not outputs.as_json:
                show(("\n" if place else "") + printable(title))
            result, interrupted = solve_and_deliver(request, options, outputs, reading)
            if len(fleets) > 1:
                show_messages()
            planless |= result.plan is None
            if interrupted:
                break
        ctx.exit(NO_PLAN if planless else 0)

    add_settings(script, "solve", COMMAND_NAMES)
    run(script)
