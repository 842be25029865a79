"""A finished table, in each format."""

import math
from collections.abc import Sequence
from itertools import chain

import pandas as pd

from stableTS._checks import check_flag
from stableTS.reporting import latex
from stableTS.reporting.escaping import escape_csv, one_line
from stableTS.reporting.grid import TableGrid


def _as_excel_text(cell: str) -> str:
    """Excel reads "(0.12)" as -0.12 and "-0.3**" as a formula, whatever the quotes; it shows ="..." as it stands."""
    formula = '="' + one_line(cell).replace('"', '""') + '"'
    return '"' + formula.replace('"', '""') + '"' if cell else ""


class ResultsTable:
    """The table that `results_table` returns. Print it, or use one of its methods.

    See Also
    --------
    results_table : Its options, and an example.

    Examples
    --------
    >>> import stableTS as sts
    >>> table = sts.results_table(sts.StableARMA(sts.datasets.inflation(), dist="t").fit())
    >>> table.to_frame().shape
    (12, 1)
    """

    def __init__(self, grid: TableGrid, plain_notes: Sequence[str], texts: pd.DataFrame, numbers: pd.DataFrame) -> None:
        self._grid, self._texts, self._numbers = grid, texts, numbers
        self._plain = TableGrid(grid.blocks, grid.aligns, grid.title, plain_notes)

    def as_text(self) -> str:
        """The table as plain text, under the parameters' own names.

        Returns
        -------
        str

        Examples
        --------
        >>> import stableTS as sts
        >>> table = sts.results_table(sts.StableARMA(sts.datasets.inflation(), dist="t").fit())
        >>> text = table.as_text()
        """
        return self._plain.text()

    def as_latex(self, label: str | None = None, *, shrink: bool = False) -> str:
        """The table as LaTeX that fits a standard article, and needs only the booktabs package.

        The type is as large as the line allows, down to ``scriptsize``. Columns that still do not fit continue in
        another table.

        Parameters
        ----------
        label : str, optional
            The key for references. With a label or a title, the table is a float.
        shrink : bool
            Scale a wide table down, and do not continue it. This needs the graphicx package.

        Returns
        -------
        str

        Examples
        --------
        >>> import stableTS as sts
        >>> table = sts.results_table(sts.StableARMA(sts.datasets.inflation(), dist="t").fit())
        >>> latex = table.as_latex("tab:inflation")
        """
        check_flag(shrink, "shrink")
        return latex.table(self._grid, label, shrink)

    def as_html(self) -> str:
        """The table as HTML, which Word opens too.

        Returns
        -------
        str

        Examples
        --------
        >>> import stableTS as sts
        >>> table = sts.results_table(sts.StableARMA(sts.datasets.inflation(), dist="t").fit())
        >>> html = table.as_html()
        """
        return self._grid.html()

    def as_markdown(self) -> str:
        """The table as a Markdown pipe table.

        Returns
        -------
        str

        Examples
        --------
        >>> import stableTS as sts
        >>> table = sts.results_table(sts.StableARMA(sts.datasets.inflation(), dist="t").fit())
        >>> markdown = table.as_markdown()
        """
        return self._grid.markdown()

    def as_csv(self, formatted: bool = False) -> str:
        """The table as CSV in which a spreadsheet misreads nothing. For Excel, save it as "utf-8-sig".

        Parameters
        ----------
        formatted : bool
            False gives unrounded numbers, with standard errors in rows of their own, for any program. True gives the
            printed cells, with their parentheses and stars, each as ``="..."``, which only a spreadsheet reads.

        Returns
        -------
        str

        Examples
        --------
        >>> import stableTS as sts
        >>> table = sts.results_table(sts.StableARMA(sts.datasets.inflation(), dist="t").fit())
        >>> table.as_csv().splitlines()[0]
        ',"(1) AR(1), t"'
        """
        check_flag(formatted, "formatted")
        grid, blank = self._grid if formatted else self._plain, [""] * len(self._grid.aligns)
        if formatted:
            rows = [list(map(_as_excel_text, (row.label, *(row.cells or blank)))) for row in chain(*grid.blocks)]
        else:
            headings = (
                " ".join(filter(None, cells)) for cells in zip(*(row.cells for row in grid.blocks[0]), strict=True)
            )
            rows = [["", *map(escape_csv, headings)]] + [
                [escape_csv(str(name)), *("" if math.isnan(value) else repr(float(value)) for value in values)]
                for name, *values in self._numbers.itertuples()
            ]
        return "".join(",".join(row) + "\n" for row in (*rows, *([escape_csv(note), *blank] for note in grid.notes)))

    def to_frame(self, formatted: bool = True) -> pd.DataFrame:
        """The cells as text or, without `formatted`, the unrounded numbers; rows have the parameters' names.

        Parameters
        ----------
        formatted : bool
            Text as printed; or else numbers.

        Returns
        -------
        DataFrame
            A column for each model.

        Examples
        --------
        >>> import stableTS as sts
        >>> table = sts.results_table(sts.StableARMA(sts.datasets.inflation(), dist="t").fit())
        >>> table.to_frame().loc["ar.L1"].tolist()
        ['0.6600']
        """
        return (self._texts if formatted else self._numbers).copy()

    __str__ = __repr__ = as_text
    _repr_html_ = as_html
