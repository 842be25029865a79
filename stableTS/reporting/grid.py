"""The grid behind every table, as plain text, Markdown and HTML."""

import html
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest
from typing import NamedTuple

from stableTS.reporting.escaping import one_line
from stableTS.reporting.numbers import parts

WIDTH = 78
_HEADING_WIDTH = 12
_MARKDOWN = re.compile(r"[\\`*_\[\]|$~]")
_BREAKS = re.compile(r"(?<= )|(?<=\w-|\)-)(?=[^\W\d])|(?<=\))(?=\()")
_HTML_ALIGNS = {"l": "left", "r": "right", "d": "center"}
_DIGITS_WIDE = {".": 0.5, ")": 0.6, "-": 0.7, "*": 0.8, "%": 1.5}


class TableRow(NamedTuple):
    """`name` heads the row in plain text and `label` where it is typeset. A row without cells heads a group."""

    name: str
    label: str
    cells: Sequence[str] = ()


def wrapped(text: str, limit: float, measure: Callable[[str], float] = len) -> list[str]:
    """A heading in lines within `limit`, broken only at spaces, hyphens and between orders."""
    lines = [""]
    for piece in _BREAKS.split(one_line(text)):
        if lines[-1] and measure((lines[-1] + piece).rstrip()) > limit:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines]


def in_lines(row: TableRow, limits: Sequence[float], measure: Callable[[str], float] = len) -> list[TableRow]:
    """A row of headings as several, with each heading within the limit of its column."""
    lines = zip_longest(*(wrapped(*pair, measure) for pair in zip(row.cells, limits, strict=True)), fillvalue="")
    return [
        TableRow("", "", cells) if number else TableRow(row.name, row.label, cells)
        for number, cells in enumerate(lines)
    ]


def _after_point(cell: str) -> str | None:
    return None if (found := parts(cell)) is None else found.fraction + found.tail


def _aligned(cells: Sequence[str]) -> list[str]:
    """The numbers padded to one length, with their decimal points in line."""
    ends = [_after_point(cell) for cell in cells]
    most = max((len(end) for end in ends if end is not None), default=0)
    padded = [None if end is None else cell + " " * (most - len(end)) for cell, end in zip(cells, ends, strict=True)]
    width = max(map(len, filter(None, padded)), default=0)
    return [cell if text is None else text.rjust(width) for cell, text in zip(cells, padded, strict=True)]


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", html.escape(one_line(text), quote=False))


def _padded(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    return [[row[0].ljust(widths[0]), *map(str.center, row[1:], widths[1:])] for row in rows]


def _digits_wide(text: str) -> float:
    return sum(_DIGITS_WIDE.get(char, 1.0) for char in text)


@dataclass(frozen=True)
class TableGrid:
    """Blocks of rows, of which the first is the heading and may be empty, with a title and notes.

    `aligns` has a letter for each column after the row labels: "l", "r", or "d" for the decimal point.
    """

    blocks: Sequence[Sequence[TableRow]]
    aligns: str
    title: str = ""
    notes: Sequence[str] = ()

    def column(self, number: int) -> list[str]:
        """The cells below the heading."""
        return [row.cells[number] if row.cells else "" for row in chain(*self.blocks[1:])]

    def text(self) -> str:
        columns = [_aligned(list(map(one_line, self.column(number)))) for number in range(len(self.aligns))]
        limits = [max([_HEADING_WIDTH, *map(len, column)]) for column in columns]
        heading = [line for row in self.blocks[0] for line in in_lines(row, limits)]
        names = [one_line(row.name) for row in chain(*self.blocks[1:])]
        rows = [*([one_line(row.name), *row.cells] for row in heading), *zip(names, *columns, strict=True)]
        lines = iter(["  ".join(cells) for cells in _padded(rows)])
        blocks = [[next(lines) for _ in block] for block in (heading, *self.blocks[1:])]
        width = len(blocks[0][0])
        body = f"\n{'-' * width}\n".join("\n".join(line.rstrip() for line in block) for block in blocks)
        notes = [textwrap.fill(note, max(width, WIDTH), break_on_hyphens=False) for note in self.notes]
        return "\n".join([*filter(None, [self.title]), "=" * width, body, "=" * width, *notes])

    def markdown(self) -> str:
        rows = [
            list(map(_markdown, (row.label, *row.cells)))
            if row.cells
            else [f"*{_markdown(row.label)}*", *[""] * len(self.aligns)]
            for row in chain(*self.blocks)
        ]
        header, *body = _padded(rows)
        rule = [":".ljust(len(header[0]), "-"), *(f":{'-' * (len(cell) - 2)}:" for cell in header[1:])]
        table = "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *body))
        title = f"**{_markdown(self.title)}**" if self.title else ""
        return "\n\n".join(filter(None, [title, table, _markdown(" ".join(self.notes))])) + "\n"

    def _html_row(self, row: TableRow, is_heading: bool, reaches: Sequence[float]) -> str:
        label, tag = html.escape(row.label), "th" if is_heading else "td"
        if not row.cells:
            return f'<tr><th colspan="{len(self.aligns) + 1}" style="text-align: left"><i>{label}</i></th></tr>'
        cells = []
        for cell, align, reach in zip(row.cells, self.aligns, reaches, strict=True):
            style = _HTML_ALIGNS[align]
            if align == "d" and not is_heading and (end := _after_point(cell)) is not None:
                style = f"right; padding-right: {1 + reach - _digits_wide(end):.1f}ch"
            cells.append(f'<{tag} style="padding: 0 1ch; text-align: {style}">{html.escape(cell)}</{tag}>')
        hint = f' title="{html.escape(row.name)}"' if row.name != row.label else ""
        return f'<tr><th style="text-align: left; font-weight: normal"{hint}>{label}</th>{"".join(cells)}</tr>'

    def html(self) -> str:
        lines = ['<table class="simpletable" style="border-collapse: collapse; font-variant-numeric: tabular-nums">']
        if self.title:
            lines.append(f"<caption>{html.escape(self.title)}</caption>")
        columns = map(self.column, range(len(self.aligns)))
        reaches = [max((_digits_wide(_after_point(cell) or "") for cell in cells), default=0) for cells in columns]
        for number, block in enumerate(self.blocks):
            if block:
                group = "tbody" if number else "thead"
                lines.append(f'<{group} style="border-top: 1px solid; border-bottom: 1px solid">')
                lines += [*(self._html_row(row, not number, reaches) for row in block), f"</{group}>"]
        notes = [f"<p><small>{html.escape(' '.join(self.notes))}</small></p>"] if self.notes else []
        return "\n".join([*lines, "</table>", *notes])
