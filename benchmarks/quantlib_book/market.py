"""What every instrument of a date shares."""

import math
from copy import copy
from datetime import date
from functools import cache

import QuantLib as ql  # noqa: N813

from . import curves
from .days import BusinessDays, advance, to_ql
from .indices import Indices
from .inputs import Inputs, NotCoveredError
from .quotes import Quotes


class Market:
    def __init__(self, inputs: Inputs):
        self.day = day = inputs.day
        self.day_before = advance(day, -1)
        ql.Settings.instance().evaluationDate = to_ql(day)
        self.days = BusinessDays()
        self.indices = Indices(inputs, self.days)
        self.quotes = Quotes(inputs)
        self.ptax = self.indices.fixings["USD"][day]
        self.pre_on = cache(lambda day: curves.pre(day, self.quotes, self.indices))
        self.quotes_before = cache(lambda prefix: self.quotes.on(self.day_before, prefix))
        self.curves = curves.loaded(inputs) | {
            "PRE": self.pre_on(day),
            "IPCA": curves.ipca(day, self.quotes),
            "USD": curves.dollar_coupon(day, self.quotes, self.indices),
        }
        self.curve = cache(self._curve)
        self.discount = cache(self._discount)
        self.cdi_growth = cache(self._cdi_growth)

    def years(self, end: date) -> float:
        return self.days.years(self.day, end)

    def spot(self, name: str) -> float:
        """The last price of a share or quota, or the date's fixing of an index or currency."""
        if name in self.quotes.last_price:
            return self.quotes.last_price[name]
        if name in self.indices.fixings:
            return self.indices.fixings[name][self.day]
        raise NotCoveredError(name)

    def prepaid_forward(self, name: str, end: date) -> float:
        if name == "USD":
            return self.indices.ptax_before(self.day) * self.discount("USD", end)
        return self.spot(name)

    def with_truncated_pre(self) -> "Market":
        """As B3's calculator sees it for a floating debenture: zero rates have two decimals."""

        def discount(name: str, end: date, credit: str | None = None) -> float:
            years, exact = self.years(end), self.discount(name, end)
            rate = math.floor((exact ** (-1 / years) - 1) * 1e4 + 1e-8) / 1e4
            return self.discount(name, end, credit) / exact / (1 + rate) ** years

        market = copy(self)
        market.discount = cache(discount)
        market.cdi_growth = cache(market._cdi_growth)
        return market

    def _curve(self, name: str, credit: str | None = None) -> ql.DiscountCurve:
        if credit is None:
            return self.curves[name]
        if credit not in self.curves:
            raise NotCoveredError(credit)
        return curves.product(self.curves[name], self.curves[credit])

    def _discount(self, name: str, end: date, credit: str | None = None) -> float:
        return self.curve(name, credit).discount(to_ql(end) if name == "USD" else self.years(end))

    def _cdi_growth(self, end: date, pct: float) -> float:
        """What a percentage of CDI is projected to grow to, from the date to `end`."""
        days = self.days.between(self.day, end)
        daily = self.discount("PRE", end) ** (-1 / days) - 1
        return (1 + daily * pct / 100) ** days
