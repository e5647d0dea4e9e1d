"""Papers' terms and schedules in the layout that the kernels take."""

import numpy as np
import polars as pl

from lastro.dates.calendar import Calendar, Days
from lastro.dates.months import day_of_month, month_of, months_later
from lastro.kernels import legs as kernel
from lastro.kernels.conventions import ACTUAL_ACTUAL, year_fractions
from lastro.kernels.legs import Flows, Legs, unfold
from lastro.kernels.merging import Schedules
from lastro.kernels.projection import Model
from lastro.kernels.runtime import Floats, Indices, frozen
from lastro.market.daily import DailyRates
from lastro.policy import Policy
from lastro.products.papers.terms import Indexer, indexed_by
from lastro.schemas.vocabulary import DAY_COUNTS, TIMES_A_YEAR

_DAYS_A_MONTH = 365.25 / 12
_by_periods = (pl.col("day_count") == DAY_COUNTS[ACTUAL_ACTUAL]) & (pl.col("coupon_months") > 0)


def coupon_months(terms: pl.DataFrame, schedules: Schedules) -> Indices:
    """The length of each paper's second interest period, or else its rule's; 0 for a bullet."""
    closing = np.flatnonzero(schedules.closes)
    first, stop = (
        np.searchsorted(closing, ends) for ends in (schedules.offsets[:-1], schedules.offsets[1:])
    )
    days = np.append(schedules.day[closing], [0, 0])
    listed = np.where(
        stop - first > 1, ((days[first + 1] - days[first]) / _DAYS_A_MONTH).round(), 0
    )
    months = pl.coalesce(
        "stated_interest_months",
        pl.when(pl.Series(stop - first > 2)).then(pl.Series(listed)),
        "interest_months",
        pl.Series(listed),
    )
    return terms.select(months.cast(pl.Int32)).to_series().to_numpy()


def build_model(
    terms: pl.DataFrame,
    schedules: Schedules,
    calendar: Calendar,
    editions: Days,
    rates: DailyRates,
    policy: Policy,
) -> Model:
    """One leg for each of the calendar's `editions` and each paper, in that order."""
    copies, sizes = len(editions), np.diff(schedules.offsets)
    irregular = (schedules.capitalised > 0) | (schedules.called > 0)
    first_row = pl.col("index").replace_strict(rates.first_row, default=0, return_dtype=pl.Int32)
    by_paper = terms.select(
        face=pl.col("face").cast(pl.Float64),
        follows=pl.when(indexed_by(Indexer.DAILY))
        .then(kernel.DAILY)
        .when(indexed_by(Indexer.TERM))
        .then(kernel.TERM)
        .otherwise(kernel.FIXED),
        rounding=_rounding(policy),
        day_count=pl.when(_by_periods)
        .then(kernel.BY_PERIODS)
        .otherwise(pl.col("day_count").cast(pl.Enum(DAY_COUNTS)).to_physical().cast(pl.Int32)),
        times_a_year=pl.col("compounding").replace_strict(TIMES_A_YEAR, return_dtype=pl.Float64),
        share=pl.col("index_pct").fill_null(100) / 100,
        sums_row=first_row - pl.col("index_lag"),
        irregular=(_rounding(policy) == kernel.INDEXED_FIRST)
        | pl.Series(np.logical_or.reduceat(irregular, schedules.offsets[:-1])),
    )
    legs = Legs(
        frozen(np.append(0, np.tile(sizes, copies)).cumsum(), np.int64),
        *(_repeated(column.to_numpy(), copies) for column in by_paper),
    )

    ordinal = calendar.counts[editions][:, schedules.day.clip(0)].ravel()
    day, day_count = (
        np.tile(schedules.day, copies),
        np.repeat(legs.day_count, np.tile(sizes, copies)),
    )
    years = year_fractions(day_count, np.roll(day, 1), day, np.diff(ordinal, prepend=0))
    _count_by_periods(years.reshape(copies, -1), terms, schedules)
    flows = Flows(
        frozen(day, np.int32),
        frozen(ordinal, np.int32),
        frozen(years, np.float64),
        *(_repeated(getattr(schedules, name), copies) for name in Flows._fields[3:]),
    )
    return Model(legs, flows, unfold(legs, flows, rates.sums), rates.sums)


def _repeated(column: np.ndarray, copies: int) -> np.ndarray:
    return frozen(column if copies == 1 else np.tile(column, copies), column.dtype.type)


def _rounding(policy: Policy) -> pl.Expr:
    """As ANBIMA's debenture prices show it to be, for each kind of interest."""
    daily, fixed = indexed_by(Indexer.DAILY), indexed_by(Indexer.FIXED)
    return (
        pl.when(~pl.col("stepwise"))
        .then(kernel.PLAIN)
        .when(fixed)
        .then(kernel.FACTORS)
        .when(daily & (pl.col("index_pct") != 100))
        .then(kernel.FLOWS)
        .when(~daily & (pl.col("face").cast(pl.Float64) < policy.credit.b3_rounding_under))
        .then(kernel.INDEXED_FIRST)
        .otherwise(kernel.STEPWISE)
    )


def _count_by_periods(years: Floats, terms: pl.DataFrame, schedules: Schedules) -> None:
    """ACT/ACT as bonds count it: a regular period is an exact part of the year (ICMA).

    An odd one counts its days against the regular period that it ends, if it is the first, or
    else that it starts.
    """
    by_paper = terms.select(pl.when(_by_periods).then("coupon_months").otherwise(0)).to_series()
    if not by_paper.max():
        return
    months = np.repeat(by_paper.to_numpy(), np.diff(schedules.offsets))
    opens = np.zeros(len(months), bool)
    opens[schedules.offsets[:-1]] = True
    flows, bounds = np.flatnonzero((months > 0) & ~opens), np.flatnonzero(opens | schedules.closes)
    period, months = np.searchsorted(bounds, flows), months[flows]
    start, end = schedules.day[bounds[period - 1]], schedules.day[bounds[period]]
    regular = np.where(
        opens[bounds[period - 1]],
        end - months_later(end, -months),
        months_later(start, months) - start,
    )
    at_month_ends = (day_of_month(start) >= 28) & (day_of_month(end) >= 28)
    whole = at_month_ends & (month_of(end) - month_of(start) == months)
    regular = np.where(whole, end - start, regular)
    years[:, flows] = (schedules.day[flows] - schedules.day[flows - 1]) / regular * months / 12
