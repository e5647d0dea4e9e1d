"""Against ANBIMA's debenture prices, from terms, rates and DI1 alone."""

from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro

FIRST, LAST = "2026-02-27", "2026-06-12"
KEY = ["date", "instrument"]


@pytest.fixture(scope="module")
def store(data, tmp_path_factory):
    loaded = lastro.Store(tmp_path_factory.mktemp("debentures"))
    loaded.load(data / "clean/market", data / "clean/debentures-2026")
    loaded.backfill(FIRST, LAST)
    return loaded


@pytest.fixture(scope="module")
def market(store):
    return store.inputs()


@pytest.fixture(scope="module")
def published(data, market):
    types = {"date": pl.Date, "price": pl.Decimal(18, 8)}
    rows = pl.read_csv(data / "clean/expected/debentures-2026-prices.csv", schema_overrides=types)
    return rows.filter(pl.col("rules_reach") != "miss").join(
        market.instruments.select("instrument", "face"), on="instrument"
    )


def within(published, prices, tolerance):
    """How many are that near, per R$ 1,000 of face."""
    both = published.join(prices, on=KEY, suffix="_ours")
    gap = (pl.col("price") - pl.col("price_ours")).abs() * 1000
    return both.filter(gap <= pl.col("face") * Decimal(tolerance)).height


def test_prices(store, published):
    prices = store.table("prices")
    assert published.height == within(published, prices, "0.001") == 23_319
    assert within(published, prices, "0.00001") >= 21_892
    assert within(published, prices, "0") >= 20_371


@pytest.mark.parametrize(
    ("name", "price"),
    [("AESLC2", "956.079255"), ("ECRD14", "1053.836354"), ("ENEV39", "1118.938137")],
)
def test_interest_is_cut_at_its_15th_digit_as_anbima_cuts_it(store, name, price):
    """ANBIMA's prices of 2026-06-10. Without that step, each is a millionth or two higher."""
    prices = store.table("prices", "2026-06-10", "2026-06-10")
    assert prices.filter(instrument=name)["price"].item() == Decimal(price)


def test_durations_and_percent_of_par(store, published):
    both = published.join(store.table("prices"), on=KEY, suffix="_ours")
    of_par = (pl.col("price").cast(float) / pl.col("par").cast(float) * 100).round(4)
    late = pl.col("duration_days_ours") - pl.col("duration_days")
    assert both.filter((of_par - pl.col("pct_of_par")).abs() < 1.5e-4).height > 23_200
    assert both.filter(late.is_between(0, 0.01)).height > 23_100


def test_b3s_order_of_rounding_gives_the_prices_that_it_is_known_to(market, published, write):
    policy = write("b3.toml", "[credit]\nb3_rounding_under = 1e9")
    exact = published.filter(rules_reach="exact").join(
        market.instruments.filter(index="IPCA"), on="instrument", how="semi"
    )
    prices = lastro.price_papers(
        market.quotes.join(exact, on=KEY, how="semi"), market, policy=policy
    )
    assert within(exact, prices, "0") > 0.98 * exact.height > 1000


def test_each_price_implies_its_quoted_rate(store, market):
    priced = store.table("prices", "2026-06-10").drop_nulls(["price", "par"])
    implied = lastro.price_papers(priced.select(*KEY, "price"), market)
    assert_frame_equal(implied.select("model_price"), priced.select("model_price"))
    ordinary = market.instruments.filter(pl.col("face") >= 1000)["instrument"].implode()
    gap = (implied["rate_pct"] - priced["rate_pct"]).filter(priced["instrument"].is_in(ordinary))
    assert len(gap) > 3000
    assert gap.abs().max() == 0


@pytest.mark.parametrize("day", [FIRST, "2026-05-15", LAST])
def test_a_backfill_equals_a_day_on_its_own(store, market, day):
    alone = lastro.value_book(market, day)
    assert_frame_equal(alone.prices, store.table("prices", day, day), check_exact=True)
    assert_frame_equal(alone.curves, store.table("curves", day, day), check_exact=True)
