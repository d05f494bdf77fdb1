"""The `schedule` command."""

import os
from pathlib import Path
from typing import Any

import click

from fleetcycle._text.notes import Note
from fleetcycle._text.wording import counted, printable
from fleetcycle.cli.console import echo, say
from fleetcycle.cli.flags import number, pairs
from fleetcycle.cli.messages import notes_flag, show_later
from fleetcycle.cli.outputs import NO_PLAN
from fleetcycle.files.output import check_output
from fleetcycle.files.saved import load_plan
from fleetcycle.problem.errors import InputError
from fleetcycle.report.figures import picture_format
from fleetcycle.schedule.dated import FILE_KINDS
from fleetcycle.schedule.make import make_schedule
from fleetcycle.schedule.refusal import ScheduleError


@click.command()
@click.argument("plan_file", metavar="PLAN")
@click.option("--start", required=True, metavar="DATE", help="The first day: 2027-01-04, or today.")
@click.option(
    "--until", required=True, metavar="DATE", help='The last day, or such as "+26 weeks".'
)
@click.option("--vehicles", metavar="FILE", help="A list of vehicle, group and last_service.")
@click.option("--daily-bays", metavar="B", help="The most workshop time on one day, in days.")
@click.option("--daily-vehicles", type=int, metavar="V", help="The most services that start a day.")
@click.option("--daily-labour", "--daily-labor", metavar="H", help="The most labour on one day.")
@click.option(
    "--capacity", metavar="FILE", help="Other bays, labour or vehicles on some dates or weekdays."
)
@click.option(
    "--min-available",
    multiple=True,
    metavar="GROUP=N",
    help="Keep N of the group's vehicles out of the workshop on every day.",
)
@click.option("--appointments", metavar="FILE", help="Promised visits, by vehicle and date.")
@click.option(
    "--other-work",
    metavar="FILE",
    help="Repairs, tests and days off the road, by vehicle and date.",
)
@click.option(
    "--done",
    multiple=True,
    metavar="FILE",
    help="Services that were done: a log by vehicle and date, or an export of work orders.",
)
@click.option(
    "--service-kind",
    multiple=True,
    metavar="TEXT",
    help="A kind of work in --done that is a service.",
)
@click.option("--previous", metavar="FILE", help="The last schedule, whose visits should stay.")
@click.option("--spread", is_flag=True, help="No rounds: a level load on every working day.")
@click.option(
    "--first-round",
    metavar="DATE",
    help="The day from which rounds are counted; by default that of --previous, or --start.",
)
@click.option(
    "--workdays",
    metavar="DAYS",
    help="The days on which the workshop is open: mon-fri by default, or such as mon-sat or all.",
)
@click.option(
    "--public-holidays",
    metavar="CODE",
    help="Close on the holidays of a country or region, such as NL or GB-ENG.",
)
@click.option(
    "--holidays",
    metavar="FILE",
    help="Further days off: a list of dates, a workbook or an iCalendar file.",
)
@click.option(
    "--keep-together", is_flag=True, help="Bring in all of a group's vehicles in the same cycle."
)
@click.option(
    "--out",
    metavar="FILE",
    help="A .csv, .xlsx or .ics file. Without it, CSV goes to standard output.",
)
@click.option("--remind", type=int, metavar="DAYS", help="A calendar's alarm before each visit.")
@click.option("--replaces", metavar="FILE", help="An earlier calendar, to cancel its spare events.")
@click.option("--name", metavar="TEXT", help="A calendar's name, so two depots can share a diary.")
@click.option("--plot", metavar="FILE", help="Draw each day's load, as .png, .svg or .pdf.")
@click.option("--date-order", metavar="dmy|mdy|ymd", help="Of the files' dates, if it is unclear.")
@click.option("--only", multiple=True, metavar="COLUMN=A,B", help="Keep these rows of the list.")
@click.option("--without", multiple=True, metavar="COLUMN=A,B", help="Drop these rows of the list.")
@click.option("--column", multiple=True, metavar="FIELD=HEADER", help="In the vehicle list.")
@click.option("--sheet", metavar="NAME", help="Of the vehicle list, if it is a workbook.")
@click.option("--encoding", metavar="NAME", help="Of the vehicle list, such as cp1250.")
@click.option("--decimal", metavar="point|comma", help="The vehicle list's decimal mark.")
@notes_flag
@click.pass_context
def schedule(
    ctx: click.Context, /, plan_file: str, out: str | None, plot: str | None, **flags: Any
) -> None:
    """Turn a saved plan into dated visits.

    PLAN comes from `fleetcycle solve --out`. With --vehicles or a daily limit, each vehicle is
    booked on a day. No visit is on a day off, and no vehicle passes its longest interval.
    """
    _check_outputs(out, plot, plan_file, flags)
    if _is_first_run(flags["previous"], out):
        place = f"{printable(flags.pop('previous'))} (--previous)"
        show_later(Note("is not there yet, so the schedule is made afresh", place=place))
    flags["columns"] = pairs(flags.pop("column"), "--column", "FIELD=HEADER")
    for kind in ("bays", "labour"):
        if (text := flags[f"daily_{kind}"]) is not None:
            flags[f"daily_{kind}"] = number(text, f"--daily-{kind}")
    least = pairs(flags["min_available"], "--min-available", "GROUP=N", last=True)
    flags["min_available"] = {group: number(n, "--min-available") for group, n in least.items()}
    try:
        dated = make_schedule(load_plan(plan_file), **flags)
    except ScheduleError as error:
        say(f"No schedule for {printable(plan_file)}: {error}.")
        ctx.exit(NO_PLAN)
    show_later(*dated.warnings, *dated.notes)
    if out is not None:
        dated.save(out)
        show_later(*dated.warnings)
    if plot is not None:
        dated.save(plot)
    if out is None:
        echo(dated.to_csv().encode())
    say(dated.summary)
    if out is not None:
        say(f"Wrote {counted(len(dated.visits), 'visit')} to {printable(out)}.")


def _is_first_run(previous: str | None, out: str | None) -> bool:
    """Whether the previous schedule is the file to write, and no run has written it yet."""
    if previous is None or out is None:
        return False
    return os.path.realpath(previous) == os.path.realpath(out) and not Path(out).exists()


def _check_outputs(out: str | None, plot: str | None, plan: str, flags: dict[str, Any]) -> None:
    tables = ("vehicles", "holidays", "capacity", "appointments", "other_work")
    given = filter(None, (plan, *map(flags.get, tables), *flags["done"]))
    inputs = ["/dev/stdin" if name == "-" else name for name in given]
    kind = Path(out or "").suffix.lower()
    if out is not None:
        check_output(out, inputs)
        if kind not in FILE_KINDS:
            raise InputError(f"--out {printable(out)} must end in .csv, .xlsx or .ics")
    if plot is not None:
        check_output(plot, inputs)
        picture_format(plot)
    again = kind == ".ics" and flags["vehicles"] and flags["first_round"]
    if again and not (flags["replaces"] or flags["previous"] or Path(out or "").exists()):
        show_later(
            "if an earlier calendar was imported, write over it or give it as --replaces; else "
            "its past events move, and spare ones stay"
        )
    for flag in ("remind", "replaces"):
        if flags[flag] is not None and kind != ".ics":
            show_later(f"--{flag} has no effect, since --out is not a calendar (.ics)")
    reads_calendar = Path(flags["previous"] or "").suffix.lower() == ".ics"
    if flags["name"] is not None and kind not in (".ics", ".xlsx") and not reads_calendar:
        show_later(
            "--name has no effect, since --out is not a calendar (.ics) or a workbook (.xlsx)"
        )
