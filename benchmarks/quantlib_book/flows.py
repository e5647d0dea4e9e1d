"""The payments left on a paper or a swap's leg in reais."""

from datetime import date

import QuantLib as ql  # noqa: N813

from .days import BUSINESS_252, payment_dates
from .inputs import NotCoveredError, Terms
from .market import Market

Flows = list[tuple[date, float]]


def yearly(rate_pct: float) -> ql.InterestRate:
    return ql.InterestRate(rate_pct / 100, BUSINESS_252, ql.Compounded, ql.Annual)


def cash_flows(paper: Terms, market: Market, amortizations: Flows | None = None) -> Flows:
    """`amortizations` are the listed ones, in percent of the face."""
    coupons = set(payment_dates(paper.issue_date, paper.maturity, paper.interest_months))
    repayments = _repayments(paper, coupons, amortizations)
    contract = yearly(paper.rate_pct or 0)
    floats, pct = paper.index == "CDI", paper.index_pct or 100
    face = _updated_face(paper, market)

    flows = []
    balance, start = 1.0, paper.issue_date
    for end in sorted(coupons.union(repayments)):
        repaid = repayments.get(end, 0.0)
        if end > market.day:
            factor = contract.compoundFactor(market.days.years(start, end))
            if floats:
                factor *= _cdi_factor(market, start, end, pct)
            earning = balance if end in coupons else repaid
            flows.append((end, face * (earning * (factor - 1) + repaid)))
        balance -= repaid
        if end in coupons:
            start = end
    return flows


def par(paper: Terms, market: Market) -> float:
    """Of a paper that pays CDI at maturity."""
    spread = yearly(paper.rate_pct or 0).compoundFactor(
        market.days.years(paper.issue_date, market.day)
    )
    cdi = market.indices.accrued("CDI", paper.issue_date, paper.index_pct or 100)
    return paper.face * cdi * spread


def _repayments(paper: Terms, coupons: set[date], listed: Flows | None) -> dict[date, float]:
    if listed:
        return {day: pct / 100 for day, pct in listed}
    if paper.amortization_months == paper.interest_months:
        dates = coupons
    else:
        dates = payment_dates(paper.issue_date, paper.maturity, paper.amortization_months)
    return dict.fromkeys(dates, 1 / len(dates))


def _updated_face(paper: Terms, market: Market) -> float:
    if paper.index in ("PRE", "CDI"):
        return paper.face
    if paper.index == "IPCA":
        level = market.indices.level
        return paper.face * level("IPCA", market.day) / level("IPCA", paper.issue_date)
    raise NotCoveredError(paper.instrument)


def _cdi_factor(market: Market, start: date, end: date, pct: float) -> float:
    if start > market.day:
        return market.cdi_growth(end, pct) / market.cdi_growth(start, pct)
    return market.cdi_growth(end, pct) * market.indices.accrued("CDI", start, pct)
