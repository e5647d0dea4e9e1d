"""B3's reference rates (`TaxaSwap.txt`), as vertices."""

import re

import polars as pl

from lastro.errors import refusal
from lastro.readers.raw import Fault, RawTable

_START = re.compile(r"[0-9]{6}00101[0-9]{8}T1")
_RECORD = (
    r"^[0-9]{6}00101(?P<date>[0-9]{8})..(?P<code>.{5}).{15}(?P<calendar_days>[0-9]{5})[0-9]{5}"
    r"(?P<value>[+-][0-9]{14})[FM].{5}\s*$"
)
_VALUE_UNITS = 10**7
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


def read_b3_swap_rates(file: str, text: str) -> RawTable | None:
    """The curves that Lastro knows; None if this is not such a file."""
    if not _START.match(text):
        return None
    lines = pl.DataFrame({"text": text.split("\n")}).with_row_index("line", 1)
    lines = lines.filter(pl.col("text").str.strip_chars() != "")
    records = lines.select(pl.col("text").str.extract_groups(_RECORD)).unnest("text")
    raw = RawTable(file, lines.select(record="text"), lines["line"])
    raw.refuse([Fault("record", "is not a whole TaxaSwap record", records["date"].is_null())])

    code = pl.col("code").str.strip_chars()
    vertices = records.select(
        "calendar_days",
        date=pl.col("date").str.replace("(....)(..)(..)", "$1-$2-$3"),
        curve=code.replace_strict(_CURVES, default=None),
        source=pl.lit("B3"),
        rate_pct=(pl.col("value").cast(pl.Int64) / _VALUE_UNITS).round(7),
        compounding=pl.when(code == "LIB").then(pl.lit("simple")),
    )
    ours = vertices["curve"].is_not_null()
    if not ours.any():
        raise refusal(file, f"has none of the curves that are read: {', '.join(_CURVES)}")
    return RawTable(file, vertices.filter(ours), lines["line"].filter(ours))
