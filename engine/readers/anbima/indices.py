"""ANBIMA's VNA file and its board of indicators, as fixings and projections."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from lastro.errors import refusal
from lastro.products.federal.catalogue import CATALOGUE
from lastro.readers.published import MONTHS, Place, cell_at
from lastro.readers.raw import Found, lined, tables
from lastro.readers.text import plain
from lastro.readers.workbooks import Sheet, as_text
from lastro.schemas.vocabulary import ANNIVERSARY_DAY

_FIXINGS, _PROJECTIONS = "index date value known_on", "index month rate_pct valid_from"
_VNA_HEADER = re.compile(r"^T.{1,2}tulo;C.{1,2}digo Selic;VNA;", re.MULTILINE | re.IGNORECASE)
_REFERENCE = re.compile(r"Data de Refer.{1,2}ncia\s*:?[\s;]*(\S{10})", re.IGNORECASE)
_UPDATED = re.compile(r"data e hora da ultima atualizacao: ?(\S{10})")
_DAILY = {
    "taxa selic do bc": "SELIC",
    "di-b3": "CDI",
    "di-cetip": "CDI",
    "dolar comercial venda": "USD",
    "euro venda": "EUR",
    "tr": "TR",
}
_MONTHLY = re.compile(
    rf"(?P<index>igp-m|ipca)[0-9 ]*(?P<projected>projecao )?"
    rf"\((?P<month>{'|'.join(MONTHS)})/(?P<year>[0-9]{{2}})\)"
    r"(?(projected)|[0-9 ]*numero indice)"
)


def read_vna(file: str, text: str) -> Found | None:
    """Each bond's VNA, as `VNA-LFT` and so on, and the projections that went into them."""
    if (header := _VNA_HEADER.search(text, endpos=2000)) is None:
        return None
    top = text.count("\n", 0, header.start()) + 1
    if (stated := _REFERENCE.search(text, endpos=header.start())) is None:
        raise refusal(file, "lacks the Data de Referência above its table: download it again")
    day, fixings, projections = Place(file, top).day(stated[1]), [], []
    for line, row in enumerate(text.split("\n")[top:], top + 1):
        place, (bond, *cells) = Place(file, line), row.split(";")
        if bond not in CATALOGUE:
            continue
        index = CATALOGUE[bond].index
        if len(cells) < (5 if index in ANNIVERSARY_DAY else 3):
            raise place.refusal("is not a whole row of VNA: download the file again")
        fixings.append((line, f"VNA-{bond}", day, place.number(cells[1], "VNA"), None))
        if index in ANNIVERSARY_DAY and cells[3].strip() == "P":
            since = place.day(cells[4], "Válido a partir de")
            lag = timedelta(ANNIVERSARY_DAY[index] - 1)
            # On an anniversary, the file may still show the projection of the month that has ended.
            if (month := (max(day, date.min + lag) - lag).replace(day=1)) + lag <= since:
                projections.append((line, index, month, place.number(cells[2], "Índice"), since))
    if "VNA-LFT" not in {row[1] for row in fixings}:
        raise refusal(file, "ends before its LFT, so it was cut short: download it again")
    found = {"fixings": lined(_FIXINGS, fixings), "projections": lined(_PROJECTIONS, projections)}
    return tables(file, found)


def read_board(file: str, sheets: Sequence[Sheet]) -> Found | None:
    """It does not say since when its figures are out, so they count from its own date."""
    title = plain(as_text(next(iter(sheets[0].rows.values()))[0])) if sheets else ""
    if (updated := _UPDATED.match(title)) is None:
        return None
    today = Place(file, 1, "row").day(updated[1])
    fixings: list[Sequence[object]] = []
    projections = []
    for number, row in sheets[0].rows.items():
        place = Place(file, number, "row")
        labels = [plain(as_text(cell)) for cell in row[:2]]
        daily = _DAILY.get(re.sub("[0-9]$", "", labels[0]))
        monthly = _MONTHLY.match(" ".join(labels))
        if not (daily or monthly) or (value := place.number(cell_at(row, 2), "C")) is None:
            continue
        if monthly is None:
            fixings.append((number, daily, place.day(row[1], "B"), value, None))
            continue
        index = monthly["index"].upper().replace("-", "")
        month = date(2000 + int(monthly["year"]), MONTHS.index(monthly["month"]) + 1, 1)
        if monthly["projected"]:
            projections.append((number, index, month, value, today))
        else:
            due = (month + timedelta(31)).replace(day=ANNIVERSARY_DAY[index])
            fixings.append((number, index, month, value, today if today < due else None))
    found = {"fixings": lined(_FIXINGS, fixings), "projections": lined(_PROJECTIONS, projections)}
    return tables(file, found, "row")
