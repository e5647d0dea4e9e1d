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


class Word(StrEnum):
    """A word of a closed list. The core's columns hold its `number`, and 0 for none."""

    number: int

    def __init__(self, *_: object) -> None:
        self.number = len(type(self).__members__) + 1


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


class RateKind(Word):
    """How a quoted rate discounts a paper. Those from `SPREAD` on are over a curve."""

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


class PriceRule(Word):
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


MARKET_RULES = (PriceRule.PRIMARY, PriceRule.SECONDARY, PriceRule.BROKERS)
"""Those that take the date's own quotes."""


class Method(Word):
    """How a price was arrived at."""

    PUBLISHED = auto()
    YIELD = auto()
    CURVE = auto()
    ACCRUAL = auto()
    CASH = auto()
    REPEATED = auto()
    REFERENCE = auto()
    UNDERLYING = auto()
    MODEL = auto()
    SUM = auto()
    QUOTA = auto()
    VALUATION = auto()
    DECIDED = auto()
    CARRIED = auto()


class PaymentKind(Word):
    """What a payment is for."""

    COUPON = auto()
    AMORTIZATION = auto()
    REDEMPTION = auto()
    SETTLEMENT = auto()
    MARGIN = auto()
    RECEIVABLE = auto()
    PAYABLE = auto()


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
