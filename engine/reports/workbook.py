"""A table as an Excel workbook."""

from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from lastro.errors import LastroError

MAX_ROWS = 1_048_575
_OPTIONS = {"constant_memory": True, "strings_to_formulas": False}


def write_workbook(batches: Iterable[pl.DataFrame], path: Path, title: str) -> None:
    """One sheet, with a frozen header and a filter."""
    table = _gathered(batches)
    try:
        with xlsxwriter.Workbook(path, _OPTIONS) as book:
            sheet = book.add_worksheet(title)
            formats = [book.add_format({"num_format": _format(kind)}) for kind in table.dtypes]
            for position, column in enumerate(table):
                sheet.set_column(position, position, _width(column))
            sheet.write_row(0, 0, table.columns, book.add_format({"bold": True}))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, table.height, table.width - 1)
            for line, row in enumerate(table.iter_rows(), 1):
                for position, cell in enumerate(row):
                    if cell is not None:
                        # Users' text stays text: a fund named =1+1 or {=1+1} is not a formula.
                        write = sheet.write_string if isinstance(cell, str) else sheet.write
                        write(line, position, _whole(cell), formats[position])
    except FileCreateError as error:
        raise error.args[0] from None


def _gathered(batches: Iterable[pl.DataFrame]) -> pl.DataFrame:
    frames, rows = [], 0
    for batch in batches:
        frames.append(batch)
        rows += batch.height
        if rows > MAX_ROWS:
            raise LastroError(
                f"a sheet holds {MAX_ROWS:,} rows, and the table has more: export fewer dates, "
                "or to .csv or .parquet"
            )
    return pl.concat(frames)


def _whole(cell: object) -> object:
    """A decimal with more digits than a sheet's numbers keep is written as text."""
    if isinstance(cell, Decimal):
        return float(cell) if Decimal(f"{float(cell):.16g}") == cell else f"{cell:f}"
    return cell


def _format(dtype: pl.DataType) -> str:
    if isinstance(dtype, pl.Decimal):
        return "#,##0." + "0" * dtype.scale
    if dtype.is_temporal():
        return "yyyy-mm-dd" if dtype == pl.Date else "yyyy-mm-dd hh:mm:ss"
    return "General"


def _width(column: pl.Series) -> int:
    longest = max(column.cast(pl.String).str.len_chars().fill_null(0).top_k(1), default=0)
    return int(min(max(longest * 1.25, len(column.name) + 2), 80)) + 2
