"""The `compare` command."""

from dataclasses import replace
from typing import Any

import click

from fleetcycle.cli import flags as shared
from fleetcycle.cli.console import show, warn
from fleetcycle.cli.outputs import NO_PLAN, Outputs
from fleetcycle.cli.progress import showing_progress
from fleetcycle.files.saved import document
from fleetcycle.solvers.studies.studies import compare_methods


@click.command()
@shared.fleet_flags
@shared.limit_flags
@shared.solver_flags
@shared.json_flags
@click.pass_context
def compare(ctx: click.Context, /, **flags: Any) -> None:
    """Run every method, side by side."""
    outputs, options = Outputs(flags), shared.options_from(flags)
    fleet, warnings = shared.fleet_from(flags, flags["fleet_file"])
    request = shared.request_from(flags, fleet)
    with showing_progress(not options.log) as progress:
        study = compare_methods(request, options, progress)
    best = study.best
    for warning in best.warnings:
        warn(warning)
    best = replace(best, warnings=(*warnings, *best.warnings))
    outputs.deliver(
        lambda: document(best) | {"methods": study._records()}, lambda: show(*study._parts())
    )
    if best.plan is None:
        ctx.exit(NO_PLAN)
