"""What B3 updates a coupon future by, and how it carries a PU from one session to the next."""

import numpy as np
import polars as pl

from lastro.dates.calendar import Days, to_dates
from lastro.dates.months import day_in, month_of
from lastro.kernels.runtime import Floats
from lastro.market.failures import Failures
from lastro.market.fixings import series
from lastro.market.indexation import Indexation, Spans
from lastro.pricers.desk.context import Desk
from lastro.pricers.desk.rows import days
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import ANNIVERSARY_DAY, DAYS_A_YEAR

_INDEX_PLACES = {"IPCA": 2, "IGPM": 3}
_FACTOR_UNITS = 10**7


def with_deflator(
    rows: pl.DataFrame, desk: Desk, into: str, index: pl.Expr, on: str = "date"
) -> pl.DataFrame:
    """The PTAX of the business day before, or a price index pro rata to the day, as known then."""
    day = days(rows, on)

    def pro_rata(name: str, at: Days, failures: Failures) -> Floats:
        today, anniversary = day[at], np.full(len(at), ANNIVERSARY_DAY[name], np.int32)
        month = month_of(today) - (today < day_in(month_of(today), anniversary))
        ones, base_month = np.ones_like(at), day_in(month - 1, 1)
        base = series(desk.tables.fixings, name).on(base_month, today)
        why = f"the {name} index number of {{month}} is missing: load it in fixings"
        failures.add(at[np.isnan(base)], Code.MISSING_INDEX, why, base_month[np.isnan(base)])
        spans = Spans(name, at, today, day_in(month, anniversary).clip(0), ones, anniversary, base)
        factor = Indexation(desk.tables, desk.calendar, failures).monthly(spans)
        return (base * factor).round(_INDEX_PLACES[name])

    is_index = index.is_in(list(_INDEX_PLACES))
    rows = rows.with_columns(fixed_on=desk.day_before(rows, on))
    rows = desk.with_fixing(rows, "ptax", pl.when(~is_index).then(index), pl.col("fixed_on"))
    rows = desk.by_name(rows, into, pl.when(is_index).then(index), pro_rata)
    return rows.with_columns(pl.coalesce(into, "ptax").alias(into))


def carried(rows: pl.DataFrame, desk: Desk, price: str) -> pl.DataFrame:
    """Take a PU from its `session` to the row's date.

    R2(PU * R7(F / (deflator now / deflator then))), F being the product of each day's
    R7((1 + overnight rate) ** (1/252)).
    """
    ordinal, open_days = desk.calendar.ordinal, desk.calendar.open_days
    first, stop = ordinal[days(rows, "session")], ordinal[days(rows, "date")]
    rows = rows.with_columns(factor=1.0)
    for later in range((stop - first).max()):
        rows = rows.with_columns(
            accrues=first + later < stop, fixed_on=to_dates(open_days[first + later])
        )
        index = pl.when("accrues").then(desk.term("overnight"))
        rows = desk.with_fixing(rows, "overnight", index, pl.col("fixed_on"))
        daily = ((1 + pl.col("overnight").fill_null(0) / 100) ** (1 / DAYS_A_YEAR)).round(7)
        rows = rows.with_columns(pl.col("factor") * daily)
    rows = with_deflator(rows, desk, "then", desk.term("deflator"), "session")
    rows = with_deflator(rows, desk, "now", desk.term("deflator"))
    net = pl.col("factor") * (pl.col("then") / pl.col("now")).fill_null(1)
    factor, cents = (
        (part + 0.5).cast(pl.Int64, strict=False)
        for part in (net * _FACTOR_UNITS, pl.col(price) * 100)
    )
    return rows.with_columns(
        ((cents * factor + _FACTOR_UNITS // 2) // _FACTOR_UNITS / 100).alias(price)
    )
