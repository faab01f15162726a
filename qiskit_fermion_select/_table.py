"""Tables that show as aligned text in a terminal, as HTML in Jupyter and as Markdown in docs."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real


def printable(text: str) -> str:
    """Escape control characters, so that users' text cannot drive a terminal or break a row."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        return f"{float(value):.8g}"
    return printable(str(value))


@dataclass(frozen=True, repr=False)
class Table:
    """Rows under column headings. The first column names the row; ``None`` shows as a dash."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    note: str = ""

    def _cells(self) -> list[list[str]]:
        return [[_cell(value) for value in row] for row in (self.columns, *self.rows)]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in cells
        ]
        return "\n".join(filter(None, [printable(self.title), *lines, printable(self.note)]))

    def _repr_html_(self) -> str:
        rows = "".join(
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in zip(["th"] + ["td"] * len(self.rows), self._cells(), strict=True)
        )
        caption = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        note = f"<p>{html.escape(self.note)}</p>" if self.note else ""
        return f"<table>{caption}{rows}</table>{note}"

    def to_markdown(self) -> str:
        """The table in GitHub's Markdown, its title as a heading above and its note below."""
        head, *body = ([cell.replace("|", r"\|") for cell in row] for row in self._cells())
        rule = ["---", *["---:"] * (len(head) - 1)]
        table = "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
        return "\n\n".join(filter(None, [self.title and f"## {self.title}", table, self.note]))


class Tabular:
    """Base of results and reports: they show as their ``table()``, in text and in Jupyter.

    A dataclass that derives from it must be declared with ``repr=False``.
    """

    def table(self) -> Table:
        """This object as a table."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()
