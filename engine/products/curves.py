"""The convention in which each curve's rates are written, which its name tells."""

import re
from typing import NamedTuple

import polars as pl

from lastro.schemas.vocabulary import CURRENCIES, DAY_COUNTS, TIMES_A_YEAR

_FOREIGN = re.compile(rf"(?P<credit>CREDIT-)?({'|'.join(CURRENCIES)})(?P<rest>-.+)?")


class Convention(NamedTuple):
    """A day count and a way of compounding."""

    day_count: str
    compounding: str

    def __str__(self) -> str:
        return f"{self.day_count} {self.compounding}"

    @property
    def day_count_number(self) -> int:
        """As the kernels know it."""
        return DAY_COUNTS.index(self.day_count)

    @property
    def times_a_year(self) -> int:
        """As the kernels know it."""
        return TIMES_A_YEAR[self.compounding]


FLAT_CDI = "FLAT-CDI"
"""The curve of papers whose CDI to come is the date's own."""
OF_CDI = ("PRE", FLAT_CDI)
"""The curves that a percentage of CDI can be taken of."""
CURVE_OF_INDEX = {"PRE": "GOV-PRE", "IPCA": "GOV-IPCA", "IGPM": "GOV-IGPM", "SELIC": "LFT"}
"""The government's zero curve of each index of its bonds."""
IN_REAIS = Convention("BUS/252", "compounded")
_COUPON = Convention("ACT/360", "simple")
_ABROAD = Convention("ACT/360", "semiannual")


def is_abroad(curve: str) -> bool:
    """Whether a curve is of rates or spreads in another country."""
    return convention_of(curve) == _ABROAD


def is_coupon(curve: str) -> bool:
    """Whether a curve is a currency's coupon."""
    return convention_of(curve) == _COUPON


def convention_of(curve: str) -> Convention:
    """Give a curve's day count and compounding.

    A currency's coupon is simple, and rates abroad are semiannual (Cyrnel 3.2.2 and 3.2.5).
    """
    foreign = _FOREIGN.fullmatch(curve)
    if foreign is None:
        return IN_REAIS
    return _COUPON if not foreign["credit"] and foreign["rest"] in (None, "-CLEAN") else _ABROAD


def rates_curve(currency: str) -> str:
    """Name the curve that discounts a currency's cash."""
    return "PRE" if currency == "BRL" else f"{currency}-RATES"


def curves_in(named: pl.Expr) -> pl.Expr:
    """Split a price's `curve`, such as PRE+CREDIT-AA. A rating may itself end in a plus."""
    return named.str.replace("+CREDIT-", " CREDIT-", literal=True).str.split(" ")
