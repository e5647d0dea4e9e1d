"""Swaps, forwards, repos and stock loans."""

from .discounting import on_curve
from .flows import cash_flows, par, yearly
from .inputs import Terms
from .market import Market


def leg(terms: Terms, market: Market) -> float:
    if terms.index != "USD":
        return on_curve(cash_flows(terms, market), market, terms.index)
    interest = terms.rate_pct / 100 * (terms.maturity - terms.issue_date).days / 360
    dollars = terms.face / market.indices.ptax_before(terms.issue_date) * (1 + interest)
    return dollars * market.prepaid_forward("USD", terms.maturity)


def swap(terms: Terms, market: Market) -> float:
    paid = terms._replace(index=terms.pay_index, index_pct=None, rate_pct=None)
    return leg(terms, market) - leg(paid, market)


def forward(terms: Terms, market: Market) -> float:
    received = market.prepaid_forward(terms.underlying, terms.maturity)
    paid = terms.strike * market.discount("PRE", terms.maturity)
    return (received - paid) * (terms.multiplier or 1)


def repo(terms: Terms, market: Market) -> float:
    """At par, or if fixed at the spread that it had over the curve of its first day."""
    if terms.index != "PRE":
        return par(terms, market)
    life = market.days.years(terms.issue_date, terms.maturity)
    growth = yearly(terms.rate_pct).compoundFactor(life)
    spread = growth * market.pre_on(terms.issue_date).discount(life)
    riskless = terms.face * growth * market.discount("PRE", terms.maturity)
    return riskless / spread ** (market.years(terms.maturity) / life)


def lending(terms: Terms, market: Market) -> float:
    growth = yearly(terms.rate_pct).compoundFactor(market.days.years(terms.issue_date, market.day))
    return market.spot(terms.underlying) + terms.face * (growth - 1)
