"""Scenarios that are the close, moved by given amounts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from lastro.analysis.close import Close
from lastro.analysis.factors import curve_family
from lastro.analysis.scenarios.curves import ShiftedCurve, growth_added
from lastro.analysis.scenarios.markets import Scenarios
from lastro.analysis.scenarios.revaluation import duration_weights
from lastro.arrays import NEVER, Floats, Ints, is_known
from lastro.arrays.labels import Labels
from lastro.market.curves.curve import Curve, CurveDates
from lastro.market.prices import Marks
from lastro.marking.rules.conversions import plus_premium
from lastro.products.catalogue import Family
from lastro.products.futures import FACE
from lastro.schemas.vocabulary import DAYS_A_YEAR, RateKind

_YIELDS = (RateKind.YIELD.number, RateKind.DISCOUNT.number)


@dataclass(frozen=True)
class Shocks:
    """Every array has a row for each scenario. Moves are fractions: 0.01 is a point, or 1%."""

    count: int
    terms: Floats = field(default_factory=lambda: np.zeros(1))
    """In years, in order. A curve's move is linear between them, and flat beyond."""
    curves: Mapping[str, Floats] = field(default_factory=dict)
    """A column for each term. A curve that is not named moves with its family."""
    currencies: Mapping[str, Floats] = field(default_factory=dict)
    spreads: Floats | None = None
    """A column for each `id`, as the next two have."""
    prices: Floats | None = None
    volatilities: Floats | None = None


class Shocked(Scenarios):
    """The scenarios of some shocks, the first of which must be none."""

    def __init__(self, close: Close, shocks: Shocks) -> None:
        super().__init__(close, shocks.count)
        self._shocks = shocks
        self._curve, self._carry_curve = (
            Labels.of(close.terms[n]) for n in ("curve", "carry_curve")
        )
        self._by_yield = np.isin(close.marks.rate_kind, _YIELDS)
        self._weights = self._weights_by_term()

    def currency_factors(self, currency: str) -> Floats:
        return 1 + self._shocks.currencies.get(currency, np.zeros(self.count))

    def curve(self, name: str, dates: CurveDates) -> Curve:
        base, slot = self.close.curve(name)
        return ShiftedCurve(base, slot, dates, partial(self._shift, name), self.book.policy)

    def marks(self, ids: Ints, scenario: Ints) -> Marks:
        shocks, marks = self._shocks, self.close.marks[ids]
        spread, price, volatility = (
            np.zeros(len(ids)) if moves is None else moves[scenario, ids]
            for moves in (shocks.spreads, shocks.prices, shocks.volatilities)
        )
        moved = marks.copy(
            rate_pct=marks.rate_pct + self._of_yields(ids, scenario) * 100,
            premium_pct=np.nan_to_num(marks.premium_pct) + spread * 100,
            level=marks.level * (1 + price) * self._of_futures(ids, scenario, marks.level),
            # A premium that no volatility gives is one that is all intrinsic value.
            volatility_pct=(np.nan_to_num(marks.volatility_pct) + volatility * 100).clip(0),
        )
        return plus_premium(moved, spread * 100)

    def _moves(self, curve: str) -> Floats | None:
        named = self._shocks.curves
        return named.get(curve, named.get(curve_family(curve)))

    def _shift(self, curve: str, scenario: Ints, years: Floats) -> Floats:
        if (moves := self._moves(curve)) is None:
            return np.zeros(np.shape(years))
        low, high, weight = _between(self._shocks.terms, years)
        return moves[scenario, low] + (moves[scenario, high] - moves[scenario, low]) * weight

    def _of_yields(self, ids: Ints, scenario: Ints) -> Floats:
        """Move each yield by its curve's move at each flow, weighted by that flow's duration."""
        shift = np.zeros(len(ids))
        for curve, rows in self._curve[ids].groups(self._by_yield[ids]):
            if (moves := self._moves(curve)) is not None:
                shift[rows] = (self._weights[ids[rows]] * moves[scenario[rows]]).sum(axis=1)
        return shift.round(14)

    def _weights_by_term(self) -> Floats:
        """Share each instrument's duration among the terms of the shocks."""
        size, terms = self.book.size, self._shocks.terms
        if len(terms) == 1:
            return np.ones((size, 1))
        flows = duration_weights(self.close, np.flatnonzero(self._by_yield))
        first = flows.row * len(terms)
        (low, high, part) = _between(terms, flows.business_days / DAYS_A_YEAR)
        shares = np.append(flows.value * (1 - part), flows.value * part)
        sums = np.bincount(np.append(first + low, first + high), shares, size * len(terms))
        return sums.astype(np.float64).reshape(size, len(terms))

    def _of_futures(self, ids: Ints, scenario: Ints, level: Floats) -> Floats:
        """Give what curves and currencies multiply a future's price by. Its basis is kept."""
        terms, logs = self.book.terms.of(ids), np.zeros(len(ids))
        is_future = terms.is_of(Family.FUTURE) & is_known(level)
        for names, sign in ((self._curve, 1), (self._carry_curve, -1)):
            for name, rows in names[ids].groups(is_future & (terms.maturity != NEVER)):
                curve, by_rate = self.moved_curves.get(name), terms.compounding.is_known[rows]
                years = curve.years(0, terms.maturity[rows])
                # With no curve to start from, the shift is taken on a rate of zero.
                base = np.where(
                    by_rate, np.log(FACE / level[rows]), np.nan_to_num(curve.logs_at(0, years))
                )
                shift = self._shift(name, scenario[rows], years)
                added = growth_added(base, shift, curve.convention.times_a_year, years)
                logs[rows] += np.where(by_rate, -added, sign * added)
        return np.exp(logs) * self.in_currency(self.fx[ids].only(is_future), scenario)


def _between(terms: Floats, years: Floats) -> tuple[Ints, Ints, Floats]:
    """Find the terms on each side of each one, and how far it is from the first to the second."""
    place = np.interp(years, terms, np.arange(len(terms)))
    low = place.astype(np.int64)
    return low, np.minimum(low + 1, len(terms) - 1), place - low
