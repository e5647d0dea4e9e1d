"""B3's economic indicators (`Indic.txt`), as fixings."""

import re

import polars as pl

from lastro.readers.b3.records import fields, iso, lines_of, scaled
from lastro.readers.raw import Found, tables

_RECORD = (
    r"^\d{6}00101(?P<date>\d{8})(?P<group>[A-Z]{2})(?P<code>.{25})(?P<value>[+-]\d{24})"
    r"(?P<places>\d\d)\s*$"
)
_INDICES = {
    "RT DI1": "CDI",
    "RT SEL": "SELIC",
    "RT IDI-09": "IDI",
    "BV IBOVESPA": "IBOV",
    "RT DOL-T1": "USD",
    "RT DOL-D1": "USD-D1",
    "RT DOL-D2": "USD-D2",
    "RT REU-T1": "EUR",
    **{f"RT {code}-T1": code for code in ("GBP", "JPY", "AUD", "CAD", "MXN")},
}


def read_indicators(file: str, text: str) -> Found | None:
    """The day's and the day before's. The file's other hundreds of series are passed over."""
    if not re.match(_RECORD, text[:200].partition("\n")[0]):
        return None
    fixings = fields(file, lines_of(text), _RECORD, "Indic").select(
        "line",
        index=pl.format("{} {}", "group", "code").replace_strict(_INDICES, default=None),
        date=iso("date"),
        value=scaled("value", pl.col("places")),
    )
    return tables(file, {"fixings": fixings.drop_nulls("index")})
