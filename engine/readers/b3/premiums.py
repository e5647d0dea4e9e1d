"""B3's reference premiums of options on contracts (`Premio.txt`), as quotes and option series."""

import re

import polars as pl

from lastro.products.futures import month_number
from lastro.readers.b3.records import SOURCE, fields, iso, lines_of, scaled
from lastro.readers.raw import Found, tables

_RECORD = (
    r"^\d{6}00101(?P<date>\d{8})(?P<contract>...)(?P<market>[34])(?P<series>....)(?P<side>[CV])"
    r"(?P<style>[AE])(?P<maturity>\d{8})(?P<strike>\d{15})(?P<premium>\d{15})(?P<places>\d)\s*$"
)
_ON_A_FUTURE = "4"
_ON_SPOT = {"DOL": 50, "WDO": 10, "IDI": 1}
"""With the value of a point."""
_ON_DI1 = "^D1[1-4]$"


def read_premiums(file: str, text: str) -> Found | None:
    """An option is named by its contract and series code, as DOL-FHBJ.

    The code starts with the month of its future. Options on DI1 get no underlying, as no model
    here prices them.
    """
    if not re.match(_RECORD, text[:200].partition("\n")[0]):
        return None
    contract, on_di1 = pl.col("contract"), pl.col("contract").str.contains(_ON_DI1)
    rows = fields(file, lines_of(text), _RECORD, "Premio").with_columns(
        date=iso("date"), instrument=pl.format("{}-{}", contract, "series")
    )
    letter, expiry = pl.col("series").str.head(1), pl.col("maturity").cast(pl.Int32)
    month = month_number(letter)
    year = (expiry // 10_000 + (month < expiry // 100 % 100)) % 100
    future = contract + letter + year.cast(pl.String).str.zfill(2)
    spot = pl.when(contract.is_in(list(_ON_SPOT))).then(contract.replace("WDO", "DOL"))
    series = rows.select(
        "line",
        "date",
        "instrument",
        option_type=pl.col("side").replace({"C": "call", "V": "put"}),
        exercise=pl.col("style").replace({"A": "american", "E": "european"}),
        strike=scaled("strike", pl.col("places")),
        maturity=iso("maturity"),
        underlying=pl.when((pl.col("market") == _ON_A_FUTURE) & ~on_di1)
        .then(future)
        .otherwise(spot),
        multiplier=pl.when(on_di1)
        .then(1)
        .otherwise(contract.replace_strict(_ON_SPOT, default=None)),
    )
    quotes = rows.select(
        "line",
        "date",
        "instrument",
        source=SOURCE,
        reference_price=scaled("premium", pl.col("places")),
    )
    return tables(file, {"quotes": quotes, "option_series": series})
