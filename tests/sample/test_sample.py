"""The made-up book, in both sizes."""

import re
from collections import Counter
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro

from support.tables import column

LAST = date(2026, 6, 30)
PRODUCTS = {
    *("CDB", "CDB-S", "LF", "LFS", "LCA", "DEBENTURE", "CRI", "CRA", "NC", "REPO", "GLOBAL"),
    *("CORPORATE-BOND", "EUROBOND", "T-NOTE", "SHARE", "FII", "ADR", "FUND", "OPTION", "SWAP"),
    *("NDF", "TERMO", "LENDING", "COE"),
}
WITH_NO_TERMS = ("LTN", "NTN-F", "LFT", "NTN-B", "NTN-C", "DI1", "DAP", "DOL", "WDO", "IND", "USD")
RULES = {
    *("primary", "secondary", "sheet", "peers", "band", "trades", "credit_curve", "proxy"),
    *("last", "model", "fund", "cash"),
}
# A random walk has its outliers, B3 is shut on some business days, and no coupon reaches the cash.
OF_A_LONG_PERIOD = {"curve_outlier", "unsettled_margin", "quota_jump", "inherited_warning"}


def valued(folder, size, days):
    first, last = lastro.write_sample(folder, size, days)
    return lastro.value_book(lastro.read(folder), first, last)


def planted(folder):
    """The code, instrument and fund of each row of the README's table."""
    text = (folder / "README.md").read_text()
    return re.findall(r"^\| `(\w+)`.* \| (\S+) \| (\S+) \|$", text, re.MULTILINE)


def assert_holds_every_family(inputs):
    held = inputs.positions["instrument"].unique()
    terms = inputs.instruments.filter(pl.col("instrument").is_in(held.implode()))
    assert set(terms["product"]) >= PRODUCTS
    assert [name for name in WITH_NO_TERMS if not held.str.starts_with(name).any()] == []
    assert {*held, *inputs.components["component"]} >= set(inputs.instruments["instrument"])


@pytest.fixture(scope="module")
def week(sample):
    return lastro.value_book(lastro.read(sample), "2026-06-24", LAST)


@pytest.fixture(scope="module")
def returns(week):
    """By style: its daily returns, in percent."""
    change = pl.col("quota").cast(pl.Float64).pct_change().drop_nulls() * 100
    by_fund = dict(week.nav.sort("date").group_by("fund").agg(change).rows())
    return {name[8:-3]: by_fund[fund] for fund, name in week.inputs.funds["fund", "name"].rows()}


def test_the_sample_says_that_it_is_made_up(sample, week):
    assert "invented" in (sample / "README.md").read_text()
    assert week.inputs.funds["name"].str.starts_with("Made-up").all()
    assert week.inputs.instruments["instrument"].str.starts_with("MADE-UP").all()


def test_the_small_book_has_every_family_and_rule(week):
    assert_holds_every_family(week.inputs)
    assert week.inputs.positions["instrument"].n_unique() == 116
    assert set(week.nav["fund"]) == {f"SAMPLE{number:02}" for number in range(1, 13)}
    assert set(week.prices["rule"]) == RULES
    assert set(week.prices["volatility_source"]) >= {"surface", "broker"}
    assert set(week.nav["basis"]) == {"closing", "opening"}
    assert week.nav["market_nav"].count() == 5
    assert (week.nav["payables"] > 0).all()


def test_the_only_warnings_are_those_planted(sample, week):
    listed = planted(sample)
    assert Counter(code for code, *_ in listed) == {
        "repeated_price": 1,
        "price_move": 1,
        "sources_disagree": 1,
        "committee_decision": 1,
        "price_mismatch": 1,
        "fallback_source": 5,
    }
    raised = week.exceptions["date", "severity", "code", "instrument"].rows()
    assert sorted(raised) == sorted((LAST, "warning", code, name) for code, name, _ in listed)
    troubled = week.nav.filter(pl.col("status") != "ok")["date", "fund", "status"].rows()
    assert set(troubled) == {(LAST, fund, "warning") for *_, fund in listed}
    assert len(troubled) == 3


