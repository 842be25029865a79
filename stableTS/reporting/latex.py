"""A grid as LaTeX that fits the page of a standard article, and needs only booktabs.

Lengths are in ems of Computer Modern, the widest of the usual text fonts. They decide only the size and the spacing:
decimal points line up in any font, because phantom digits pad the numbers.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from stableTS.reporting.escaping import escape_latex
from stableTS.reporting.grid import TableGrid, TableRow, in_lines, wrapped
from stableTS.reporting.numbers import parts

_SIZES = {"normalsize": (32.4, 30), "small": (35.5, 32), "footnotesize": (38.8, 36), "scriptsize": (42.3, 45)}
"""The ems in a line and the rows on a page with notes, as the least over the 10, 11 and 12 point articles."""
_EMS = {
    char: width
    for chars, width in (
        (" ,.:;!'|[]ijl", 0.3),
        ("-()ftrsI", 0.39),
        ("0123456789/*acegoz₀₁₂₃₄₅₆₇₈₉²", 0.5),
        ("bdhknpquvxyJS_", 0.56),
        ("BCEFLPTZw", 0.7),
        ("m%&#MW<>=+", 0.95),
    )
    for char in chars
}
_WIDE, _MINUS, _STAR, _TIMES_TEN = 0.78, 0.78, 0.42, 2.3
_GAPS = (0.6, 1.4)  # between columns, at the least and at the most
_LEAST_STRETCH = 0.87  # of the distance between rows
_LONGEST_LABEL, _LONGEST_HEADING = 13.0, 11.0
_NUMBER = r"-?(?:\d+(?:\.\d+)?(?:e[+-]\d+)?|inf)"
_NUMBERS = re.compile(rf"\(?<?{_NUMBER}\)?\**†?|\[(?:{_NUMBER}|n/a), (?:{_NUMBER}|n/a)\]")
_DAGGER = r"\dagger"
_STAR_LEVELS = re.compile(r"(?:\*+ p < 0\.\d+[,.] ?)+")
_NUMBER_PART = re.compile(r"e(?P<exponent>[+-]\d+)|(?P<stars>\*+†?|†)|-|<|inf")


def _ems(text: str) -> float:
    return sum(_EMS.get(char, _WIDE) for char in text)


def _number_ems(text: str) -> float:
    def symbol(part: re.Match[str]) -> float:
        if part["exponent"]:
            return _TIMES_TEN + 0.45 * len(str(int(part["exponent"]))) + 0.2
        return _STAR * len(part["stars"]) if part["stars"] else _MINUS * (1 + (part[0] == "inf") / 3)

    return _ems(_NUMBER_PART.sub("", text)) + sum(map(symbol, _NUMBER_PART.finditer(text)))


def _symbol(part: re.Match[str]) -> str:
    if part["exponent"]:
        return rf"${{}}\times10^{{{int(part['exponent'])}}}$"
    if part["stars"]:
        return f"$^{{{part['stars'].replace('†', _DAGGER)}}}$"
    return r"$\infty$" if part[0] == "inf" else f"${part[0]}$"


def _set(cell: str) -> str:
    return _NUMBER_PART.sub(_symbol, cell) if _NUMBERS.fullmatch(cell) else escape_latex(cell)


def _width(cell: str) -> float:
    return _number_ems(cell) if _NUMBERS.fullmatch(cell) else _ems(cell)


class _Column:
    """Numbers are flush right, once padded to the same decimals; what follows their digits hangs into the margin.

    `stretches` are the lists of cells that share a decimal point.
    """

    def __init__(self, stretches: Sequence[Sequence[str]], align: str) -> None:
        self.align, self.cells, self.digits, self.hang = align, [], 0.0, 0.0
        for cells in stretches:
            found = [parts(cell) if align == "d" else None for cell in cells]
            longest = max((part.fraction for part in found if part), key=len, default="")
            for cell, part in zip(cells, found, strict=True):
                if part is None:
                    self.cells.append(self.plain(_set(cell)))
                    continue
                missing = re.sub(r"\d", "0", longest[len(part.fraction) :])
                tail = _NUMBER_PART.sub(_symbol, part.tail.replace("%", r"\%"))
                self.cells.append(
                    _NUMBER_PART.sub(_symbol, part.whole)
                    + part.fraction
                    + (rf"\rlap{{{tail}}}" if tail else "")
                    + (rf"\phantom{{{missing}}}" if missing else "")
                )
                self.digits = max(self.digits, _number_ems(part.whole + longest))
                self.hang = max(self.hang, _number_ems(part.tail) - _ems(missing))
        others = (cell for cell in chain(*stretches) if align != "d" or not parts(cell))
        self.width = max([self.digits + self.hang, *map(_width, others)])

    def plain(self, text: str) -> str:
        """A cell that holds no single number."""
        return rf"\multicolumn{{1}}{{c}}{{{text}}}" if text and self.align == "d" else text

    def specification(self) -> str:
        if self.align != "d":
            return self.align
        margin = (self.width - self.digits + self.hang) / 2
        return rf"r@{{\hspace{{\dimexpr{margin:.2f}em+\tabcolsep}}}}" if margin > 0.005 else "r"


class Tabular(NamedTuple):
    """The source of a ``tabular`` without its gaps, and what it measures."""

    source: str
    ems: float
    columns: int
    rows: int

    def fits(self, size: str) -> bool:
        return self.ems + self.columns * _GAPS[0] <= _SIZES[size][0]

    def at(self, size: str) -> str:
        gap = float(np.clip((_SIZES[size][0] - self.ems) / self.columns, *_GAPS))
        stretch = max(_SIZES[size][1] / self.rows, _LEAST_STRETCH)
        closer = rf"\renewcommand{{\arraystretch}}{{{stretch:.2f}}}" if stretch < 1 else ""
        return rf"{{\{size}\setlength{{\tabcolsep}}{{{gap / 2:.2f}em}}{closer}%" + f"\n{self.source}}}"


def _tabular(grid: TableGrid, tightness: int, with_title: bool) -> Tabular:
    """From a `tightness` of 1 headings take more lines, and at 2 each block has its own decimal point."""
    ends = np.cumsum([0, *map(len, grid.blocks[1:])])
    columns = []
    for number, align in enumerate(grid.aligns):
        cells = grid.column(number)
        stretches = [cells[first:last] for first, last in pairwise(ends)] if tightness > 1 else [cells]
        columns.append(_Column(stretches, align))
    limits = [max(column.width, 0 if tightness else _LONGEST_HEADING) for column in columns]
    heading = [line for row in grid.blocks[0] for line in in_lines(row, limits, _ems)]
    for number, column in enumerate(columns):
        column.width = max([column.width, *(_ems(row.cells[number]) for row in heading)])

    body = list(chain(*grid.blocks[1:]))
    indent = float(any(not row.cells for row in body))
    labels = [wrapped(row.label, _LONGEST_LABEL, _ems) for row in (*heading, *body)]
    label_ems = max(map(_ems, chain(*labels))) + indent / 2

    def line(row: TableRow, cells: Sequence[str], is_member: bool = False) -> str:
        if not row.cells:
            return rf"\multicolumn{{{len(columns) + 1}}}{{l}}{{\textit{{{escape_latex(row.label)}}}}} \\"
        lines = [escape_latex(text) for text in wrapped(row.label, _LONGEST_LABEL, _ems)]
        label = lines[0] if len(lines) == 1 else r"\begin{tabular}[b]{@{}l@{}}" + r"\\".join(lines) + r"\end{tabular}"
        return " & ".join([(r"\enspace " if is_member and label else "") + label, *cells]) + r" \\"

    top = [
        line(row, [column.plain(escape_latex(cell)) for column, cell in zip(columns, row.cells, strict=True)])
        for row in heading
    ]
    cells_by_row = zip(*(column.cells for column in columns), strict=True)
    blocks = [
        top,
        *([line(row, next(cells_by_row), not block[0].cells) for row in block] for block in grid.blocks[1:] if block),
    ]
    lines = [r"\begin{tabular}{l" + "".join(column.specification() for column in columns) + "}"]
    if with_title and grid.title:
        lines.append(rf"\multicolumn{{{len(columns) + 1}}}{{c}}{{\textbf{{{escape_latex(grid.title)}}}}} \\")
    lines += [r"\toprule", "\n\\midrule\n".join("\n".join(block) for block in blocks if block), r"\bottomrule"]
    ems = label_ems + sum(column.width for column in columns)
    return Tabular("\n".join([*lines, r"\end{tabular}"]), ems, len(columns) + 1, sum(map(len, labels)))


def _fitted(grid: TableGrid, with_title: bool = False) -> tuple[Tabular, str]:
    """The most legible layout and size that fit the line and the page; failing that, the smallest."""
    loose, narrow, tight = (_tabular(grid, tightness, with_title) for tightness in range(3))
    *ordinary, smallest = _SIZES
    layouts = [(table, size) for size in ordinary for table in (loose, narrow)]
    layouts += [(tight, ordinary[-1]), (narrow, smallest), (tight, smallest)]
    fitting = [(table, size) for table, size in layouts if table.fits(size)] or layouts[-1:]
    return next(
        ((table, size) for table, size in fitting if _LEAST_STRETCH * table.rows <= _SIZES[size][1]), fitting[-1]
    )


def tabular(grid: TableGrid, with_title: bool = False) -> str:
    """The rows alone."""
    return Tabular.at(*_fitted(grid, with_title))


def _part(grid: TableGrid, columns: Sequence[int]) -> TableGrid:
    """Some columns, without the rows that they leave empty."""
    blocks = []
    for block in grid.blocks:
        rows = [row._replace(cells=[row.cells[number] for number in columns]) if row.cells else row for row in block]
        rows = [row for row in rows if not row.cells or any(row.cells)]
        heads_nothing = [
            not (row.cells or after.cells) for row, after in zip(rows, [*rows[1:], TableRow("", "")], strict=False)
        ]
        blocks.append([row for row, is_idle in zip(rows, heads_nothing, strict=True) if not is_idle])
    return replace(grid, blocks=blocks, aligns="".join(grid.aligns[number] for number in columns))


def _panels(grid: TableGrid) -> list[str]:
    """The fewest tabulars that hold all columns within the line."""
    for count in range(1, len(grid.aligns) + 1):
        fitted = [_fitted(_part(grid, list(columns))) for columns in np.array_split(range(len(grid.aligns)), count)]
        if all(table.fits(size) for table, size in fitted):
            break
    smallest = max((size for _, size in fitted), key=list(_SIZES).index)
    return [table.at(smallest) for table, _ in fitted]


def _note(text: str) -> str:
    if _STAR_LEVELS.fullmatch(text):
        return re.sub(r"(\*+) p < (0\.\d+)", r"\\mbox{$^{\1}p<\2$}", text)
    return escape_latex(text)


def table(grid: TableGrid, label: str | None, shrink: bool) -> str:
    """With its caption and notes. Columns that do not fit continue in another table, or with `shrink` are scaled."""
    if label is not None and not re.fullmatch(r"[\w:./ -]+", label):
        raise ValueError(f"label must be a LaTeX key such as 'tab:fits', not {label!r}.")
    resize = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
    panels = [f"{resize}\n{tabular(grid)}}}"] if shrink else _panels(grid)
    if grid.notes:
        notes = rf"\parbox{{0.95\linewidth}}{{\footnotesize\raggedright {' '.join(map(_note, grid.notes))}}}"
        panels[-1] += f"\n\\par\\smallskip\n{notes}"
    if not grid.title and label is None:
        return "".join(f"\\begin{{center}}\n{panel}\n\\end{{center}}\n" for panel in panels)
    title = escape_latex(grid.title)
    first = rf"\caption{{{title}}}" + (rf"\label{{{label}}}" if label else "")
    captions = [first, *[rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"] * (len(panels) - 1)]
    return "".join(
        "\n".join([r"\begin{table}[htbp]", r"\centering", caption, r"\smallskip", panel, r"\end{table}", ""])
        for caption, panel in zip(captions, panels, strict=True)
    )
