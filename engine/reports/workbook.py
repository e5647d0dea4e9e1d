"""Tables as an Excel workbook."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import chain, count, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from lastro.errors import LastroError

MAX_ROWS = 1_048_575
_OPTIONS = {"constant_memory": True, "strings_to_formulas": False}


class Sheet(NamedTuple):
    """Tables one under the other, each with a title or none."""

    name: str
    tables: Sequence[tuple[str, pl.DataFrame]]


def write_workbook(batches: Iterable[pl.DataFrame], path: Path, title: str) -> None:
    """One sheet, with one table."""
    write_sheets(path, [Sheet(title, [("", _gathered(batches))])])


def write_sheets(path: Path, sheets: Sequence[Sheet], date_format: str = "yyyy-mm-dd") -> None:
    """A sheet with one table has a frozen header and a filter."""
    if any(table.height > MAX_ROWS for sheet in sheets for _, table in sheet.tables):
        raise _too_long()
    try:
        with xlsxwriter.Workbook(path, _OPTIONS) as book:
            style = cache(lambda **properties: book.add_format(properties))
            for name, (_, tables) in zip(_sheet_names(sheets), sheets, strict=True):
                _write_sheet(book.add_worksheet(name), tables, style, date_format)
    except FileCreateError as error:
        raise error.args[0] from None


def _write_sheet(
    sheet: Any, tables: Sequence[tuple[str, pl.DataFrame]], style: Callable[..., Any], dates: str
) -> None:
    widths = zip_longest(
        *([_width(column) for column in table] for _, table in tables), fillvalue=0
    )
    for position, each in enumerate(widths):
        sheet.set_column(position, position, max(each))
    line = 0
    for title, table in tables:
        if title:
            sheet.write_string(line, 0, title, style(bold=True, font_size=13))
            line += 1
        for position, name in enumerate(table.columns):
            sheet.write_string(line, position, name, style(bold=True))
        if len(tables) == 1:
            sheet.freeze_panes(line + 1, 0)
            sheet.autofilter(line, 0, line + table.height, table.width - 1)
        formats = [style(num_format=_format(kind, dates)) for kind in table.dtypes]
        for number, row in enumerate(table.iter_rows(), line + 1):
            for position, cell in enumerate(row):
                if cell is not None:
                    # Users' text stays text: a fund named =1+1 or {=1+1} is not a formula.
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    write(number, position, _whole(cell), formats[position])
        line += table.height + 2


def _sheet_names(sheets: Sequence[Sheet]) -> Iterator[str]:
    """Excel takes 31 characters, not all kinds of them, and no name twice."""
    taken = {"history"}
    for sheet in sheets:
        stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", sheet.name).strip() or "Sheet"
        names = chain([stem[:31]], (f"{stem[:24]} ({number})" for number in count(2)))
        name = next(each for each in names if each.lower() not in taken)
        taken.add(name.lower())
        yield name


def _too_long() -> LastroError:
    return LastroError(
        f"a sheet holds {MAX_ROWS:,} rows, and the table has more: choose fewer dates or "
        "funds, or write .csv or .parquet"
    )


def _gathered(batches: Iterable[pl.DataFrame]) -> pl.DataFrame:
    frames, rows = [], 0
    for batch in batches:
        frames.append(batch)
        rows += batch.height
        if rows > MAX_ROWS:
            raise _too_long()
    return pl.concat(frames)


def _whole(cell: object) -> object:
    """A decimal with more digits than a sheet's numbers keep is written as text."""
    if isinstance(cell, Decimal):
        kept = (Decimal(f"{float(cell):.{digits}g}") for digits in (15, 16))
        return float(cell) if cell in kept else f"{cell:f}"
    return cell


def _format(dtype: pl.DataType, dates: str) -> str:
    if isinstance(dtype, pl.Decimal):
        return "#,##0." + "0" * dtype.scale
    if dtype.is_temporal():
        return dates if dtype == pl.Date else f"{dates} hh:mm:ss"
    return "General"


def _width(column: pl.Series) -> int:
    longest = max(column.cast(pl.String).str.len_chars().fill_null(0).top_k(1), default=0)
    return int(min(max(longest * 1.25, len(column.name) + 2), 80)) + 2
