"""B3's daily or yearly history of the stock market (`COTAHIST`), as quotes and option series."""

import polars as pl

from lastro.errors import refusal
from lastro.readers.b3.records import SOURCE, iso, lines_of, require_records, scaled
from lastro.readers.isins import isins
from lastro.readers.raw import Fault, Found, RawTable, tables

_RECORD = r"^01[0-9]{8}.{14}[0-9]{3}.{29}[0-9]{145}.[0-9]{28}.{15}\s*$"
_FIELDS = {
    "date": (2, 8),
    "instrument": (12, 12),
    "market": (24, 3),
    "issuer": (27, 12),
    "currency": (52, 4),
    "last": (108, 13),
    "trades": (147, 5),
    "strike": (188, 13),
    "maturity": (202, 8),
    "factor": (210, 7),
    "points": (217, 13),
    "isin": (230, 12),
}
"""Offset and width. On a year's file, slices are several times faster than a pattern's groups."""
_CASH, _OPTIONS = "010", {"070": "call", "080": "put"}
_TRAILER_COUNT = slice(31, 42)


def read_cotahist(file: str, text: str) -> Found | None:
    """The closes of the cash market and of options, each over its quotation factor.

    Odd lots, termos and exercises are passed over.
    """
    if not text.startswith("00COTAHIST"):
        return None
    lines = lines_of(text)
    _require_whole(file, lines)
    require_records(file, lines[1:-1], _RECORD, "COTAHIST")
    cut = {
        name: pl.col("record").str.slice(*place).str.strip_chars()
        for name, place in _FIELDS.items()
    }
    rows = lines[1:-1].select("line", **cut).filter(pl.col("market").is_in([_CASH, *_OPTIONS]))
    RawTable(file, rows, rows["line"]).refuse(
        [
            Fault("factor", "is not a power of ten", ~rows["factor"].str.contains("^0*10*$")),
            Fault("currency", "is not the real", rows["currency"] != "R$"),
        ]
    )
    places = pl.col("factor").str.strip_chars_start("0").str.len_chars() + 1
    is_option = pl.col("market") != _CASH
    rows = rows.filter(pl.col("last").cast(pl.Int64) > 0).with_columns(date=iso("date"))
    quotes = rows.select(
        "line",
        "date",
        "instrument",
        source=SOURCE,
        price=scaled("last", places),
        trades=pl.when(is_option).then("trades"),
    )
    # An option carries the ISIN of its underlying, and an E after the issuer if it is European.
    shares = rows.filter(~is_option).group_by("date", "isin").agg(underlying=pl.min("instrument"))
    european = pl.col("issuer").str.contains("^.{4}[A-Z]?E")
    in_points = pl.col("strike").cast(pl.Int64) == 0
    series = (
        rows.filter(is_option)
        .join(shares, on=["date", "isin"], how="left", maintain_order="left")
        .select(
            "line",
            "date",
            "instrument",
            "underlying",
            option_type=pl.col("market").replace(_OPTIONS),
            exercise=pl.when(european).then(pl.lit("european")).otherwise(pl.lit("american")),
            strike=pl.when(in_points)
            .then(scaled("points", places + 4))
            .otherwise(scaled("strike", places)),
            maturity=iso("maturity"),
            multiplier=1,
        )
    )
    aliases = rows.filter(~is_option).select("line", "instrument", alias="isin")
    return tables(file, {"quotes": quotes, "option_series": series, "aliases": isins(aliases)})


def _require_whole(file: str, lines: pl.DataFrame) -> None:
    """The trailer counts the lines, with itself and the header or without."""
    line, trailer = lines.row(-1)
    if not trailer.startswith("99COTAHIST"):
        raise refusal(file, "ends with no trailer, so it was cut short: download it again", line)
    count = trailer[_TRAILER_COUNT]
    if not count.isdecimal() or int(count) not in (lines.height, lines.height - 2):
        cause = f"has {lines.height:,} records, but its trailer counts {count.lstrip('0')}"
        raise refusal(file, f"{cause}: download it again", line)
