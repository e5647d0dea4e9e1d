"""Dates as people and spreadsheets write them, rewritten in ISO form."""

import re
from contextlib import suppress
from datetime import date, timedelta

import polars as pl

from lastro.readers.options import DateOrder
from lastro.readers.raw import Fault

_MIDNIGHT = r"(?:[ T]0?0:00(?::00)?)?"
_YEAR_LAST = re.compile(rf"([0-9]{{1,2}})([/.-])([0-9]{{1,2}})\2([0-9]{{4}}){_MIDNIGHT}")
_YEAR_FIRST = re.compile(rf"([0-9]{{4}})(/?)([0-9]{{2}})\2([0-9]{{2}}){_MIDNIGHT}")
_SERIAL = re.compile(r"([2-7][0-9]{4})([.,]0*)?")
_EXCEL_EPOCH = date(1899, 12, 30)
_MONTHS = 12
_WHICH = "say which comes first with --date-order day-first or --date-order month-first"


def in_iso(text: pl.Series, order: DateOrder | None) -> tuple[pl.Series, list[Fault], bool]:
    """The column rewritten, its ambiguous cells, and whether its years come last.

    Those start with the day, unless some can only start with the month; or none must start with the
    day, and they have no leading zeros, as only an American spreadsheet writes them.
    """
    cells = text.unique().drop_nulls()
    cells = cells.filter(~cells.str.contains("^[0-9]{4}-"))
    last = {cell: found for cell in cells if (found := _YEAR_LAST.fullmatch(cell.strip()))}
    parts = {cell: (int(found[1]), int(found[3]), int(found[4])) for cell, found in last.items()}
    day_first = any(first > _MONTHS for first, _, _ in parts.values())
    doubtful = [
        cell
        for cell, (first, second, _) in parts.items()
        if not (day_first or order)
        and (second > _MONTHS or (first != second and len(last[cell][1] + last[cell][3]) < 4))
    ]
    swapped = order == "month-first" and not day_first
    iso = {
        cell: f"{year:04}-{first:02}-{second:02}"
        if swapped
        else f"{year:04}-{second:02}-{first:02}"
        for cell, (first, second, year) in parts.items()
    }
    for cell in cells:
        if found := _YEAR_FIRST.fullmatch(cell.strip()):
            iso[cell] = f"{found[1]}-{found[3]}-{found[4]}"
        elif found := _SERIAL.fullmatch(cell.strip()):
            iso[cell] = str(_EXCEL_EPOCH + timedelta(int(found[1])))
    faults = (
        [Fault(text.name, f"may have its month first: {_WHICH}", text.is_in(doubtful))]
        if doubtful
        else []
    )
    return text.replace(iso) if iso else text, faults, bool(parts)


def day_first(text: str) -> date | None:
    """A publisher's 29/05/2026."""
    if found := _YEAR_LAST.fullmatch(text.strip()):
        with suppress(ValueError):
            return date(int(found[4]), int(found[3]), int(found[1]))
    return None
