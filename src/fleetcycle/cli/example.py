"""The `example` command."""

import click

from fleetcycle.cli.console import echo, say
from fleetcycle.files.output import check_ending, write_whole
from fleetcycle.problem.instances import example_fleet
from fleetcycle.problem.validation import COLUMNS


@click.command()
@click.option("--out", metavar="FILE", help="Save the CSV in place of printing it.")
def example(out: str | None) -> None:
    """Print the paper's fleet as CSV: a template. Its set-up cost is 800."""
    fleet = example_fleet()
    columns = [name for name, column in COLUMNS.items() if column.required]
    rows = [["group", *columns]]
    for i, name in enumerate(fleet.names):
        rows.append([name, *(f"{getattr(fleet, column)[i]:g}" for column in columns)])
    text = "".join(",".join(row) + "\n" for row in rows)
    if out is None:
        echo(text)
    else:
        check_ending(out, "--out saves CSV", ".csv", ".txt")
        write_whole(out, text.encode())
        say(f"Wrote {out}. Solve it with --setup-cost {fleet.setup_cost:g}.")
