"""B3's volatility surfaces by delta (`SupVol.txt`), as volatilities."""

import re

import polars as pl

from lastro.readers.b3.records import SOURCE, fields, iso, lines_of, scaled
from lastro.readers.raw import Fault, Found, RawTable, tables

_START = re.compile(r"(\d{8});[^\n]*\n[^;\n]{3};[^;\n]*DELTA", re.IGNORECASE)
_RECORD = r"^(?P<code>..)(?P<point>\d);[^;]*;\d{4};(?P<calendar_days>\d{4});(?P<value>\d{21})\s*$"
_DELTAS = dict(zip("0123456789", (1, 1, 37, 10, 25, 50, 75, 90, 63, 99), strict=True))
"""By the code's last digit. Gold alone writes 0 for a delta of 1."""
_UNDERLYINGS = {
    "DL": "USD",
    "IN": "IBOV",
    "TS": "IDI",
    "OZ": "OZ1",
    "BG": "BGI",
    "CA": "ICF",
    "CC": "CCM",
    "ET": "ETH",
    "SF": "SFI",
}
_PLACES = 7


def read_surface(file: str, text: str) -> Found | None:
    """Those of options on DI1, on sugar and on the dollar with margining are passed over."""
    if (start := _START.match(text)) is None:
        return None
    points = fields(file, lines_of(text)[1:], _RECORD, "SupVol").with_columns(date=pl.lit(start[1]))
    ours = points.filter(pl.col("code").is_in(list(_UNDERLYINGS))).select(
        "line",
        "calendar_days",
        date=iso("date"),
        underlying=pl.col("code").replace(_UNDERLYINGS),
        source=SOURCE,
        delta_pct=pl.col("point").replace_strict(_DELTAS),
        volatility_pct=scaled("value", _PLACES),
    )
    partial = ours.select(pl.len().over("underlying", "calendar_days") < len(set(_DELTAS.values())))
    cause = "is a term that lacks some of its nine deltas: download the file again"
    RawTable(file, ours, ours["line"]).refuse([Fault("calendar_days", cause, partial.to_series())])
    return tables(file, {"volatilities": ours})
