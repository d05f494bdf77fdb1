"""`--settings FILE`: a command's flags and arguments, from its table in a TOML file.

A value is handed to Click as the text that would have been typed, so the file and the command line
are read by the same rules. What `--help` shows as FILE, FILE.py or DIR is a path, and so is every
argument. Where FILE.py is one of several choices, a value is a path if it ends in .py.
"""

import datetime
import functools
import os
import tomllib
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import click

from fleetcycle._text.wording import printable, quoted
from fleetcycle.cli.flags import ListOf, Numbers
from fleetcycle.cli.messages import show_later
from fleetcycle.problem.errors import InputError

PATH_METAVARS = ("FILE", "FILE.py", "DIR")


def add_settings(command: click.Command, table: str, tables: Collection[str]) -> None:
    """Give a command `--settings`. It reads `table`, from a file that may have any of `tables`."""
    parameters, action = list(command.params), command.callback
    assert action is not None

    def load(ctx: click.Context, _: click.Parameter, file: str | None) -> str | None:
        if file is not None and not ctx.resilient_parsing:
            ctx.default_map = _defaults(ctx, parameters, file, table, tables)
        return file

    @functools.wraps(action)
    def act(settings: str | None, **flags: Any) -> Any:
        if settings is not None:
            _protect(settings, parameters, flags)
        return action(**flags)

    flag = click.Option(
        ["--settings"],
        metavar="FILE",
        is_eager=True,
        callback=load,
        help=f"Take flags from the table [{table}] of this TOML file.",
    )
    command.params.append(flag)
    command.callback = act


def _defaults(
    ctx: click.Context,
    parameters: list[click.Parameter],
    file: str,
    table: str,
    tables: Collection[str],
) -> dict[str, Any]:
    """The table's values, by the names of Click's parameters."""
    settings = _table(file, table, tables)
    by_key = {key: parameter for parameter in parameters for key in _keys(parameter)}
    defaults: dict[str, Any] = {}
    faults = []
    for key, value in settings.items():
        place = f"{printable(file)}, [{table}]"
        parameter = by_key.get(key)
        if parameter is None:
            faults.append(f"{place}: {quoted(key)} is not a setting{_nearest(key, by_key)}")
        elif parameter.name in defaults:
            faults.append(f"{place}: {' and '.join(_keys(parameter))} are one setting; keep one")
        else:
            try:
                typed = _as_typed(parameter, value, Path(file).parent)
                parameter.type_cast_value(ctx, typed)  # here a fault can still name the file
                defaults[parameter.name] = typed
            except click.BadParameter as error:
                faults.append(f"{place}, {key}: {error.message}")
    if faults:
        raise InputError(faults)
    return defaults


def _table(file: str, table: str, tables: Collection[str]) -> dict[str, Any]:
    document, shown = _read(file), printable(file)
    for name, content in document.items():
        if not isinstance(content, dict):
            raise InputError(
                f"{shown}: {quoted(name)} must stand in a command's table. "
                f"Put a line [{table}] above it"
            )
        if name not in tables:
            raise InputError(f"{shown}: {quoted(name)} is not a command{_nearest(name, tables)}")
    if table not in document:
        show_later(f"{shown} has no table [{table}], so --settings has no effect.")
    return dict(document.get(table, {}))


def _read(file: str) -> dict[str, Any]:
    try:
        text = Path(file).read_bytes().decode("utf-8-sig")
        return tomllib.loads(text)
    except OSError as error:
        cause = error.strerror
    except UnicodeDecodeError:
        cause = "save it as UTF-8 text"
    except (ValueError, RecursionError) as error:
        cause = (
            f"it is not TOML. {printable(str(error))}. Write each setting once, with text in "
            'quotes and / in paths, as in out = "week/due.xlsx"'
        )
    raise InputError(f"cannot read the settings {printable(file)}: {cause}")


def _keys(parameter: click.Parameter) -> list[str]:
    """A flag without its dashes, or an argument as `--help` shows it, in lower case."""
    if isinstance(parameter, click.Argument):
        return [parameter.human_readable_name.strip("[].").lower()]
    return [flag.removeprefix("--") for flag in parameter.opts]


def _nearest(name: str, known: Collection[str]) -> str:
    close = get_close_matches(name.lower().replace("_", "-"), known, n=1, cutoff=0)
    return f". The nearest is {quoted(close[0])}" if close else ""


def _as_typed(parameter: click.Parameter, value: object, folder: Path) -> object:
    """What Click would have had from the command line."""
    if isinstance(parameter, click.Option) and parameter.is_flag:
        if not isinstance(value, bool):
            raise click.BadParameter("write true or false, with no quotes")
        turns_off = parameter.default is True  # as --no-screening does
        return not value if turns_off else value

    if isinstance(parameter.type, ListOf) and not isinstance(value, list):
        value = [item.strip() for item in _text(value).split(",")]
    if parameter.multiple or parameter.nargs == -1:
        value = value if isinstance(value, list) else [value]
    elif isinstance(value, list) and not isinstance(parameter.type, ListOf | Numbers):
        raise click.BadParameter("it takes one value, not a list")

    if isinstance(value, list):
        return [_located(parameter, _text(item), folder) for item in value]
    return _located(parameter, _text(value), folder)


def _text(value: object) -> str:
    if isinstance(value, bool):
        raise click.BadParameter("it takes a value, not true or false")
    if isinstance(value, dict | list):
        raise click.BadParameter('write it as on the command line, in quotes, as in "Vans=2"')
    if "\0" in str(value):
        raise click.BadParameter("it holds a null character; take that out")
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _located(parameter: click.Parameter, text: str, folder: Path) -> str:
    """A path counts from the folder of the settings. A dash is still standard input."""
    if not _is_path(parameter, text) or text == "-":
        return text
    if not text:
        raise click.BadParameter("it is empty; name a file, or take the line out")
    return str(folder / os.path.expanduser(text))  # noqa: PTH111 - Path's raises on an unknown user


def _is_path(parameter: click.Parameter, text: str) -> bool:
    metavar = parameter.metavar or ""
    if isinstance(parameter, click.Argument) or metavar in PATH_METAVARS:
        return True
    return "FILE.py" in metavar and text.lower().endswith(".py")


def _protect(settings: str, parameters: list[click.Parameter], flags: dict[str, Any]) -> None:
    """The settings are an input too, which no output may replace."""
    for parameter in parameters:
        path = flags.get(parameter.name)
        if not (isinstance(path, str) and _is_path(parameter, path)):
            continue
        if os.path.realpath(path) == os.path.realpath(settings):
            raise InputError(
                f"{_keys(parameter)[0]} names the settings file {printable(path)} itself; "
                "choose another name"
            )
