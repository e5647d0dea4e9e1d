"""The five federal bonds, at made-up rates."""

from datetime import date

import polars as pl

from lastro.sample.market import Market, growth, quote, years
from lastro.sample.problems import Problem

_MATURITIES = {
    "LTN": [date(year, month, 1) for year in range(2027, 2033) for month in (1, 7)],
    "NTN-F": [date(year, 1, 1) for year in range(2027, 2039, 2)],
    "LFT": [date(year, month, 1) for year in range(2027, 2033) for month in (3, 9)],
    "NTN-B": [date(year, 5, 15) for year in (2027, 2029, 2033, 2035, 2045, 2055)]
    + [date(year, 8, 15) for year in (2026, 2028, 2030, 2032, 2040, 2050, 2060)],
    "NTN-C": [date(2031, 1, 1)],
}
_SLEEVE_AND_PRICE = {
    "LTN": ("fixed", 650),
    "NTN-F": ("fixed", 900),
    "LFT": ("floating", 18_000),
    "NTN-B": ("inflation", 3_800),
    "NTN-C": ("inflation", 5_500),
}
_MISPRICED = pl.col("instrument") == "LTN-2030-07-01"


def bonds() -> pl.DataFrame:
    """Their names state their terms."""
    rows = [
        (f"{product}-{maturity}", product, maturity, *_SLEEVE_AND_PRICE[product])
        for product, maturities in _MATURITIES.items()
        for maturity in maturities
    ]
    columns = ["instrument", "product", "maturity", "sleeve", "rough_price"]
    return pl.DataFrame(rows, columns, orient="row").with_columns(
        problem=pl.when(_MISPRICED).then(pl.lit(Problem.WRONG_PU.value)),
        holder=pl.when(_MISPRICED).then(pl.lit("fixed-rate")),
    )


def quotes(market: Market) -> pl.DataFrame:
    """Each bond's yield is close to the futures' curve."""
    sleeve, own = pl.col("sleeve"), pl.col("own")
    rate = (
        pl.when(sleeve == "fixed")
        .then(market.pre() + 0.03 + 0.002 * own)
        .when(sleeve == "inflation")
        .then(market.real() + 0.002 * own)
        .otherwise(0.01 + 0.02 * years.clip(0, 10) + 0.0004 * own)
        .round(4)
    )
    wrong = pl.when(Problem.WRONG_PU.strikes).then((1000 / growth(rate) + 0.75).round(6))
    return market.daily(bonds()).select(quote("ANBIMA", rate_pct=rate, price=wrong))
