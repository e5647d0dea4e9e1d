"""The frames that the pure functions take. Other columns pass through untouched."""

import dataframely as dy
import polars as pl

from lastro.schemas import columns
from lastro.schemas.columns import (
    HEADER_NEEDED,
    IN_CALENDAR,
    NOT_NEGATIVE,
    POSITIVE,
    Checks,
    between,
)
from lastro.schemas.vocabulary import BASES, DAY_COUNTS, EXERCISES, OPTION_TYPES, RateKind

_A_PRICE: Checks = {"must be from 1e-12 to 1e12": lambda price: price.is_between(1e-12, 1e12)}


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


class Papers(dy.Schema):
    """A paper on a date. Where `index_factor` is given, it stands for the index."""

    date = dy.Date(check=IN_CALENDAR)
    instrument = dy.String()
    index_factor = dy.Float64(nullable=True, check=POSITIVE)


class PaperQuotes(Papers):
    """A paper on a date, with as much of a quote as there is."""

    rate_pct = dy.Float64(nullable=True)
    price = columns.unit_price(POSITIVE)
    rate_kind = columns.word(RateKind)
    index_pct = columns.index_pct()


class CurvePoints(dy.Schema):
    """A curve on a date, at one term."""

    date = dy.Date(check=IN_CALENDAR)
    curve = columns.curve()
    maturity, business_days, calendar_days = columns.terms()


class DayCounts(Periods):
    """A period, and how its days are counted."""

    day_count = columns.word(DAY_COUNTS, nullable=False)


class Options(dy.Schema):
    """An option and its market. Rates are in % a year, compounded."""

    option_type = columns.word(OPTION_TYPES, nullable=False)
    spot = dy.Float64(check=_A_PRICE)
    strike = dy.Float64(check=_A_PRICE)
    business_days = dy.Int32(nullable=True, check=between(0, 25_000))
    years = dy.Float64(
        nullable=True,
        check={
            **between(0, 100),
            "is needed, or else business_days, but not both": lambda years: (
                years.is_null() != pl.col("business_days").is_null()
            ),
        },
    )
    rate_pct = dy.Float64(check=between(-50, 1000))
    carry_pct = dy.Float64(nullable=True, check=between(-50, 1000))
    exercise = columns.word(EXERCISES)
    on_future = dy.Bool(
        nullable=True,
        check={
            "must be false where there is a carry_pct: a future has none": lambda future: (
                ~future | (pl.col("carry_pct").fill_null(0) == 0)
            )
        },
    )


class OptionVolatilities(Options):
    """An option, at a volatility."""

    volatility_pct = columns.volatility_pct(nullable=False)


class OptionPremiums(Options):
    """An option, at a premium."""

    premium = dy.Float64(check=NOT_NEGATIVE)


class ExternalPrices(dy.Schema):
    """Someone else's unit prices. With no `basis`, they are closing ones."""

    date = dy.Date(check=IN_CALENDAR)
    instrument = columns.name()
    price = dy.Decimal(22, 12, nullable=True, metadata=HEADER_NEEDED)
    basis = columns.word(BASES)


class ExternalNavs(dy.Schema):
    """Someone else's NAVs, quotas, or both."""

    date = dy.Date(check=IN_CALENDAR)
    fund = columns.name()
    nav = dy.Decimal(28, 12, nullable=True)
    quota = dy.Decimal(28, 12, nullable=True)


class ExternalValues(dy.Schema):
    """What someone else has a fund's holdings at, in reais. Lots of one instrument are added up."""

    date = dy.Date(check=IN_CALENDAR)
    fund = columns.name()
    instrument = columns.name()
    value = dy.Decimal(28, 12)
