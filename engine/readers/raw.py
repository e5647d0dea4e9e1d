"""A table as it was found, and the faults of its cells."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from lastro.errors import InputError, Problem

SHOWN = 10
"""How many faults an error lists."""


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

    def refuse(self, faults: Iterable[Fault]) -> None:
        """Raise the first faults, in the order of the file, if there are any."""
        found = [(fault, fault.rows.arg_true()) for fault in faults if fault.rows.any()]
        first = [(row, fault) for fault, rows in found for row in rows.head(SHOWN)]
        first = sorted(first, key=lambda pair: pair[0])[:SHOWN]
        if first:
            more = sum(len(rows) for _, rows in found) - len(first)
            raise InputError([self._problem(row, fault) for row, fault in first], more)

    def _problem(self, row: int, fault: Fault) -> Problem:
        cell = self.cells[row, fault.column] if fault.column in self.cells.columns else None
        text = "" if cell is None else str(cell).strip()
        shown = f"{text[:60] + '...' * (len(text) > 60)!r} " if text else ""
        column = self.labels.get(fault.column, fault.column)
        return Problem(self.file, shown + fault.cause, self.lines[row], column, self.unit)
