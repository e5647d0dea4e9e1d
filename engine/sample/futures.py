"""B3's futures, whose settlements are also the curves, and its dollar coupon."""

import polars as pl

from lastro.dates.calendar import calendar_of
from lastro.products.b3_contracts import future_terms
from lastro.products.futures import DOLLARS_A_QUOTE
from lastro.sample.indices import ibov
from lastro.sample.market import NO_DECREES, Market, growth, quote, years
from lastro.sample.sizes import Size
from lastro.schemas.columns import dtypes
from lastro.schemas.derivatives import Contracts

# By size and contract: the months of its series, and how many years ahead they are listed.
_LISTED = {
    "small": {"DI1": ("F", 10), "DAP": ("Q", 5)},
    "reference": {"DI1": ("FJNV", 12), "DAP": ("KQ", 15)},
}
# By ticker: its sleeve, and about what one contract puts at risk. These are always listed.
_HELD = {
    **{f"DI1F{year}": ("rate futures", 20_000) for year in (28, 29, 31)},
    "DAPQ30": ("rate futures", 40_000),
    "DOLF27": ("dollar futures", 56_000),
    "WDOV26": ("dollar futures", 11_000),
    "INDZ26": ("index futures", 90_000),
}
_COUPON_DAYS = (30, 90, 180, 360, 720, 1800, 3600)
_contract = pl.col("contract")


def held() -> pl.DataFrame:
    """The series that funds hold."""
    rows = [(name, *rest) for name, rest in _HELD.items()]
    return pl.DataFrame(rows, ["instrument", "sleeve", "rough_price"], orient="row")


def quotes(market: Market, size: Size) -> pl.DataFrame:
    """Settlements: a rate, or else the price that the curves give."""
    listed = _LISTED[size.name]
    names = {
        f"{contract}{month}{year:02}"
        for contract, (months, ahead) in listed.items()
        for month in months
        for year in range(market.start.year % 100, 27 + ahead)
    }
    series = future_terms(
        pl.Series(sorted({*names, *_HELD})),
        dtypes(Contracts).to_frame(),
        calendar_of(NO_DECREES, "B3"),
    )
    horizon = _contract.replace_strict({name: n for name, (_, n) in listed.items()}, default=0)
    rows = market.daily(series.select("instrument", "contract", "maturity").sort("instrument"))
    rows = rows.filter(years > 0, (years <= horizon) | pl.col("instrument").is_in(list(_HELD)))

    clean = _clean_coupon(market, (pl.col("maturity") - pl.col("date")).dt.total_days())
    carry = growth(market.pre())
    rate = pl.when(_contract == "DI1").then(market.pre()).when(_contract == "DAP")
    price = (
        pl.when(_contract.is_in(["DOL", "WDO"]))
        .then((DOLLARS_A_QUOTE * market.ptax() * carry / clean).round(3))
        .when(_contract == "IND")
        .then((ibov(market) * carry).round())
    )
    return rows.select(quote("B3", rate_pct=rate.then(market.real()).round(3), price=price))


def dollar_coupon(market: Market) -> pl.DataFrame:
    """Its `vertices`, which are dirty: they hold the day's move in PTAX."""
    days = pl.col("calendar_days")
    terms = pl.DataFrame({"calendar_days": _COUPON_DAYS}).with_columns(years=days / 365)
    dirty = _clean_coupon(market, days) * market.ptax(days_before=1) / market.ptax()
    return market.daily(terms).select(
        "date",
        days,
        curve=pl.lit("USD"),
        source=pl.lit("B3"),
        rate_pct=((dirty - 1) * 100 * 360 / days).round(4),
    )


def _clean_coupon(market: Market, days: pl.Expr) -> pl.Expr:
    """What a dollar in Brazil grows to, at a point over the rate abroad."""
    return 1 + (market.treasuries() + 1) / 100 * days / 360
