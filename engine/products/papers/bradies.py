"""The eight Brady bonds, and the two NTN-A that were exchanged for them, after Cyrnel 4.6.3."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from lastro.products.papers.entry import Listed, Marking, Paper
from lastro.schemas.vocabulary import Event


def _half_year(number: int) -> date:
    """Give the 15th of April or October, counted from the exchange of April 1994."""
    return date(1994 + number // 2, 10 if number % 2 else 4, 15)


def _each(event: Event, first: int, shares: Sequence[float]) -> tuple[Listed, ...]:
    return tuple(Listed(_half_year(n), event, pct) for n, pct in enumerate(shares, first))


_FIXED = Paper(
    index="PRE",
    accrual_start=_half_year(0),
    currency="USD",
    day_count="30/360",
    compounding="simple",
    interest_months=6,
)
_FLOATING = replace(_FIXED, index="LIBOR", day_count="ACT/360", rate_pct=0.8125)


def _repaid(paper: Paper, first: date, maturity: date) -> Paper:
    """List equal instalments, every six months."""
    return replace(paper, first_amortization=first, amortization_months=6, maturity=maturity)


# Of its 8% a year, 4%, then 3.5%, then 3% were capitalised, for two years each.
_C = replace(
    _repaid(_FIXED, date(2004, 4, 15), date(2014, 4, 15)),
    rate_pct=8,
    events=_each(Event.CAPITALIZATION, 1, [50] * 4 + [43.75] * 4 + [37.5] * 4),
)
_PAR = replace(
    _FIXED,
    maturity=date(2024, 4, 15),
    rate_pct=4,
    events=tuple(
        Listed(date(year, 4, 15), Event.RATE, pct)
        for year, pct in enumerate([4.25, 5, 5.25, 5.5, 5.75, 6], 1995)
    ),
)
# US Treasuries back the principal of two of them, and a rolling year of interest.
_COLLATERAL = 2

BRADIES = {
    "BRADY-C": _C,
    "BRADY-DCB": replace(_repaid(_FLOATING, date(2004, 4, 15), date(2012, 4, 15)), rate_pct=0.875),
    "BRADY-DISCOUNT": replace(
        _FLOATING, maturity=date(2024, 4, 15), guaranteed_coupons=_COLLATERAL
    ),
    "BRADY-EI": replace(
        _FLOATING,
        maturity=date(2006, 4, 15),
        events=_each(Event.AMORTIZATION, 6, [1] * 7 + [5] + [8] * 11),
    ),
    # Thirty instalments that end at maturity start in March 1999; the manual says September.
    "BRADY-EXIT": replace(
        _repaid(_FIXED, date(1999, 3, 15), date(2013, 9, 15)),
        rate_pct=6,
        accrual_start=date(1998, 9, 15),
    ),
    # Its fixed coupons ended before the calendar starts.
    "BRADY-FLIRB": _repaid(_FLOATING, date(2003, 4, 15), date(2009, 4, 15)),
    "BRADY-NMB": replace(_repaid(_FLOATING, date(2001, 4, 15), date(2009, 4, 15)), rate_pct=0.875),
    "BRADY-PAR": replace(_PAR, guaranteed_coupons=_COLLATERAL),
}

EXCHANGED = {
    name: replace(
        brady, index="USD", currency="BRL", face=1000, accrual_start=None, marking=Marking.CURVE
    )
    for name, brady in {"NTN-A3": _PAR, "NTN-A6": _C}.items()
}
