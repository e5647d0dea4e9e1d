"""The frames that the pure functions take. Other columns pass through untouched."""

import dataframely as dy
import polars as pl

from lastro.schemas import columns
from lastro.schemas.columns import HEADER_NEEDED, IN_CALENDAR, NOT_NEGATIVE, POSITIVE


class Bonds(dy.Schema):
    """A bond on a date. Where `vna` is given, it is used instead of the market's."""

    date = dy.Date(check=IN_CALENDAR)
    instrument = dy.String()
    vna = columns.unit_price(POSITIVE)


class BondRates(Bonds):
    """A bond on a date, at a yield."""

    rate_pct = dy.Float64(nullable=True, metadata=HEADER_NEEDED)


class BondPrices(Bonds):
    """A bond on a date, at a unit price."""

    price = dy.Decimal(18, 8, nullable=True, check=POSITIVE, metadata=HEADER_NEEDED)


class Periods(dy.Schema):
    """Two dates, and the day whose holiday list applies."""

    start = dy.Date(check=IN_CALENDAR)
    end = dy.Date(check=IN_CALENDAR)
    known_on = dy.Date(nullable=True, check=IN_CALENDAR)


class ProRata(dy.Schema):
    """A VNA that grows by `rate_pct` over `period` days, of which `elapsed` have gone."""

    vna = dy.Decimal(16, 8, check=POSITIVE)
    rate_pct = dy.Float64(check={"must be between -50 and 100": lambda r: r.is_between(-50, 100)})
    elapsed = dy.Int32(check=NOT_NEGATIVE)
    period = dy.Int32(
        check={
            **POSITIVE,
            "must not be less than elapsed": lambda days: days >= pl.col("elapsed"),
        }
    )
