"""The pricer of federal bonds. `discounting.py` has its formula."""

import numpy as np

from lastro.arrays import NULL, Floats, Ints, coalesce, is_known, only
from lastro.exact.amounts import MILLION, round_e8, scaled_up
from lastro.instruments.terms import Terms
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.messages import Message
from lastro.pricers.federal import discounting, interest, workings, zero_curves
from lastro.pricers.interface import MarkedBy, Payments, PresentValues, Pricer
from lastro.products.curves import CURVE_OF_INDEX
from lastro.products.federal.catalogue import FACE
from lastro.schemas.vocabulary import Method, PaymentKind, RateKind


class FederalBonds(Pricer):
    """A bond is priced at its yield, at the yield that its PU implies, or on the zero curve."""

    marked_by = MarkedBy.RATE

    def price(self, bond: Terms, market: Market, mark: Marks) -> Prices:
        discounting.require_discountable(bond, market)
        is_a_yield = (mark.rate_kind <= RateKind.YIELD.number) & ~is_known(mark.index_pct)
        market.fail(~is_a_yield, Message.BOND_TAKES_A_YIELD)
        fit, has_rate, has_pu = market.is_priceable, is_known(mark.rate_pct), mark.price_e8 != NULL
        market.adopt(mark.conflict)

        by_curve, on_curve = mark.by_curve & fit, np.full(len(bond), NULL)
        if len(rows := np.flatnonzero(by_curve)):
            flows, factor = zero_curves.curve_factors(bond[rows], market[rows])
            on_curve[rows] = zero_curves.total_on_curve(flows, factor, len(rows))
        market.fail(~(by_curve | has_rate | has_pu), Message.BOND_NOT_QUOTED)
        vna = discounting.vna_of(bond, market, fit)
        on_curve_pu = scaled_up(discounting.unit_price(bond, on_curve, vna), 100)

        rate_pct = only(~by_curve, mark.rate_pct)
        target = np.where(by_curve, on_curve_pu, np.where(has_rate | ~fit, NULL, mark.price_e8))
        rate = self._given_or_implied(market, rate_pct, target, vna)
        total, duration = discounting.discount(bond, market, rate, fit)
        at_rate = scaled_up(discounting.unit_price(bond, total, vna), 100)
        model = np.where(by_curve, np.where(mark.conflict == 0, on_curve_pu, NULL), at_rate)
        market.fail(model == NULL, Message.BOND_OUT_OF_RANGE)

        is_checked = has_rate & has_pu & ~mark.by_curve
        passed_over = is_checked & (model != NULL) & (market.policy.federal.applies == "model")
        is_published = has_pu & fit & ~passed_over
        rate_pct = only(fit, coalesce(discounting.in_percent(rate), rate_pct))
        prices = Prices(
            len(bond),
            price_e8=np.where(is_published, mark.price_e8, model),
            model_price_e8=model,
            published_price_e8=np.where(is_checked, mark.price_e8, NULL),
            rate_pct=rate_pct,
            rate_kind=is_known(rate_pct) * RateKind.YIELD.number,
            par_e8=scaled_up(interest.par(bond, market, vna), 100),
            vna_e8=scaled_up(vna, 100),
            indexation=only(vna != NULL, vna / (FACE * MILLION)),
            duration_days=duration.round(6),
            method=np.select(
                [is_published, by_curve],
                [Method.PUBLISHED.number, Method.CURVE.number],
                Method.YIELD.number,
            ),
            curve=market.book.texts.codes(bond.index.map(CURVE_OF_INDEX.get).only(by_curve)),
        )
        if market.data.unrounded:
            prices.value = only(model != NULL, self._unrounded(bond, market, mark, vna))
            prices.price_e8 = round_e8(prices.value)
        if market.trace and model[0] != NULL:
            workings.record(market, market.trace, prices, rate, np.where(by_curve, on_curve, total))
        return prices

    def payments(self, bond: Terms, data: MarketData) -> Payments:
        """List the coupons and redemptions. Each is indexed to its own date, even on a holiday."""
        flows, calendar = data.book.bond_flows(), data.book.calendar
        in_span = (flows.day > calendar.day_before(data.days[:1])) & (flows.day <= data.days[-1])
        paying = bond.of(flows.ids)
        due = in_span & (flows.day > paying.issue_date) & ~paying.has_events
        market = Market(data, flows.ids[due], flows.day[due])
        bond, vna = market.terms, discounting.vna_of(market.terms, market, market.is_priceable)
        paid = Payments(
            len(bond),
            id=bond.id,
            day=calendar.first_open(market.day),
            finding=market.finding,
            indexation=only(vna != NULL, vna / (FACE * MILLION)),
        )
        coupons = paid.copy(
            kind=PaymentKind.COUPON.number, amount_e8=scaled_up(interest.coupon(bond, vna), 100)
        )
        redemptions = paid.copy(kind=PaymentKind.REDEMPTION.number, amount_e8=scaled_up(vna, 100))
        return Payments.concat(
            [coupons[bond.coupon_pct > 0], redemptions[market.day == bond.maturity]]
        ).summed()

    def present_values(self, bond: Terms, market: Market, mark: Marks) -> PresentValues:
        flows = discounting.flows_to_come(bond, market)
        value = flows.amount / (1 + mark.rate_pct[flows.row] / 100) ** flows.years
        return PresentValues(flows.row, flows.day, flows.business_days, value)

    def _given_or_implied(
        self, market: Market, rate_pct: Floats, price_e8: Ints, vna: Ints
    ) -> Ints:
        rate = discounting.truncated_rate(rate_pct)
        if len(rows := np.flatnonzero(price_e8 != NULL)):
            some = market[rows]
            rate[rows] = discounting.implied_rate(some.terms, some, price_e8[rows], vna[rows])
            some.fail(rate[rows] == NULL, Message.NO_IMPLIED_RATE)
        return rate

    def _unrounded(self, bond: Terms, market: Market, mark: Marks, vna: Ints) -> Floats:
        flows = self.present_values(bond, market, mark)
        total = np.bincount(flows.row, flows.value, len(bond)) / MILLION
        return np.where(discounting.is_indexed(bond), total * vna / MILLION, total)
