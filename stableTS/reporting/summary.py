"""Summaries, whose tables are statsmodels' so that its tools can read and extend them."""

import copy
import html
import textwrap
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, zip_longest
from typing import Any

import numpy as np
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from stableTS._typing import Array
from stableTS.reporting import latex
from stableTS.reporting.escaping import escape_csv, escape_latex
from stableTS.reporting.grid import WIDTH, TableGrid, TableRow
from stableTS.reporting.numbers import format_number


def _escaped(table: SimpleTable, escape: Callable[[str], str]) -> SimpleTable:
    escaped = copy.deepcopy(table)
    escaped.title = table.title and escape(table.title)
    for cell in chain.from_iterable(escaped):
        cell.data = escape(cell.data) if isinstance(cell.data, str) else cell.data
    return escaped


def _csv(table: SimpleTable, **options: Any) -> str:
    """Without padding, next to which a reader would take the quotes for text."""
    text = SimpleTable.as_csv(_escaped(table, escape_csv), **{"colwidths": 0} | options)
    return "\n".join(line.strip() for line in text.splitlines())


class Table(SimpleTable):
    """A ``SimpleTable`` whose names stay text in CSV and HTML."""

    def as_csv(self, **fmt_dict: Any) -> str:
        return _csv(self, **fmt_dict)

    def as_html(self, **fmt_dict: Any) -> str:
        return SimpleTable.as_html(_escaped(self, html.escape), **fmt_dict)


def make_table(
    rows: Sequence[Sequence[str]], headers: Sequence[str] | None = None, title: str = "", left: Sequence[int] = (0,)
) -> SimpleTable:
    """A table of the summary's width; the columns numbered in `left` hold labels."""
    cells = [list(row) for row in ([headers] if headers else []) + list(rows)]
    widths = [max(map(len, column)) + 1 for column in zip(*cells, strict=True)]
    spare = max(WIDTH - sum(widths) - len(widths) + 1, 0)
    widths = [width + spare // len(widths) + (j < spare % len(widths)) for j, width in enumerate(widths)]
    headers = headers and [text.ljust(widths[j]) if j in left else text for j, text in enumerate(headers)]
    aligns = "".join("l" if j in left else "r" for j in range(len(widths)))
    style = {"colwidths": widths, "data_aligns": aligns, "header_align": "r", "data_fmts": ["%s"], "colsep": " "}
    style |= {"table_dec_above": "=", "table_dec_below": "=", "header_dec_below": "-", "title_align": "c"}
    return Table([list(row) for row in rows], headers=headers, title=title, txt_fmt=style)


def facts_table(left: Mapping[str, str], right: Mapping[str, str], title: str = "") -> SimpleTable:
    """Two columns of labelled values."""
    pairs = zip_longest(left.items(), right.items(), fillvalue=("", ""))
    return make_table([[*first, "  " + second[0], second[1]] for first, second in pairs], title=title, left=(0, 2))


def _without_rounding(root: complex) -> complex:
    """A root with a part that is only rounding error set to 0."""
    real, imaginary = (0.0 if abs(part) < 1e-12 * abs(root) else part for part in (root.real, root.imag))
    return complex(real, imaginary) if np.isfinite(root) else root


def roots_table(roots: dict[str, Array]) -> list[SimpleTable]:
    """A table of the roots of named polynomials, if there are any."""
    rows = [
        [
            f"{name}.{number}",
            *map(format_number, (root.real, root.imag + 0.0, abs(root), np.angle(root + 0.0) / (2 * np.pi))),
        ]
        for name, values in roots.items()
        for number, root in enumerate(map(_without_rounding, values), 1)
    ]
    return [make_table(rows, ["Roots", "Real", "Imaginary", "Modulus", "Frequency"])] if rows else []


def _grid(table: SimpleTable) -> TableGrid:
    has_header = table[0].datatype == "header"
    texts = ([str(cell.data).strip() for cell in row] for row in table)
    rows = [TableRow(first, first, cells) for first, *cells in texts]
    count = len(rows[0].cells)
    aligns = "d" * count if has_header else ("rl" * count)[:count]
    return TableGrid([rows[:has_header], rows[has_header:]], aligns, table.title or "")


def _numbered(notes: Sequence[str]) -> list[str]:
    return [f"[{number}] {note}" for number, note in enumerate(notes, 1)]


class ModelSummary(Summary):
    """A statsmodels ``Summary`` with numbered notes. Its LaTeX needs the booktabs package, and has `printed_notes`."""

    def __init__(self, tables: Sequence[SimpleTable], notes: Sequence[str], printed_notes: Sequence[str] = ()) -> None:
        super().__init__()
        self.tables, self.notes, self.printed_notes = list(tables), list(notes), list(printed_notes)
        wrapped = [
            textwrap.fill(note, WIDTH, subsequent_indent="    ", break_on_hyphens=False)
            for note in _numbered(self.notes)
        ]
        self.extra_txt = "\n".join(["Notes:", *wrapped])

    def as_text(self) -> str:
        """The summary as plain text."""
        lines = str(self.tables[0]).splitlines()
        for table in self.tables[1:]:
            lines += str(table).splitlines()[0 if table.title else 1 :]
        return "\n".join([*(line.rstrip() for line in lines), "", self.extra_txt])

    def as_latex(self) -> str:
        """The summary as LaTeX."""
        tables = "\n\n\\medskip\n".join(latex.tabular(_grid(table), with_title=True) for table in self.tables)
        notes = "\\par\n".join(
            r"\noindent " + escape_latex(note) for note in _numbered(self.printed_notes or self.notes)
        )
        return f"\\begin{{center}}\n{tables}\n\\end{{center}}\n{{\\footnotesize\\raggedright\n{notes}\\par}}\n"

    def as_csv(self) -> str:
        """The summary as CSV. Text is quoted, and follows an apostrophe if a spreadsheet would evaluate it."""
        return "\n".join([*map(_csv, self.tables), "", *map(escape_csv, self.extra_txt.splitlines())])

    def as_html(self) -> str:
        """The summary as HTML."""
        notes = "<br/>\n".join(map(html.escape, _numbered(self.notes)))
        return "\n".join([*(_grid(table).html() for table in self.tables), f"<p>{notes}</p>"])
