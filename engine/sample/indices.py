"""Made-up fixings since July 2000, and projections of inflation."""

import polars as pl

from lastro.market.inflation import BASE_MONTH
from lastro.sample.market import LAST_DATE, LAST_IBOV, Market
from lastro.sample.sizes import seeded, stacked

# By index: its mean monthly change in percent, and the days after the 1st until its release.
_MONTHLY = {"IPCA": (0.45, 40), "IGPM": (0.5, 27)}


def fixings(market: Market) -> pl.DataFrame:
    """The overnight rates, the dollar, IBOV, and the monthly indices' numbers."""
    cdi, ptax = market.cdi().round(2), market.ptax()
    daily = {"SELIC": cdi, "CDI": cdi, "USD": ptax, "USD-D2": ptax, "IBOV": ibov(market)}
    monthly = _monthly().select(
        "index",
        date="month",
        value=(1000 * (1 + pl.col("change") / 100).cum_prod().over("index")).round(3),
        known_on="released",
    )
    return stacked(
        *(
            market.history.select(index=pl.lit(name), date="date", value=value)
            for name, value in daily.items()
        ),
        monthly.filter(pl.col("known_on") <= LAST_DATE),
    )


def ibov(market: Market) -> pl.Expr:
    """The index, in points."""
    return (LAST_IBOV * market.stocks().exp()).round(2)


def projections() -> pl.DataFrame:
    """A projection for every month, a little off what the index turns out to be."""
    return _monthly().select(
        "index", "month", rate_pct=(pl.col("change") * 0.8 + 0.1).round(2), valid_from="month"
    )


def _monthly() -> pl.DataFrame:
    months = pl.date_range(BASE_MONTH, LAST_DATE, "1mo", eager=True).alias("month").to_frame()
    return pl.concat(
        months.with_columns(
            index=pl.lit(index),
            change=seeded(index).normal(mean, 0.25, months.height),
            released=pl.col("month") + pl.duration(days=delay),
        )
        for index, (mean, delay) in _MONTHLY.items()
    )
