"""The curves that each paper takes, and the terms in which it is quoted."""

import polars as pl

from lastro.market.curves.conventions import FLAT_CDI, convention_of
from lastro.policy import Policy
from lastro.pricers.papers.lines import Reading
from lastro.products.groups import products_of
from lastro.products.papers.entry import Marking
from lastro.products.papers.terms import Indexer, indexed_by
from lastro.schemas.vocabulary import TIMES_A_YEAR, RateKind

MARKING = pl.Enum([marking.value for marking in Marking])

_OF_REPOS = {
    "traded_spread": Marking.TRADED_SPREAD,
    "traded_cdi_pct": Marking.TRADED_SPREAD,
    "curve": Marking.CURVE,
    "accrual": Marking.ACCRUAL,
}
_CUT = "/"
"""Put before the name of a curve whose rates are cut. No name has one."""
_daily, _floats = indexed_by(Indexer.DAILY), indexed_by(Indexer.DAILY, Indexer.TERM)


def with_conventions(terms: pl.DataFrame, policy: Policy) -> tuple[pl.DataFrame, list[Reading]]:
    """`curve`, `projection` and `credit` become positions among the readings, or -1 for none."""
    named = terms.select(**_curve_names(policy))
    names = pl.concat(column.unique() for column in named).drop_nulls().unique().sort()
    numbers = named.select(pl.all().cast(pl.Enum(names)).to_physical().cast(pl.Int32).fill_null(-1))
    readings = [Reading(name.removeprefix(_CUT), name.startswith(_CUT)) for name in names]
    times = pl.Series([float(convention_of(name).times_a_year) for name, _ in readings])

    in_pct, has_spread = pl.col("index_pct").fill_null(100) != 100, pl.col("rate_pct") != 0
    periodic = (pl.col("compounding") == "simple") & (pl.col("coupon_months") > 0)
    linear = (
        _of("federal") & indexed_by(Indexer.CURRENCY) & (policy.federal.dollar_yield == "linear")
    )
    periodic &= ~linear
    traded = pl.col("marking") == Marking.TRADED_SPREAD
    completed = terms.with_columns(
        *numbers,
        curve_times=times.gather(numbers["curve"]),
        yield_times=pl.when(periodic)
        .then(12 / pl.col("coupon_months"))
        .otherwise(pl.col("compounding").replace_strict(TIMES_A_YEAR)),
        own_kind=pl.when(_daily & ~has_spread)
        .then(RateKind.CDI_PCT.literal)
        .when(_floats)
        .then(RateKind.SPREAD.literal)
        .otherwise(RateKind.YIELD.literal),
        needs_kind=(_daily & in_pct & has_spread) | pl.col("quoted_two_ways"),
        marking=pl.when(traded)
        .then(pl.lit(_OF_REPOS[policy.credit.repos].value))
        .otherwise("marking")
        .cast(MARKING),
        adds_spread=_of(*policy.credit.added_spread)
        | (pl.col("is_leg") & (policy.swaps.spread == "added")),
        credit_curve=named["credit"],
        foreign=pl.col("currency") != "BRL",
        guaranteed_coupons=pl.col("guaranteed_coupons").fill_null(-1),
        anniversary_day=pl.col("anniversary_day").fill_null(1),
    )
    return completed, readings


def _of(*groups: str) -> pl.Expr:
    return pl.col("product").is_in(products_of(groups))


def _curve_names(policy: Policy) -> dict[str, pl.Expr]:
    index, currency = pl.col("index"), pl.col("currency")
    foreign, clean = currency != "BRL", policy.curves.currency_coupon == "clean"
    usual = (
        pl.when(foreign)
        .then(currency + "-RATES")
        .when(_daily & _of(*policy.credit.flat_cdi))
        .then(pl.lit(FLAT_CDI))
        .when(_daily)
        .then(pl.lit("PRE"))
        .when(indexed_by(Indexer.CURRENCY))
        .then(index + "-CLEAN" * clean)
        .otherwise(index)
    )

    def marked(name: pl.Expr) -> pl.Expr:
        cut = pl.col("stepwise") & _daily & (name == "PRE")
        return pl.when(cut).then(_CUT + name).otherwise(name)

    market = pl.when(foreign).then(currency + "-").otherwise(pl.lit(""))
    return {
        "curve": marked(pl.coalesce("curve", usual)),
        "projection": pl.when(_floats).then(marked(usual)),
        "credit": "CREDIT-" + market + pl.col("rating"),
    }
