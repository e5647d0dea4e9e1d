"""IBGE's index numbers, from its historical workbook or its API, as fixings."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from lastro.errors import refusal
from lastro.readers.published import MONTHS, Place, cell_at
from lastro.readers.raw import Found, lined, tables
from lastro.readers.text import plain
from lastro.readers.workbooks import Sheet, as_text

_TITLE = re.compile(r"serie historica do (ipca|inpc)")
_VARIABLE = re.compile(r"(ipca|inpc) - numero-indice")
_COLUMNS = "index date value"
_NOT_YET = ("...", "..", "-", "X")


def read_ibge_sheet(file: str, sheets: Sequence[Sheet]) -> Found | None:
    """A year is written on its first month only, and the header comes again on every page."""
    rows = sheets[0].rows if sheets else {}
    if (
        title := _TITLE.fullmatch(plain(as_text(cell_at(next(iter(rows.values()), []), 0))))
    ) is None:
        return None
    found, year = [], None
    for number, row in rows.items():
        place = Place(file, number, "row")
        (first, month) = (plain(as_text(cell_at(row, n))) for n in (0, 1))
        if month in MONTHS:
            if first or month == MONTHS[0]:
                year = int(first) if re.fullmatch("(19|20)[0-9]{2}", first) else None
            if year is None:
                raise place.refusal("does not say its year", "ANO")
            value = place.number(cell_at(row, 2), "NÚMERO ÍNDICE")
            if value is not None:
                found.append((number, title[1], date(year, MONTHS.index(month) + 1, 1), value))
    return tables(file, {"fixings": lined(_COLUMNS, found)}, "row")


def read_ibge_json(file: str, document: Any) -> Found | None:
    """One variable of an aggregate, for the whole country."""
    if not (isinstance(document, list) and document and isinstance(document[0], dict)):
        return None
    if "resultados" not in document[0]:
        return None
    try:
        [variable] = document
        [[series]] = (result["series"] for result in variable["resultados"])
        months = series["serie"].items()
        name = _VARIABLE.match(plain(variable["variavel"]))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise refusal(file, "is IBGE's, but not one series of one variable") from None
    if name is None:
        raise refusal(file, "is IBGE's, but not the número-índice of IPCA or INPC")
    found = [
        (number, name[1], f"{month[:4]}-{month[4:]}-01", value)
        for number, (month, value) in enumerate(months, 1)
        if value not in _NOT_YET
    ]
    return tables(file, {"fixings": lined(_COLUMNS, found)}, "entry")
