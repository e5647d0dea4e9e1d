"""The input tables of the daily process: what stands in for a quote, and a fund's accounts."""

import dataframely as dy
import polars as pl

from lastro.schemas import columns
from lastro.schemas.columns import A_RATE, IN_CALENDAR, POSITIVE, Checks, between
from lastro.schemas.vocabulary import Decision, RateKind

_decision, _probability = pl.col("decision"), pl.col("default_probability_pct")
_NOT_BEFORE_DATE: Checks = {
    **IN_CALENDAR,
    "must not be before date": lambda day: day >= pl.col("date"),
}


def _is(*decisions: Decision) -> pl.Expr:
    return _decision.is_in(decisions)


class Sheets(dy.Schema):
    """All the rates at which an issuer offers its paper on a date, by index and tenor."""

    date = dy.Date(check=IN_CALENDAR)
    issuer = columns.name()
    index = columns.index()
    calendar_days = dy.Int32(check=between(1, 36_500))
    rate_pct = dy.Float64(check=A_RATE)
    rate_kind = columns.word(RateKind)
    rating = columns.curve(nullable=True)


class Bands(dy.Schema):
    """All of a rating's bands of fair rates from a date on, by index and longest term."""

    date = dy.Date(check=IN_CALENDAR)
    rating = columns.curve()
    index = columns.index()
    max_days = dy.Int32(check=between(1, 36_500))
    low_pct = dy.Float64(check=A_RATE)
    high_pct = dy.Float64(check={"must not be under low_pct": lambda pct: pct >= pl.col("low_pct")})
    rate_kind = columns.word(RateKind)


class Trades(dy.Schema):
    """All of a paper's trades of a date in the secondary market. A row may sum up several."""

    date = dy.Date(check=IN_CALENDAR)
    instrument = columns.name()
    quantity = dy.Float64(check=POSITIVE)
    volume = dy.Float64(check=POSITIVE)
    rate_pct = dy.Float64(nullable=True, check=A_RATE)
    rate_kind = columns.word(RateKind)
    trades = dy.Int32(nullable=True, check=POSITIVE)
    intragroup = dy.Bool(nullable=True)


class BookValues(dy.Schema):
    """What one share is worth in its company's books, and in the exchange's capitalisation."""

    date = dy.Date(check=IN_CALENDAR)
    instrument = columns.name()
    book_value = dy.Decimal(18, 8, check=POSITIVE)
    exchange_value = columns.unit_price(POSITIVE)


class Decisions(dy.Schema):
    """What the pricing committee decided, in force from its date."""

    date = dy.Date(check=IN_CALENDAR)
    instrument = columns.name(
        nullable=True,
        check={
            "is needed, or else issuer, but not both": lambda name: (
                name.is_null() != pl.col("issuer").is_null()
            )
        },
    )
    issuer = columns.name(
        nullable=True,
        check={
            "cannot be given a price: name each instrument": lambda name: (
                name.is_null() | ~_is(Decision.PRICE)
            )
        },
    )
    decision = columns.word(Decision, nullable=False)
    value = dy.Decimal(
        18,
        8,
        nullable=True,
        check={
            "is empty: give the price, the rate or the premium": lambda value: (
                value.is_not_null() | ~_is(Decision.PRICE, Decision.RATE, Decision.PREMIUM)
            ),
            "is needed for a provision, or else default_probability_pct, but not both": (
                lambda value: (value.is_null() != _probability.is_null()) | ~_is(Decision.PROVISION)
            ),
            "must be from 0 to 100: it is the percentage provisioned": lambda value: (
                value.is_between(0, 100) | ~_is(Decision.PROVISION)
            ),
            "must be from -50 to 1,000: it is in percent": lambda value: (
                value.is_between(-50, 1000) | ~_is(Decision.RATE, Decision.PREMIUM)
            ),
            "means nothing for this decision: leave it empty": lambda value: (
                value.is_null() | ~_is(Decision.DEFAULT, Decision.REVOKE)
            ),
        },
    )
    rate_kind = columns.word(RateKind)
    default_probability_pct = dy.Float64(
        nullable=True,
        check={
            **between(0, 100),
            "is only for a provision": lambda pct: pct.is_null() | _is(Decision.PROVISION),
        },
    )
    recovery_pct = dy.Float64(
        nullable=True,
        check={
            **between(0, 100),
            "goes with default_probability_pct: give both or neither": lambda pct: (
                pct.is_null() == _probability.is_null()
            ),
        },
    )
    until = dy.Date(nullable=True, check=_NOT_BEFORE_DATE)
    reason = dy.String()
    approver = dy.String()


class Accounts(dy.Schema):
    """What a fund is owed, or owes if it is negative, until it is due or the item's next row."""

    date = dy.Date(check=IN_CALENDAR)
    fund = columns.name()
    item = columns.name()
    amount = dy.Decimal(15, 2)
    due = dy.Date(nullable=True, check=_NOT_BEFORE_DATE)
