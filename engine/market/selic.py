"""The LFT's VNA: the face value grown by every day's Selic."""

import math
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from lastro.arrays import Days, Floats, Ints
from lastro.arrays.conversions import day_of
from lastro.exact.amounts import MILLION
from lastro.exact.rounding import settle, units
from lastro.instruments.book import Book
from lastro.kernels.accrual import DAILY_UNITS, log_growth
from lastro.market.cells import Cells
from lastro.market.daily import daily_rates
from lastro.market.fixings import series
from lastro.market.trace import scaled
from lastro.memo import remembered
from lastro.messages import Message
from lastro.products.federal.catalogue import FACE

BASE_DATE = date(2000, 7, 1)
_BASE = day_of(BASE_DATE)


class _Selic(NamedTuple):
    """By business day since the base date."""

    day: Days
    daily_rate: Ints
    all_known_on: Days
    """The day from which this fixing and all those before it are known."""
    log_growth: Floats


def selic_vna(cells: Cells) -> Ints:
    """Give the VNA of each cell's day, in millionths.

    VNA = T6(1000 * R16(product of the daily factors from the base date to the day before)).
    """
    selic, ordinal = _selic(cells.book), cells.book.calendar.ordinal
    business_days = ordinal[cells.day] - ordinal[_BASE]
    unbroken = np.searchsorted(selic.all_known_on, cells.day, "right")
    cells.fail(cells.day < _BASE, Message.SELIC_VNA_NOT_STARTED, day=_BASE)
    first_gap = np.append(selic.day, _BASE)[unbroken]
    cells.fail(unbroken < business_days, Message.SELIC_SERIES_BROKEN, day=first_gap)
    accrued = np.where(cells.is_priceable, business_days, 0)

    def exact(row: int) -> Decimal:
        rates = selic.daily_rate[: accrued[row]].tolist()
        product = math.prod((1 + Decimal(rate) / DAILY_UNITS for rate in rates), start=Decimal(1))
        return Decimal(units(product, 16, rounded=True)).scaleb(-16) * FACE * MILLION

    logs = selic.log_growth[accrued].clip(max=100)
    vna = settle(FACE * MILLION * np.exp(logs), 2e-15 * (1 + logs), exact)
    if cells.trace:
        cells.reads("VNA", "fixings", _BASE, cells.day - 1, where=cells.is_priceable, index="SELIC")
        cells.note(f"Business days of Selic since {BASE_DATE}", business_days)
        label = f"VNA: {FACE:,} times the product of the daily factors, truncated at 6 decimals"
        cells.note(label, scaled(vna[0], 6))
    return vna


@remembered
def _selic(book: Book) -> _Selic:
    days = _BASE + np.flatnonzero(book.calendar.is_open[_BASE : book.last_day])
    fixings = series(book, "SELIC")
    row = fixings.row(days, days)
    daily = daily_rates(np.nan_to_num(fixings.value[row]))
    known_on = np.maximum.accumulate(fixings.known_on[row])
    return _Selic(days, daily, known_on, log_growth(daily / DAILY_UNITS))
