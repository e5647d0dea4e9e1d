"""The closed lists of words that tables use: indices, currencies, conventions, kinds of rate."""

from enum import StrEnum, auto

import polars as pl

DAILY_RATES = ("CDI", "SELIC")
"""In % a year, compounded over business days."""
ANNIVERSARY_DAY = {"IPCA": 15, "IGPM": 1, "INPC": 15, "INCC": 15}
"""The monthly indices, with the day of the month on which each usually updates a VNA."""
OTHER_INDICES = ("TR", "TJLP", "ANBID")
CURRENCIES = (
    *("USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "CNY", "CNH", "HKD"),
    *("SEK", "NOK", "DKK", "MXN", "ARS", "CLP", "COP", "ZAR", "TRY"),
)
TERM_RATES = ("LIBOR", "SOFR", "EURIBOR", "SONIA")
TERM_RATE = rf"^({'|'.join(TERM_RATES)})([-_]?[0-9]+M)?$"
"""A term rate may carry its tenor, as LIBOR-6M."""

DAYS_A_YEAR = 252
DAY_COUNTS = ("BUS/252", "ACT/360", "ACT/365", "30/360", "ACT/ACT")
TIMES_A_YEAR = {"simple": 0, "compounded": 1, "semiannual": 2}
"""The ways of compounding."""
CALENDARS = ("NATIONAL", "B3", "US")
OPTION_TYPES = ("call", "put")
EXERCISES = ("european", "american")
BASES = ("closing", "opening")
BASIS = pl.Enum(BASES)


class Expiry(StrEnum):
    """The day of its month on which a future expires. One with no session moves to the next."""

    FIRST_SESSION = auto()
    FIFTEENTH = auto()
    NEAREST_WEDNESDAY = auto()
    """To the 15th."""
    BEFORE_THIRD_WEDNESDAY = auto()
    THIRD_FRIDAY = auto()
    """Or else the session before."""
    LAST_SESSION = auto()


class Action(StrEnum):
    """What a company may do to its shares."""

    DIVIDEND = auto()
    INTEREST_ON_EQUITY = auto()
    SPLIT = auto()
    BONUS = auto()


class Event(StrEnum):
    """What may happen to a paper on a date."""

    INTEREST = auto()
    AMORTIZATION = auto()
    CAPITALIZATION = auto()
    RATE = auto()
    CALL = auto()
    REPRICING = auto()


class RateKind(StrEnum):
    """How a quoted rate discounts a paper."""

    YIELD = auto()
    DISCOUNT = auto()
    SPREAD = auto()
    ADDED_SPREAD = auto()
    CDI_PCT = auto()

    @property
    def literal(self) -> pl.Expr:
        """The kind as a column of type `RATE_KIND`."""
        return pl.lit(self.value, RATE_KIND)


RATE_KIND = pl.Enum([kind.value for kind in RateKind])


def points_of(kind: pl.Expr) -> pl.Expr:
    """How much of a kind of rate counts as one point, in a control: ten of a % of CDI."""
    return pl.when(kind == RateKind.CDI_PCT).then(10).otherwise(1)


class PriceRule(StrEnum):
    """What may produce a price. A policy orders all but the last three, which always come first."""

    PRIMARY = auto()
    SECONDARY = auto()
    BROKERS = auto()
    INTERPOLATION = auto()
    LAST = auto()
    SHEET = auto()
    BAND = auto()
    PEERS = auto()
    PROXY = auto()
    TRADES = auto()
    CREDIT_CURVE = auto()
    PURCHASE_SPREAD = auto()
    PURCHASE_RATE = auto()
    BOOK_VALUE = auto()
    LOWER_VALUE = auto()
    SECTOR_INDEX = auto()
    MODEL = auto()
    COMMITTEE = auto()
    FUND = auto()
    CASH = auto()

    @property
    def literal(self) -> pl.Expr:
        """The rule as a column of type `RULE`."""
        return pl.lit(self.value, RULE)


RULE = pl.Enum([rule.value for rule in PriceRule])


MARKET_RULES = (PriceRule.PRIMARY, PriceRule.SECONDARY, PriceRule.BROKERS)
"""Those that take the date's own quotes."""


class Decision(StrEnum):
    """What a pricing committee may decide."""

    PRICE = auto()
    RATE = auto()
    PREMIUM = auto()
    PROVISION = auto()
    DEFAULT = auto()
    REVOKE = auto()


PARTS = (
    *("carry", "indexation", "interest_rates", "credit_spread", "currency", "prices"),
    *("volatility", "cash_paid", "holdings"),
)
"""The causes of a change in value. With the `rest`, they add up to it."""
ALL_PARTS = (*PARTS, "rest")
