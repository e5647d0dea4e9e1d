"""Swaps and forwards as two legs each, which are instruments like any other.

`X/receive` less `X/pay` is X. An option whose strike grows by an index has the leg `X/strike`.
`instruments/book.py` adds the legs to the book, as components with the signs in `SIDES`.
"""

import numpy as np
import polars as pl

from lastro.arrays.conversions import to_days
from lastro.dates.calendar import Calendar
from lastro.frames import conformed
from lastro.products.catalogue import BY_PRICE, LEG_TERMS, PRICE_LEG, SCHEDULE
from lastro.products.papers.catalogue import LEG
from lastro.products.papers.contradictions import FIRST_COUNTED_START
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Instruments
from lastro.schemas.vocabulary import DAYS_A_YEAR

PAY = {name: f"pay_{name}" for name in LEG_TERMS}
STRIKE = "/strike"
LEG_NAME = "/(receive|pay|strike)$"
WITH_LEGS = ("SWAP", "NDF", "TERMO", "TERMO-COVERED", "DI-FORWARD", "IGPM-FORWARD")

SIDES = {"/receive": 1, "/pay": -1}
_RATE_FORWARD_FACE = 1_000_000
_product, _size = pl.col("product"), pl.col("multiplier").fill_null(1)
strike_grows = (_product == "OPTION") & pl.col("index").is_not_null()
_FIXED = {"index": pl.lit("PRE"), "rate_pct": pl.lit(0.0)}
# A leg that earns nothing is worth the same whenever it started.
_ANY_START = {"issue_date": pl.col("issue_date").fill_null(FIRST_COUNTED_START)}


def contract_legs(instruments: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Make the legs of every contract and growing strike, as rows of `instruments`."""
    parents = instruments.filter(_product.is_in(WITH_LEGS) | strike_grows)
    if parents.is_empty():
        return parents
    swaps = parents.filter(product="SWAP")
    return pl.concat(
        [
            receive_legs(swaps),
            pay_legs(swaps),
            *_of_forwards(parents),
            *_of_rate_forwards(parents, calendar),
            receive_legs(parents.filter(strike_grows).with_columns(face="strike"), STRIKE),
        ]
    )


def receive_legs(rows: pl.DataFrame, side: str = "/receive") -> pl.DataFrame:
    """Give the leg that each row's own columns describe."""
    by_price = pl.col("index") == BY_PRICE
    return _legs(
        rows,
        side,
        **{name: pl.col(name) for name in ("face", "accrual_start", *SCHEDULE, *LEG_TERMS)}
        | {
            "product": pl.when(by_price).then(pl.lit(PRICE_LEG)).otherwise(pl.lit(LEG)),
            "index": pl.when(~by_price).then("index"),
            "underlying": pl.when(by_price).then("underlying"),
        },
    )


def pay_legs(swaps: pl.DataFrame) -> pl.DataFrame:
    """Give the leg that each row's `pay_` columns describe."""
    return receive_legs(swaps.with_columns(**PAY), "/pay")


def _of_forwards(parents: pl.DataFrame) -> list[pl.DataFrame]:
    """Give the legs of forwards.

    The asset, less the strike paid for it. A covered seller has only the strike to receive.
    """
    strike = {"face": pl.col("strike") * _size, **_FIXED, **_ANY_START}
    unit = {"face": _size, "index_base": pl.lit(1.0)}
    share = {"product": pl.lit(PRICE_LEG), "issue_date": pl.lit(None)}
    share |= {name: pl.col(name) for name in ("underlying", "carry_pct")}
    return [
        _legs(
            parents.filter(product="NDF"),
            "/receive",
            index=pl.col("underlying"),
            **unit,
            **_ANY_START,
        ),
        _legs(parents.filter(product="TERMO"), "/receive", **unit, **share),
        _legs(parents.filter(_product.is_in(["NDF", "TERMO"])), "/pay", **strike),
        _legs(parents.filter(product="TERMO-COVERED"), "/receive", **strike),
    ]


def _of_rate_forwards(parents: pl.DataFrame, calendar: Calendar) -> list[pl.DataFrame]:
    """Give the legs of forwards on a rate.

    The face at maturity, against its PU at the traded rate growing at CDI.
    """
    rows = parents.filter(_product.is_in(["DI-FORWARD", "IGPM-FORWARD"]))
    start = to_days(rows["issue_date"])
    face = pl.col("face").fill_null(_RATE_FORWARD_FACE)
    years = calendar.business_days(start, to_days(rows["maturity"]), start) / DAYS_A_YEAR
    growth = pl.Series(np.power(1 + rows["rate_pct"].to_numpy() / 100, years))
    index = pl.when(product="DI-FORWARD").then(pl.lit("PRE")).otherwise(pl.lit("IGPM"))
    return [
        _legs(rows, "/receive", face=face, index=index, rate_pct=pl.lit(0.0)),
        _legs(rows, "/pay", face=(face.cast(pl.Float64) / growth).round(8), index=pl.lit("CDI")),
    ]


def _legs(parents: pl.DataFrame, side: str, **terms: pl.Expr) -> pl.DataFrame:
    columns = dtypes(Instruments)
    if parents.is_empty():
        return parents.select(columns.names())
    own = {name: pl.col(name) for name in ("issue_date", "maturity", "spread_pct")}
    own |= {"instrument": pl.col("instrument") + side, "product": pl.lit(LEG), **terms}
    stated = parents.select(
        term.cast(columns[name], strict=False).alias(name) for name, term in own.items()
    )
    return conformed(stated, columns)
