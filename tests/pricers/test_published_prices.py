"""Against ANBIMA's published prices, and the NAVs worked out from them."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro


def expected(data, name, **decimals):
    types = {column: pl.Decimal(18, places) for column, places in decimals.items()}
    path = data / "clean/expected" / name
    return pl.read_csv(path, schema_overrides={"date": pl.Date, **types})


def test_2026_prices_navs_and_quotas_through_the_command_line(cli, data):
    assert cli("load", data / "clean/market", data / "clean/federal-2026").code == 0
    assert cli("backfill", "--from", "2026-05-29", "--to", "2026-06-12").code == 0
    assert cli("export", "prices", "--out", "prices.parquet").code == 0
    assert cli("export", "nav", "--out", "nav.parquet").code == 0

    published = expected(data, "federal-2026-prices.csv", price=8)
    prices = pl.read_parquet("prices.parquet").filter(method="yield")
    assert published.height == 510
    assert sorted(prices.select(published.columns).rows()) == sorted(published.rows())

    worked_out = expected(data, "federal-2026-nav.csv", nav=2, quota=8)
    nav = pl.read_parquet("nav.parquet")
    assert worked_out.height == 2000
    assert sorted(nav.select(worked_out.columns).rows()) == sorted(worked_out.rows())


def test_2026_raises_nothing_but_the_jumps_that_its_own_quotas_have(data):
    """On 2026-06-08 a third of the made-up funds get new positions, and keep their shares."""
    inputs = lastro.read(data / "clean/market", data / "clean/federal-2026")
    found = lastro.value_book(inputs, "2026-05-29", "2026-06-12").exceptions
    quota = pl.col("quota").cast(pl.Float64)
    jumps = (
        expected(data, "federal-2026-nav.csv", nav=2, quota=8)
        .sort("date", "fund")
        .filter(quota.pct_change().over("fund").abs() > 0.05)
    )
    assert set(jumps["date"]) == {date(2026, 6, 8)}
    assert found.select("date", "fund", "code").rows() == [
        (day, fund, "quota_jump") for day, fund in jumps.select("date", "fund").rows()
    ]


@pytest.mark.parametrize("slip", [10, 0.01])
@pytest.mark.parametrize("day", [date(2026, 5, 29), date(2026, 6, 10)])
def test_a_mistyped_rate_flags_every_fund_that_it_reaches(data, day, slip):
    """With a day before to compare with, and with none."""
    inputs = lastro.read(data / "clean/market", data / "clean/federal-2026")
    name = pl.col("instrument")
    wrong = name.is_in(["LTN-2026-07-01", "LTN-2029-01-01", "NTN-F-2031-01-01", "NTN-B-2035-05-15"])
    rate = pl.when(wrong, date=day).then(pl.col("rate_pct") * slip).otherwise("rate_pct")
    result = lastro.value_book(
        replace(inputs, quotes=inputs.quotes.with_columns(rate_pct=rate)), day
    )
    assert result.exceptions.filter(wrong, code="implausible_rate").height == 4
    holders = set(result.holdings.filter(wrong)["fund"])
    assert set(result.nav.filter(status="warning")["fund"]) == holders != set()


def test_history_in_one_backfill(store, data):
    store.load(data / "clean/market", data / "clean/federal-history")
    store.backfill("2020-01-02", "2024-09-30")
    both = expected(data, "federal-history-prices.csv", price=8).join(
        store.table("prices"), on=["date", "instrument"], suffix="_ours"
    )
    different = both.filter(pl.col("price").ne_missing(pl.col("price_ours")))
    assert (both.height, different.height) == (51_658, 12)
    assert set(different["date"]) == {date(2021, 6, 30)}
    assert different["instrument"].str.starts_with("LFT").all()
    assert set(different["price_ours"] - different["price"]) == {Decimal("0.000001")}


def test_every_published_price_has_a_rate_that_gives_it_back(data):
    market = lastro.read(data / "clean/market")
    published = pl.concat(
        expected(data, f"federal-{name}-prices.csv", price=8) for name in ("2026", "history")
    ).filter(pl.col("date") != date(2021, 6, 30))
    repriced = lastro.price_bonds(lastro.implied_rates(published, market), market)
    assert_frame_equal(repriced.select(published.columns), published)


@pytest.mark.slow
def test_a_backfill_equals_its_days_one_by_one(store, data):
    store.load(data / "clean/market", data / "clean/federal-2026")
    store.backfill("2026-05-29", "2026-06-12")
    at_once = {name: store.table(name) for name in ("prices", "holdings", "nav", "exceptions")}
    for day in at_once["nav"]["date"].unique():
        store.value(day)
    for name, table in at_once.items():
        assert_frame_equal(store.table(name), table, check_exact=True)


@pytest.mark.parametrize("name", ["ms140321", "ms150925", "ms190102", "ms260206"])
def test_anbima_file_is_applied_with_our_price_beside_it(store, data, name):
    path = data / f"raw/anbima/{name}.txt"
    rows = [line.split("@") for line in path.read_text("latin-1").splitlines()[3:] if line]
    published = {
        f"{row[0]}-{date.fromisoformat(row[4])}": Decimal(row[8].replace(",", ".")) for row in rows
    }
    store.load(data / "clean/market", path)
    store.value(date.fromisoformat(rows[0][1]))
    prices = store.table("prices")
    assert dict(prices.select("instrument", "price").iter_rows()) == published
    assert set(prices["method"]) == {"published"}

    # The market data has no projections before December 2019.
    checked = prices if name == "ms260206" else prices.filter(pl.col("instrument") < "NTN-B")
    assert checked["model_price"].to_list() == checked["price"].to_list()
