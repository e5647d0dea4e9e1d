"""The VNA of every index on a set of dates, as one look-up table."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from lastro.dates.calendar import Calendar, to_days
from lastro.exact.scaled import MILLION
from lastro.market.fixings import series
from lastro.market.gaps import with_gaps
from lastro.market.inflation import inflation_vna
from lastro.market.selic import selic_vna
from lastro.policy import Policy
from lastro.products.federal.catalogue import CATALOGUE, FACE
from lastro.schemas.inputs import Inputs


def vna_table(
    indices: Sequence[str], dates: pl.Series, tables: Inputs, calendar: Calendar, policy: Policy
) -> pl.DataFrame:
    """`vna` in millionths, or `reason` and `message`: by index, then by date."""

    def of(index: str) -> pl.DataFrame:
        if index == "PRE":
            return with_gaps(np.full(len(dates), FACE * MILLION), [])
        if index == "SELIC":
            return _or_published(selic_vna(dates, tables.fixings, calendar), index, dates, tables)
        own = inflation_vna(dates, index, tables, calendar, policy)
        return _or_published(own, index, dates, tables)

    return pl.concat([of(index) for index in indices], rechunk=True)


def _or_published(own: pl.DataFrame, index: str, dates: pl.Series, tables: Inputs) -> pl.DataFrame:
    """ANBIMA's own figure serves on a date for which ours lacks something."""
    [bond] = (name for name, each in CATALOGUE.items() if each.index == index)
    days = to_days(dates)
    published = pl.Series(series(tables.fixings, f"VNA-{bond}").on(days, days), nan_to_null=True)
    vna = (published * MILLION).round().cast(pl.Int64, strict=False)
    return own.select(
        pl.col("vna").fill_null(vna), pl.when(vna.is_null()).then(pl.col("reason", "message"))
    )
