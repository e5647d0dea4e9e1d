"""The shapes of B3's tickers."""

from datetime import date

import polars as pl

from lastro.products.futures import MONTH_LETTERS

_ISSUER, _SERIES = "[A-Z][A-Z0-9]{3}", f"[{MONTH_LETTERS}][0-9]{{2}}"

CASH_MARKET = f"^{_ISSUER}[0-9]{{1,2}}B?$"
ANY_FUTURE = f"^[A-Z][A-Z0-9]{{2}}([A-Z0-9][A-Z])?{_SERIES}$"
EQUITY_OPTION = f"^{_ISSUER}[A-X][0-9]{{1,4}}(W[1-5])?$"
OPTION_ON_A_CONTRACT = f"^[A-Z][A-Z0-9]{{2}}{_SERIES}[CP][0-9]{{6}}$"
DOLLAR_OPTION = f"^(?P<future>(?:DOL|WDO){_SERIES})(?P<side>[CP])(?P<strike>[0-9]{{6}})$"

UNITS_SINCE = date(2013, 1, 1)
"""From then on, DOLX11 is the fund of that name, and not the future of November 2011."""

# Funds and BDRs whose fourth letter happens to be a month's, as KNHF11 and NFLX34.
_FUND_OR_BDR = "(1[1-5]|3[2-59]|5[34])$"
_LONG_DATED = "^(FRC|FRO|SFR|EST|TIE).3"


def is_cash_ticker(name: pl.Expr) -> pl.Expr:
    """Whether a name that is no known future has the shape of a share, fund or BDR."""
    return name.str.contains(CASH_MARKET) & (
        ~name.str.contains(ANY_FUTURE)
        | (name.str.contains(_FUND_OR_BDR) & ~name.str.contains(_LONG_DATED))
    )


def is_unit_ticker(name: pl.Expr) -> pl.Expr:
    """Whether a name has the shape of a listed fund's units."""
    return name.str.contains(f"^{_ISSUER}11$")


def is_derivative_ticker(name: pl.Expr) -> pl.Expr:
    """Whether a name has the shape of a ticker of B3's futures or options.

    B3's files bring hundreds of these, of contracts that nobody in the book may hold.
    """
    return name.str.contains(ANY_FUTURE) | name.str.contains(OPTION_ON_A_CONTRACT)
