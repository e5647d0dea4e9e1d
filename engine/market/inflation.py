"""The VNA of NTN-B and NTN-C: index numbers to the last anniversary, then a pro rata."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.dates.calendar import Calendar, to_days
from lastro.exact.rounding import as_written, settle, truncate
from lastro.exact.scaled import MILLION
from lastro.kernels.runtime import Floats, Ints
from lastro.market.gaps import Gap, with_gaps
from lastro.market.pro_rata import pro_rata
from lastro.market.releases import Moments, later, projected, released
from lastro.policy import Policy
from lastro.products.federal.catalogue import FACE
from lastro.schemas.codes import Code
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import Inputs
from lastro.schemas.vocabulary import ANNIVERSARY_DAY

BASE_MONTH = date(2000, 6, 1)
"""The month before the bonds' base date, whose index number stands for R$ 1,000."""


class _Known(NamedTuple):
    """What each date knew of the index; NaN where it knew nothing."""

    base: Floats
    previous: Floats
    """The number of the month before that of the latest anniversary."""
    current: Floats
    projection: Floats
    """The change from `previous` to `current`, in whole hundredths of a percent."""


def inflation_vna(
    dates: pl.Series, index: str, tables: Inputs, calendar: Calendar, policy: Policy
) -> pl.DataFrame:
    """`vna` in millionths for each date, or the `reason` and `message` of its absence.

    Its workings come with it: what is `_Known`, the `month` and VNA of the `anniversary`, and the
    days `elapsed` of the `period` since.
    """
    today, base = dates.to_numpy(), np.datetime64(BASE_MONTH, "M")
    shift = np.timedelta64(ANNIVERSARY_DAY[index] - 1, "D")
    month = np.maximum((today - shift).astype("M8[M]"), base)
    elapsed, period = _days(dates, month + shift, later(month, 1) + shift, calendar, policy)

    wanted = np.stack([np.full_like(month, base), later(month, -1), month])
    first, previous, current = released(tables.fixings, index, wanted, today)
    projection = projected(tables.projections, index, month, today)
    known = _Known(first, previous, current, projection)

    no_number = (
        f"the {index} index number of {{}} is missing, or was not known on {{}}: load it in fixings"
    )
    no_projection = (
        f"no {index} projection for {{}} is valid on {{}}, and the index was not yet released: "
        "load it in projections"
    )
    no_change = (elapsed > 0) & np.isnan(known.current) & np.isnan(known.projection)
    gaps = [
        Gap(Code.NOT_ISSUED, month == base, "its VNA starts in July 2000"),
        Gap(Code.MISSING_INDEX, np.isnan(known.base), no_number, (wanted[0], today)),
        Gap(Code.MISSING_INDEX, np.isnan(known.previous), no_number, (wanted[1], today)),
        Gap(Code.MISSING_PROJECTION, no_change, no_projection, (month, today)),
    ]
    anniversary, vna = _grown(known, elapsed, period)
    return with_gaps(vna, gaps).with_columns(
        **known._asdict(),
        month=month.astype("M8[D]"),
        anniversary=anniversary,
        elapsed=elapsed,
        period=period,
    )


def _days(
    dates: pl.Series, anniversary: Moments, following: Moments, calendar: Calendar, policy: Policy
) -> tuple[Ints, Ints]:
    """The days from the latest anniversary to each date, and to the next anniversary."""
    today = to_days(dates)
    start, end = (
        (day - np.datetime64(FIRST_DATE)).astype(np.int32) for day in (anniversary, following)
    )
    if policy.federal.pro_rata == "calendar_days":
        elapsed, period = today - start, end - start
    else:
        elapsed = calendar.business_days(start, today, today)
        period = calendar.business_days(start, end, today)
    return elapsed.clip(0).astype(np.int64), period.clip(1).astype(np.int64)


def _grown(known: _Known, elapsed: Ints, period: Ints) -> tuple[Ints, Ints]:
    """T6(1000 * T16(previous / base)), then T6(that * change ** T14(elapsed / period)).

    The change is T16(current / previous) once released, and one plus the projection until then.
    """
    base, previous, current, projection = known

    def ratio(over: float, under: float) -> Decimal:
        return truncate(as_written(over) / as_written(under), 16)

    def exact_change(row: int) -> Decimal:
        if np.isnan(current[row]):
            return 1 + Decimal(projection[row]) / 10_000
        return ratio(current[row], previous[row])

    with np.errstate(over="ignore", under="ignore"):
        factor = np.nan_to_num(previous / base).clip(0, 1e9)
        change = np.where(np.isnan(current), 1 + projection / 10_000, current / previous)
    anniversary = settle(
        factor * FACE * MILLION, 2e-14, lambda row: ratio(previous[row], base[row]) * FACE * MILLION
    )
    change = np.nan_to_num(change, nan=1).clip(1e-99, 1e99)
    return anniversary, pro_rata(anniversary, change, exact_change, elapsed, period)
