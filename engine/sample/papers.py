"""Made-up bank and corporate paper, and the quotes and curves that price it."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.products.futures import MONTH_LETTERS
from lastro.sample.market import LAST_DATE, SOURCE, wander


class _Kind(NamedTuple):
    product: str
    follows: str
    rate: float
    """Typical; from 50 up, it is a percentage of the index."""
    years: int
    """The most that it has left to run."""
    interest_months: int | None = None
    amortization_months: int | None = None
    rating: str | None = None
    quoted: bool = True


_KINDS = (
    _Kind("DEBENTURE", "CDI", 1.6, 10, 6),
    _Kind("DEBENTURE", "IPCA", 7.2, 16, 6, 12),
    _Kind("CDB", "CDI", 106, 3),
    _Kind("DEBENTURE", "CDI", 2.1, 8, 6, 12),
    _Kind("DEBENTURE", "IPCA", 6.8, 14, 6),
    _Kind("LF", "CDI", 0.9, 6, 6, rating="AA", quoted=False),
    _Kind("CRI", "IPCA", 8.1, 12, 1, 1),
    _Kind("LCA", "PRE", 12.9, 3),
    _Kind("CRA", "CDI", 1.9, 7, 3, 12),
    _Kind("CDB-S", "CDI", 99, 2, quoted=False),
    _Kind("DEBENTURE", "PRE", 14.1, 8, 6),
    _Kind("NC", "CDI", 2.4, 4, 3, rating="A", quoted=False),
)
_CREDIT_SPREADS = {"AA": (0.6, 1.1), "A": (1.5, 2.6)}
_OLDEST_DAYS = 1500
_PERCENTAGE = 50


def papers(count: int, first: date) -> pl.DataFrame:
    """Rows of `instruments`, live from `first` to the last date, and whether each is `quoted`."""
    random = np.random.default_rng(4)
    kinds = pl.DataFrame(_KINDS, _Kind._fields, orient="row")[np.arange(count) % len(_KINDS)]
    age, left, level = random.random((3, count))
    rate, number = pl.col("rate"), pl.int_range(1, count + 1).cast(pl.String)
    in_pct = rate >= _PERCENTAGE
    days_left = (0.1 + 0.9 * pl.Series(left)) * pl.col("years") * 365
    return kinds.select(
        instrument=pl.format("MADE-UP-{}-{}", "product", number.str.zfill(len(str(count)))),
        product="product",
        issue_date=pl.lit(first) - pl.duration(days=(age * _OLDEST_DAYS).astype(np.int64)),
        maturity=pl.lit(LAST_DATE) + pl.duration(days=days_left.cast(pl.Int64)),
        face=1000,
        index="follows",
        index_pct=pl.when(in_pct).then((rate + pl.Series(level) * 4).round(1)),
        rate_pct=pl.when(~in_pct).then((rate + pl.Series(level) - 0.5).round(2)),
        interest_months="interest_months",
        amortization_months="amortization_months",
        rating="rating",
        quoted="quoted",
    )


def quotes(listed: pl.DataFrame, dates: pl.Series) -> pl.DataFrame:
    """The quoted papers near their contract rates, and each January's DI1 for ten years."""
    own = listed.filter("quoted").select("instrument", level=pl.coalesce("index_pct", "rate_pct"))
    days = dates.to_frame().with_columns(move=wander(len(dates), 5))
    of_papers = days.join(own, how="cross", maintain_order="left_right").with_columns(
        rate_pct=(pl.col("level") + 0.1 + pl.col("move") * 0.005).round(4)
    )
    ahead = pl.col("ahead")
    year = ((pl.col("date").dt.year() + ahead) % 100).cast(pl.String).str.zfill(2)
    futures = days.join(
        pl.DataFrame({"ahead": range(1, 11)}), how="cross", maintain_order="left_right"
    ).with_columns(
        instrument=f"DI1{MONTH_LETTERS[0]}" + year,
        rate_pct=(13.5 + ahead * 0.06 + pl.col("move") * 0.04).round(3),
    )
    return pl.concat(
        rows.select("date", "instrument", source=pl.lit(SOURCE), rate_pct="rate_pct")
        for rows in (of_papers, futures)
    )


def vertices(dates: pl.Series) -> pl.DataFrame:
    """A credit curve for each rating, at one year and five."""
    spreads = [
        (f"CREDIT-{rating}", SOURCE, days, spread)
        for rating, pair in _CREDIT_SPREADS.items()
        for days, spread in zip((252, 1260), pair, strict=True)
    ]
    curves = pl.DataFrame(spreads, ["curve", "source", "business_days", "rate_pct"], orient="row")
    return dates.to_frame().join(curves, how="cross", maintain_order="left_right")
