"""The `export` command."""

from typing import Any

import click

from fleetcycle.cli import flags as shared
from fleetcycle.cli.console import say
from fleetcycle.cli.messages import show_later
from fleetcycle.cli.outputs import NO_PLAN, input_files
from fleetcycle.files.export import GRID_POINTS, write_model
from fleetcycle.files.output import check_output
from fleetcycle.solvers.by_hand import NoGridError
from fleetcycle.solvers.checking import KEEP_TOGETHER
from fleetcycle.solvers.options import Options


@click.command()
@shared.fleet_flags
@shared.limit_flags
@shared.formulation_flag
@click.option(
    "--grid-points", type=int, default=GRID_POINTS, show_default=True, metavar="G", help="Cycles."
)
@click.option("--out", required=True, metavar="FILE", help="An .lp or .mps file.")
@click.pass_context
def export(ctx: click.Context, /, **flags: Any) -> None:
    """Write the model of a plain grid for any solver's own program.

    It is the model that `solve --grid-points` solves, and its objective is the true cost.
    """
    out = flags["out"]
    check_output(out, input_files(flags))
    options = Options(formulation=flags["formulation"], grid_points=flags["grid_points"])
    fleet, _ = shared.fleet_from(flags, flags["fleet_file"])
    request = shared.request_from(flags, fleet)
    if request.keep_together and not request.staggered:
        show_later(KEEP_TOGETHER)
    try:
        model = write_model(request, options, out)
    except NoGridError as error:
        say(f"Nothing was written: {error}.")
        ctx.exit(NO_PLAN)
    say(f"Wrote {model.nvariables():,} variables and {model.nconstraints():,} rows to {out}.")
