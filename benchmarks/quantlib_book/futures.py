"""B3 futures: their settlement, and the day's margin."""

import re
from datetime import date

from .curves import MONTH_CODES, expiry
from .flows import yearly
from .inputs import NotCoveredError
from .market import Market
from .quotes import Quote

POINT_VALUES = {"DI1": 1, "DAP": 0.00025, "DOL": 50, "WDO": 10, "IND": 1, "WIN": 0.2}
TICKER = re.compile(rf"({'|'.join(POINT_VALUES)})[{MONTH_CODES}]\d\d")


def is_future(name: str) -> bool:
    return TICKER.fullmatch(name) is not None


def price(ticker: str, market: Market) -> float:
    return _settlement(ticker, market.quotes.today, market.day, market)


def margin(ticker: str, market: Market) -> float:
    contract, before = ticker[:3], market.day_before
    previous = _settlement(ticker, market.quotes_before(contract), before, market)
    point = POINT_VALUES[contract]
    if contract in ("DI1", "DAP"):
        carry = round(market.indices.accrued("CDI", before), 7)
        if contract == "DAP":
            now, then = (round(market.indices.level("IPCA", d), 2) for d in (market.day, before))
            carry = round(carry * then / now, 7)
            point *= now
        previous = round(previous * carry, 2)
    return (price(ticker, market) - previous) * point


def _settlement(ticker: str, quotes: dict[str, Quote], day: date, market: Market) -> float:
    if ticker not in quotes:
        raise NotCoveredError(ticker)
    rate_pct, points = quotes[ticker]
    if points:
        return points
    return round(1e5 * yearly(rate_pct).discountFactor(market.days.years(day, expiry(ticker))), 2)
