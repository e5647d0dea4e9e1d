"""The kinds of column that tables share.

A check's name is the sentence shown to the user whose row fails it. An empty cell passes every
check: only `nullable` decides whether it may be empty.
"""

from collections.abc import Callable, Iterable, Mapping
from datetime import date

import dataframely as dy
import polars as pl

from lastro.schemas.vocabulary import CURRENCIES

FIRST_DATE = date(2000, 1, 1)
LAST_DATE = date(2099, 12, 31)
"""The span of the calendar."""
EARLIEST_TERM = date(1950, 1, 1)
"""A paper that counts no business days may start before the calendar does."""
MAX_PRICE = 9 * 10**9
"""Of a price that is worked out. Up to here, a float holds every millionth."""

TERMS = ("maturity", "business_days", "calendar_days")

Checks = Mapping[str, Callable[[pl.Expr], pl.Expr]]
Rule = tuple[str, str, pl.Expr]
"""The column, the cause, and the rows that break the rule."""

POSITIVE: Checks = {"must be above zero": lambda number: number > 0}
NOT_NEGATIVE: Checks = {"must not be negative": lambda number: number >= 0}
IN_CALENDAR: Checks = {
    f"is outside the calendar, which runs from {FIRST_DATE} to {LAST_DATE}": lambda day: (
        day.is_between(FIRST_DATE, LAST_DATE)
    )
}
A_TERM: Checks = {
    f"must be from {EARLIEST_TERM} to {LAST_DATE}": lambda day: day.is_between(
        EARLIEST_TERM, LAST_DATE
    )
}
A_RATE: Checks = {"must be above -100: rates are in percent": lambda rate: rate > -100}

UPPER_CASE = {"case": "upper"}
LOWER_CASE = {"case": "lower"}
"""Metadata: a code that is read in any letter case."""
HEADER_NEEDED = {"header_needed": True}
"""Metadata: cells may be empty, but the column must be there."""


def one_of(*choices: str) -> Checks:
    """The check for a closed list of words."""
    return {f"must be one of {', '.join(choices)}": lambda word: word.is_in(choices)}


def between(lowest: int, highest: int) -> Checks:
    """The check for a range of numbers, both ends included."""
    return {f"must be from {lowest:,} to {highest:,}": lambda n: n.is_between(lowest, highest)}


def word(choices: Iterable[str], *, nullable: bool = True) -> dy.String:
    """One of a closed list of words, read in any letter case."""
    words = tuple(choices)
    case = UPPER_CASE if words[0].isupper() else LOWER_CASE
    return dy.String(nullable=nullable, check=one_of(*words), metadata={**case, "choices": words})


def name(*, nullable: bool = False, check: Checks | None = None) -> dy.String:
    """An identifier that other tables refer to."""
    printable: Checks = {
        "holds a control or invisible character": lambda text: ~text.str.contains(r"[\p{Cc}\p{Cf}]")
    }
    return dy.String(nullable=nullable, check={**printable, **(check or {})})


def index() -> dy.String:
    """The name of a series, such as SELIC."""
    a_code: Checks = {
        "must be a code such as SELIC, IPCA or IGPM": lambda text: text.str.contains(
            "^[A-Z0-9_-]+$"
        )
    }
    return dy.String(check=a_code, metadata=UPPER_CASE)


def curve(*, nullable: bool = False) -> dy.String:
    """The name of a curve, or of the rating that is part of one."""
    a_code: Checks = {
        "must be written in letters, digits, + and -": lambda text: text.str.contains(
            "^[A-Z0-9_+-]+$"
        )
    }
    return dy.String(nullable=nullable, check=a_code, metadata=UPPER_CASE)


def unit_price(check: Checks | None = None) -> dy.Decimal:
    """A PU, VNA or face value: under ten billion, to 8 decimals."""
    return dy.Decimal(18, 8, nullable=True, check=check)


def index_pct() -> dy.Float64:
    """A percentage of CDI or Selic."""
    a_percentage: Checks = {
        "must be from 10 to 1,000: write 110 for 110% of CDI": lambda pct: pct.is_between(10, 1000)
    }
    return dy.Float64(nullable=True, check=a_percentage)


def currency() -> dy.String:
    """Empty is reais, unless the product has another."""
    return word(["BRL", *CURRENCIES])


def volatility_pct(*, nullable: bool) -> dy.Float64:
    """A year's, in percent."""
    in_percent: Checks = {
        "must be from 0 to 1,000: write 27 for 27% a year": lambda pct: pct.is_between(0, 1000)
    }
    return dy.Float64(nullable=nullable, check=in_percent)


def one_term() -> Checks:
    """The check of a row that has the columns of `terms`."""
    return {
        f"needs its term in exactly one of {', '.join(TERMS)}": lambda _: (
            pl.sum_horizontal(pl.col(TERMS).is_not_null()) == 1
        )
    }


def terms() -> tuple[dy.Date, dy.Int32, dy.Int32]:
    """The three ways to give a term from a row's `date`: a maturity, business or calendar days."""
    later: Checks = {**IN_CALENDAR, "must be after date": lambda day: day > pl.col("date")}
    return (
        dy.Date(nullable=True, check=later),
        dy.Int32(nullable=True, check=between(1, 25_000)),
        dy.Int32(nullable=True, check=between(1, 36_500)),
    )


def quantity() -> dy.Decimal:
    """Units held: under a trillion, to 8 decimals."""
    return dy.Decimal(20, 8)


def shares() -> dy.Decimal:
    """A fund's shares outstanding."""
    return dy.Decimal(24, 8, nullable=True, check=NOT_NEGATIVE, metadata=HEADER_NEEDED)


def dtypes(schema: type[dy.Schema]) -> pl.Schema:
    """A schema's columns and types, as Polars takes them."""
    return pl.Schema({name: column.dtype for name, column in schema.columns().items()})
