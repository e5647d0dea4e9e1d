"""A federal bond's flows and roundings, recorded in the Treasury's own decimal arithmetic."""

from decimal import Decimal, localcontext

from lastro.arrays import Ints
from lastro.arrays.conversions import date_of
from lastro.exact.discounting import exact_terms
from lastro.exact.rounding import CONTEXT
from lastro.market.lookups import Market
from lastro.market.prices import Prices
from lastro.market.trace import Trace, rate_of_factor, scaled
from lastro.pricers.federal import discounting, zero_curves
from lastro.products.federal.catalogue import CATALOGUE


def record(market: Market, trace: Trace, prices: Prices, rate: Ints, total: Ints) -> None:
    """Record for `explain` how one bond's flows are discounted and truncated to its PU."""
    bond = CATALOGUE[market.terms.product.name_at(0)]
    is_indexed = discounting.is_indexed(market.terms)[0]
    places, on_curve = bond.flow_places or bond.sum_places, bool(prices.curve[0])
    if bond.coupon_pct:
        trace.note("Par, with the coupon accrued", scaled(prices.par_e8[0], 8))
    with localcontext(CONTEXT):
        if on_curve:
            _on_its_curve(market, trace, bond.sum_places)
        else:
            _at_its_yield(market, trace, int(rate[0]), places)
        present, kept = (
            sum((flow[name] for flow in trace.flows), Decimal(0))
            for name in ("present_value", "kept")
        )
        in_reais = scaled(prices.vna_e8[0], 8) / 100 if is_indexed else Decimal(1)
        trace.note(
            f"Sum of the present values, in {'% of the VNA' if is_indexed else 'reais'}", kept
        )
        trace.step(
            "Present values of the flows" + " times the VNA" * bool(is_indexed), present * in_reais
        )
        if not on_curve:
            verb = "rounded" if bond.flow_places else "truncated"
            trace.step(f"Each of them {verb} at {places} decimals", kept * in_reais)
        truncated, what = scaled(total[0], bond.sum_places), "quotation" if is_indexed else "sum"
        trace.step(f"The {what} truncated at {bond.sum_places} decimals", truncated * in_reais)
        if is_indexed:
            trace.note("Quotation, in % of the VNA", truncated)
            trace.step("The PU truncated at 6 decimals", scaled(prices.model_price_e8[0], 8))


def _at_its_yield(market: Market, trace: Trace, rate: int, places: int) -> None:
    flows, calendar = market.book.bond_flows(), market.calendar
    [bond] = flows.in_kernel(market.id, calendar.edition[market.day])
    [today] = calendar.ordinal[market.day]
    terms = list(exact_terms(flows.by_edition, int(bond), int(today), rate))
    days = discounting.flows_to_come(market.terms, market).day[-len(terms) :]
    trace.flows = [
        {
            "date": date_of(day),
            "business_days": business_days,
            "amount": scaled(amount, places),
            "rate_pct": scaled(rate, 6),
            "discount_factor": 1 / growth,
            "present_value": scaled(amount, places) / growth,
            "kept": scaled(kept, places),
        }
        for day, (business_days, amount, growth, kept) in zip(days, terms, strict=True)
    ]


def _on_its_curve(market: Market, trace: Trace, places: int) -> None:
    flows, factors = zero_curves.curve_factors(market.terms, market)
    columns = (each.tolist() for each in (flows.day, flows.business_days, flows.amount, factors))
    trace.flows = [
        {
            "date": date_of(day),
            "business_days": business_days,
            "amount": scaled(amount, places),
            "rate_pct": rate_of_factor(factor, business_days),
            "discount_factor": factor,
            **dict.fromkeys(("present_value", "kept"), scaled(amount * factor, places)),
        }
        for day, business_days, amount, factor in zip(*columns, strict=True)
    ]
