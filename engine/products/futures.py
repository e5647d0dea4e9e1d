"""The names of the futures and forwards from which curves are built."""

import polars as pl

from lastro.schemas.vocabulary import CURRENCIES

MONTH_LETTERS = "FGHJKMNQUVXZ"
EXPIRY_DAY = {"DI1": 1, "DDI": 1, "FRC": 1, "DOL": 1, "DAP": 15}
"""Each expires on that day of its month, or on the next business day."""

FUTURE = rf"^(?P<product>{'|'.join(EXPIRY_DAY)})(?P<month>[{MONTH_LETTERS}])(?P<year>[0-9]{{2}})$"
_OTHER = "|".join(code for code in CURRENCIES if code != "USD")
FORWARD = rf"^(?P<pair>(?:{_OTHER})USD|USD(?:{_OTHER}))-(?P<maturity>20\d\d-\d\d-\d\d)$"
"""An outright forward, as EURUSD-2027-01-04: the first currency's price in the second."""


def feeds_a_curve(instrument: pl.Expr) -> pl.Expr:
    """Whether a name is one of these."""
    return instrument.str.contains(FUTURE) | instrument.str.contains(FORWARD)
