"""The calendar, day counts and the pro rata, with no store."""

from decimal import Decimal

import polars as pl

from lastro.api.arguments import DateLike, as_date
from lastro.api.frames import frame_argument
from lastro.api.inputs import inputs_or_empty
from lastro.arrays.conversions import to_days, to_series
from lastro.dates.calendar import Calendar, calendar_of
from lastro.errors import LastroError
from lastro.exact.amounts import scaled_up
from lastro.exact.rounding import as_written
from lastro.exact.scaled import to_units
from lastro.kernels import conventions
from lastro.market.pro_rata import pro_rata
from lastro.readers.columnar import Frame
from lastro.schemas.arguments import DayCounts, Periods, ProRata
from lastro.schemas.inputs import Inputs
from lastro.schemas.vocabulary import CALENDARS, DAY_COUNTS


def holidays(
    known_on: DateLike | None = None, market: Inputs | None = None, *, calendar: str = "national"
) -> pl.DataFrame:
    """List the holidays from 2000 to 2099, or those known on a date. `calendar` may be B3 or US."""
    listed = _calendar(calendar, market).holidays
    if known_on is not None:
        listed = listed.filter(pl.col("known_on") <= as_date(known_on))
    return listed.sort("date", "known_on", "holiday")


def business_days(
    frame: Frame, market: Inputs | None = None, *, calendar: str = "national"
) -> pl.DataFrame:
    """Add `business_days` from `start`, included, to `end`, excluded.

    Holidays are those known on `known_on`, or on `start` where there is no such date.
    """
    original, periods = frame_argument("business_days", frame, Periods)
    periods = periods.with_columns(known_on=pl.coalesce("known_on", "start"))
    counted = _calendar(calendar, market).business_days(*map(to_days, periods))
    return original.with_columns(business_days=counted)


def year_fractions(frame: Frame, market: Inputs | None = None) -> pl.DataFrame:
    """Add the `years` from `start` to `end` under a `day_count`, such as 30/360."""
    original, periods = frame_argument("year_fractions", frame, DayCounts)
    counted = business_days(periods, market)["business_days"]
    day_count = periods["day_count"].cast(pl.Enum(DAY_COUNTS)).to_physical()
    start, end = to_days(periods["start"]), to_days(periods["end"])
    return original.with_columns(years=conventions.year_fractions(day_count, start, end, counted))


def project_vna(frame: Frame) -> pl.DataFrame:
    """Add `projected_vna`: T6(`vna` * (1 + `rate_pct`) ** T14(`elapsed` / `period`)).

    This carries a known VNA to settlement as the Treasury's auctions do: an LFT's by 1 day of 252
    at the Selic target, and an NTN-B's by the days gone in the month at the month's projection.
    """
    original, rows = frame_argument("project_vna", frame, ProRata)
    rate_pct = rows["rate_pct"].to_numpy()

    def exact_growth(row: int) -> Decimal:
        return 1 + as_written(rate_pct[row]) / 100

    grown = pro_rata(
        rows.select(to_units(pl.col("vna")) // 100).to_series().to_numpy(),
        1 + rate_pct / 100,
        exact_growth,
        rows["elapsed"].to_numpy(),
        rows["period"].to_numpy(),
    )
    return original.with_columns(projected_vna=to_series(scaled_up(grown, 100), pl.Decimal(18, 8)))


def _calendar(name: str, market: Inputs | None) -> Calendar:
    if str(name).upper() not in CALENDARS:
        raise LastroError(f"the calendar must be national, B3 or US, not {name!r}")
    return calendar_of(inputs_or_empty(market).holidays, name.upper())
