"""100,000 bank and corporate papers on one date, beside QuantLib discounting the same flows."""

import math
from datetime import date

import papers as made_up
import polars as pl
import pytest

import lastro
from lastro.api.papers import marks_of, paper_cells
from lastro.arrays import NULL
from lastro.kernels.runtime import with_nan_as_null
from lastro.kernels.threads import on_threads
from lastro.kernels.valuation import discount
from lastro.pricers.families import price_at
from lastro.pricers.papers import discounting

PAPERS = 100_000
DAY = date(2026, 6, 15)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("papers")
    lastro.write_sample(folder, days=12)
    return lastro.read(folder)


def market_with(sample, listed):
    tables = {name: getattr(sample, name) for name in ("fixings", "projections", "quotes")}
    return lastro.read(instruments=listed, **tables)


@pytest.fixture(scope="module")
def market(sample):
    return market_with(sample, made_up.papers(PAPERS, DAY))


@pytest.fixture(scope="module")
def quotes(market):
    """All at a spread over their curve, which is the one way that QuantLib discounts too."""
    spread = (pl.int_range(pl.len()) % 300 / 100).round(2)
    return market.instruments.select(
        "instrument", date=DAY, rate_pct=spread, rate_kind=pl.lit("spread")
    )


def on_prepared_flows(quotes, market):
    """What a run does for each date, once it has its papers' schedules and its curves."""
    cells, marks = paper_cells(quotes, market, "standard"), marks_of(quotes)
    return with_nan_as_null(lambda: price_at(cells.fresh(cells.id, cells.day), marks))


def test_lastro(measure, quotes, market):
    result = measure("papers", on_prepared_flows(quotes, market), PAPERS, rounds=41)
    assert (result.model_price_e8 != NULL).all()


def test_discounting_alone(measure, quotes, market, monkeypatch):
    """The part that QuantLib is timed on: flows, already projected, to a price and a duration."""
    blocks = []

    def spy(*arguments):
        blocks.append(arguments)
        return discount(*arguments)

    monkeypatch.setattr(discounting, "discount", spy)
    whole = on_prepared_flows(quotes, market)()

    def price():
        return on_threads(lambda block: discount(*block), blocks)

    total = sum(block.price.sum() for block in measure("papers, discounting", price, PAPERS, 41))
    assert total / 1e6 == pytest.approx(whole.model_price_e8.sum() / 1e8, abs=1e-3)


def test_lastro_from_terms(measure, quotes, market):
    result = measure(
        "papers, from terms", lambda: lastro.price_papers(quotes, market), PAPERS, rounds=7
    )
    assert result["price"].null_count() == 0


@pytest.mark.parametrize(
    ("name", "issued"), [("new", "2026-06-08"), ("ten-year-old", "2016-06-15")]
)
def test_accrual_by_age(measure, sample, name, issued):
    listed = made_up.papers(PAPERS, DAY).with_columns(
        product=pl.lit("CDB"),
        issue_date=pl.lit(issued),
        index=pl.lit("CDI"),
        index_pct=100 + pl.int_range(pl.len()) / 5000,
        **dict.fromkeys(("rate_pct", "interest_months", "amortization_months")),
    )
    quotes = listed.select("instrument", date=DAY, rate_pct=105.0, rate_kind=pl.lit("cdi_pct"))
    pricer = on_prepared_flows(quotes, market_with(sample, listed))
    assert (measure(f"{name} % of CDI", pricer, PAPERS, rounds=41).par_e8 != NULL).all()


def test_quantlib(measure, quotes, market, note):
    ql = pytest.importorskip("QuantLib")
    ours = lastro.price_papers(quotes.head(2400), market)
    flows = lastro.cash_flows(ours.select("date", "instrument"), market)
    note(f"QuantLib is timed on {ours.height:,} papers of {flows.height / ours.height:.1f} flows")

    today, day_count = ql.Date.from_date(DAY), ql.Business252(ql.Brazil(ql.Brazil.Settlement))
    curves = {}
    for (name,), knots in lastro.curves(market, DAY).group_by("curve"):
        dates = [today, *map(ql.Date.from_date, knots["maturity"])]
        curves[name] = ql.DiscountCurve(dates, [1.0, *knots["discount_factor"]], day_count)
        curves[name].enableExtrapolation()
    legs = {
        name: ql.Leg(
            [
                ql.SimpleCashFlow(interest + principal, ql.Date.from_date(due))
                for due, interest, principal in own.select("due", "interest", "principal").rows()
            ]
        )
        for (name,), own in flows.group_by("instrument")
    }
    cases = [
        (legs[name], curves[curve], math.log1p(spread / 100))
        for name, curve, spread in ours.select("instrument", "curve", "rate_pct").rows()
    ]

    def price():
        npv, continuous, annual = ql.CashFlows.npv, ql.Continuous, ql.Annual
        return [
            npv(leg, curve, spread, day_count, continuous, annual, False, today, today)
            for leg, curve, spread in cases
        ]

    theirs = pl.Series(measure("QuantLib on a curve", price, ours.height, rounds=5))
    gap = (theirs / ours["price"].cast(pl.Float64) - 1).abs()
    # A CDI debenture takes the curve's rates cut to two decimals, which QuantLib does not.
    cut = ours["instrument"].str.contains("DEBENTURE|CRA") & (ours["curve"] == "PRE")
    assert gap.filter(~cut).max() < 3e-7
    assert gap.max() < 1e-3
