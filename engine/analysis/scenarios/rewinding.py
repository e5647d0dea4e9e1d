"""Scenarios that take a close back to an earlier one, one kind of figure at a time."""

import logging
from copy import copy

import numpy as np

from lastro.analysis.close import Close
from lastro.analysis.scenarios.markets import Scenarios
from lastro.analysis.scenarios.revaluation import duration_weights
from lastro.arrays import NEVER, NULL, Floats, Ints, Mask, coalesce, is_known, marked
from lastro.arrays.labels import Labels
from lastro.kernels.conventions import log_growths, rates
from lastro.market.actions import actions_between
from lastro.market.curves.curve import Curve, CurveDates, Vertices
from lastro.market.curves.rolling import rolled
from lastro.market.fixings import series
from lastro.market.prices import Marks
from lastro.messages import Message
from lastro.products.catalogue import Family
from lastro.products.curves import is_coupon
from lastro.products.futures import FACE
from lastro.schemas.vocabulary import CURRENCIES, RateKind

STEPS = ("credit_spread", "interest_rates", "volatility", "prices", "currency")
"""Scenario n has the first n of these as they were on the earlier date."""
_SPREAD, _RATES, _VOLATILITY, _PRICES, _CURRENCY = range(1, len(STEPS) + 1)
_OF_A_RATE = ("rate_pct", "rate_kind", "index_pct", "premium_pct", "by_rating")


class Rewound(Scenarios):
    """The way back from `close` to `before`. Arrays are by the ids of `close`.

    `paid` and `shares` are what one share of the earlier date has been paid, and has become.
    """

    def __init__(self, before: Close, close: Close) -> None:
        super().__init__(close, len(STEPS) + 1)
        self.before, terms = before, close.book.terms
        share = np.where(terms.is_of(Family.FUTURE), terms.underlying, terms.id)
        start, end = (np.repeat(each.days, len(terms)) for each in (before, close))
        self.paid, self.shares = actions_between(close.book, share, start, end)

        self._curves = Labels.of(close.terms["curve"])
        self._by_rate = close.terms["compounding"].is_not_null().to_numpy()
        self._earlier = earlier = before.marks.at(close.ids_in(before))
        earlier.level = coalesce(
            self._at_earlier_rates(), (earlier.level - self.paid) / self.shares
        )
        is_a_yield = np.isin(earlier.rate_kind, [RateKind.YIELD.number, RateKind.DISCOUNT.number])
        is_credit = close.terms["is_credit"].to_numpy()
        # A sovereign's yield is all interest rates. Another's keeps its curve's move until then.
        self._rate_step = np.where(is_a_yield & ~is_credit, _RATES, _SPREAD)
        self._level_step = np.select(
            [self._by_rate, self.fx.is_known], [_RATES, _CURRENCY], _PRICES
        )
        self._curve_move = np.where(
            is_a_yield & is_credit, self._curve_moves(is_a_yield & is_credit), 0
        )

    def currency_factors(self, currency: str) -> Floats:
        then, now = (_exchange_rate(currency, close) for close in (self.before, self.close))
        return np.where(np.arange(self.count) < _CURRENCY, 1, np.nan_to_num(then / now, nan=1))

    def marks(self, ids: Ints, scenario: Ints) -> Marks:
        marks, earlier = self.close.marks[ids], self._earlier[ids]
        marks.set(scenario >= self._rate_step[ids], **{n: getattr(earlier, n) for n in _OF_A_RATE})
        marks.set(scenario >= _VOLATILITY, volatility_pct=earlier.volatility_pct)
        marks.set(scenario >= self._level_step[ids], level=earlier.level)
        return marks.copy(
            rate_pct=marks.rate_pct + np.where(scenario == _SPREAD, self._curve_move[ids], 0),
            level=marks.level * self.in_currency(self.fx[ids].only(self._by_rate[ids]), scenario),
        )

    def curve(self, name: str, dates: CurveDates) -> Curve:
        """Give one curve in each state.

        An earlier curve keeps its rate at each maturity. A dirty coupon keeps its clean one.
        """
        (now, slot), (then, origin) = self.close.curve(name), self.before.curve(name)
        new, old = np.split(np.arange(self.count), [_SPREAD if "CREDIT-" in name else _RATES])
        gaps = self.findings.add(Message.CURVE_MISSING_ON_ONE_DATE, self.count)
        policy = self.book.policy
        kept = rolled(now, np.full_like(new, slot), dates, new, at_same_rates=False)
        if is_dirty := name in CURRENCIES:
            then = copy(then)
            then.vertices = then.vertices._replace(
                log=then.vertices.log + days_move(name, self.before)
            )
        moved = rolled(then, np.full_like(old, origin), dates, old, at_same_rates=True)
        if is_dirty and len(moved.day):
            if len(kept.day):  # The later day's move falls before the later curve's first vertex.
                day = np.full(len(old), kept.day.min())
                logs = Curve(name, dates, moved, gaps, policy).logs(old, day)
                moved = Vertices.concat(moved, Vertices(old, day, logs))
            moved = moved._replace(log=moved.log - days_move(name, self.close))
        return Curve(name, dates, Vertices.concat(kept, moved), gaps, policy)

    def _curve_moves(self, where: Mask) -> Floats:
        """Give how far the curve under each of some yields has moved, in points, or NaN."""
        is_priced = self.close.prices.price_before_provision_e8 != NULL
        moves = np.full(len(where), np.nan)
        flows = duration_weights(self.close, np.flatnonzero(where & is_priced))
        for name, rows in self._curves[flows.row].groups():
            own = marked(flows.row[rows], len(where))
            for curve in map(self.moved_curves.get, (f"GOV-{name}", name)):
                if curve.exists.all():
                    years = curve.years(0, flows.day[rows]).clip(1e-9)
                    times = curve.convention.times_a_year
                    now, then = (rates(curve.logs_at(n, years), times, years) for n in (0, _RATES))
                    weighted = (now - then) * flows.value[rows] * 100
                    moves[own] = np.bincount(flows.row[rows], weighted, len(where))[own]
            if np.isnan(moves[own]).any():
                logging.getLogger("lastro").warning(
                    "The %s curve is missing on one of the dates, so credit yields on it cannot be "
                    "split, and their moves are in the rest: load its futures or federal bonds",
                    name,
                )
        return moves.round(10)

    def _at_earlier_rates(self) -> Floats:
        """Give the PU of each future that trades by rate, at its earlier rate and present term."""
        maturity, pu = self.book.terms.maturity, self._earlier.level
        level = np.full(len(pu), np.nan)
        for name, ids in self._curves.groups(self._by_rate & is_known(pu) & (maturity != NEVER)):
            (then, origin), now = self.before.curve(name), self.moved_curves.get(name)
            earlier, later = (
                days_move(name, each) * is_coupon(name) for each in (self.before, self.close)
            )
            times = now.convention.times_a_year
            rate = rates(np.log(FACE / pu[ids]) + earlier, times, then.years(origin, maturity[ids]))
            level[ids] = FACE / np.exp(
                log_growths(rate, times, now.years(0, maturity[ids])) - later
            )
        return level


def _exchange_rate(code: str, close: Close) -> float:
    market = close.marker.market(np.array([-1]), close.days)
    return float(market.exchange_rate(Labels.repeat(code, 1))[0])


def days_move(code: str, close: Close) -> float:
    """Give ln of the date's PTAX over the one before, which a dirty coupon holds; or else 0."""
    today, ptax = close.days, series(close.book, code)
    move = np.log(ptax.on(today, today) / ptax.on(close.calendar.day_before(today), today))
    return float(np.nan_to_num(move[0]))
