"""A paper's or leg's model price: its index, its accrual, and each flow from the kernel."""

from datetime import date, timedelta
from decimal import Decimal
from typing import cast

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.market import need_curve, need_exchange_rate, need_months
from lastro.analysis.explain.trail import Row, Trail, flow_table, rate_of_factor, scaled
from lastro.dates.calendar import to_dates, to_days
from lastro.dates.months import day_in, month_of
from lastro.exact.rounding import truncate
from lastro.kernels.legs import FLOWS
from lastro.market.curves.conventions import curves_in
from lastro.market.fixings import term_rate
from lastro.pricers.fixed_income import FixedIncome
from lastro.pricers.papers.accrual import State, exchange_rates, state_on, unfit
from lastro.pricers.papers.context import Papers
from lastro.pricers.papers.pricing import discounted_flows
from lastro.products.papers.terms import Indexer
from lastro.reports.printable import as_text
from lastro.schemas.vocabulary import PriceRule, RateKind

_KINDS = {
    RateKind.YIELD: "Yield, in % a year",
    RateKind.DISCOUNT: "Discount rate, in % a year",
    RateKind.SPREAD: "Spread compounded with the curve, in % a year",
    RateKind.ADDED_SPREAD: "Spread added to the curve, in % a year",
    RateKind.CDI_PCT: "Percentage of the curve's CDI",
}


def explain_paper(
    trail: Trail, close: Close, bonds: FixedIncome, offer: pl.DataFrame, row: Row
) -> None:
    """Take the trail to the `model_price` of a row, which was priced at the `offer`."""
    papers = cast(Papers, bonds.papers)
    offer = offer.with_columns(pl.col("id") - bonds.federal.terms.height)
    paper, day = offer["id"].to_numpy().astype(np.int32), to_days(offer["date"])
    terms, failures = papers.terms.row(paper[0], named=True), unfit(papers, paper, day)
    state = state_on(papers, paper, day, None, failures)
    _explain_accrual(trail, close, papers, terms, state)

    if row["rule"] in (PriceRule.SHEET, PriceRule.PEERS, PriceRule.BAND):
        trail.note(
            "Calendar days to maturity, which choose its tenor",
            (terms["maturity"] - close.session).days,
        )
    if row["rate_kind"]:
        trail.note(_KINDS[row["rate_kind"]], row["rate_pct"])
    trail.note("Percentage of CDI under that spread", row["index_pct"])
    rounds_each = papers.model.legs.rounding[paper[0]] >= FLOWS
    if row["method"] == "accrual":
        vna, par = float(state.accrued.vna[0]), float(state.accrued.par[0])
        trail.to("VNA", vna)
        trail.to("Interest accrued", par)
    else:
        projection = [papers.lines.readings[terms["projection"]].name] * (terms["projection"] >= 0)
        for name in (*projection, *pl.select(curves_in(pl.lit(row["curve"] or ""))).item()):
            if name:
                need_curve(trail, close, name)
        trail.flows = flows = _flows(discounted_flows(offer, papers), rounds_each)
        trail.to("Present values of the flows", sum(flows["present_value"], Decimal(0)))
        if rounds_each and not terms["is_leg"]:
            kept = sum(flows["kept"], Decimal(0))
            trail.rounded("Each of them truncated at 6 decimals", kept, 2e-6 * flows.height)

    if terms["foreign"] and row["method"] != "accrual" and not (rounds_each or terms["is_leg"]):
        own = truncate(trail.total + Decimal("1e-11"), 6)  # The floats' sum may be a hair under.
        trail.rounded(f"Truncated at 6 decimals, in {terms['currency']}", own, 1e-6)
    if terms["foreign"]:
        fixed_on = to_dates(papers.calendar.day_before(day))[0] if papers.at_opening else None
        need_exchange_rate(trail, close, terms["currency"], fixed_on)
        rate = float(exchange_rates(papers, paper, day, failures)[0])
        trail.times(f"Times the {terms['currency']} exchange rate", rate)
    if terms["is_leg"]:
        trail.rounded("Rounded at 8 decimals", row["model_price"], 2e-8)
    elif trail.total != row["model_price"] or not rounds_each:
        # Abroad, a hair of difference in the first cut grows with the exchange rate.
        slack = 1e-6 * (1 + rate) if terms["foreign"] else 1e-6
        trail.rounded("Truncated at 6 decimals", row["model_price"], slack)


