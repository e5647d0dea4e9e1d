"""Made-up shares, listed funds, ADRs and the quotas of other houses' funds."""

from typing import NamedTuple

import polars as pl

from lastro.sample.market import LAST_PTAX, Market
from lastro.sample.problems import Problem
from lastro.sample.sizes import Size, draw, expanded, numbered


class _Kind(NamedTuple):
    product: str
    small: int
    reference: int
    sleeve: str
    source: str
    level: float
    """A typical price on the last date."""
    beta: float
    own_move: float
    """What it moves in a day apart from IBOV."""
    drift: float = 0
    problem: str | None = None


_KINDS = (
    _Kind("SHARE", 6, 1_000, "shares", "B3", 35, 1, 0.012),
    _Kind("SHARE", 1, 10, "shares", "B3", 12, 1, 0.015, problem=Problem.NO_CLOSE),
    _Kind("ADR", 1, 150, "shares", "NYSE", 15, 1.2, 0.012),
    _Kind("FII", 2, 427, "quotas", "B3", 100, 0.2, 0.005),
    _Kind("FUND", 1, 1_500, "quotas", "ADMINISTRATOR", 3, 0.05, 0.0004, 0.0005),
)


def shares(size: Size) -> pl.DataFrame:
    """Each with its `level` on the last date, in its own currency."""
    rows = expanded(_KINDS, size)
    level = (pl.col("level") * draw("levels", rows, 0.5, 1.6)).round(2)
    return rows.with_columns(
        instrument=numbered("product"),
        level=level,
        beta=pl.col("beta") * draw("betas", rows, 0.7, 1.3),
        rough_price=level * pl.when(product="ADR").then(LAST_PTAX).otherwise(1),
        holder=pl.when(pl.col("problem").is_not_null()).then(pl.lit("equity")),
    )


def closes(listed: pl.DataFrame, market: Market) -> pl.DataFrame:
    """The `price` of each on each date, whether or not it is published."""
    move = (
        pl.col("beta") * market.stocks()
        + pl.col("own_move") * pl.col("own")
        - pl.col("drift") * pl.col("back")
    )
    price = pl.col("level") * move.exp()
    rows = market.daily(listed.drop("sleeve", "holder", "rough_price"))
    return rows.with_columns(
        price=pl.when(product="FUND").then(price.round(8)).otherwise(price.round(2))
    )


def quotes(prices: pl.DataFrame) -> pl.DataFrame:
    """The closes that are published."""
    return prices.filter(~Problem.NO_CLOSE.strikes).select("date", "instrument", "source", "price")
