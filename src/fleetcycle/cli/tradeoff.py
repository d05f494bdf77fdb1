"""The `tradeoff` command."""

from dataclasses import replace
from functools import partial
from typing import Any

import click

from fleetcycle._text.notes import notes_in, warnings_in
from fleetcycle._text.wording import printable, quoted
from fleetcycle.cli import flags as shared
from fleetcycle.cli.console import show
from fleetcycle.cli.flags import Flags
from fleetcycle.cli.messages import show_later
from fleetcycle.cli.outputs import NO_PLAN, Outputs
from fleetcycle.cli.progress import showing_progress
from fleetcycle.files.fleets.layout import own_field
from fleetcycle.files.saved import FORMAT
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limits import CAPACITIES
from fleetcycle.report.tradeoff_plot import draw_tradeoff
from fleetcycle.solvers.studies.parameters import (
    PARAMETERS,
    column_warning,
    extra_named,
    parameter_name,
)
from fleetcycle.solvers.studies.studies import one_subject, sweep, sweep_column

KNOWN = ", ".join((*PARAMETERS, "extra_price", "extra_limit")).replace("_", "-")


@click.command()
@shared.fleet_flags
@click.option("--vary", metavar="NAME=2,2.5,3", help=f"One of {KNOWN}, or a resource column.")
@click.option("--scale", metavar="COLUMN=0.5,1,2", help="Multiply a column of the fleet.")
@click.option("--group", metavar="NAME", help="Scale only this group, or a service: Buses/B.")
@shared.limit_flags
@shared.method_flag
@shared.solver_flags
@shared.json_flags
@click.option("--plot", metavar="FILE", help="Plot the cost against the values.")
@click.pass_context
def tradeoff(ctx: click.Context, /, **flags: Any) -> None:
    """Show the cost against a limit, or against a column of the fleet.

    With --vary: what is one more bay worth? With --scale: what if vehicles wear twice as fast, and
    what is lost by keeping the plan?
    """
    outputs, options = Outputs(flags), shared.options_from(flags)
    subject = one_subject(flags["vary"], flags["scale"], flags["group"])
    scaling = flags["scale"] is not None
    flag = "--scale" if scaling else "--vary"
    [(name, texts)] = shared.pairs([subject], flag, "NAME=2,2.5,3", last=True).items()
    values = sorted(set(shared.numbers(texts, flag)))
    if scaling:
        fleet, reading = shared.fleet_from(flags, flags["fleet_file"])
    else:
        fleet, reading = _fleet_to_vary(flags, name, values[0])
    request = shared.request_from(flags, fleet)
    column = None if name in fleet.resources else own_field(name)  # a header has many spellings
    with showing_progress(not options.log) as progress:
        if scaling:
            study = sweep_column(request, column or name, flags["group"], values, options, progress)
        else:
            study = sweep(request, name, values, options, progress)
            if column and not parameter_name(name):
                study = replace(study, warnings=(column_warning(column),))
    of_results = (text for result in study.results for text in result.warnings)
    warnings = warnings_in([*reading, *study.warnings, *of_results])
    show_later(*warnings)
    outputs.deliver(
        lambda: {
            "format": FORMAT,
            "vary": study.vary,
            **({"scale": study.vary, "group": study.group} if scaling else {}),
            "time_unit": fleet.time_unit,
            "points": study._records(),
            "warnings": list(warnings),
            "notes": list(notes_in(reading)),
        },
        lambda: show(*study._figures()),
    )
    outputs.draw([partial(draw_tradeoff, study)])
    if not any(result.plan for result in study.results):
        ctx.exit(NO_PLAN)


def _fleet_to_vary(flags: Flags, name: str, first: float) -> tuple[Fleet, tuple[str, ...]]:
    """Puts the first value among the flags, where reading the fleet or a price needs it."""
    parameter, resources = parameter_name(name), shared.resource_limits(flags)
    if flags.get(parameter or "") is not None or name in resources:
        given = f"--{parameter.replace('_', '-')}" if parameter else f"--resource {printable(name)}"
        show_later(f"{given} has no effect, since --vary gives its values.")
    elif extra := extra_named(name):
        for limit, figures in shared.extras(flags).items():
            if extra.limit not in (None, limit):
                continue
            if extra.field in figures:
                flag = f"--{extra.field.replace('_', '-')} {printable(limit)}"
                show_later(f"{flag} only names the limit, since --vary gives its values.")
            elif extra.field == "extra_price":  # which its ceiling cannot do without
                flags[extra.field] = [*flags[extra.field], f"{limit}={first!r}"]
    elif not parameter:
        flags["resource"] = [*flags["resource"], f"{name}={first!r}"]
    if parameter in (*CAPACITIES, "setup_cost"):
        flags[parameter] = first
    try:
        return shared.fleet_from(flags, flags["fleet_file"])
    except InputError as error:
        if parameter or extra_named(name):
            raise
        taken = f"--vary takes one of {KNOWN}, or a column, so {quoted(name)} is read as a column"
        raise InputError([taken, *error.faults]) from None
