"""The grid behind every table, as plain text, Markdown, HTML and LaTeX."""

import html
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stableTS.reporting.escaping import escape_latex, one_line

WIDTH = 78
_ALIGNS = {"l": "left", "c": "center", "r": "right"}
_MARKDOWN = re.compile(r"[\\`*_\[\]|$~]")
_NUMBER = r"(?:-?(?:\d+(?:\.\d+)?(?:e[+-]\d+)?|inf)|n/a)"
_NUMBERS = re.compile(rf"{_NUMBER}\**|\({_NUMBER}\)|\[{_NUMBER}, {_NUMBER}\]")
_NUMBER_PART = re.compile(r"e(?P<exponent>[+-]\d+)|(?P<stars>\*+)|-|inf")


class Row(NamedTuple):
    """`name` heads the row in plain text and `label` where it is typeset; `numeric` lets `cells` be set as numbers."""

    name: str
    label: str
    cells: Sequence[str]
    numeric: bool = True


def _latex_number(part: re.Match[str]) -> str:
    if part["exponent"]:
        return rf"${{}}\times10^{{{int(part['exponent'])}}}$"
    if part["stars"]:
        return rf"\rlap{{$^{{{part['stars']}}}$}}"  # no width, so that the digits stay in line
    return "$-$" if part[0] == "-" else r"$\infty$"


def _latex_cells(row: Row) -> list[str]:
    cells = [
        _NUMBER_PART.sub(_latex_number, cell) if row.numeric and _NUMBERS.fullmatch(cell) else escape_latex(cell)
        for cell in row.cells
    ]
    return [escape_latex(row.label), *cells]


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", html.escape(one_line(text), quote=False))


def _padded(rows: Sequence[Sequence[str]], pad: Callable[[str, int], str]) -> list[list[str]]:
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    return [[row[0].ljust(widths[0]), *map(pad, row[1:], widths[1:])] for row in rows]


@dataclass(frozen=True)
class Grid:
    """Blocks of rows, of which the first is the heading and may be empty, with a title and notes.

    `aligns` has "l", "c" or "r" for each column after the row labels; by default they are centred.
    """

    blocks: Sequence[Sequence[Row]]
    title: str = ""
    notes: Sequence[str] = ()
    aligns: str = ""

    @property
    def _aligns(self) -> str:
        return self.aligns or "c" * len(self.blocks[-1][0].cells)

    def text(self) -> str:
        rows = [[one_line(cell) for cell in (row.name, *row.cells)] for block in self.blocks for row in block]
        lines = iter(["  ".join(cells) for cells in _padded(rows, str.center)])
        blocks = [[next(lines) for _ in block] for block in self.blocks]
        width = len(blocks[0][0])
        body = f"\n{'-' * width}\n".join("\n".join(line.rstrip() for line in block) for block in blocks)
        notes = [textwrap.fill(note, max(width, WIDTH), break_on_hyphens=False) for note in self.notes]
        return "\n".join([*filter(None, [self.title]), "=" * width, body, "=" * width, *notes])

    def markdown(self) -> str:
        rows = [[_markdown(cell) for cell in (row.label, *row.cells)] for block in self.blocks for row in block]
        header, *body = _padded(rows, str.center)
        rule = [":".ljust(len(header[0]), "-"), *(f":{'-' * (len(cell) - 2)}:" for cell in header[1:])]
        table = "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *body))
        title = f"**{_markdown(self.title)}**" if self.title else ""
        return "\n\n".join(filter(None, [title, table, _markdown(" ".join(self.notes))])) + "\n"

    def html(self) -> str:
        lines = ['<table class="simpletable" style="border-collapse: collapse">']
        if self.title:
            lines.append(f"<caption>{html.escape(self.title)}</caption>")
        styles = [f' style="text-align: {_ALIGNS[align]}"' for align in self._aligns]
        for number, block in enumerate(self.blocks):
            if not block:
                continue
            group, tag = ("tbody", "td") if number else ("thead", "th")
            lines.append(f'<{group} style="border-top: 1px solid; border-bottom: 1px solid">')
            for row in block:
                hint = f' title="{html.escape(row.name)}"' if row.name != row.label else ""
                cells = "".join(
                    f"<{tag}{style}>{html.escape(cell)}</{tag}>" for style, cell in zip(styles, row.cells, strict=True)
                )
                lines.append(f'<tr><th style="text-align: left"{hint}>{html.escape(row.label)}</th>{cells}</tr>')
            lines.append(f"</{group}>")
        notes = [f"<p><small>{html.escape(' '.join(self.notes))}</small></p>"] if self.notes else []
        return "\n".join([*lines, "</table>", *notes])

    def tabular(self, with_title: bool = False) -> str:
        """The rows alone, in booktabs' style."""
        # The space after a centred column holds the stars.
        lines = [r"\begin{tabular}{l" + self._aligns.replace("c", r"c@{\hspace{1.6em}}") + "}"]
        if with_title and self.title:
            lines.append(rf"\multicolumn{{{len(self._aligns) + 1}}}{{c}}{{\textbf{{{escape_latex(self.title)}}}}} \\")
        blocks = ("\n".join(" & ".join(_latex_cells(row)) + r" \\" for row in block) for block in self.blocks if block)
        return "\n".join([*lines, r"\toprule", "\n\\midrule\n".join(blocks), r"\bottomrule", r"\end{tabular}"])

    def latex(self, label: str | None, shrink: bool) -> str:
        if label is not None and not re.fullmatch(r"[\w:./ -]+", label):
            raise ValueError(f"label must be a LaTeX key such as 'tab:fits', not {label!r}.")
        lines = [self.tabular()]
        if shrink:
            lines = [r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%", lines[0] + "}"]
        if self.notes:
            notes = escape_latex(" ".join(self.notes))
            lines += [r"\par\smallskip", rf"\parbox{{0.9\linewidth}}{{\footnotesize\raggedright {notes}}}"]
        if not self.title and label is None:
            return "\n".join([r"\begin{center}", *lines, r"\end{center}", ""])
        caption = rf"\caption{{{escape_latex(self.title)}}}" + (rf"\label{{{label}}}" if label else "")
        return "\n".join([r"\begin{table}[htbp]", r"\centering", caption, r"\smallskip", *lines, r"\end{table}", ""])
