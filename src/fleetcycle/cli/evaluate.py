"""The `evaluate` command."""

from typing import Any

import click

from fleetcycle.cli import flags as shared
from fleetcycle.cli.outputs import Outputs
from fleetcycle.cli.solve import deliver
from fleetcycle.problem import plan as plans
from fleetcycle.problem.errors import InputError
from fleetcycle.solvers.evaluation import evaluated


@click.command()
@shared.fleet_flags
@click.option(
    "--cycle", type=shared.NUMBER, required=True, metavar="T", help="The time between openings."
)
@click.option(
    "--multiples",
    type=shared.ListOf(int),
    required=True,
    metavar="1,1,2",
    help="One for each group.",
)
@shared.average_flags
@shared.json_flags
def evaluate(**flags: Any) -> None:
    """Cost a plan of your own, and check it against any limits."""
    outputs = Outputs(flags)
    fleet, reading = shared.fleet_from(flags, flags["fleet_file"])
    request = shared.request_from(flags, fleet)
    plan = plans.evaluate(fleet, flags["cycle"], flags["multiples"])
    if request.staggered:
        raise InputError(
            "--constraints: evaluate takes no peak limit, since it is not told who is due when"
        )
    result = evaluated(plan, request)
    deliver(outputs, result, reading)
