"""Against B3's settlement prices and margins."""

import gzip
import re
from decimal import Decimal

import polars as pl
import pytest

import lastro

KEY = ["date", "instrument"]
REPORTS = {
    "2018-01-02": "pricereport_20180102.xml.gz",
    "2021-04-23": "PR210423.zip",
    "2023-02-02": "SPRD230202.zip",
    "2025-01-27": "TradeInformationConsolidatedFile_20250127_1.csv.gz",
    "2026-01-12": "SPRD260112.zip",
}
RECENT = list(REPORTS)[1:]


def expected(data, name, *decimals):
    types = {"date": pl.Date, **dict.fromkeys(decimals, pl.Decimal(18, 8))}
    return pl.read_csv(data / f"clean/expected/{name}.csv", schema_overrides=types)


def of(*contracts):
    return pl.col("instrument").str.contains(rf"^({'|'.join(contracts)})[A-Z]\d\d$")


@pytest.fixture(scope="module")
def market(data):
    found = lastro.read(data / "clean/market")
    return {"fixings": found.fixings, "projections": found.projections}


@pytest.fixture(scope="module")
def reports(data):
    return {day: lastro.read(data / "raw/b3" / name).quotes for day, name in REPORTS.items()}


def test_every_di1_price_from_its_rate(data, market):
    published = expected(data, "di1-history-prices", "price")
    inputs = lastro.read(data / "clean/di1-history", **market)
    prices = lastro.value_book(inputs, "2020-01-02", "2024-08-09").prices
    assert published.join(prices, on=[*KEY, "price"]).height == published.height == 42_412


def test_every_daily_margin_through_a_store(data, store):
    published = expected(data, "futures-2025-margin", "previous_price", "margin")
    held = published.select(*KEY, fund="instrument", quantity=1)
    store.load(data / "clean/market", data / "clean/futures-2025", positions=held)
    store.backfill("2025-10-21", "2025-10-28")
    assert store.value("2025-10-29").blocked == 0
    for table, column, theirs in (
        ("holdings", "value", "margin"),
        ("prices", "previous_price", "previous_price"),
    ):
        ours = store.table(table).select(*KEY, pl.col(column).cast(pl.Decimal(18, 8)).alias(theirs))
        assert published.join(ours, on=[*KEY, theirs]).height == published.height == 1113


@pytest.mark.parametrize("day", REPORTS)
def test_each_rate_of_a_report_gives_its_price(reports, day):
    quotes = reports[day].filter(of("DI1", "DDI", "DAP"))
    prices = lastro.value_book(lastro.read(quotes=reports[day]), day).prices
    assert (
        quotes.join(
            prices, left_on=["instrument", "price"], right_on=["instrument", "model_price"]
        ).height
        == quotes.height
        > 85
    )


@pytest.mark.parametrize("day", RECENT)
@pytest.mark.parametrize(("contract", "given"), [("DOL", ("DI1", "DDI")), ("DDI", ("DI1", "FRC"))])
def test_later_expiries_follow_from_the_curves(reports, market, day, contract, given):
    by_expiry = pl.col("instrument").str.tail(2) + pl.col("instrument").str.slice(3, 1)
    quotes = reports[day].filter(of(contract)).sort(by_expiry)
    first, later = quotes[:1], quotes[1:]
    inputs = lastro.read(
        quotes=pl.concat([reports[day].filter(of(*given)), first]),
        positions=later.select(*KEY, fund=pl.lit("F"), quantity=1),
        **market,
    )
    prices = lastro.value_book(inputs, day).prices.filter(method="curve")
    assert later.join(prices, on=["instrument", "price"]).height == later.height > 18


def test_each_contracts_margin_is_the_one_in_the_report(data, reports, market):
    """The dollar of the day before is what the DDIs show, and B3's own what the coffee does."""
    day, pattern = (
        "2018-01-02",
        r"<TckrSymb>(\w+)<(?:(?!</PricRpt>).)*?<AdjstdValCtrct[^>]*>([^<]+)",
    )
    text = gzip.decompress((data / "raw/b3" / REPORTS[day]).read_bytes()).decode()
    published = dict(re.findall(pattern, text, re.DOTALL))
    rates = pl.DataFrame(
        {"index": ["USD", "USD-D1"], "date": ["2017-12-29", day], "value": [3.308, 3.2593]}
    )
    prices = lastro.value_book(lastro.read(quotes=reports[day], fixings=rates), day).prices
    ours = dict(
        prices.drop_nulls(["notional", "unit_value"]).select("instrument", "unit_value").rows()
    )
    assert {name[:3] for name in ours} >= {
        "DI1",
        "OC1",
        "DDI",
        "DCO",
        "DOL",
        "WDO",
        "IND",
        "WIN",
        "EUR",
        "WEU",
        "GBP",
        "CHF",
        "AUD",
        "CAD",
        "BGI",
        "CCM",
        "ETH",
        "ICF",
        "SFI",
        "SJC",
        "ISP",
    }
    assert ours == {name: Decimal(published[name]) for name in ours}


def test_the_ipca_coupons_margin(reports, market):
    day = "2021-04-23"
    prices = lastro.value_book(lastro.read(quotes=reports[day], **market), day).prices
    assert prices.filter(instrument="DAPF22")["unit_value"][0] == Decimal("107.16702265")