def test_returns_are_those_of_each_style(returns):
    """The last date has a subscription to the DI fund, and a coupon in the credit fund."""
    cdi = (1.1415 ** (1 / 252) - 1) * 100
    for style in ("DI", "cash", "credit", "feeder", "fund of funds"):
        assert returns[style] == pytest.approx([cdi] * 4, rel=0.25)
    assert min(max(map(abs, returns[style])) for style in ("equity", "FX")) > 10 * cdi


def test_the_coupon_of_the_last_date_comes_into_the_cash(week):
    coupon = week.cash_due.filter(pl.col("kind") != "margin")
    day, fund, amount = coupon["date", "fund", "amount"].row(by_predicate=pl.lit(True))
    cash = week.inputs.positions.filter(fund=fund, instrument="BRL").sort("date")
    assert (day, cash["date"][1], cash["quantity"].diff()[1]) == (LAST, LAST, amount)


def test_a_subscription_issues_shares(week):
    shares = week.nav.filter(fund="SAMPLE01")["shares"].cast(pl.Float64)
    assert shares.pct_change().to_list()[1:] == pytest.approx([0, 0, 0, 0.1])


def test_futures_settle_where_the_curves_put_them(week):
    futures = week.prices.filter(pl.col("instrument").str.contains("^(DOL|WDO|IND)"))
    ratios = futures["price"].cast(pl.Float64) / futures["model_price"].cast(pl.Float64)
    assert ratios.to_list() == pytest.approx([1] * 15, abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("days", [1, 252, 1500])
def test_any_period_values_and_agrees_with_the_default_one(tmp_path, week, days):
    result = valued(tmp_path, "small", days)
    assert result.nav.filter(pl.col("quota") > 0).height == 12 * days
    assert set(result.exceptions.filter(pl.col("date") < LAST)["code"]) <= OF_A_LONG_PERIOD
    shorter, longer = sorted((result.inputs.quotes, week.inputs.quotes), key=len)
    assert_frame_equal(longer.tail(shorter.height), shorter, check_exact=True)


@pytest.mark.slow
def test_the_reference_size_replaces_a_small_sample(tmp_path):
    lastro.write_sample(tmp_path)
    result = valued(tmp_path, "reference", 1)
    inputs, positions = result.inputs, result.inputs.positions
    assert_holds_every_family(inputs)
    assert (positions.height, positions["instrument"].n_unique()) == (2_000_000, 100_000)
    feeders = positions.filter(pl.col("instrument").str.starts_with("SAMPLE"))["fund"]
    assert feeders.n_unique() == 5_000
    assert result.nav.height == result.nav.filter(pl.col("quota") > 0).height == 25_000
    assert set(result.prices["rule"]) == {*RULES, "brokers"}

    papers = inputs.instruments.filter(pl.col("issuer").is_not_null())
    flows = lastro.cash_flows(papers.select("instrument", date=LAST), inputs)
    assert flows.height == pytest.approx(1_500_000, rel=0.05)

    routine = pl.col("code").is_in(["fallback_source", "inherited_warning"])
    raised = set(result.exceptions.filter(~routine)["code", "instrument"].rows())
    assert raised == {row[:2] for row in planted(tmp_path) if row[0] != "fallback_source"}
    assert column(result.nav["status"].value_counts(), "count", "status")["ok"] > 10_000


def test_the_reference_has_a_shorter_limit(tmp_path):
    with pytest.raises(lastro.LastroError, match="from 1 to 1,000"):
        lastro.write_sample(tmp_path, "reference", 1001)


def test_a_users_files_are_never_overwritten(write):
    theirs = write("in/positions.csv", "theirs")
    with pytest.raises(lastro.LastroError, match="not part of a sample"):
        lastro.write_sample(theirs.parent)
    assert [path.read_text() for path in theirs.parent.iterdir()] == ["theirs"]
