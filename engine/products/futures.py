"""How futures are named and quoted, and which futures and forwards curves are built from."""

from collections.abc import Iterable

import polars as pl

from lastro.schemas.vocabulary import CURRENCIES

MONTH_LETTERS = "FGHJKMNQUVXZ"
FACE = 100_000
"""What the PU of a future that trades by rate comes to at expiry."""
DOLLARS_A_QUOTE = 1000
EXPIRY_DAY = {"DI1": 1, "DDI": 1, "FRC": 1, "DOL": 1, "DAP": 15}
"""Each expires on that day of its month, or on the next business day."""


def series_of(roots: Iterable[str]) -> str:
    """Give the pattern of these contracts' tickers. A root may itself be a pattern."""
    return rf"^(?P<contract>{'|'.join(roots)})(?P<month>[{MONTH_LETTERS}])(?P<year>[0-9]{{2}})$"


def month_number(letter: pl.Expr) -> pl.Expr:
    """Give a ticker's month, from 1 to 12, or null for a letter that is no month's."""
    numbers = {each: number for number, each in enumerate(MONTH_LETTERS, 1)}
    return letter.replace_strict(numbers, default=None, return_dtype=pl.Int32)


FUTURE = series_of(EXPIRY_DAY)
_OTHER = "|".join(code for code in CURRENCIES if code != "USD")
FORWARD = rf"^(?P<pair>(?:{_OTHER})USD|USD(?:{_OTHER}))-(?P<maturity>20\d\d-\d\d-\d\d)$"
"""An outright forward, as EURUSD-2027-01-04: the first currency's price in the second."""


def feeds_a_curve(instrument: pl.Expr) -> pl.Expr:
    """Whether a name is a `FUTURE` or a `FORWARD`."""
    return instrument.str.contains(FUTURE) | instrument.str.contains(FORWARD)