def _flows(flows: pl.DataFrame, rounds_each: bool) -> pl.DataFrame:
    """`rate_pct` is all that discounts a flow, as one rate over its business days."""

    def shown(flow: Row) -> Row:
        factor = flow["present"] / (flow["interest"] + flow["principal"])
        return {
            "date": flow["due"],
            "business_days": flow["business_days"],
            "interest": scaled(flow["interest"], 6),
            "principal": scaled(flow["principal"], 6),
            "curve_rate_pct": flow["curve_rate"] and round(flow["curve_rate"] * 100, 6),
            "rate_pct": rate_of_factor(factor, flow["business_days"]),
            "discount_factor": factor,
            "present_value": scaled(flow["present"], 6),
            "kept": scaled(flow["cut" if rounds_each else "present"], 6),
        }

    return flow_table(map(shown, flows.iter_rows(named=True)))


def _explain_accrual(trail: Trail, close: Close, papers: Papers, terms: Row, state: State) -> None:
    flows, paths, following = papers.model.flows, papers.model.paths, state.rows.following[0]
    opened, vna, par = (
        paths.opened[following],
        float(state.accrued.vna[0]),
        float(state.accrued.par[0]),
    )
    since, index = to_dates(flows.day[[opened]].clip(0))[0], terms["index"]
    _need_fixings(trail, close, terms, since)
    trail.note("Face", terms["face"])
    trail.note(
        "Balance, after amortizations and capitalised interest", float(paths.balance[following - 1])
    )
    if terms["indexer"] not in (Indexer.FIXED, Indexer.DAILY, Indexer.TERM):
        monthly = terms["indexer"] in (Indexer.MONTHLY, Indexer.TR)
        how = f", by months from day {terms['anniversary_day']}, truncated at 8 decimals" * monthly
        trail.note(f"{index} factor since {terms['start']}{how}", float(state.rows.index_factor[0]))
    trail.note(f"VNA, in {terms['currency']}", vna)
    trail.note("Interest accrues from", since)
    trail.note("Business days since", int(state.rows.ordinal[0] - flows.ordinal[opened]))
    convention = f"{terms['day_count']} {terms['compounding']}"
    trail.note(f"Contract rate, in % a year, {convention}", float(flows.rate[following] * 100))
    if terms["indexer"] == Indexer.DAILY:
        share = as_text(terms["index_pct"] or 100)
        step = f"Factor of {share}% of {index} since, rounded at 8 decimals"
        trail.note(step, round(float(state.accrued.lead[0]), 8))
    if terms["indexer"] == Indexer.TERM:
        trail.note(f"{index} set for the period, in %", float(state.rows.fixing[0] * 100))
    if vna:
        trail.note("Interest factor", round(par / vna, 12))
    trail.note("Par: the VNA times that", par)


def _need_fixings(trail: Trail, close: Close, terms: Row, since: date) -> None:
    index, lag, start, today = terms["index"], terms["index_lag"], terms["start"], close.session

    def back(day: date, count: int) -> date:
        days = to_days(pl.Series([day])).clip(0)
        return cast(date, to_dates(close.calendar.day_before(days, count))[0])

    match terms["indexer"]:
        case Indexer.DAILY:
            first, last = back(start if terms["capitalises"] else since, lag), back(today, lag + 1)
            trail.need("accrual", "fixings", first, last, index=index)
        case Indexer.TERM:
            days = to_days(pl.Series([since, today]))
            set_on, _ = term_rate(close.book.tables.fixings, index, days[:1], lag, days[1:])
            fixed = close.book.tables.fixings.filter(
                pl.col("date") <= to_dates(set_on)[0], index=index
            )
            trail.need("accrual", "fixings", index=index, date=fixed["date"].max())
        case Indexer.MONTHLY:
            days = to_days(pl.Series([start, today]))
            opening, current = month_of(days) - (
                days < day_in(month_of(days), terms["anniversary_day"])
            )
            need_months(
                trail, close, index, to_dates(day_in(np.arange(opening, current + 2) - lag, 1))
            )
        case Indexer.CURRENCY:
            clean = close.book.policy.curves.currency_coupon == "clean"
            base = [back(start, lag)] * (terms["index_base"] is None)
            trail.need(
                "index", "fixings", index=index, date=[*base, back(today, 0 if clean else lag)]
            )
        case Indexer.TR | Indexer.TJLP | Indexer.COMPOUNDED:
            earlier = {Indexer.TR: 31, Indexer.TJLP: 92}.get(terms["indexer"], 0)
            trail.need(
                "index", "fixings", start - timedelta(earlier), today - timedelta(1), index=index
            )
