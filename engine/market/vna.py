"""The VNA of every index on a set of dates, as one look-up table."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from lastro.dates.calendar import Calendar
from lastro.exact.scaled import MILLION
from lastro.market.gaps import with_gaps
from lastro.market.inflation import inflation_vna
from lastro.market.selic import selic_vna
from lastro.policy import Policy
from lastro.products.federal.catalogue import FACE
from lastro.schemas.inputs import Inputs


def vna_table(
    indices: Sequence[str], dates: pl.Series, tables: Inputs, calendar: Calendar, policy: Policy
) -> pl.DataFrame:
    """`vna` in millionths, or `reason` and `message`: by index, then by date."""

    def of(index: str) -> pl.DataFrame:
        if index == "PRE":
            return with_gaps(np.full(len(dates), FACE * MILLION), [])
        if index == "SELIC":
            return selic_vna(dates, tables.fixings, calendar)
        return inflation_vna(dates, index, tables, calendar, policy)

    return pl.concat([of(index) for index in indices], rechunk=True)
