"""The `fleetcycle` program: its commands, and the exit status of each kind of failure."""

import sys
from collections import Counter
from collections.abc import Iterator

import click

from fleetcycle import __version__
from fleetcycle._runtime.interrupts import handling_ctrl_c, quit_at_ctrl_c
from fleetcycle._text.wording import quoted
from fleetcycle.cli.bench import bench
from fleetcycle.cli.compare import compare
from fleetcycle.cli.console import prepare_streams, say
from fleetcycle.cli.evaluate import evaluate
from fleetcycle.cli.example import example
from fleetcycle.cli.export import export
from fleetcycle.cli.fit import fit
from fleetcycle.cli.messages import show_later, show_messages
from fleetcycle.cli.report import report
from fleetcycle.cli.schedule import schedule
from fleetcycle.cli.settings import add_settings
from fleetcycle.cli.solve import solve
from fleetcycle.cli.solvers import solvers
from fleetcycle.cli.tradeoff import tradeoff
from fleetcycle.problem.errors import InputError, SolverError

BAD_INPUT, SOLVER_FAULT, INTERRUPTED = 2, 4, 130
COMMANDS = (
    example,
    fit,
    solve,
    evaluate,
    compare,
    tradeoff,
    schedule,
    report,
    solvers,
    export,
    bench,
)
COMMAND_NAMES = [str(command.name) for command in COMMANDS]
for _command in COMMANDS:
    add_settings(_command, str(_command.name), COMMAND_NAMES)


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrderOfUse,
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 a plan, 2 bad input, 3 no plan, 4 a solver fault or failed cross-check.",
)
@click.version_option(__version__, prog_name="fleetcycle")
def fleetcycle() -> None:
    """How often to service each group of vehicles, with a proof that no cheaper plan exists.

    \b
      fleetcycle example > fleet.csv
      fleetcycle solve fleet.csv --setup-cost 800
    """


def run(command: click.Command, arguments: list[str] | None = None) -> None:
    """Run a command and exit. A failure that the user can act on gets no traceback."""
    prepare_streams()
    try:
        with handling_ctrl_c(quit_at_ctrl_c):
            show_later(*_overruled(command, sys.argv[1:] if arguments is None else arguments))
            try:
                status = command.main(arguments, standalone_mode=False)
            finally:
                show_messages()
    except click.ClickException as error:
        error.show()
        status = BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        say("Interrupted.")
        status = INTERRUPTED
    except (InputError, SolverError, OSError) as error:
        say(f"Error: {error}")
        status = SOLVER_FAULT if isinstance(error, SolverError) else BAD_INPUT
    except MemoryError:
        say("Error: the memory ran out. Try --method exact, or fewer --grid-points.")
        status = SOLVER_FAULT
    sys.exit(status or 0)


def _overruled(
    command: click.Command, arguments: list[str], parent: click.Context | None = None
) -> Iterator[str]:
    """A warning for each flag that takes one value and is given several: Click keeps the last."""
    # The real run reports any fault in the arguments.
    context = click.Context(command, parent, resilient_parsing=True, **command.context_settings)
    values, rest, order = command.make_parser(context).parse_args(list(arguments))
    for flag, times in Counter(order).items():
        if times > 1 and isinstance(flag, click.Option) and not (flag.multiple or flag.is_flag):
            last = quoted(values[flag.name or ""])
            yield f"{flag.opts[0]} is given {times} times, and only the last counts: {last}."
    if isinstance(command, click.Group) and rest and rest[0] in command.commands:
        yield from _overruled(command.commands[rest[0]], rest[1:], context)


def main(arguments: list[str] | None = None) -> None:
    run(fleetcycle, arguments)
