"""Log-linear discount curves, from futures and from loaded vertices."""

from datetime import date, timedelta

import QuantLib as ql  # noqa: N813

from .days import BUSINESS_252, advance, to_ql
from .indices import Indices
from .inputs import Inputs, grouped
from .quotes import Quotes

ACTUAL_360 = ql.Actual360()
MONTH_CODES = "FGHJKMNQUVXZ"


def expiry(ticker: str) -> date:
    """Of a DI1, DAP or DOL."""
    month = date(2000 + int(ticker[4:]), MONTH_CODES.index(ticker[3]) + 1, 1)
    return advance(month.replace(day=15) if ticker.startswith("DAP") else month, 0)


def pre(day: date, quotes: Quotes, indices: Indices) -> ql.DiscountCurve:
    overnight = {advance(day, 1): indices.fixings["CDI"][day]}
    return _from_rates(day, overnight | _futures_rates(day, quotes, "DI1"))


def ipca(day: date, quotes: Quotes) -> ql.DiscountCurve:
    return _from_rates(day, _futures_rates(day, quotes, "DAP"))


def dollar_coupon(day: date, quotes: Quotes, indices: Indices) -> ql.DiscountCurve:
    spot = indices.ptax_before(day)
    reais = pre(day, quotes, indices)
    overnight = (1 + indices.fixings["CDI"][day] / 100) ** (-1 / 252)
    discounts = {advance(day, 1): overnight * indices.fixings["USD"][day] / spot}
    for ticker, quote in quotes.on(day, "DOL").items():
        end = expiry(ticker)
        discounts[end] = reais.discount(to_ql(end)) * quote.price / 1000 / spot
    return _from_discounts(day, discounts, ACTUAL_360)


def loaded(inputs: Inputs) -> dict[str, ql.DiscountCurve]:
    """The credit curves, and the dollar's own rates."""
    day = inputs.day
    table = inputs.table("vertices").filter(date=day)
    curves = {}
    for name, rows in grouped(
        table, ["curve"], ["business_days", "calendar_days", "rate_pct"]
    ).items():
        rates = {advance(day, du) if du else day + timedelta(dc): rate for du, dc, rate in rows}
        if name.startswith(("USD-RATES", "CREDIT-USD-")):
            curves[name] = _from_rates(day, rates, ACTUAL_360, ql.Semiannual)
        elif name.startswith("CREDIT-"):
            curves[name] = _from_rates(day, rates)
    return curves


def product(base: ql.DiscountCurve, spread: ql.DiscountCurve) -> ql.DiscountCurve:
    """Two log-linear curves multiply to one with the nodes of both, and a far one to extend it."""
    nodes = sorted({*base.dates(), *spread.dates()})
    nodes.append(nodes[-1] + ql.Period(1, ql.Years))
    discounts = [base.discount(node) * spread.discount(node) for node in nodes]
    return _extended(ql.DiscountCurve(nodes, discounts, base.dayCounter()))


def _futures_rates(day: date, quotes: Quotes, contract: str) -> dict[date, float]:
    return {expiry(ticker): quote.rate_pct for ticker, quote in quotes.on(day, contract).items()}


def _from_rates(
    day: date,
    rates_pct: dict[date, float],
    day_count: ql.DayCounter = BUSINESS_252,
    frequency: int = ql.Annual,
) -> ql.DiscountCurve:
    discounts = {}
    for end, rate in rates_pct.items():
        zero = ql.InterestRate(rate / 100, day_count, ql.Compounded, frequency)
        discounts[end] = zero.discountFactor(to_ql(day), to_ql(end))
    return _from_discounts(day, discounts, day_count)


def _from_discounts(
    day: date, discounts: dict[date, float], day_count: ql.DayCounter
) -> ql.DiscountCurve:
    ends, factors = zip(*sorted((discounts | {day: 1.0}).items()), strict=True)
    return _extended(ql.DiscountCurve([to_ql(end) for end in ends], factors, day_count))


def _extended(curve: ql.DiscountCurve) -> ql.DiscountCurve:
    curve.enableExtrapolation()
    return curve
