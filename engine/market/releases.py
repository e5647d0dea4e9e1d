"""What a date knew of a monthly index: its released numbers and projections. NaN is unknown."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.kernels.runtime import Floats, Ints
from lastro.schemas.vocabulary import ANNIVERSARY_DAY

Moments = NDArray[np.datetime64]
"""Days or months."""


def later(month: Moments, months: int) -> Moments:
    """So many months on."""
    return month + np.timedelta64(months, "M")


def due(index: str, month: Moments) -> Moments:
    """The day by which a month's number is out: the index's anniversary in the month after."""
    return later(month, 1) + np.timedelta64(ANNIVERSARY_DAY[index] - 1, "D")


def released(fixings: pl.DataFrame, index: str, month: Moments, today: Moments) -> Floats:
    """Each month's number, if known by the date. With no `known_on`, it is by its anniversary."""
    fixings = fixings.filter(index=index)
    if fixings.is_empty():
        return np.full(np.broadcast(month, today).shape, np.nan)
    months, known_on = fixings["date"].to_numpy().astype("M8[M]"), fixings["known_on"].to_numpy()
    known_on = np.where(np.isnat(known_on), due(index, months), known_on)
    order = months.argsort()
    row = order[np.searchsorted(months[order], month, "right") - 1]
    found = (months[row] == month) & (known_on[row] <= today)
    return np.where(found, fixings["value"].to_numpy()[row], np.nan)


def projected(projections: pl.DataFrame, index: str, month: Moments, today: Moments) -> Floats:
    """The month's projection with the latest `valid_from` up to the date, in hundredths of a %."""
    projections = projections.filter(index=index)
    if projections.is_empty():
        return np.full(np.broadcast(month, today).shape, np.nan)

    def key(months: Moments, days: Moments) -> Ints:
        return months.astype(np.int64) * 2**32 + days.astype(np.int64)

    months = projections["month"].to_numpy().astype("M8[M]")
    valid_from = projections["valid_from"].to_numpy()
    keys = key(months, valid_from)
    order = keys.argsort()
    row = order[np.searchsorted(keys[order], key(month, today), "right") - 1]
    hundredths = (projections["rate_pct"].to_numpy()[row] * 100).round(9)
    rounded = np.trunc(hundredths + np.copysign(0.5, hundredths))
    return np.where((months[row] == month) & (valid_from[row] <= today), rounded, np.nan)
