"""A summary as Markdown and as LaTeX. Whatever its cells and lines hold stays text."""

import re
from collections.abc import Callable, Iterable

from fleetcycle._text.display import Part, Table
from fleetcycle._text.wording import printable

# The first line of both files, by which a later run knows that it may write over them.
BYLINE = "Written by fleetcycle bench, and written anew by each run."

_MARKDOWN = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])|^[-+=]")
_LATEX = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # after a row's end it would start an optional argument
    "*": "{*}",
}


def as_markdown(parts: Iterable[Part]) -> str:
    return _document(f"<!-- {BYLINE} -->", parts, _markdown_table, _markdown_lines)


def as_latex(parts: Iterable[Part]) -> str:
    """To be put in a document with \\input. It needs no package."""
    return _document(f"% {BYLINE}", parts, _latex_table, _latex_lines)


def _document(
    byline: str,
    parts: Iterable[Part],
    table: Callable[[Table], str],
    lines: Callable[[list[str]], str],
) -> str:
    blocks = [byline]
    for part in parts:
        if isinstance(part, Table):
            blocks.append(table(part))
        text = part.footnote if isinstance(part, Table) else part
        if filled := list(filter(None, text.split("\n") if isinstance(text, str) else text)):
            blocks.append(lines(filled))
    return "\n\n".join(blocks) + "\n"


def _cells(table: Table, escape: Callable[[str], str]) -> list[list[str]]:
    """The headers and the rows, each cell as wide as its column."""
    size = len(table.headers)
    rows = [[*map(escape, row), *[""] * (size - len(row))] for row in (table.headers, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    return [
        [
            (cell.ljust if place in table.text_columns else cell.rjust)(widths[place])
            for place, cell in enumerate(row)
        ]
        for row in rows
    ]


def _markdown(text: str) -> str:
    plain = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _MARKDOWN.sub(r"\\\g<0>", plain)


def _markdown_lines(lines: list[str]) -> str:
    return "\n".join(("- " if len(lines) > 1 else "") + _markdown(line) for line in lines)


def _markdown_table(table: Table) -> str:
    headers, *rows = _cells(table, _markdown)
    rule = [
        "-" * (len(header) - 1) + ("-" if place in table.text_columns else ":")
        for place, header in enumerate(headers)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, rule, *rows))


def _latex(text: str) -> str:
    escaped = "".join(_LATEX.get(sign, sign) for sign in printable(text))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", escaped)  # or two would be set as one sign


def _latex_lines(lines: list[str]) -> str:
    return "\\noindent " + "\\\\\n".join(map(_latex, lines))


def _latex_table(table: Table) -> str:
    headers, *rows = (f"{' & '.join(row)} \\\\" for row in _cells(table, _latex))
    sides = "".join("l" if n in table.text_columns else "r" for n in range(len(table.headers)))
    tabular = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", headers, r"\hline", *rows, r"\hline"]
    # The box centres a table that is wider than the text, which would otherwise run off the page.
    opening = [r"\begin{center}\footnotesize\setlength{\tabcolsep}{3pt}", r"\makebox[0pt]{%"]
    return "\n".join([*opening, *tabular, r"\end{tabular}}", r"\end{center}"])
