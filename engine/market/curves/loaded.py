"""Curves whose vertices were loaded."""

import numpy as np
import polars as pl

from lastro.dates.calendar import days_of
from lastro.kernels.conventions import log_growths
from lastro.market.curves.conventions import convention_of
from lastro.market.curves.curve import Dates, Draft
from lastro.market.curves.materials import draft, gap
from lastro.schemas.columns import FIRST_DATE, LAST_DATE
from lastro.schemas.vocabulary import DAY_COUNTS, TIMES_A_YEAR

_LAST_DAY = (LAST_DATE - FIRST_DATE).days


def maturities(rows: pl.DataFrame, dates: Dates) -> pl.Expr:
    """As `Days`, from the `slot` and whichever of the three terms each row gives."""
    today = dates.days[rows["slot"].to_numpy()]
    counted = rows["business_days"].fill_null(0).to_numpy()
    later = dates.calendar.business_days_later(today, counted, today)
    return pl.coalesce(days_of(pl.col("maturity")), pl.col("calendar_days") + today, later)


def from_vertices(name: str, rows: pl.DataFrame, dates: Dates) -> Draft:
    """A rate is in the curve's convention unless its row gives another."""
    usual = convention_of(name)
    numbers = {day_count: number for number, day_count in enumerate(DAY_COUNTS)}
    rows = rows.with_columns(
        pl.col("day_count").fill_null(usual.day_count).replace_strict(numbers),
        pl.col("compounding").fill_null(usual.compounding).replace_strict(TIMES_A_YEAR),
        day=maturities(rows, dates),
    ).filter(pl.col("day") <= _LAST_DAY)
    years = dates.years(rows["day_count"], rows["slot"], rows["day"])
    rate = np.asarray(rows["rate_pct"].to_numpy() / 100)
    rows = rows.with_columns(log=log_growths(rate, rows["compounding"], years))
    twice = rows.filter(pl.col("log").n_unique().over("slot", "day") > 1)
    return draft(rows, gap(twice, "two of its vertices give one maturity different rates"))
