"""Funds' returns against CDI."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.arrays.conversions import nullable, to_dates, to_days
from lastro.kernels.accrual import DAILY_UNITS
from lastro.market.daily import daily_rates
from lastro.market.fixings import series

_quota = pl.col("quota").cast(pl.Float64)


def bases_of(close: Close, before: date | None) -> dict[str, date]:
    """Give the date on which each period's return starts: the last business day before it."""
    today = close.date
    starts = pl.Series([today.replace(day=1), today.replace(month=1, day=1)])
    month, year = to_dates(close.calendar.day_before(to_days(starts)))
    return {**({"day": before} if before else {}), "month": month, "year": year}


def cdi_growth(close: Close, dates: pl.Series) -> pl.Series:
    """Compound CDI from each date to the close. It is null if a fixing between them is missing."""
    calendar, today = close.calendar, to_days(pl.Series([close.session]))
    start = calendar.ordinal[calendar.latest_open(to_days(dates))]
    days = calendar.open_days[start.min() : calendar.ordinal[today[0]]]
    cdi = series(close.book, "CDI").on(days, today)
    logs = np.where(np.isnan(cdi), np.nan, np.log1p(daily_rates(np.nan_to_num(cdi)) / DAILY_UNITS))
    return nullable(np.exp(np.append(logs[::-1].cumsum()[::-1], 0)[start - start.min()]))


def with_returns(
    close: Close, navs: pl.DataFrame, bases: Mapping[str, date]
) -> tuple[pl.DataFrame, dict[str, float | None]]:
    """Give the date's funds, largest first, and each period's CDI. `navs` has the bases' dates."""
    named = close.results.inputs.funds.filter(pl.col("date") <= close.date).drop_nulls("name")
    names = named.sort("date").unique("fund", keep="last").select("fund", "name")
    funds = close.results.nav.join(names, on="fund", how="left")
    growth = cdi_growth(close, pl.Series(list(bases.values())))
    cdi_pct = dict(zip(bases, (growth - 1) * 100, strict=True))
    returns: dict[str, pl.Expr] = {}
    for period, base in bases.items():
        then = navs.filter(date=base).unique("fund").select("fund", _quota.alias(period))
        funds = funds.join(then, on="fund", how="left")
        gain = pl.when(pl.col(period) > 0).then((_quota / pl.col(period) - 1) * 100)
        returns[f"{period}_pct"] = gain.round(6)
        returns[f"{period}_of_cdi"] = (
            gain / pl.lit(cdi_pct[period] or None, pl.Float64) * 100
        ).round(2)
    known = navs.drop_nulls("nav").sort("date").unique("fund", keep="last")
    funds = funds.join(known.select("fund", earlier="nav"), on="fund", how="left")
    last_nav = pl.coalesce("nav", "earlier")
    funds = funds.select("fund", "name", "status", "nav", "quota", **returns, last_nav=last_nav)
    return funds.sort(-pl.col("last_nav"), "fund", nulls_last=True), cdi_pct


def history_of(close: Close, navs: pl.DataFrame) -> pl.DataFrame:
    """List one fund's quotas up to the close, with its return and CDI's since the first."""
    rows = navs.filter(pl.col("date") <= close.date).sort("date")
    first = pl.when(_quota > 0).then(_quota).drop_nulls().first()
    left = pl.lit(cdi_growth(close, rows["date"]))
    return rows.select(
        *("date", "status", "nav", "quota"),
        day_pct=pl.when(_quota.shift() > 0).then((_quota / _quota.shift() - 1) * 100).round(6),
        total_pct=((_quota / first - 1) * 100).round(6),
        cdi_pct=((left.filter(_quota > 0).first() / left - 1) * 100).round(6),
    )
