"""Cells as Brazilian publishers write them, read one at a time. For the small files."""

import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from lastro.errors import InputError, Problem
from lastro.readers.dates import day_first
from lastro.readers.workbooks import as_day

MONTHS = ("jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez")
_NOTHING = ("", "-", "--", "N/D", "ND")
_NUMBER = re.compile(
    r"-?([0-9]{1,3}(\.[0-9]{3}){1,5}(?=,)|[0-9]{1,18})(,[0-9]{1,20})?(E-[0-9]{1,2})?"
)


class Place(NamedTuple):
    """A line or row of a file."""

    file: str
    line: int
    unit: str = "line"

    def refusal(self, cause: str, column: str | None = None) -> InputError:
        """The error for a fault there."""
        return InputError([Problem(self.file, cause, self.line, column, self.unit)])

    def number(self, cell: object, column: str) -> Decimal | None:
        """A workbook's number, or 1.234,56; None where the publisher gives none."""
        if isinstance(cell, float | int) and abs(cell) < 1e15:
            return Decimal(f"{cell:.15g}")
        if (text := str(cell or "").strip()) in _NOTHING:
            return None
        if not _NUMBER.fullmatch(text):
            raise self.refusal(f"{text[:60]!r} is not a number written as 1234,56", column)
        return Decimal(text.replace(".", "").replace(",", "."))

    def day(self, cell: object, column: str | None = None) -> date:
        """A workbook's date, or 29/05/2026."""
        if found := as_day(cell) or day_first(str(cell)):
            return found
        raise self.refusal(f"{str(cell or '')[:60]!r} is not a date written as 29/05/2026", column)


def cell_at(row: list[object], position: int) -> object:
    """None past the row's end."""
    return row[position] if position < len(row) else None
