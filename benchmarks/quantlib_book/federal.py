"""The five federal bonds, from their yields."""

import math
from datetime import date

from .days import payment_dates
from .discounting import present_values
from .inputs import NotCoveredError
from .market import Market

COUPONS = {"LTN": 0, "LFT": 0, "NTN-F": 0.04880885, "NTN-B": 0.02956301, "NTN-C": 0.02956301}
OWN_COUPONS = {"NTN-C-2031-01-01": 0.05830052}
INFLATION = {"NTN-B": "IPCA", "NTN-C": "IGPM"}
SELIC_BASE = date(2000, 7, 3)
INFLATION_BASE = date(2000, 6, 1)


def is_bond(name: str) -> bool:
    return name[:-11] in COUPONS


def price(name: str, market: Market) -> float:
    quote = market.quotes.today.get(name)
    if quote is None:
        raise NotCoveredError(name)
    if quote.price:
        return quote.price
    product, maturity = name[:-11], date.fromisoformat(name[-10:])
    flows = [(maturity, 1.0)]
    if coupon := OWN_COUPONS.get(name, COUPONS[product]):
        flows += [(day, coupon) for day in payment_dates(market.day, maturity, 6)]
    quotation = sum(present_values(flows, market, "yield", quote.rate_pct))
    if product in ("LTN", "NTN-F"):
        return 1000 * quotation
    return _vna(product, market) * math.floor(quotation * 1e6) / 1e6


def _vna(product: str, market: Market) -> float:
    indices = market.indices
    if product == "LFT":
        return 1000 * indices.accrued("SELIC", SELIC_BASE)
    index = INFLATION[product]
    return 1000 * indices.level(index, market.day) / indices.fixings[index][INFLATION_BASE]
