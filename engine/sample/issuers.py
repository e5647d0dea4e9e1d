"""Made-up banks and companies. An issuer's class decides which rules can price its paper."""

from typing import NamedTuple

import polars as pl

from lastro.sample.sizes import Size, draw, expanded, numbered, pick


class _Class(NamedTuple):
    pool: str
    label: str
    rating: str
    small: int
    reference: int
    has_sheet: bool = False


_CLASSES = (
    _Class("large banks", "BANK", "AAA", 2, 12),
    _Class("banks with sheets", "BANK", "AA", 2, 25, has_sheet=True),
    _Class("banks with sheets", "BANK", "A", 2, 35, has_sheet=True),
    _Class("their peers", "BANK", "AA", 1, 15),
    _Class("their peers", "BANK", "A", 1, 35),
    _Class("small banks", "BANK", "BBB", 1, 60),
    _Class("companies", "COMPANY", "AAA", 4, 500),
    _Class("companies", "COMPANY", "AA", 4, 900),
    _Class("companies", "COMPANY", "A", 3, 800),
    _Class("companies", "COMPANY", "BBB", 1, 300),
    _Class("developers", "COMPANY", "BB", 2, 60, has_sheet=True),
)
RISKS = {"AAA": 0.6, "AA": 1.1, "A": 1.8, "BBB": 2.7, "BB": 3.6}
"""By rating: its spread at four years on the last date."""
WITH_A_CURVE = ("AAA", "AA", "A", "BBB")
WITH_BANDS = ("BBB",)
_SECTORS = ("POWER", "SANITATION", "TRANSPORT", "RETAIL", "AGRIBUSINESS", "HEALTH", "TELECOM")


def issuers(size: Size) -> pl.DataFrame:
    """Each `issuer`, with its `pool`, `rating`, `sector`, `risk`, and whether it `has_sheet`."""
    rows = expanded(_CLASSES, size)
    sector = (
        pl.when(label="BANK")
        .then(pl.lit("FINANCE"))
        .when(pool="developers")
        .then(pl.lit("PROPERTY"))
        .otherwise(pick("sectors", rows, pl.Series(_SECTORS)))
    )
    risk = pl.col("rating").replace_strict(RISKS) * draw("risks", rows, 0.85, 1.15)
    return rows.with_columns(issuer=numbered("label"), sector=sector, risk=risk).drop("label")


def with_issuers(rows: pl.DataFrame, size: Size) -> pl.DataFrame:
    """Give each row an issuer of its `pool`. The first of a pool issue the most."""
    place = pl.int_range(pl.len()).over("pool")
    pools = issuers(size)
    pools = pools.sort(draw("ranks", pools)).with_columns(place=place)
    counts = dict(pools["pool"].value_counts().rows())
    drawn = draw("issuers", rows) ** 1.5 * pl.col("pool").replace_strict(counts, default=None)
    rows = rows.with_columns(place=drawn.cast(pl.Int64))
    return rows.join(pools, on=["pool", "place"], how="left", maintain_order="left")
