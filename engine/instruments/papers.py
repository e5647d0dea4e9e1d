"""Papers' terms under a policy: their schedules, their curves, and how they are quoted."""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import NEVER, Ints
from lastro.arrays.conversions import to_dates
from lastro.arrays.labels import Labels
from lastro.frames import collected
from lastro.instruments.schedules import schedules
from lastro.kernels.merging import Schedules
from lastro.policy import Policy
from lastro.products.catalogue import Family
from lastro.products.curves import FLAT_CDI, convention_of
from lastro.products.groups import products_of
from lastro.products.papers.entry import Marking
from lastro.products.papers.terms import Indexer, indexed_by
from lastro.schemas.vocabulary import TIMES_A_YEAR, RateKind

_DAYS_A_MONTH = 365.25 / 12
_MARKING_OF_REPOS = {
    "traded_spread": Marking.TRADED_SPREAD,
    "traded_cdi_pct": Marking.TRADED_SPREAD,
    "curve": Marking.CURVE,
    "accrual": Marking.ACCRUAL,
}
_daily, _floats = indexed_by(Indexer.DAILY), indexed_by(Indexer.DAILY, Indexer.TERM)


class Papers(NamedTuple):
    """Some papers' terms, and the schedule of each row."""

    terms: pl.DataFrame
    schedules: Schedules


def with_schedules(terms: pl.DataFrame, events: pl.DataFrame) -> Papers:
    """Work out the schedules of rows of `paper_terms`, and add what they imply to the terms.

    `maturity` becomes the day of the last flow, which is null for a perpetual with no sure call.
    """
    flows = schedules(terms, events)
    last = np.where(np.diff(flows.offsets) > 1, flows.day[flows.offsets[1:] - 1], NEVER)
    capitalises = np.logical_or.reduceat(flows.capitalised > 0, flows.offsets[:-1])
    completed = terms.with_columns(
        maturity=to_dates(last), coupon_months=_coupon_months(terms, flows), capitalises=capitalises
    )
    return Papers(completed, flows)


def with_conventions(terms: pl.DataFrame, policy: Policy) -> pl.DataFrame:
    """Add to papers' terms the curves that each one takes, and the terms in which it is quoted."""
    index_pct, has_spread = pl.col("index_pct").fill_null(100), pl.col("rate_pct") != 0
    in_pct_of_cdi, two_numbers = _daily & ~has_spread, _daily & (index_pct != 100) & has_spread
    needs_kind = two_numbers | pl.col("quoted_two_ways")
    as_a_quote = pl.when(in_pct_of_cdi).then(index_pct).otherwise("rate_pct")
    is_linear = _is_of("federal") & indexed_by(Indexer.CURRENCY)
    is_linear &= policy.federal.dollar_yield == "linear"
    periodic = (pl.col("compounding") == "simple") & (pl.col("coupon_months") > 0) & ~is_linear
    terms = (
        terms.lazy()
        .with_columns(
            **_curves(policy),
            family=pl.lit(Family.PAPER.value),
            foreign=pl.col("currency") != "BRL",
            yield_times=pl.when(periodic)
            .then(12 / pl.col("coupon_months"))
            .otherwise(pl.col("compounding").replace_strict(TIMES_A_YEAR)),
            own_kind=pl.when(in_pct_of_cdi)
            .then(RateKind.CDI_PCT.literal)
            .when(_floats)
            .then(RateKind.SPREAD.literal)
            .otherwise(RateKind.YIELD.literal),
            needs_kind=needs_kind,
            issue_pct=as_a_quote,
            issue_index_pct=pl.when(~in_pct_of_cdi & (index_pct != 100)).then(index_pct),
            contract_pct=pl.when(~needs_kind).then(as_a_quote),
            marking=pl.when(pl.col("marking") == Marking.TRADED_SPREAD)
            .then(pl.lit(_MARKING_OF_REPOS[policy.credit.repos].value))
            .otherwise("marking"),
            adds_spread=_is_of(*policy.credit.added_spread)
            | (pl.col("is_leg") & (policy.swaps.spread == "added")),
        )
        .pipe(collected)
    )
    curve = Labels.of(terms["curve"])
    times = {name: convention_of(name).times_a_year for name in curve.names[1:]}
    return terms.with_columns(curve_times=curve.look_up(times, 1))


def _is_of(*groups: str) -> pl.Expr:
    return pl.col("product").is_in(products_of(groups))


def _curves(policy: Policy) -> dict[str, pl.Expr]:
    index, currency = pl.col("index"), pl.col("currency")
    foreign, clean = currency != "BRL", policy.curves.currency_coupon == "clean"
    usual = (
        pl.when(foreign)
        .then(currency + "-RATES")
        .when(_daily & _is_of(*policy.credit.flat_cdi))
        .then(pl.lit(FLAT_CDI))
        .when(_daily)
        .then(pl.lit("PRE"))
        .when(indexed_by(Indexer.CURRENCY))
        .then(index + "-CLEAN" * clean)
        .otherwise(index)
    )
    market = pl.when(foreign).then(currency + "-").otherwise(pl.lit(""))
    return {
        "curve": pl.coalesce("curve", usual),
        "projection_curve": pl.when(_floats).then(usual),
        "credit_curve": "CREDIT-" + market + pl.col("rating"),
    }


def _coupon_months(terms: pl.DataFrame, flows: Schedules) -> Ints:
    """Give the length of each paper's second interest period, else its rule's; 0 for a bullet."""
    closing = np.flatnonzero(flows.closes)
    first, stop = (np.searchsorted(closing, end) for end in (flows.offsets[:-1], flows.offsets[1:]))
    days = np.append(flows.day[closing], [0, 0])
    second = ((days[first + 1] - days[first]) / _DAYS_A_MONTH).round()
    listed = pl.Series(np.where(stop - first > 1, second, 0))
    has_several = pl.Series(stop - first > 2)
    months = pl.coalesce(
        "stated_interest_months", pl.when(has_several).then(listed), "interest_months", listed
    )
    return terms.select(months.cast(pl.Int32)).to_series().to_numpy()
