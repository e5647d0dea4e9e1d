"""Made-up bank and corporate paper, in the one mix on which the figures are measured."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.sample.market import LAST_DATE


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


_KINDS = (
    _Kind("DEBENTURE", "CDI", 1.6, 10, 6),
    _Kind("DEBENTURE", "IPCA", 7.2, 16, 6, 12),
    _Kind("CDB", "CDI", 106, 3),
    _Kind("DEBENTURE", "CDI", 2.1, 8, 6, 12),
    _Kind("DEBENTURE", "IPCA", 6.8, 14, 6),
    _Kind("LF", "CDI", 0.9, 6, 6, rating="AA"),
    _Kind("CRI", "IPCA", 8.1, 12, 1, 1),
    _Kind("LCA", "PRE", 12.9, 3),
    _Kind("CRA", "CDI", 1.9, 7, 3, 12),
    _Kind("CDB-S", "CDI", 99, 2),
    _Kind("DEBENTURE", "PRE", 14.1, 8, 6),
    _Kind("NC", "CDI", 2.4, 4, 3, rating="A"),
)
_OLDEST_DAYS = 1500
_PERCENTAGE = 50


def papers(count: int, first: date) -> pl.DataFrame:
    """Rows of `instruments`, live from `first` to the last date."""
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
    )
