"""A federal bond's model price, in the Treasury's own arithmetic."""

import math
from datetime import timedelta
from decimal import Decimal, localcontext

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.market import need_curve, need_months
from lastro.analysis.explain.trail import Row, Trail, flow_table, rate_of_factor, scaled
from lastro.exact.discounting import exact_terms
from lastro.exact.rounding import CONTEXT
from lastro.market.inflation import BASE_MONTH, inflation_vna
from lastro.market.quotes import FIGURES
from lastro.market.selic import BASE_DATE, selic_vna
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.grid import at_quotes
from lastro.pricers.federal.zero_curves import flows_on_curve, flows_to_come
from lastro.pricers.fixed_income import FixedIncome
from lastro.products.federal.catalogue import CATALOGUE, FACE
from lastro.schemas.vocabulary import ANNIVERSARY_DAY, DAYS_A_YEAR


def explain_bond(
    trail: Trail, close: Close, bonds: FixedIncome, offer: pl.DataFrame, row: Row
) -> None:
    """Take the trail to the `model_price` of a row, which was priced at the `offer`."""
    context = bonds.federal
    located = at_quotes(context, offer.select("id", "date", *FIGURES))
    at, terms = located.row(0, named=True), context.terms.row(offer["id"][0], named=True)
    bond = CATALOGUE[terms["product"]]
    places = bond.flow_places or bond.sum_places
    in_reais = scaled(at["vna"], 6) / 100 if at["indexed"] else Decimal(1)
    if at["indexed"]:
        _explain_vna(trail, close, bond.index, at["vna"])
    if bond.coupon_pct:
        trail.note("Par, with the coupon accrued", row["par"])
    unit = "% of the VNA" if at["indexed"] else "reais"

    with localcontext(CONTEXT):
        if row["curve"]:
            need_curve(trail, close, row["curve"])
            flows, total = _on_its_curve(located, bonds, row["curve"], bond.sum_places)
        else:
            flows, total = (
                _at_its_yield(located, context, places),
                scaled(at["total"], bond.sum_places),
            )
        trail.flows = flows
        present, kept = (sum(flows[name], Decimal(0)) for name in ("present_value", "kept"))
        trail.note(f"Sum of the present values, in {unit}", kept)
        trail.to(
            f"Present values of the flows{' times the VNA' * at['indexed']}", present * in_reais
        )
        if not row["curve"]:
            verb = "rounded" if bond.flow_places else "truncated"
            slack = scaled(flows.height, places) * in_reais
            trail.rounded(f"Each of them {verb} at {places} decimals", kept * in_reais, slack)
        what = "quotation" if at["indexed"] else "sum"
        slack = scaled(1, bond.sum_places) * in_reais
        trail.rounded(
            f"The {what} truncated at {bond.sum_places} decimals", total * in_reais, slack
        )
        if at["indexed"]:
            trail.note("Quotation, in % of the VNA", total)
            trail.rounded("The PU truncated at 6 decimals", row["model_price"], 1e-6)


def _at_its_yield(located: pl.DataFrame, context: Context, places: int) -> pl.DataFrame:
    at, dates = located.row(0, named=True), flows_to_come(context, located)["paid_on"]
    terms = list(exact_terms(context.streams, at["stream"], at["today"], at["rate"]))
    return flow_table(
        {
            "date": due,
            "business_days": days,
            "amount": scaled(amount, places),
            "rate_pct": scaled(at["rate"], 6),
            "discount_factor": 1 / growth,
            "present_value": scaled(amount, places) / growth,
            "kept": scaled(kept, places),
        }
        for due, (days, amount, growth, kept) in zip(dates.tail(len(terms)), terms, strict=True)
    )


def _on_its_curve(
    located: pl.DataFrame, bonds: FixedIncome, name: str, places: int
) -> tuple[pl.DataFrame, Decimal]:
    flows = flows_on_curve(located, bonds.federal, bonds.curves, bonds.curves.get(name))
    table = flow_table(
        {
            "date": flow["paid_on"],
            "business_days": round(flow["years"] * DAYS_A_YEAR),
            "amount": scaled(flow["amount"], places),
            "rate_pct": rate_of_factor(flow["factor"], round(flow["years"] * DAYS_A_YEAR)),
            "discount_factor": flow["factor"],
            **dict.fromkeys(("present_value", "kept"), scaled(flow["present"], places)),
        }
        for flow in flows.iter_rows(named=True)
    )
    return table, scaled(int(flows["present"].cum_sum()[-1]), places)


def _explain_vna(trail: Trail, close: Close, index: str, vna: int) -> None:
    book, today = close.book, close.session
    if index == "SELIC":
        own = selic_vna(book.dates, book.tables.fixings, book.calendar).row(0, named=True)
    else:
        own = inflation_vna(book.dates, index, book.tables, book.calendar, book.policy).row(
            0, named=True
        )
    if own["vna"] is None:
        [bond] = (name for name, each in CATALOGUE.items() if each.index == index)
        trail.need("VNA", "fixings", today, index=f"VNA-{bond}")
        return trail.note(f"VNA, as published, since {own['message']}", scaled(vna, 6))
    if index == "SELIC":
        trail.need("VNA", "fixings", BASE_DATE, today - timedelta(1), index=index)
        trail.note(
            f"Business days of Selic since {BASE_DATE}",
            len(book.calendar.open_dates(BASE_DATE, today)) - 1,
        )
        step = f"VNA: {FACE:,} times the product of the daily factors, truncated at 6 decimals"
        return trail.note(step, scaled(vna, 6))

    month, before = own["month"], (own["month"] - timedelta(1)).replace(day=1)
    need_months(trail, close, index, [BASE_MONTH, before, *[month] * (own["elapsed"] > 0)])
    trail.note(f"{index} of {BASE_MONTH:%Y-%m}, the base", own["base"])
    trail.note(f"{index} of {before:%Y-%m}", own["previous"])
    anniversary = month.replace(day=ANNIVERSARY_DAY[index])
    step = f"VNA of {anniversary}: {FACE:,} times their ratio, truncated at 6 decimals"
    trail.note(step, scaled(own["anniversary"], 6))
    if own["elapsed"]:
        if math.isnan(own["current"]):
            trail.note(f"Projected change of {month:%Y-%m}, in %", own["projection"] / 100)
        else:
            trail.note(f"{index} of {month:%Y-%m}", own["current"])
        days = book.policy.federal.pro_rata.replace("_", " ").capitalize()
        trail.note(f"{days} gone of the month", f"{own['elapsed']} of {own['period']}")
    return trail.note(
        "VNA: that times the change pro rata, truncated at 6 decimals", scaled(vna, 6)
    )
