"""The flags that several commands share, and what they mean."""

import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from typing import Any, TypeVar

import click

from fleetcycle._text.wording import printable, quoted
from fleetcycle.cli.messages import notes_flag, reading_messages, show_later
from fleetcycle.files.fleets.layout import own_field
from fleetcycle.files.fleets.reader import read_fleet
from fleetcycle.problem.errors import InputError
from fleetcycle.problem.fleet import Fleet
from fleetcycle.problem.limits import (
    CAPACITIES,
    EXTRAS,
    AllowedMultiples,
    Average,
    Constraint,
    CycleRange,
    CycleStep,
    Resource,
)
from fleetcycle.problem.request import DEFAULT_HORIZON, Request, make_request
from fleetcycle.solvers.additions.catalogue import FORMULATIONS
from fleetcycle.solvers.additions.user_code import constraints_in
from fleetcycle.solvers.options import DEFAULT_TIME_LIMIT, METHODS, Options
from fleetcycle.tables.numbers import typed_number

Flags = dict[str, Any]
Command = TypeVar("Command", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


class _Number(click.ParamType[float]):
    """With a decimal point or a decimal comma."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            return typed_number(str(value))
        except InputError as error:
            self.fail(str(error), param, ctx)


NUMBER = _Number()


class ListOf(click.ParamType[list[Any]]):
    """Values between commas."""

    name = "list"

    def __init__(self, kind: Any) -> None:
        self.kind = click.types.convert_type(kind)

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[Any]:
        items = value if isinstance(value, list) else [item.strip() for item in value.split(",")]
        return [self.kind.convert(item, param, ctx) for item in items]


class Numbers(click.ParamType[str]):
    """Text that `numbers` will read, so that a settings file may give it as a list."""

    name = "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return ";".join(value) if isinstance(value, list) else str(value)


NUMBERS = Numbers()


def _number(*names: str, metavar: str, help: str) -> Callable[[Any], Any]:
    return click.option(*names, type=NUMBER, metavar=metavar, help=help)


reading_flags = together(
    _number("--setup-cost", metavar="S", help="The cost of opening the workshop once."),
    click.option("--time-unit", metavar="UNIT", help="Of every time and rate.  [default: day]"),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, where several fit."),
    click.option("--encoding", metavar="NAME", help="Of a text file, such as cp1250."),
    click.option("--decimal", metavar="point|comma", help="The decimal mark, if it is unclear."),
    click.option("--column", multiple=True, metavar="FIELD=HEADER", help="Where a field stands."),
    notes_flag,
)
hours_flag = _number(
    "--hours-per-day",
    metavar="H",
    help="A workshop day, for service times in hours or minutes.  [default: 24]",
)
fleet_flags = together(click.argument("fleet_file", metavar="FLEET"), reading_flags, hours_flag)
average_flags = together(
    _number("--bays", metavar="B", help="Vehicles in the workshop, on average."),
    _number("--labour", "--labor", metavar="L", help="Staff time per unit of time, on average."),
    _number("--budget", metavar="C", help="Set-up and service cost per unit of time."),
    click.option(
        "--resource",
        multiple=True,
        metavar="COLUMN=L",
        help="A limit on any column of use per service.",
    ),
    click.option(
        "--extra-price",
        multiple=True,
        metavar="LIMIT=PRICE",
        help="Buy more bays, labour, budget or resource, at a price per unit and unit of time.",
    ),
    click.option(
        "--extra-limit", multiple=True, metavar="LIMIT=MOST", help="The most that may be bought."
    ),
    _number("--cycle-step", metavar="D", help="The cycle is a whole number of such steps."),
    _number("--min-cycle", metavar="T", help="The shortest cycle."),
    _number("--max-cycle", metavar="T", help="The longest cycle."),
    click.option(
        "--allowed-multiples",
        type=ListOf(int),
        metavar="1,2,4",
        help="Every multiple is in this list.",
    ),
    click.option("--constraints", metavar="FILE.py", help="Its list `constraints`, as in Python."),
)
limit_flags = together(
    average_flags,
    _number("--peak-bays", metavar="B", help="The work due in every cycle fits in so many bays."),
    click.option("--peak-vehicles", type=int, metavar="V", help="The most vehicles in a cycle."),
    click.option(
        "--horizon",
        type=int,
        metavar="H",
        help=f"The plan repeats after H cycles.  [default: {DEFAULT_HORIZON} under a peak limit]",
    ),
    click.option("--keep-together", is_flag=True, help="Under a peak limit, split no group."),
)
method_flag = click.option(
    "--method",
    metavar="|".join([*METHODS, "FILE.py"]),
    help="A file defines `search(problem)`.  [default: mip, cross-checked by exact]",
)
formulation_flag = click.option(
    "--formulation",
    metavar="|".join([*FORMULATIONS, "FILE.py"]),
    help="A file defines `build(problem, grid)`.  [default: assignment]",
)
search_flags = together(
    click.option(
        "--grid-points", type=int, metavar="G", help="One plain grid, with no refinement."
    ),
    _number("--gap", metavar="SHARE", help="[default: 1e-6, or 1e-4 under a peak limit]"),
    click.option(
        "--time-limit",
        type=NUMBER,
        default=DEFAULT_TIME_LIMIT,
        show_default=True,
        metavar="SECONDS",
        help="For each solve.",
    ),
    click.option(
        "--solver-option", multiple=True, metavar="KEY=VALUE", help="Passed to the solver."
    ),
    click.option(
        "--no-screening",
        "screening",
        flag_value=False,
        default=True,
        help="Use no prices: the solver does the whole proof.",
    ),
)
solver_flag = click.option(
    "--solver", metavar="NAME", help="See `fleetcycle solvers`.  [default: highs]"
)
log_flag = click.option("--log", is_flag=True, help="Show the solver's own log.")
solver_flags = together(solver_flag, formulation_flag, search_flags, log_flag)
json_flags = together(
    click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables."),
    click.option("--out", metavar="FILE", help="Save the JSON."),
)


def pairs(texts: Iterable[str], flag: str, form: str, last: bool = False) -> dict[str, str]:
    """Split each text at its first equals sign, or at its last."""
    found: dict[str, str] = {}
    for text in texts:
        key, sign, value = text.rpartition("=") if last else text.partition("=")
        if not (key.strip() and sign):
            raise InputError(f"{flag} takes {form}, not {quoted(text)}")
        if key.strip() in found:
            raise InputError(f"{flag} names {quoted(key.strip())} twice")
        found[key.strip()] = value.strip()
    return found


def number(text: str, flag: str) -> float:
    try:
        return typed_number(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def numbers(text: str, flag: str) -> list[float]:
    """Between commas, or between semicolons where they have decimal commas."""
    return [number(item, flag) for item in text.split(";" if ";" in text else ",")]


def resource_limits(flags: Flags) -> dict[str, float]:
    given = pairs(flags.get("resource", ()), "--resource", "COLUMN=LIMIT", last=True)
    return {name: number(text, f"--resource {name}") for name, text in given.items()}


def fleet_from(
    flags: Flags, source: str, resources: Iterable[str] = ()
) -> tuple[Fleet, tuple[str, ...]]:
    """The fleet, and the reader's warnings and notes, which will be shown."""
    with reading_messages() as messages:
        fleet = read_fleet(
            source,
            flags["setup_cost"],
            time_unit=flags["time_unit"],
            hours_per_day=flags.get("hours_per_day"),
            sheet=flags["sheet"],
            encoding=flags["encoding"],
            decimal=flags["decimal"],
            columns=pairs(flags["column"], "--column", "FIELD=HEADER"),
            resources=[*resources, *resource_limits(flags)],
        )
    show_later(*messages)
    return fleet, tuple(messages)


def request_from(flags: Flags, fleet: Fleet) -> Request:
    limits: list[Constraint] = [
        kind(flags[name]) for name, kind in CAPACITIES.items() if flags.get(name) is not None
    ]
    limits += [
        Resource(name, resource_use(fleet, name), limit)
        for name, limit in resource_limits(flags).items()
    ]
    if flags["cycle_step"] is not None:
        limits.append(CycleStep(flags["cycle_step"]))
    if flags["min_cycle"] is not None or flags["max_cycle"] is not None:
        limits.append(CycleRange(flags["min_cycle"], flags["max_cycle"]))
    if flags["allowed_multiples"] is not None:
        limits.append(AllowedMultiples(flags["allowed_multiples"]))
    if flags.get("constraints") is not None:
        with redirect_stdout(sys.stderr):  # what the file prints is no part of the result
            limits += constraints_in(flags["constraints"])
    limits = _with_extras(limits, flags)
    return make_request(fleet, limits, flags.get("horizon"), flags.get("keep_together", False))


def extras(flags: Flags) -> dict[str, dict[str, float]]:
    """For each limit that is named, its extra_price and extra_limit."""
    found: dict[str, dict[str, float]] = {}
    for key in EXTRAS:
        flag = f"--{key.replace('_', '-')}"
        for name, text in pairs(
            flags.get(key, ()), flag, "LIMIT=NUMBER, as in bays=150", last=True
        ).items():
            plain = name.lower().replace("labor", "labour")
            name = plain if plain in CAPACITIES and name not in resource_limits(flags) else name
            found.setdefault(name, {})[key] = number(text, f"{flag} {name}")
    return found


def _with_extras(limits: list[Constraint], flags: Flags) -> list[Constraint]:
    """The first limit of each name gets them, so a flag's limit comes before a file's."""
    limits = list(limits)
    averages = [(place, each) for place, each in enumerate(limits) if isinstance(each, Average)]
    for name, given in extras(flags).items():
        place, limit = next((each for each in averages if each[1].name == name), (0, None))
        if limit is None:
            flag = f"--{name} N" if name in ("bays", "labour", "budget") else f"--resource {name}=N"
            raise InputError(
                f"--{next(iter(given)).replace('_', '-')} names {quoted(name)}, but no such limit "
                f"is given. It takes bays, labour, budget or a resource's column, beside that "
                f"limit, as in {printable(flag)}"
            )
        limits[place] = limit._with(**given)
    return limits


def resource_use(fleet: Fleet, name: str) -> Any:
    """A further column of the file, or one of the fleet's own."""
    use = fleet.resources.get(name)
    use = getattr(fleet, own_field(name) or "", None) if use is None else use
    if use is None or isinstance(use, str | float):
        raise InputError(f"--resource: the fleet has no column {quoted(name)} of use per service")
    return use


def solver_options(flags: Flags) -> dict[str, Any]:
    def typed(text: str) -> Any:
        for kind in (int, float):
            try:
                return kind(text)
            except ValueError:
                pass
        return {"true": True, "false": False}.get(text.lower(), text)

    given = pairs(flags["solver_option"], "--solver-option", "KEY=VALUE")
    return {key: typed(text) for key, text in given.items()}


def options_from(flags: Flags) -> Options:
    names = (
        "method",
        "solver",
        "formulation",
        "grid_points",
        "gap",
        "time_limit",
        "log",
        "screening",
    )
    given = {name: flags[name] for name in names if name in flags}
    return Options(solver_options=solver_options(flags), **given)
