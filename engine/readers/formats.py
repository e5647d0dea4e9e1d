"""From a file's content to its kind, and its cells for each table."""

import json
import logging
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from lastro.errors import refusal
from lastro.readers import own
from lastro.readers.anbima import credit, holidays, indices
from lastro.readers.anbima.bonds import read_anbima_bonds
from lastro.readers.anbima.curves import read_anbima_curves
from lastro.readers.b3.consolidated import read_consolidated
from lastro.readers.b3.cotahist import read_cotahist
from lastro.readers.b3.indicators import read_indicators
from lastro.readers.b3.premiums import read_premiums
from lastro.readers.b3.price_report import read_price_report
from lastro.readers.b3.surface import read_surface
from lastro.readers.b3.swap_rates import read_swap_rates
from lastro.readers.columnar import read_columnar
from lastro.readers.files import File
from lastro.readers.filings.anbima_xml import read_anbima_xml
from lastro.readers.filings.cda_xml import read_cda_xml
from lastro.readers.filings.open_data import read_open_data
from lastro.readers.headers import TABLES, Schemas
from lastro.readers.ibge import read_ibge_json, read_ibge_sheet
from lastro.readers.markup import root_of
from lastro.readers.options import Options
from lastro.readers.raw import Found, RawTable, lined
from lastro.readers.sgs import read_sgs_csv, read_sgs_json
from lastro.readers.text import decode
from lastro.readers.workbooks import read_workbook

OPEN_DATA = "CVM open data"
_NO_DATA = {b"%PDF-": "a PDF", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture"}
_ROOTS = {
    "doc_arq": ("CVM CDA", read_cda_xml),
    "arquivoposicao_4_01": ("ANBIMA positions", read_anbima_xml),
}

_log = logging.getLogger("lastro")


class Part(NamedTuple):
    """What a file brings to one table, and the `kind` of file that it was read as."""

    table: str
    raw: RawTable
    kind: str
    published: bool


def parse(file: File, options: Options, schemas: Schemas = TABLES) -> list[Part]:
    """A file that is no publisher's must be one of the `schemas`, unless it is plainly no data."""
    root = root_of(file)
    what = next((what for mark, what in _NO_DATA.items() if file.content.startswith(mark)), None)
    if what or root == "schema":
        _log.warning("%s is %s, and was passed over", file.name, what or "an XML schema")
        return []
    if root:
        return _of_markup(file, root)
    if raw := read_columnar(file):
        return _own("Parquet or Arrow", [own.from_typed(raw, schemas, options)])
    name = file.name
    if (sheets := read_workbook(file)) is not None:
        return _published(
            name,
            ("ANBIMA debentures", partial(credit.read_debenture_sheets, name, sheets)),
            ("ANBIMA indicators", partial(indices.read_board, name, sheets)),
            ("ANBIMA holidays", partial(holidays.read_holiday_sheet, name, sheets, options)),
            ("IBGE index numbers", partial(read_ibge_sheet, name, sheets)),
        ) or _own("workbook", own.from_sheets(name, sheets, schemas, options))
    text = decode(file)
    if text[:100].lstrip().startswith(("[{", "[\n", "[ ", "[]", "{")):
        return _of_json(file, text, options)
    return _published(
        name,
        ("B3 COTAHIST", partial(read_cotahist, name, text)),
        ("B3 consolidated trades", partial(read_consolidated, name, text)),
        ("B3 reference rates", partial(read_swap_rates, name, text)),
        ("B3 premiums", partial(read_premiums, name, text)),
        ("B3 volatility surface", partial(read_surface, name, text)),
        ("B3 indicators", partial(read_indicators, name, text)),
        ("ANBIMA federal bonds", partial(read_anbima_bonds, name, text)),
        ("ANBIMA zero curves", partial(read_anbima_curves, name, text)),
        ("ANBIMA debentures", partial(credit.read_debentures, file, text, options)),
        ("ANBIMA CRI and CRA", partial(credit.read_certificates, name, text)),
        ("ANBIMA VNA", partial(indices.read_vna, name, text)),
        ("ANBIMA holidays", partial(holidays.read_holiday_list, name, text, options)),
        ("SGS series", partial(read_sgs_csv, file, text, options)),
        (OPEN_DATA, partial(read_open_data, name, text)),
    ) or _own("CSV", [own.from_text(name, text, schemas, options)])


def _of_markup(file: File, root: str) -> list[Part]:
    kind, read = _ROOTS.get(root, ("B3 price report", read_price_report))
    if found := _published(file.name, (kind, partial(read, file))):
        return found
    if root in ("html", "head", "body", "table"):
        raise refusal(
            file.name, "is a web page: download the file again, or save its table as .xlsx"
        )
    cause = "is XML, but not ANBIMA's position file 4.01, CVM's CDA or B3's price report"
    raise refusal(file.name, cause)


def _of_json(file: File, text: str, options: Options) -> list[Part]:
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        raise refusal(file.name, f"is damaged JSON, or cut short ({error}): get it again") from None
    found = _published(
        file.name,
        ("SGS series", partial(read_sgs_json, file, document, options)),
        ("IBGE index numbers", partial(read_ibge_json, file.name, document)),
    )
    if not found:
        raise refusal(file.name, f"is JSON, but no series of SGS or IBGE: it starts {text[:120]!r}")
    return found


def _published(file: str, *readers: tuple[str, Callable[[], Found | None]]) -> list[Part]:
    """Of the first reader that takes the file for its own."""
    for kind, read in readers:
        if (found := read()) is None:
            continue
        if not found and kind == OPEN_DATA:  # A month may have no line in some block.
            return [Part("positions", _no_rows(file), kind, published=True)]
        if not found:
            raise refusal(file, f"is a file of {kind}, but has nothing that Lastro reads")
        return [
            Part(table, raw, f"{kind} {raw.context}".strip(), published=True)
            for table, raw in found.items()
        ]
    return []


def _no_rows(file: str) -> RawTable:
    rows = lined("date fund instrument quantity", [])
    return RawTable(file, rows.drop("line"), rows["line"])


def _own(kind: str, found: Iterable[tuple[str, RawTable]]) -> list[Part]:
    return [Part(table, raw, kind, published=False) for table, raw in found]
