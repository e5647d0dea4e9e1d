"""A paper's accrual, flows and roundings, recorded from what the kernels gave for it."""

from decimal import Decimal
from typing import Any

import numpy as np

from lastro.arrays import Floats
from lastro.arrays.conversions import date_of
from lastro.kernels.legs import FLOWS
from lastro.kernels.projection import Model
from lastro.market.lookups import Market
from lastro.market.prices import Prices
from lastro.market.trace import Trace, rate_of_factor, scaled
from lastro.pricers.papers.accrual import SETS_INTEREST, Accrual
from lastro.pricers.papers.discounting import Discounted, DiscountedFlows
from lastro.products.papers.terms import Indexer
from lastro.schemas.vocabulary import RateKind

_KINDS = {
    RateKind.YIELD: "Yield, in % a year",
    RateKind.DISCOUNT: "Discount rate, in % a year",
    RateKind.SPREAD: "Spread compounded with the curve, in % a year",
    RateKind.ADDED_SPREAD: "Spread added to the curve, in % a year",
    RateKind.CDI_PCT: "Percentage of the curve's CDI",
}


def record_accrual(market: Market, model: Model, accrual: Accrual) -> None:
    """Record for `explain` how a paper's face value accrues to its VNA and par."""
    paper, (rows, accrued), note = market.terms, accrual, market.note
    if (following := rows.following[0]) < 0:
        return
    opened, index = model.paths.opened[following], paper.index.name_at(0)
    note("Face", paper.face)
    note(
        "Balance, after amortizations and capitalised interest", model.paths.balance[following - 1]
    )
    label = index + " factor since {day}"
    if paper.indexer.is_in((Indexer.MONTHLY, Indexer.TR))[0]:
        label += f", by months from day {paper.anniversary_day[0]}, truncated at 8 decimals"
    note(label, rows.index_factor, ~paper.indexer.is_in(SETS_INTEREST), day=paper.start)
    note("VNA, in {currency}", accrued.vna, currency=paper.currency)
    note("Interest accrues from", date_of(model.flows.day[opened]))
    note("Business days since", rows.ordinal - model.flows.ordinal[opened])
    convention = f"{paper.day_count.name_at(0)} {paper.compounding.name_at(0)}"
    note(f"Contract rate, in % a year, {convention}", model.flows.rate[following] * 100)
    label = f"Factor of {{pct}}% of {index} since, rounded at 8 decimals"
    pct = np.nan_to_num(paper.index_pct, nan=100)
    note(label, accrued.accrued_cdi_factor.round(8), paper.indexer == Indexer.DAILY, pct=pct)
    note(f"{index} set for the period, in %", rows.fixing * 100, paper.indexer == Indexer.TERM)
    note("Interest factor", (accrued.par / accrued.vna).round(12))
    note("Par: the VNA times that", accrued.par)


def record_price(
    market: Market,
    model: Model,
    accrual: Accrual,
    flows: DiscountedFlows | None,
    prices: Prices,
    fx_rate: Floats | float,
    found: Discounted,
) -> None:
    """Record for `explain` how a paper's flows add up to its PU. With none, it is at par."""
    paper, trace = market.terms, market.trace or Trace()
    for kind, label in _KINDS.items():
        market.note(label, prices.rate_pct, prices.rate_kind == kind.number)
    market.note("Percentage of CDI under that spread", prices.index_pct)
    rounds_each, is_leg = model.legs.rounding[accrual.rows.leg[0]] >= FLOWS, paper.is_leg[0]
    if flows is None:
        market.step("VNA", accrual.accrued.vna)
        market.step("Interest accrued", accrual.accrued.par)
    else:
        trace.flows = _shown(flows, rounds_each)
        trace.step(
            "Present values of the flows",
            Decimal(sum(each["present_value"] for each in trace.flows)),
        )
        if rounds_each and not is_leg:
            trace.step("Each of them truncated at 6 decimals", scaled(found.price[0], 6))
        elif paper.is_foreign[0] and not is_leg:
            trace.step(
                f"Truncated at 6 decimals, in {paper.currency.name_at(0)}",
                scaled(found.price[0], 6),
            )
    label = "Times the {code} exchange rate, {rate}"
    market.step(
        label,
        float(trace.total) * np.asarray(fx_rate),
        paper.is_foreign,
        code=paper.currency,
        rate=fx_rate,
    )
    market.step_e8(
        "Rounded at 8 decimals" if is_leg else "Truncated at 6 decimals", prices.model_price_e8
    )


def _shown(flows: DiscountedFlows, rounds_each: bool) -> list[dict[str, Any]]:
    """List the flows for `explain`. `rate_pct` is all that discounts one, as a single rate."""
    rows = zip(*(column.tolist() for column in flows[1:]), strict=True)
    return [
        {
            "date": date_of(day),
            "business_days": business_days,
            "interest": scaled(interest, 6),
            "principal": scaled(principal, 6),
            "curve_rate_pct": round(curve_rate * 100, 6) if curve_rate == curve_rate else None,
            "rate_pct": rate_of_factor(present / (interest + principal), business_days),
            "discount_factor": present / (interest + principal),
            "present_value": scaled(present, 6),
            "kept": scaled(truncated if rounds_each else present, 6),
        }
        for day, business_days, interest, principal, curve_rate, present, truncated in rows
    ]
