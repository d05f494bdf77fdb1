"""Finding out how a text file is encoded."""

import codecs
import io
import re
from typing import TextIO

from fleetcycle._text.wording import quoted
from fleetcycle.problem.errors import InputError

MAX_LINE = 2**20  # characters
_BLOCK = 2**18

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FORMATS = {
    b"%PDF-": "a PDF file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "a rich-text document",
}
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,20}")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
_SAVE_AGAIN = "save the file as UTF-8, or as a workbook"


def find_encoding(
    data: bytes, encoding: str | None, notes: list[str], flag: str = "--encoding"
) -> str:
    """An encoding that reads all of `data`. A guess is added to `notes`. `flag` may be empty."""
    cure = f"name the code page with {flag}" if flag else _SAVE_AGAIN
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"is {kind}; save the table as CSV, xlsx, xls or ods")
    if known := _checked(encoding, flag) if encoding is not None else _marked(data):
        if (line := _first_bad_line(data, known)) is not None:
            cure = f"name the encoding with {flag}" if flag else _SAVE_AGAIN
            raise InputError(f"line {line} is not {known} text; {cure}")
        return known
    if data.count(0, 0, 4096) > 8:
        raise InputError("is neither text nor a workbook; save the table as CSV, xlsx, xls or ods")
    if (line := _first_bad_line(data, "utf-8")) is None:
        return "utf-8"
    # UTF-8 with one stray byte would lose all its accents if it were read as a code page.
    partly_utf8 = _UTF8_LETTER.search(data)
    if partly_utf8 or _first_bad_line(data, "cp1252") is not None:
        raise InputError(
            f"line {line} is not UTF-8, and the file does not look like cp1252; mend that line, "
            f"or {cure}{', such as cp1250, cp1251 or cp932' if flag else ''}"
        )
    first = next(re.finditer(rb"[\x80-\xff]", data)).start()
    word = next(_ACCENTED_WORD.finditer(data, max(first - 20, 0)))[0].decode("cp1252")
    notes.append(
        f"is not UTF-8, so it was read as cp1252 (Western European), which gives {quoted(word)} "
        f"on line {line}; if that is wrong, {cure}"
    )
    return "cp1252"


def open_text(data: bytes, encoding: str) -> TextIO:
    """The text after any byte-order mark, decoded as it is read, with "\\n" for every line end."""
    text = io.TextIOWrapper(io.BytesIO(data), encoding)
    if text.read(1) != "\ufeff":
        text.seek(0)
    return text


def _checked(encoding: str, flag: str) -> str:
    try:
        "a".encode(encoding)  # refuses the codecs that are not for text, such as zip
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{flag} {quoted(encoding)} is not known; try utf-8, utf-16, cp1252 or cp1250"
        ) from None
    return encoding


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 every digit and separator has a zero byte, always on the same side.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _first_bad_line(data: bytes, encoding: str) -> int | None:
    """Where decoding fails. Block by block, since the whole text can take four times the file."""
    decoder = codecs.getincrementaldecoder(encoding)()
    lines, unbroken = 1, 0
    for start in range(0, len(data), _BLOCK):
        try:
            text = decoder.decode(data[start : start + _BLOCK], start + _BLOCK >= len(data))
        except UnicodeDecodeError as error:
            return lines + _line_ends(error.object[: error.start].decode(encoding, "replace"))
        except UnicodeError:
            return lines
        ends = _line_ends(text)
        lines += ends
        unbroken = 0 if ends else unbroken + len(text)
        if unbroken >= MAX_LINE:
            raise InputError(f"line {lines} is longer than the limit of {MAX_LINE:,} characters")
    return None


def _line_ends(text: str) -> int:
    return text.count("\n") or text.count("\r")
