"""From a rate to a price, and from a price to the rate.

Runs of dates go to one fused kernel. The other cells' flows are laid out a few thousand cells at a
time, so that they stay in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from lastro.arrays import Days, Floats, Ints, coalesce, is_known, only, take
from lastro.instruments.terms import Terms
from lastro.kernels.across_dates import discount_across_dates
from lastro.kernels.projection import RATE, CurveValues, Model, Payments, Rows, flows_of, project
from lastro.kernels.runtime import frozen
from lastro.kernels.valuation import DiscountMethod, Values, discount, itemized
from lastro.market.lookups import Market
from lastro.pricers.papers.accrual import Accrual
from lastro.pricers.papers.curve_values import CurveWindow
from lastro.pricers.papers.discount_rate import CDI_PCT, SPREAD, DiscountRate, traded_spread
from lastro.pricers.papers.implied import implied

_CELLS_AT_ONCE = 4096


class Discounted(NamedTuple):
    """One entry for each cell, NaN where it has none. Prices are in millionths."""

    rate: Floats
    price: Floats
    unrounded_price: Floats
    duration_days: Floats


class DiscountedFlows(NamedTuple):
    """One entry for each flow to come. Amounts are in millionths of the paper's currency."""

    row: Ints
    day: Days
    business_days: Ints
    interest: Floats
    principal: Floats
    curve_rate: Floats
    present_value: Floats
    truncated: Floats


class Discounting:
    """Some cells made ready for the kernels. Those whose curves are missing are failed."""

    def __init__(
        self,
        paper: Terms,
        market: Market,
        model: Model,
        curves: CurveWindow,
        accrual: Accrual,
        rate: DiscountRate,
    ) -> None:
        self._model, self._curves, self._accrued = model, curves.values, accrual.accrued
        self._rate = rate.rate_pct / 100
        if len(at := np.flatnonzero(rate.at_traded_spread & market.is_priceable)):
            rows = take(accrual.rows, at)
            self._rate[at] = traded_spread(paper[at], market[at], model, rows, rate.kind[at])
        on_curve = rate.kind >= SPREAD
        self._projection = curves.locate(market, paper.projection_curve)
        self._method = DiscountMethod(
            kind=frozen(rate.kind, np.int32),
            times_a_year=frozen(
                np.where(on_curve, paper.curve_times, paper.yield_times), np.float64
            ),
            year_fraction=frozen(accrual.accrued.year_fraction, np.float64),
            curve=curves.locate(market, paper.curve.only(on_curve)),
            share=frozen(coalesce(rate.index_pct, 100.0) / 100, np.float64),
            credit_curve=curves.locate(market, paper.credit_curve.only(rate.by_rating)),
            guaranteed=frozen(paper.guaranteed_coupons, np.int32),
        )
        self._rows = accrual.of_priceable(market)

    def at_rate_or_price(self, price: Floats) -> Discounted:
        """Discount each cell at its rate, or with none at the rate that gives it a price."""
        found = Discounted(self._rate.copy(), *np.full((3, len(price)), np.nan))
        is_done = discount_across_dates(
            self._model,
            self._curves,
            self._rows,
            frozen(self._accrued.accrued_cdi_factor, np.float64),
            self._projection,
            self._method,
            frozen(self._rate, np.float64),
            Values(*found[1:]),
        )
        others = np.flatnonzero(~is_done & (self._rows.following >= 0))
        for start in range(0, len(others), _CELLS_AT_ONCE):
            self._discount(others[start : start + _CELLS_AT_ONCE], price, found)
        return found

    def flows(self, rate: Floats) -> DiscountedFlows:
        """List the terms of the same sums, at the rates that were found."""
        model, rows, method = self._model, self._rows, self._method
        payments = self._payments(slice(None))[1]
        _, present, truncated = itemized(model, self._curves, rows, payments, method, rate)
        row, flow = flows_of(rows, payments)
        business_days = model.flows.ordinal[flow] - rows.ordinal[row]
        curve_rate = _curve_rates(self._curves, method.curve[row], flow)
        columns = (
            row,
            model.flows.day[flow],
            business_days,
            *payments[1:],
            curve_rate,
            present,
            truncated,
        )
        return DiscountedFlows._make(
            column[(present != 0) & ~np.isnan(present)] for column in columns
        )

    def _payments(self, at: Ints | slice) -> tuple[Rows, Payments]:
        rows = take(self._rows, at)
        cdi_factor = self._accrued.accrued_cdi_factor[at]
        return rows, project(self._model, self._curves, rows, cdi_factor, self._projection[at])

    def _discount(self, at: Ints, price: Floats, found: Discounted) -> None:
        rows, payments = self._payments(at)
        method = take(self._method, at)

        def value(rate: Floats) -> Values:
            return discount(self._model, self._curves, rows, payments, method, rate)

        rate = self._rate[at]
        target = only(np.isnan(rate), price[at])
        if (is_sought := is_known(target)).any():
            guess = only(is_sought, np.where(method.kind == CDI_PCT, 1.0, 0.05))
            found.rate[at] = rate = np.where(is_sought, implied(value, target, guess), rate)
        found.price[at], found.unrounded_price[at], found.duration_days[at] = value(rate)


def _curve_rates(curves: CurveValues, curve: Ints, flow: Ints) -> Floats:
    rate, has_one = np.full(len(curve), np.nan), curve >= 0
    point = curve + curves.pay_day[flow].astype(np.int64) * curves.dates
    rate[has_one] = curves.points[RATE, point[has_one]]
    return rate
