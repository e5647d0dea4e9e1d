"""An option's volatility: from the day's smile, a surface in delta, or the brokers."""

import math
from collections import defaultdict
from datetime import date
from functools import cache

import numpy as np
import QuantLib as ql  # noqa: N813

from .inputs import Inputs, NotCoveredError, Terms, grouped
from .market import Market

SIDES = {"call": ql.Option.Call, "put": ql.Option.Put}
NORMAL = ql.CumulativeNormalDistribution()


def forward(option: Terms, market: Market) -> float:
    prepaid = market.prepaid_forward(option.underlying, option.maturity)
    return prepaid / market.discount("PRE", option.maturity)


def exercises_early(option: Terms) -> bool:
    return option.exercise == "american" and option.option_type == "put"


class Surface:
    """A natural spline in a call's delta at each term, and total variance linear between terms."""

    def __init__(self, rows: list[tuple[int, float, float]]):
        points = defaultdict(list)
        for days, delta_pct, volatility_pct in sorted(rows):
            points[days / 252].append((delta_pct / 100, volatility_pct / 100))
        self._years = list(points)
        self._splines = []
        for smile in points.values():
            deltas, volatilities = zip(*smile, strict=True)
            spline = ql.CubicNaturalSpline(deltas, volatilities)
            self._splines.append((spline, deltas[0], deltas[-1]))

    def at_strike(self, moneyness: float, years: float) -> float:
        volatility = self._at_delta(0.5, years)
        for _ in range(100):
            deviation = volatility * math.sqrt(years)
            delta = NORMAL(math.log(moneyness) / deviation + deviation / 2)
            volatility, last = self._at_delta(delta, years), volatility
            if abs(volatility - last) < 1e-9:
                break
        return volatility

    def _at_delta(self, delta: float, years: float) -> float:
        years = min(max(years, self._years[0]), self._years[-1])
        variances = [
            term * spline(min(max(delta, low), high)) ** 2
            for term, (spline, low, high) in zip(self._years, self._splines, strict=True)
        ]
        return math.sqrt(np.interp(years, self._years, variances) / years)


class Volatilities:
    def __init__(self, inputs: Inputs, market: Market, terms: dict[str, Terms]):
        self.market = market
        table = inputs.table("volatilities").filter(date=market.day)
        rows = grouped(table, ["underlying"], ["business_days", "delta_pct", "volatility_pct"])
        self._surfaces = {underlying: Surface(points) for underlying, points in rows.items()}
        self._quoted = defaultdict(list)
        for name in market.quotes.today:
            if (option := terms.get(name)) and option.option_type and not exercises_early(option):
                self._quoted[option.underlying, option.maturity].append(option)
        self._smile = cache(self._implied_smile)

    def of(self, option: Terms) -> float:
        market = self.market
        smile = self._smile(option.underlying, option.maturity)
        if len(smile) >= 2:
            return float(np.interp(option.strike, *zip(*smile, strict=True)))
        if surface := self._surfaces.get(option.underlying):
            moneyness = forward(option, market) / option.strike
            return surface.at_strike(moneyness, market.years(option.maturity))
        if option.instrument in market.quotes.volatility_pct:
            return market.quotes.volatility_pct[option.instrument] / 100
        raise NotCoveredError(option.instrument)

    def _implied_smile(self, underlying: str, maturity: date) -> list[tuple[float, float]]:
        market = self.market
        discount = market.discount("PRE", maturity)
        smile = {}
        for option in self._quoted[underlying, maturity]:
            side, ahead = SIDES[option.option_type], forward(option, market)
            premium = market.quotes.today[option.instrument].price
            intrinsic = side * (ahead - option.strike) * discount
            if premium > intrinsic and (intrinsic <= 0 or option.strike not in smile):
                deviation = ql.blackFormulaImpliedStdDev(
                    side, option.strike, ahead, premium, discount, 0.0, 0.3, 1e-10
                )
                smile[option.strike] = deviation / math.sqrt(market.years(maturity))
        return sorted(smile.items())
