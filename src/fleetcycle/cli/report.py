"""The `report` command."""

import click

from fleetcycle.cli.console import say
from fleetcycle.cli.flags import NUMBER, ListOf
from fleetcycle.cli.outputs import NO_PLAN
from fleetcycle.cli.progress import showing_progress
from fleetcycle.files.output import check_ending, check_output
from fleetcycle.files.saved import load_plan
from fleetcycle.report.page import write_report


@click.command()
@click.argument("plan_file", metavar="PLAN")
@click.option("--out", required=True, metavar="FILE", help="The HTML file to write.")
@click.option(
    "--today-cycle",
    type=NUMBER,
    metavar="T",
    help="The cycle of today's plan, in place of the fleet's current_interval.",
)
@click.option(
    "--today-multiples",
    type=ListOf(int),
    metavar="1,1,2",
    help="The multiples of today's plan.  [default: all 1]",
)
@click.option("--currency", metavar="SIGN", help="For the amounts, such as £ or EUR.")
@click.pass_context
def report(
    ctx: click.Context,
    plan_file: str,
    out: str,
    today_cycle: float | None,
    today_multiples: list[int] | None,
    currency: str | None,
) -> None:
    """Write a saved plan up as one HTML page.

    PLAN comes from `fleetcycle solve --out`. The page opens offline and prints well.
    """
    check_output(out, [plan_file])
    check_ending(out, "--out saves an HTML page, which a browser can print", ".html", ".htm")
    result = load_plan(plan_file)
    if result.plan is None:
        nothing = f"{plan_file} holds no plan to report: its status is {result.status}."
        say("\n  ".join([nothing, *result.conflicts]))
        ctx.exit(NO_PLAN)
    with showing_progress() as progress:
        progress.begin("comparing other plans")
        write_report(
            result, out, today_cycle=today_cycle, today_multiples=today_multiples, currency=currency
        )
    say(f"Wrote {out}.")
