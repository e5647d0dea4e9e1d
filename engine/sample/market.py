"""Made-up fixings, projections and quotes, of the size that Brazilian ones have."""

from datetime import date

import numpy as np
import polars as pl

from lastro.market.inflation import BASE_MONTH

LAST_DATE = date(2026, 6, 30)
SOURCE = "MADE-UP"

# By product: the rate today, its rise over the first ten years, its daily move, and a round PU.
_PRODUCTS = {
    "LTN": (13.6, 0.6, 0.05, 750),
    "NTN-F": (13.5, 0.7, 0.05, 900),
    "LFT": (0.01, 0.2, 0.001, 18_000),
    "NTN-B": (8.1, -0.8, 0.02, 4_300),
    "NTN-C": (7.9, 0.0, 0.02, 7_500),
}
_MATURITIES = {
    "LTN": [date(year, month, 1) for year in range(2027, 2033) for month in (1, 7)],
    "NTN-F": [date(year, 1, 1) for year in range(2027, 2039, 2)],
    "LFT": [date(year, month, 1) for year in range(2027, 2033) for month in (3, 9)],
    "NTN-B": [date(year, 5, 15) for year in (2027, 2029, 2033, 2035, 2045, 2055)]
    + [date(year, 8, 15) for year in (2026, 2028, 2030, 2032, 2040, 2050, 2060)],
    "NTN-C": [date(2031, 1, 1)],
}
# By index: its mean monthly change in percent, and the days after the 1st until its release.
_INDICES = {"IPCA": (0.5, 40), "IGPM": (0.6, 27)}


def bonds() -> pl.DataFrame:
    """Each `instrument`, with its `rate_pct` on the last date, daily `move` and `rough_price`."""
    rows = []
    for product, (rate, slope, move, price) in _PRODUCTS.items():
        for maturity in _MATURITIES[product]:
            decades = min((maturity - LAST_DATE).days / 3652, 1)
            rows.append((f"{product}-{maturity}", rate + slope * decades, move, price))
    return pl.DataFrame(rows, ["instrument", "rate_pct", "move", "rough_price"], orient="row")


def wander(days: int, seed: int) -> pl.Series:
    """A bounded random walk that ends the same, however many days lead up to it."""
    walk = np.random.default_rng(seed).normal(size=days).cumsum()[::-1]
    return pl.Series(60 * np.tanh(walk / 60))


def quotes(dates: pl.Series) -> pl.DataFrame:
    """Rates that wander back from the last date, so a longer sample agrees with a shorter one."""
    papers = bonds()
    shocks = np.random.default_rng(1).normal(size=(len(dates), 1 + papers.height))
    walk = (shocks[:, :1] + shocks[:, 1:] / 4).cumsum(axis=0)[::-1]
    rates = papers["rate_pct"].to_numpy() + papers["move"].to_numpy() * 60 * np.tanh(walk / 60)
    return (
        dates.to_frame()
        .join(papers.select("instrument"), how="cross", maintain_order="left_right")
        .with_columns(source=pl.lit(SOURCE), rate_pct=rates.ravel().round(4))
    )


def fixings(business_days: pl.Series) -> pl.DataFrame:
    """Selic and CDI on each of the days, and the monthly indices' numbers from their base month."""
    meetings = np.arange(len(business_days)) // 32
    selic = (12 + 3 * np.sin(meetings / 6.3)) * 4 // 1 / 4 - 0.1
    daily = business_days.to_frame().select(
        index=pl.lit("SELIC"), date="date", value=selic.round(2), known_on=pl.lit(None, pl.Date)
    )
    monthly = _monthly().select(
        "index",
        date="month",
        value=(1000 * (1 + pl.col("change") / 100).cum_prod().over("index")).round(3),
        known_on="released",
    )
    return pl.concat(
        [
            daily,
            daily.with_columns(index=pl.lit("CDI")),
            monthly.filter(pl.col("known_on") <= LAST_DATE),
        ]
    )


def projections() -> pl.DataFrame:
    """A projection for every month, a little off what the index turns out to be."""
    return _monthly().select(
        "index", "month", rate_pct=(pl.col("change") * 0.8 + 0.1).round(2), valid_from="month"
    )


def _monthly() -> pl.DataFrame:
    months = pl.date_range(BASE_MONTH, LAST_DATE, "1mo", eager=True).alias("month").to_frame()
    random = np.random.default_rng(2)
    return pl.concat(
        months.with_columns(
            index=pl.lit(index),
            change=random.normal(mean, 0.3, months.height),
            released=pl.col("month") + pl.duration(days=delay),
        )
        for index, (mean, delay) in _INDICES.items()
    )
