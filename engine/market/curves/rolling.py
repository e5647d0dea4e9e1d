"""A curve taken to a later date: over an exchange's holiday, or to the next opening."""

import numpy as np
import polars as pl

from lastro.dates.calendar import Days, calendar_of, to_dates, to_days
from lastro.kernels.conventions import log_growths, rates
from lastro.kernels.runtime import Indices
from lastro.market.curves.conventions import is_abroad
from lastro.market.curves.curve import Curve, Dates


def last_sessions(days: Days, decreed: pl.DataFrame, *, abroad: bool) -> Days:
    """The latest day, up to each, on which B3 was open; and for curves `abroad`, the US too."""
    is_open = calendar_of(decreed, "B3").is_open
    sessions = np.flatnonzero(is_open & calendar_of(decreed, "US").is_open if abroad else is_open)
    found: Days = sessions[(np.searchsorted(sessions, days, "right") - 1).clip(0)].astype(np.int32)
    return found


def with_last_sessions(dates: pl.Series, decreed: pl.DataFrame) -> pl.Series:
    """Some dates, and those whose curves may be rolled to them, in order."""
    days = to_days(dates)
    earlier = [last_sessions(days, decreed, abroad=abroad) for abroad in (False, True)]
    return to_dates(np.unique(np.concatenate([days, *earlier])))


def over_holidays(
    curve: Curve, dates: Dates, bare: Indices, sessions: dict[bool, Days]
) -> pl.DataFrame:
    """The vertices of those `bare` slots on which the curve's exchange was shut."""
    origin = dates.slot[sessions[is_abroad(curve.name)][bare]]
    shut = (origin >= 0) & (origin != bare)
    return rolled(curve, origin[shut], dates, bare[shut], at_same_rates=False)


def rolled(
    curve: Curve, origin: Indices, dates: Dates, slot: Indices, *, at_same_rates: bool
) -> pl.DataFrame:
    """The vertices of each `origin`, on a `slot` of `dates`. Each keeps its maturity.

    It keeps its rate too, or else it loses what the curve grew by between the two dates.
    """
    pairs = pl.DataFrame({"slot": origin, "to": slot, "today": dates.days[slot]}).cast(pl.Int32)
    moved = curve.vertices.join(pairs, on="slot").filter(pl.col("day") > pl.col("today"))
    if moved.height:
        times, logs = curve.convention.times_a_year, moved["log"].to_numpy()
        if at_same_rates:
            years = dates.years(curve.convention.day_count_number, moved["to"], moved["day"])
            logs = log_growths(rates(logs, times, moved["years"].to_numpy()), times, years)
        else:
            logs = logs - curve.logs(moved["slot"], moved["today"])
        moved = moved.with_columns(log=logs)
    return moved.select(slot="to", day="day", log="log", source="source")
