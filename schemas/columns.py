"""The kinds of column that tables share.

A check's name is the sentence shown to the user whose row fails it. An empty cell passes every
check: only `nullable` decides whether it may be empty.
"""

from collections.abc import Callable, Mapping
from datetime import date

import dataframely as dy
import polars as pl

FIRST_DATE = date(2000, 1, 1)
LAST_DATE = date(2099, 12, 31)
"""The span of the calendar."""

Checks = Mapping[str, Callable[[pl.Expr], pl.Expr]]

POSITIVE: Checks = {"must be above zero": lambda number: number > 0}
NOT_NEGATIVE: Checks = {"must not be negative": lambda number: number >= 0}
IN_CALENDAR: Checks = {
    f"is outside the calendar, which runs from {FIRST_DATE} to {LAST_DATE}": lambda day: (
        day.is_between(FIRST_DATE, LAST_DATE)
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


def name(*, nullable: bool = False) -> dy.String:
    """An identifier that other tables refer to."""
    printable: Checks = {
        "holds a control or invisible character": lambda text: ~text.str.contains(r"[\p{Cc}\p{Cf}]")
    }
    return dy.String(nullable=nullable, check=printable)


def index() -> dy.String:
    """The name of a series, such as SELIC."""
    a_code: Checks = {
        "must be a code such as SELIC, IPCA or IGPM": lambda text: text.str.contains(
            "^[A-Z0-9_-]+$"
        )
    }
    return dy.String(check=a_code, metadata=UPPER_CASE)


def unit_price(check: Checks | None = None) -> dy.Decimal:
    """A PU, VNA or face value: under ten billion, to 8 decimals."""
    return dy.Decimal(18, 8, nullable=True, check=check)


def quantity() -> dy.Decimal:
    """Units held: under a trillion, to 8 decimals."""
    return dy.Decimal(20, 8)


def shares() -> dy.Decimal:
    """A fund's shares outstanding."""
    return dy.Decimal(24, 8, nullable=True, check=NOT_NEGATIVE, metadata=HEADER_NEEDED)


def dtypes(schema: type[dy.Schema]) -> pl.Schema:
    """A schema's columns and types, as Polars takes them."""
    return pl.Schema({name: column.dtype for name, column in schema.columns().items()})
