"""Which rows of the dated input tables a block of dates reads."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import polars as pl

TERMS_TABLES = (
    *("aliases", "listings", "instruments", "events", "components", "contracts", "option_series"),
    *("corporate_actions", "decisions", "fixings", "projections", "holidays"),
)
"""The inputs that are read once for a run. The others are read for each block of dates."""


class Lookback(NamedTuple):
    """Every row from `first` to `last` is read. The other fields say which earlier ones are too."""

    first: date
    last: date
    since: Mapping[str, date]
    """By table, other than `quotes`."""
    quotes: pl.DataFrame
    """A row for each `instrument`, under each of its names. Its quotes are read `since` a date. If
    `last_price` is set, so is each source's last before that. If it `feeds_curves`, so are those of
    the `curve_dates`."""
    curve_dates: list[date]
