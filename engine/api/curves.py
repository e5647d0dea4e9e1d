"""Curves with no store."""

from dataclasses import replace

import numpy as np
import polars as pl

from lastro.api.arguments import DateLike, dates_to_value
from lastro.api.cells import market_of, reasons
from lastro.api.frames import frame_argument
from lastro.api.inputs import inputs_or_empty
from lastro.arrays.conversions import day_of, nullable, to_days, to_frame
from lastro.arrays.labels import Labels
from lastro.errors import LastroError
from lastro.kernels.runtime import with_nan_as_null
from lastro.market.curves.loaded import maturities
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.outputs.results import as_frame
from lastro.policy import PolicyLike
from lastro.products.papers.terms import is_paper
from lastro.readers.columnar import Frame
from lastro.schemas.arguments import CurvePoints
from lastro.schemas.columns import LAST_DATE, TERMS, dtypes
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import Curves

_ADDED = {name: kind for name, kind in dtypes(Curves).items() if name not in ("date", "curve")}


@with_nan_as_null
def curves(
    market: Inputs,
    first: DateLike,
    last: DateLike | None = None,
    *,
    policy: PolicyLike = "standard",
) -> pl.DataFrame:
    """Build the `curves` table: every curve's vertices on one date, or on those up to `last`."""
    tables = inputs_or_empty(market)
    dates = dates_to_value(first, first if last is None else last, tables.holidays)
    data = _market(tables, dates, policy)
    return as_frame("curves", data.curves().tables(data.days)).sort("date", "curve", "maturity")


@with_nan_as_null
def curve_rates(frame: Frame, market: Inputs, *, policy: PolicyLike = "standard") -> pl.DataFrame:
    """Read a `curve` on a `date` at a `maturity`, or else at `calendar_days` or `business_days`.

    Adds the other columns of the `curves` table, and a `reason` and `message` where there is none.
    """
    original, rows = frame_argument("curve_rates", frame, CurvePoints)
    if rows.select(pl.all_horizontal(pl.col(TERMS).is_null()).any()).item():
        raise LastroError(f"curve_rates: each row needs one of {', '.join(TERMS)}")
    data = _market(inputs_or_empty(market), rows["date"], policy)
    day = maturities(rows, data.book.calendar)
    cells = Market(data, np.full(rows.height, -1), to_days(rows["date"]))
    if (day > day_of(LAST_DATE)).any():
        raise LastroError(f"a term goes past the end of the calendar, {LAST_DATE}")
    parts, position = [pl.Schema(_ADDED).to_frame()], np.full(rows.height, np.nan)
    for name, own in Labels.of(rows["curve"]).groups():
        curve, slot = cells[own].curve(data.curves(), name, cells.day[own])
        is_found = cells[own].is_priceable
        position[own[is_found]] = sum(map(len, parts)) + np.arange(is_found.sum())
        parts.append(to_frame(curve.described(slot[is_found], day[own[is_found]]), _ADDED))
    found = pl.concat(parts).select(pl.all().gather(nullable(position).cast(pl.Int64)))
    return original.with_columns(*found, *reasons(data, cells.finding))


def _market(tables: Inputs, dates: pl.Series, policy: PolicyLike) -> MarketData:
    tables = replace(tables, instruments=tables.instruments.filter(~is_paper))
    return market_of(tables, tables.quotes.select("instrument").clear(), to_days(dates), policy)
