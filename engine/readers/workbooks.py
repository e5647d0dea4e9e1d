"""Excel's two formats, as rows of typed cells."""

import io
import logging
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from lastro.errors import LastroError, refusal
from lastro.readers import limits
from lastro.readers.files import File

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_NOISE = 1e-9
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"(?![^<>]*t="str")[^<>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_HIDDEN = "%s, sheet %s is hidden, and was passed over"

_log = logging.getLogger("lastro")


class Percent(float):
    """A cell that holds 0.145 and shows 14.5%."""


class Sheet(NamedTuple):
    """Each row that is not blank, by its number, without the empty cells at its end."""

    name: str
    rows: dict[int, list[object]]


def read_workbook(file: File) -> list[Sheet] | None:
    """The sheets that are shown and have something in them; None if this is no workbook."""
    if not file.content.startswith((_OLD_EXCEL, b"PK")):
        return None
    read = _xls if file.content.startswith(_OLD_EXCEL) else _xlsx
    sheets, cells = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):
            for name, rows in read(file):
                sheets.append(Sheet(name, {}))
                for number, row in enumerate(rows, 1):
                    if (cells := cells + len(row) + 1) > limits.WORKBOOK_CELLS:
                        limit = f"the limit of {limits.WORKBOOK_CELLS:,} cells"
                        raise refusal(file.name, f"has over {limit}: save it as CSV")
                    while row and not as_text(row[-1]).strip():
                        row.pop()
                    if row:
                        sheets[-1].rows[number] = row
    except LastroError:
        raise
    except Exception as error:  # Neither library says what a damaged file makes it raise.
        cause = f"is a damaged or protected workbook, or another kind of document ({error})"
        raise refusal(file.name, f"{cause}: save the table as .xlsx or CSV") from None
    return [sheet for sheet in sheets if sheet.rows]


def as_text(cell: object) -> str:
    """A date in ISO form, and a number with decimals as a `raw.TYPED_NUMBER`."""
    if cell is None:
        return ""
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    if not isinstance(cell, float):
        return str(cell)
    number = Decimal(repr(float(cell)))
    if cell != round(cell, 8):  # A formula leaves noise past 15 digits, or sooner if it subtracts.
        is_round = abs(cell - round(cell, 4)) < _NOISE < abs(cell)
        number = Decimal(f"{round(cell, 4) if is_round else cell:.15g}")
    digits = f"{(number * 100 if isinstance(cell, Percent) else number).normalize():f}"
    return digits + "e0" * ("." in digits) + "%" * isinstance(cell, Percent)


def as_day(cell: object) -> date | None:
    """A cell that is a date."""
    return cell.date() if isinstance(cell, datetime) else None


@cache
def _shows_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*\]', "", number_format)


def _typed(value: Any, number_format: str) -> object:
    return (
        Percent(value) if type(value) in (int, float) and _shows_percent(number_format) else value
    )


def _xlsx(file: File) -> Iterator[tuple[str, Iterable[list[object]]]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(file.content)) as parts:
        for part in (parts.read(name) for name in parts.namelist() if name.endswith(".xml")):
            if b"<!DOCTYPE" in part:
                raise refusal(file.name, "has a DOCTYPE, whose entities are never resolved")
            if formula := _UNCALCULATED.search(part):
                cause = (
                    f"has no value for the formula in {formula[1].decode()}: open it and save it"
                )
                raise refusal(file.name, cause)
    book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # Some programs state them wrongly.
            rows = ([_typed(c.value, c.number_format) for c in row] for row in sheet.iter_rows())
            yield sheet.title, rows
        else:
            _log.warning(_HIDDEN, file.name, sheet.title)


def _xls(file: File) -> Iterator[tuple[str, Iterable[list[object]]]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=file.content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def typed(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _typed(cell.value, shown.format_str if shown else "")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        if not sheet.visibility:
            yield sheet.name, ([typed(cell) for cell in row] for row in sheet.get_rows())
        elif sheet.nrows:
            _log.warning(_HIDDEN, file.name, sheet.name)
