"""A table as it was found, and the faults of its cells."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import polars as pl

from lastro.errors import InputError, Problem

SHOWN = 10
"""How many faults an error lists."""
TYPED_NUMBER = r"^(-?[0-9]+\.[0-9]+)e0(%?)$"
"""A workbook's number as text. With an exponent, its point cannot be taken for a thousands mark."""


class Fault(NamedTuple):
    """The rows on which a column's cell is wrong, and the sentence that follows that cell."""

    column: str
    cause: str
    rows: pl.Series


@dataclass(frozen=True)
class RawTable:
    """Unchecked cells, with what it takes to point at one in its file."""

    file: str
    cells: pl.DataFrame
    lines: pl.Series
    unit: str = "line"
    header_line: int | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    """The file's own name for a column, where it differs from ours."""
    written: pl.DataFrame | None = None
    """The cells as the file has them, where they have been rewritten."""
    context: str = ""
    """What the file's name or an option told of it."""

    def refuse(self, faults: Iterable[Fault]) -> None:
        """Raise the first faults, in the order of the file, if there are any."""
        found = [(fault, fault.rows.arg_true()) for fault in faults if fault.rows.any()]
        first = [(row, fault) for fault, rows in found for row in rows.head(SHOWN)]
        first = sorted(first, key=lambda pair: pair[0])[:SHOWN]
        if first:
            more = sum(len(rows) for _, rows in found) - len(first)
            raise InputError([self._problem(row, fault) for row, fault in first], more)

    def _problem(self, row: int, fault: Fault) -> Problem:
        cells = self.cells if self.written is None else self.written
        cell = cells[row, fault.column] if fault.column in cells.columns else None
        text = "" if cell is None else re.sub(TYPED_NUMBER, r"\1\2", str(cell).strip())
        shown = f"{text[:60] + '...' * (len(text) > 60)!r} " if text else ""
        column = self.labels.get(fault.column, fault.column)
        return Problem(self.file, shown + fault.cause, self.lines[row], column, self.unit)


Found: TypeAlias = dict[str, RawTable]
"""By input table: what one file brings to it."""


def tables(
    file: str, frames: Mapping[str, pl.DataFrame], unit: str = "line", context: str = ""
) -> Found:
    """Frames of cells, each with its `line`. Those with no rows are left out."""
    return {
        table: RawTable(file, rows.drop("line"), rows["line"], unit, context=context)
        for table, rows in frames.items()
        if rows.height
    }


def lined(columns: str, rows: Iterable[Sequence[object]]) -> pl.DataFrame:
    """Rows that each start with their `line`, as cells of text under the columns named."""
    schema = pl.Schema({"line": pl.Int64(), **dict.fromkeys(columns.split(), pl.String())})
    cells = [[line, *(None if c is None else str(c) for c in rest)] for line, *rest in rows]
    return pl.DataFrame(cells, schema, orient="row")
