"""The `compare` command."""

from typing import Any

import click

from fleetcycle.cli import flags as shared
from fleetcycle.cli.console import show
from fleetcycle.cli.messages import show_later
from fleetcycle.cli.outputs import NO_PLAN, Outputs
from fleetcycle.cli.progress import showing_progress
from fleetcycle.cli.solve import with_messages
from fleetcycle.files.saved import document
from fleetcycle.solvers.options import METHODS
from fleetcycle.solvers.studies.studies import compare_methods


@click.command()
@shared.fleet_flags
@shared.limit_flags
@click.option(
    "--methods",
    type=shared.ListOf(str),
    metavar="NAME,FILE.py",
    help=f"Any of {', '.join(METHODS)}, and files that define `search(problem)`.  "
    "[default: all of those names]",
)
@shared.solver_flags
@shared.json_flags
@click.pass_context
def compare(ctx: click.Context, /, **flags: Any) -> None:
    """Run every method, or those of --methods, side by side."""
    outputs, options = Outputs(flags), shared.options_from(flags)
    fleet, reading = shared.fleet_from(flags, flags["fleet_file"])
    request = shared.request_from(flags, fleet)
    with showing_progress(not options.log) as progress:
        study = compare_methods(request, options, progress, flags["methods"])
    best = study.best
    show_later(*best.warnings)
    if outputs.as_json:  # the table would have shown them
        show_later(*study.failed.values())
    outputs.deliver(
        lambda: document(with_messages(best, reading)) | {"methods": study._records()},
        lambda: show(*study._parts()),
    )
    if best.plan is None:
        ctx.exit(NO_PLAN)
