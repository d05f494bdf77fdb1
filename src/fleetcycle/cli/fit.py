"""The `fit` command."""

from pathlib import Path
from typing import Any

import click

from fleetcycle._text.wording import listed
from fleetcycle.cli.console import echo, say, show
from fleetcycle.cli.flags import NUMBER, pairs, reading_flags
from fleetcycle.cli.messages import show_later
from fleetcycle.files.output import check_output, write_together
from fleetcycle.files.saved import to_json
from fleetcycle.fit.fitting import fit_fleet
from fleetcycle.fit.result import document
from fleetcycle.fit.saving import check_csv, fleet_csv, vehicles_csv
from fleetcycle.problem.errors import InputError
from fleetcycle.report.figures import picture_format
from fleetcycle.report.fit_plot import fit_picture


@click.command()
@click.argument("records")
@click.option("--fleet", metavar="FILE", help="What you know: a fleet that may lack any column.")
@click.option("--out", metavar="FILE", help="Save the fleet as CSV, for `solve`.")
@click.option(
    "--vehicles-out", metavar="FILE", help="Save the vehicles as CSV, for `schedule --vehicles`."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables.")
@click.option("--plot", metavar="FILE", help="Draw each group's costs: .png, .svg or .pdf.")
@click.option("--service-kind", multiple=True, metavar="TEXT", help="A further kind of service.")
@click.option("--ignore-kind", multiple=True, metavar="TEXT", help="A kind to leave out.")
@click.option("--only", multiple=True, metavar="COLUMN=A,B", help="Fit only the rows with these.")
@click.option("--without", multiple=True, metavar="COLUMN=A,B", help="Fit no row with these.")
@click.option("--since", metavar="DATE", help="The first day that is fitted.")
@click.option("--until", metavar="DATE", help="The last day that is fitted.")
@click.option(
    "--skip-days", type=int, default=0, metavar="N", help="Leave out N days after each service."
)
@click.option(
    "--service-day",
    type=click.Choice(["drop", "count"]),
    default="drop",
    show_default=True,
    help="What to do with repairs that are dated on a service day.",
)
@click.option("--pooled", is_flag=True, help="For records with a spell or two for each vehicle.")
@reading_flags
@click.option(
    "--hours-per-day", type=NUMBER, metavar="H", help="A workshop day, for --fleet.  [default: 24]"
)
@click.option("--date-order", metavar="dmy|mdy|ymd", help="Where the dates leave it open.")
@click.option("--fleet-sheet", metavar="NAME", help="As --sheet, for --fleet.")
@click.option("--fleet-encoding", metavar="NAME", help="As --encoding, for --fleet.")
@click.option("--fleet-decimal", metavar="point|comma", help="As --decimal, for --fleet.")
@click.option(
    "--fleet-column", multiple=True, metavar="FIELD=HEADER", help="As --column, for --fleet."
)
def fit(
    records: str,
    out: str | None,
    vehicles_out: str | None,
    plot: str | None,
    as_json: bool,
    column: tuple[str, ...],
    fleet_column: tuple[str, ...],
    **flags: Any,
) -> None:
    """Fit a fleet's costs to its work orders.

    RECORDS has a row for each work order or line, with vehicle, date, kind, cost and optionally
    group and status. The kinds service, PM, preventive, planned and scheduled are services, as is
    each one in the service column of --fleet. The kind end closes a vehicle's records, and any
    other is a repair.
    """
    inputs = ["/dev/stdin" if name == "-" else name for name in (records, flags["fleet"]) if name]
    outputs = [name for name in (out, vehicles_out, plot) if name is not None]
    for name in outputs:
        (check_output if name is plot else check_csv)(name, inputs)
    if len({Path(name).resolve() for name in outputs}) < len(outputs):
        raise InputError("--out, --vehicles-out and --plot each need a file of their own")
    kind = None if plot is None else picture_format(plot)

    found = fit_fleet(
        records,
        columns=pairs(column, "--column", "FIELD=HEADER"),
        fleet_columns=pairs(fleet_column, "--fleet-column", "FIELD=HEADER"),
        **flags,
    )
    if as_json:
        echo(to_json(document(found)))
    else:
        show(*found._answer())
    show_later(*found.warnings, *found.notes)
    files = []
    if out is not None:
        files.append((out, fleet_csv(found._groups, found.fleet, found._known)))
    if vehicles_out is not None:
        files.append((vehicles_out, vehicles_csv(found._groups)))
    if plot is not None and kind:
        files.append((plot, fit_picture(found, kind)))
    write_together(files, inputs)
    if outputs:
        say(f"Wrote {listed(outputs)}.")
