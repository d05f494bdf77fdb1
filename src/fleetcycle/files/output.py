"""Writing files: whole or not at all, never over an input, and with text kept as text."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fleetcycle._text.wording import printable
from fleetcycle.problem.errors import InputError

PathLike = str | os.PathLike[str]

# Endings that promise a format. Any other, or none, is the user's own affair.
ENDINGS = {
    "tables": ".csv .tsv .xlsx .xlsm .xlsb .xls .ods .parquet",
    "data": ".json .toml .yaml .yml .xml .ics .pkl .pickle .db .sqlite .zip .gz",
    "documents": ".txt .md .rst .tex .html .htm .pdf .doc .docx .odt .rtf .pptx",
    "pictures": ".png .svg .jpg .jpeg .gif .bmp .tif .tiff .webp .eps",
    "models and programs": ".lp .mps .nl .gms .mod .py .ipynb",
}


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a place that cannot be written, before the work that would fill it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path to write must be text or a Path, not {type(path).__name__}")
    target, shown = Path(path), printable(os.fspath(path))
    try:
        if target.is_dir():
            raise InputError(f"cannot write {shown}: it is a folder")
        if not target.resolve().parent.is_dir():
            raise InputError(f"cannot write {shown}: its folder does not exist")
        for source in map(Path, inputs):
            if target.exists() and source.exists() and target.samefile(source):
                raise InputError(f"will not write over the input {shown}; choose another name")
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"cannot write {shown}: {getattr(error, 'strerror', error)}") from None


def check_ending(path: PathLike, what: str, *endings: str) -> None:
    """Refuse a name whose ending promises another format. With no `endings` it names a folder.

    `what` says what is written, as in "--out saves JSON".
    """
    name = Path(path)
    ending = name.suffix.lower()
    if ending in endings or name.is_dir():
        return
    if any(ending in kind.split() for kind in ENDINGS.values()):
        right = name.with_suffix(endings[0] if endings else "")
        raise InputError(f"{what}, so name it {printable(str(right))}, not {printable(str(name))}")


def write_whole(path: PathLike, data: bytes, inputs: Iterable[PathLike] = ()) -> None:
    """Write beside the target, then rename, so that a failure leaves any old file as it was."""
    write_together([(path, data)], inputs)


def write_together(
    files: Sequence[tuple[PathLike, bytes]], inputs: Iterable[PathLike] = ()
) -> None:
    """Replace all of the files or none, whatever fails, and on Ctrl-C too."""
    inputs = list(inputs)
    for path, _ in files:
        check_output(path, inputs)
    with ExitStack() as tidying, ExitStack() as undoing:
        drafts, streams = [], []
        for path, data in files:
            with _writing(path):
                if Path(path).exists() and not Path(path).is_file():  # a pipe or a device
                    streams.append((path, data))
                else:
                    drafts.append((path, _draft(Path(path).resolve(), data, tidying)))
        for path, data in streams:
            with _writing(path):
                Path(path).write_bytes(data)
        for path, draft in drafts:
            with _writing(path):
                target = Path(path).resolve()
                if len(drafts) > 1 and target.exists():
                    old = _draft(target, target.read_bytes(), tidying)
                    undoing.callback(_put_back, old, target, draft)
                elif len(drafts) > 1:
                    undoing.callback(target.unlink, missing_ok=True)
                draft.replace(target)
        undoing.pop_all()


def _draft(target: Path, data: bytes, tidying: ExitStack) -> Path:
    draft = target.with_name(f".fleetcycle-{secrets.token_hex(6)}.part")
    with draft.open("xb") as file:
        tidying.callback(draft.unlink, missing_ok=True)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)
    return draft


def _put_back(old: Path, target: Path, draft: Path) -> None:
    if not draft.exists():  # it has taken the target's place
        with _writing(target):
            old.replace(target)


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {printable(os.fspath(path))}: {error.strerror}") from None


def csv_text(text: str) -> str:
    """A cell that a spreadsheet shows as text: an apostrophe stops it being run as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
