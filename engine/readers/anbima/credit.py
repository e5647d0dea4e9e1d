"""ANBIMA's debentures (`dbYYMMDD.txt`, or the workbook) and CRI and CRA, as quotes and listings."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

from lastro.errors import refusal
from lastro.readers.delimited import read_delimited
from lastro.readers.files import File
from lastro.readers.options import Options
from lastro.readers.published import Place, cell_at
from lastro.readers.raw import Found, RawTable, lined, tables
from lastro.readers.text import plain
from lastro.readers.workbooks import Sheet, as_day, as_text

_DEBENTURES = re.compile(r"^C.{1,2}digo ?@ ?Nome ?@ ?Repac", re.MULTILINE | re.IGNORECASE)
_CERTIFICATES = re.compile(
    r"^Data de Refer.{1,2}ncia ?; ?Risco de Cr", re.MULTILINE | re.IGNORECASE
)
_DATED_NAME = re.compile(r"(?<![a-z])db([0-9]{6})(?![0-9])", re.IGNORECASE)
_READ = ("codigo", "taxa indicativa", "pu")
_CODE = re.compile(r"[A-Z0-9]{4,16}")

_Row = tuple[Place, date, object, object, object]
"""With the cells of `_READ`."""


def read_debentures(file: File, text: str, options: Options) -> Found | None:
    """The file does not state its date: it is that of its name, or else the option's."""
    if (header := _DEBENTURES.search(text, endpos=2000)) is None:
        return None
    day = options.date
    if named := _DATED_NAME.search(file.base_name):
        with suppress(ValueError):
            day = datetime.strptime(f"20{named[1]}", "%Y%m%d").date()
    if day is None:
        cause = "does not state the date of its debentures: name it dbYYMMDD.txt, or give --date"
        raise refusal(file.name, cause)
    raw = read_delimited(file.name, text, "@", header.start(), quoted=False)
    rows = ((Place(file.name, line), day, *cells) for line, cells in _cells(raw, _READ))
    return _quotes(file.name, rows, "line", f"of {day}")  # type: ignore[arg-type]


def read_certificates(file: str, text: str) -> Found | None:
    """CRI and CRA, of one date or several."""
    if (header := _CERTIFICATES.search(text, endpos=2000)) is None:
        return None
    raw = read_delimited(file, text, ";", header.start(), quoted=False)
    rows = (
        (Place(file, line), Place(file, line).day(day, "Data de Referência"), code, rate, price)
        for line, (day, code, rate, price) in _cells(raw, ("data de referencia", *_READ))
    )
    return _quotes(file, rows, "line")


def read_debenture_sheets(file: str, sheets: Sequence[Sheet]) -> Found | None:
    """A sheet for each index, with the date above its table and notes under it."""
    ours = [(sheet, top) for sheet in sheets if (top := _header_of(sheet))]
    if not ours:
        return None
    return _quotes(file, (row for sheet, top in ours for row in _of_sheet(file, sheet, top)), "row")


def _header_of(sheet: Sheet) -> int | None:
    for number in range(1, 15):
        labels = [plain(as_text(cell)) for cell in sheet.rows.get(number, [])]
        if (
            labels[:2] == ["codigo", "nome"]
            and set(_READ) <= set(labels)
            and labels[2].startswith("repac")
        ):
            return number
    return None


def _of_sheet(file: str, sheet: Sheet, top: int) -> Iterator[_Row]:
    name, labels = f"{file}, sheet {sheet.name}", [plain(as_text(c)) for c in sheet.rows[top]]
    above = (cell for number, row in sheet.rows.items() if number < top for cell in row)
    days = set(filter(None, map(as_day, above)))
    if len(days) != 1:
        raise refusal(name, "must state one date above its table, as ANBIMA's does")
    for number, row in sheet.rows.items():
        code, rate, price = (cell_at(row, labels.index(label)) for label in _READ)
        if number > top and code and len(row) > 1:
            yield Place(name, number, "row"), min(days), code, rate, price


def _cells(raw: RawTable, wanted: Sequence[str]) -> Iterator[tuple[int, tuple[str, ...]]]:
    names = {plain(label): name for name, label in raw.labels.items()}
    for label in wanted:
        if label not in names:
            raise refusal(raw.file, "is missing from ANBIMA's header", raw.header_line, label)
    return zip(raw.lines, raw.cells[[names[label] for label in wanted]].iter_rows(), strict=True)


def _quotes(file: str, rows: Iterable[_Row], unit: str, context: str = "") -> Found:
    """Every paper is listed, and those with a rate or a PU are quoted."""
    quotes, listed = [], {}
    for place, day, written, rate, price in rows:
        if not _CODE.fullmatch(code := str(written or "").strip()):
            raise place.refusal(f"{code[:60]!r} is not a paper's code", "Código")
        listed[code] = place.line, code, "ANBIMA"
        rate_pct, pu = place.number(rate, "Taxa Indicativa"), place.number(price, "PU")
        if rate_pct is not None or pu:
            pu = pu.quantize(Decimal("1e-8")) if pu else None
            quotes.append((place.line, day, code, "ANBIMA", rate_pct, pu))
    if not listed:
        raise refusal(file, "has ANBIMA's header but no papers: download it again")
    found = {
        "quotes": lined("date instrument source rate_pct price", quotes),
        "listings": lined("instrument listed_by", listed.values()),
    }
    return tables(file, found, unit, context)
