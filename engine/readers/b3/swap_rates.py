"""B3's reference rates (`TaxaSwap.txt`), as vertices."""

import re

import polars as pl

from lastro.errors import refusal
from lastro.readers.b3.records import SOURCE, fields, iso, lines_of, scaled
from lastro.readers.raw import Found, tables

_START = re.compile(r"[0-9]{6}00101[0-9]{8}T1")
_RECORD = (
    r"^[0-9]{6}00101(?P<date>[0-9]{8})..(?P<code>.{5}).{15}(?P<calendar_days>[0-9]{5})[0-9]{5}"
    r"(?P<value>[+-][0-9]{14})[FM].{5}\s*$"
)
_PLACES = 7
_CURVES = {
    "PRE": "PRE",
    "DIC": "IPCA",
    "DIM": "IGPM",
    "TR": "TR",
    "DOL": "USD",
    "DOC": "USD-CLEAN",
    "ECC": "EUR",
    "EUC": "EUR-CLEAN",
    "LIB": "USD-RATES",
}
"""The file's other hundred curves are prices, spreads, or in units that B3 does not state."""


def read_swap_rates(file: str, text: str) -> Found | None:
    """The curves that Lastro knows."""
    if not _START.match(text):
        return None
    vertices = fields(file, lines_of(text), _RECORD, "TaxaSwap").select(
        "line",
        "calendar_days",
        date=iso("date"),
        curve=pl.col("code").replace_strict(_CURVES, default=None),
        source=SOURCE,
        rate_pct=scaled("value", _PLACES),
        compounding=pl.when(code="LIB").then(pl.lit("simple")),
    )
    if vertices["curve"].is_null().all():
        raise refusal(file, f"has none of the curves that are read: {', '.join(_CURVES)}")
    return tables(file, {"vertices": vertices.drop_nulls("curve")})
