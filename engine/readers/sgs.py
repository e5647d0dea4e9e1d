"""A series of the Banco Central's SGS, as CSV or JSON, as fixings."""

import logging
import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from lastro.errors import refusal
from lastro.readers.delimited import read_delimited
from lastro.readers.files import File
from lastro.readers.options import Options
from lastro.readers.published import Place
from lastro.readers.raw import Found, lined, tables
from lastro.schemas.vocabulary import DAYS_A_YEAR

_SERIES = {
    11: "SELIC",
    12: "CDI",
    1178: "SELIC",
    4389: "CDI",
    1: "USD",
    21619: "EUR",
    226: "TR",
    256: "TJLP",
    433: "IPCA-PCT",
    189: "IGPM-PCT",
    188: "INPC-PCT",
}
_IN_PERCENT_A_DAY = (11, 12)
_HEADER = re.compile(r'"?data"?;("?datafim"?;)?"?valor"?[ \t]*(\n|$)', re.IGNORECASE)
_NAMED = re.compile(r"sgs[._ -]?([0-9]{1,6})(?![0-9])", re.IGNORECASE)
_LISTED = ", ".join(f"{number} ({index})" for number, index in _SERIES.items())

_log = logging.getLogger("lastro")


def read_sgs_csv(file: File, text: str, options: Options) -> Found | None:
    """With decimal commas."""
    if not _HEADER.match(text):
        return None
    raw = read_delimited(file.name, text, ";")
    rows = (
        (Place(file.name, line), row)
        for line, row in zip(raw.lines, raw.cells.iter_rows(named=True), strict=True)
    )
    return _fixings(file, rows, options, "line")


def read_sgs_json(file: File, document: object, options: Options) -> Found | None:
    """With decimal points."""
    if not (isinstance(document, list) and document and _is_an_entry(document[0])):
        return None

    def rows() -> Iterator[tuple[Place, dict[str, object]]]:
        for number, entry in enumerate(document, 1):
            place = Place(file.name, number, "entry")
            if not _is_an_entry(entry):
                raise place.refusal("must have a data and a valor")
            yield place, entry | {"valor": str(entry["valor"] or "").replace(".", ",")}

    return _fixings(file, rows(), options, "entry")


def _is_an_entry(entry: object) -> bool:
    return isinstance(entry, dict) and {"data", "valor"} <= entry.keys()


def _fixings(
    file: File, rows: Iterator[tuple[Place, dict[str, object]]], options: Options, unit: str
) -> Found:
    """TR has several periods that start on a 1st after a short month. The whole month's is kept."""
    series, found = _series_of(file, options), []
    ends: dict[date, date] = {}
    for place, row in rows:
        day, value = place.day(row["data"], "data"), place.number(row["valor"], "valor")
        written_end = row.get("datafim") or row.get("dataFim")
        end = place.day(written_end, "datafim") if written_end else day
        ends[day] = max(end, ends.get(day, end))
        if value is not None:
            value = _a_year(value, place) if series in _IN_PERCENT_A_DAY else value
            found.append((end, (place.line, _SERIES[series], day, value)))
    if _SERIES[series].endswith("-PCT"):
        _log.warning(
            "%s has monthly changes. They are kept, but prices take index numbers", file.name
        )
    kept = lined("index date value", (row for end, row in found if end == ends[row[2]]))
    return tables(file.name, {"fixings": kept}, unit, f"{series} ({_SERIES[series]})")


def _series_of(file: File, options: Options) -> int:
    """The one that its name gives, or else the option's, by number or by index."""
    named = _NAMED.search(file.base_name)
    if (asked := named[1] if named else options.series) is None:
        cause = (
            "does not say which SGS series it is: name it as bcdata.sgs.12.csv, or give --series"
        )
        raise refusal(file.name, cause)
    for number, index in _SERIES.items():
        if str(asked).upper() in (str(number), index):
            return number
    raise refusal(file.name, f"is SGS series {asked}, and Lastro reads {_LISTED}")


def _a_year(a_day: Decimal, place: Place) -> Decimal:
    """The rate is set a year with two decimals, so the six of its rate a day give it back."""
    if not 0 <= a_day < 5:
        raise place.refusal(
            f"{a_day} is not in % a day: a series in % a year is 1178 or 4389", "valor"
        )
    return round(((1 + a_day / 100) ** DAYS_A_YEAR - 1) * 100, 2)
