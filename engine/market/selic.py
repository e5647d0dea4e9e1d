"""The LFT's VNA: the face value grown by every day's Selic."""

import math
from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl

from lastro.dates.calendar import SPAN, Calendar, to_dates, to_days
from lastro.exact.rounding import settle, units
from lastro.exact.scaled import MILLION
from lastro.kernels.accrual import DAILY_UNITS, log_growth
from lastro.kernels.runtime import Ints
from lastro.market.daily import daily_rates
from lastro.market.gaps import Gap, with_gaps
from lastro.products.federal.catalogue import FACE
from lastro.schemas.codes import Code
from lastro.schemas.columns import FIRST_DATE, LAST_DATE

BASE_DATE = date(2000, 7, 1)


def selic_vna(dates: pl.Series, fixings: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """`vna` in millionths for each date, or the `reason` and `message` of its absence.

    VNA = T6(1000 * R16(product of the daily factors from the base date to the day before)).
    """
    base = (BASE_DATE - FIRST_DATE).days
    days = to_days(dates)
    accrued = calendar.ordinal[days] - calendar.ordinal[base]
    accrual_days = base + np.flatnonzero(calendar.is_open[base : days.max()])

    series = fixings.filter(
        pl.col("index") == "SELIC", pl.col("date").is_between(BASE_DATE, LAST_DATE)
    )
    annual_pct, known_on = np.zeros(SPAN), np.full(SPAN, SPAN)
    fixed_on = to_days(series["date"])
    annual_pct[fixed_on] = series["value"].to_numpy()
    known_on[fixed_on] = to_days(series["known_on"].fill_null(series["date"]))
    # How many days of the series each date can see before the first gap.
    unbroken = np.searchsorted(np.maximum.accumulate(known_on[accrual_days]), days, "right")
    usable = (days >= base) & (unbroken >= accrued)

    vna = _grow(daily_rates(annual_pct[accrual_days]), np.where(usable, accrued, 0))
    first_gap = to_dates(np.append(accrual_days, base)[unbroken]).to_numpy()
    missing = (
        "the SELIC fixing of {} is missing, or was not known on {}: load fixings for every "
        "business day since 2000-07-03"
    )
    gaps = [
        Gap(Code.NOT_ISSUED, days < base, f"its VNA starts on {BASE_DATE}"),
        Gap(Code.MISSING_SELIC, ~usable, missing, (first_gap, dates.to_numpy())),
    ]
    return with_gaps(vna, gaps)


def _grow(daily: Ints, accrued: Ints) -> Ints:
    def exact(row: int) -> Decimal:
        factors = (1 + Decimal(rate) / DAILY_UNITS for rate in daily[: accrued[row]].tolist())
        product = math.prod(factors, start=Decimal(1))
        return Decimal(units(product, 16, rounded=True)).scaleb(-16) * FACE * MILLION

    logs = log_growth(daily / DAILY_UNITS)[accrued].clip(max=100)
    return settle(FACE * MILLION * np.exp(logs), 2e-15 * (1 + logs), exact)
