"""Fixed-rate bonds in dollars."""

import QuantLib as ql  # noqa: N813

from .days import schedule
from .inputs import NotCoveredError, Terms
from .market import Market

THIRTY_360 = ql.Thirty360(ql.Thirty360.USA)
DAY_COUNTS = {
    "GLOBAL": THIRTY_360,
    "CORPORATE-BOND": THIRTY_360,
    "EUROBOND": THIRTY_360,
    "T-NOTE": ql.ActualActual(ql.ActualActual.ISMA),
}


def price(paper: Terms, market: Market) -> float:
    if paper.index not in (None, "PRE"):
        raise NotCoveredError(paper.instrument)
    day_count = DAY_COUNTS[paper.product]
    dates = schedule(paper.issue_date, paper.maturity, paper.interest_months or 6, month_ends=True)
    bond = ql.FixedRateBond(0, paper.face, dates, [paper.rate_pct / 100], day_count, ql.Unadjusted)
    if quote := market.quotes.today.get(paper.instrument):
        rate = ql.InterestRate(
            quote.rate_pct / 100, day_count, ql.Compounded, dates.tenor().frequency()
        )
        dollars = ql.CashFlows.npv(bond.cashflows(), rate, False)
    else:
        credit = None if paper.product == "T-NOTE" else f"CREDIT-USD-{paper.rating}"
        curve = ql.YieldTermStructureHandle(market.curve("USD-RATES", credit))
        dollars = ql.CashFlows.npv(bond.cashflows(), curve, False)
    return dollars * market.ptax
