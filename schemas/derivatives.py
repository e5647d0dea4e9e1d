"""The input tables that only shares and derivatives use."""

import dataframely as dy
import polars as pl

from lastro.schemas import columns
from lastro.schemas.columns import IN_CALENDAR, NOT_NEGATIVE, POSITIVE, UPPER_CASE
from lastro.schemas.vocabulary import EXERCISES, OPTION_TYPES, Action, Expiry


class Components(dy.Schema):
    """What one unit of a structure is made of."""

    instrument = columns.name()
    component = columns.name()
    quantity = columns.quantity()


class Contracts(dy.Schema):
    """The terms that all the series of a B3 future share. An empty cell keeps the built-in one."""

    contract = dy.String(
        metadata=UPPER_CASE,
        check={
            "must be what a ticker has before its month and year, such as BGI": lambda root: (
                root.str.contains("^[A-Z][A-Z0-9]{1,4}$")
            )
        },
    )
    multiplier = dy.Decimal(18, 8, check=POSITIVE)
    currency = columns.currency()
    expiry = columns.word(Expiry)
    underlying = columns.name(nullable=True)
    carry_pct = dy.Float64(nullable=True, check=columns.between(-50, 1000))


class OptionSeries(dy.Schema):
    """A listed option's terms from a date on. B3 adjusts strikes, and uses tickers again."""

    date = dy.Date(check=IN_CALENDAR)
    instrument = columns.name()
    option_type = columns.word(OPTION_TYPES, nullable=False)
    exercise = columns.word(EXERCISES, nullable=False)
    strike = dy.Decimal(18, 8, check=POSITIVE)
    maturity = dy.Date(
        check={**IN_CALENDAR, "must not be before date": lambda day: day >= pl.col("date")}
    )
    underlying = columns.name(nullable=True)
    multiplier = columns.unit_price(POSITIVE)


class CorporateActions(dy.Schema):
    """What a share lost or became, dated the first day on which it trades without it."""

    instrument = columns.name()
    date = dy.Date(check=IN_CALENDAR)
    action = columns.word(Action, nullable=False)
    value = dy.Float64(
        check={
            **NOT_NEGATIVE,
            "must be above zero: it is the new shares for each old one, and 1 cancels a split": (
                lambda value: (value > 0) | (pl.col("action") != Action.SPLIT)
            ),
        }
    )


class Volatilities(dy.Schema):
    """A source's whole surface on a date: by term, and by a call's delta."""

    date = dy.Date(check=IN_CALENDAR)
    underlying = columns.name()
    source = columns.name()
    delta_pct = dy.Float64(
        check={
            "must be from 1 to 99: write 25 for a call's delta of 0.25": lambda pct: pct.is_between(
                1, 99
            )
        }
    )
    volatility_pct = dy.Float64(
        check={**POSITIVE, **columns.between(0, 1000), **columns.one_term()}
    )
    maturity, business_days, calendar_days = columns.terms()
