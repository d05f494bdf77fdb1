"""The `solve` command."""

from dataclasses import replace
from functools import partial
from typing import Any

import click

from fleetcycle._text.notes import notes_in, warnings_in
from fleetcycle.cli import flags as shared
from fleetcycle.cli.console import in_terminal, say, show_result
from fleetcycle.cli.messages import show_later
from fleetcycle.cli.outputs import NO_PLAN, Outputs
from fleetcycle.cli.progress import showing_progress
from fleetcycle.files.saved import document
from fleetcycle.problem.request import Request
from fleetcycle.report.cost_curve import plot_cost_curve
from fleetcycle.report.figures import Drawing
from fleetcycle.report.load_plot import load_kinds, plot_load
from fleetcycle.results.result import CrossCheckError, Result
from fleetcycle.solvers.options import Options
from fleetcycle.solvers.solve import solve_request

plot_flag = click.option(
    "--plot", metavar="FILE", help="Plot the cost at each cycle, and any peak load."
)


@click.command()
@shared.fleet_flags
@shared.limit_flags
@shared.method_flag
@shared.solver_flags
@shared.json_flags
@plot_flag
@click.pass_context
def solve(ctx: click.Context, /, **flags: Any) -> None:
    """Find the cheapest plan, and prove it.

    FLEET is a CSV file or a workbook, or - for standard input. The time limit and Ctrl-C both end
    with the best plan so far.
    """
    outputs, options = Outputs(flags), shared.options_from(flags)
    fleet, reading = shared.fleet_from(flags, flags["fleet_file"])
    result, _ = solve_and_deliver(shared.request_from(flags, fleet), options, outputs, reading)
    ctx.exit(0 if result.plan else NO_PLAN)


def solve_and_deliver(
    request: Request, options: Options, outputs: Outputs, reading: tuple[str, ...]
) -> tuple[Result, bool]:
    """Gives the result, and whether Ctrl-C was pressed."""
    try:
        with showing_progress(not options.log) as progress:
            result = solve_request(request, options, progress)
    except CrossCheckError as error:
        deliver(outputs, error.result, reading)
        raise
    deliver(outputs, result, reading)
    outputs.draw(_drawings(result))
    # In a terminal the result has just said this. A script or a log needs it as a message.
    if result.plan is None and (outputs.as_json or not in_terminal()):
        say("\n  ".join([result._headline(), *result.conflicts]))
    return result, progress.interrupted


def deliver(outputs: Outputs, result: Result, reading: tuple[str, ...]) -> None:
    """`reading` holds the warnings and notes on the fleet's file."""
    show_later(*result.warnings)
    outputs.deliver(partial(document, with_messages(result, reading)), partial(show_result, result))


def with_messages(result: Result, reading: tuple[str, ...]) -> Result:
    """The result as it is saved: with the warnings and notes on the fleet's file."""
    return replace(
        result,
        warnings=warnings_in([*reading, *result.warnings]),
        notes=(*result.notes, *notes_in(reading)),
    )


def _drawings(result: Result) -> list[Drawing]:
    if result.plan is None:
        return []
    drawings: list[Drawing] = [partial(plot_cost_curve, result)]
    if due := result.plan.due:
        drawings += [partial(plot_load, result, due, kind) for kind in load_kinds(result)]
    return drawings
