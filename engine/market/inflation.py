"""The VNA of NTN-B and NTN-C: index numbers to the last anniversary, then a pro rata."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from lastro.arrays import Floats, Ints
from lastro.arrays.conversions import day_of
from lastro.dates.months import day_in, month_of
from lastro.exact.amounts import MILLION
from lastro.exact.rounding import as_written, settle, truncate
from lastro.market.cells import Cells
from lastro.market.pro_rata import pro_rata
from lastro.market.releases import projected, released, trace_months
from lastro.market.trace import scaled
from lastro.messages import Message
from lastro.products.federal.catalogue import FACE
from lastro.schemas.vocabulary import ANNIVERSARY_DAY

BASE_MONTH = date(2000, 6, 1)
"""The month before the bonds' base date, whose index number stands for R$ 1,000."""


class _Numbers(NamedTuple):
    """What each date knew of the index; NaN where it knew nothing."""

    base: Floats
    previous: Floats
    """The number of the month before that of the latest anniversary."""
    current: Floats
    projection: Floats
    """The change from `previous` to `current`, in whole hundredths of a percent."""


def inflation_vna(cells: Cells, index: str) -> Ints:
    """Give the VNA of each cell's day, in millionths.

    At the anniversary it is T6(1000 * T16(previous / base)). After it, it is T6 of that times
    change ** T14(elapsed / period). The change is T16(current / previous) once the month's number
    is out, and one plus the projection until then.
    """
    book, today, on_day = cells.book, cells.day, ANNIVERSARY_DAY[index]
    base = np.full(len(cells), month_of(day_of(BASE_MONTH)))
    month = np.maximum(month_of(today - (on_day - 1)), base)
    start, end = day_in(month, on_day), day_in(month + 1, on_day)
    if cells.policy.federal.pro_rata == "calendar_days":
        elapsed, period = today - start, end - start
    else:
        elapsed, period = (book.calendar.business_days(start, day, today) for day in (today, end))
    elapsed, period = elapsed.clip(0).astype(np.int64), period.clip(1).astype(np.int64)

    first, previous, current = released(book, index, np.stack([base, month - 1, month]), today)
    known = _Numbers(first, previous, current, projected(book, index, month, today))
    cells.fail(month == base, Message.INFLATION_VNA_NOT_STARTED)
    for number, of in ((first, base), (previous, month - 1)):
        cells.fail(np.isnan(number), Message.NO_INDEX_NUMBER, index=index, month=day_in(of, 1))
    no_change = (elapsed > 0) & np.isnan(current) & np.isnan(known.projection)
    cells.fail(no_change, Message.NO_PROJECTION, index=index, month=start)
    at_anniversary, vna = _grown(known, elapsed, period)

    if cells.trace and cells.is_priceable[0]:
        months = np.concatenate([base, month - 1, month[elapsed > 0]])
        trace_months(cells, index, months)
        cells.note(f"{index} of {BASE_MONTH:%Y-%m}, the base", first)
        cells.note(index + " of {month}", previous, month=day_in(month - 1, 1))
        label = f"VNA of {{day}}: {FACE:,} times their ratio, truncated at 6 decimals"
        cells.note(label, scaled(at_anniversary[0], 6), day=start)
        cells.note(index + " of {month}", current, elapsed > 0, month=start)
        by_projection = (elapsed > 0) & np.isnan(current)
        label = "Projected change of {month}, in %"
        cells.note(label, known.projection / 100, by_projection, month=start)
        days = cells.policy.federal.pro_rata.replace("_", " ").capitalize()
        cells.note(f"{days} gone of the month", f"{elapsed[0]} of {period[0]}", elapsed > 0)
        cells.note(
            "VNA: that times the change pro rata, truncated at 6 decimals", scaled(vna[0], 6)
        )
    return vna


def _grown(known: _Numbers, elapsed: Ints, period: Ints) -> tuple[Ints, Ints]:
    """Give the VNA of the anniversary, and that of the day."""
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
