"""`compare` and `reconcile`, as commands and as functions."""

from decimal import Decimal

import polars as pl
import pytest

import lastro

from support.books import ISSUE, shares, value
from support.flat_market import BEFORE, DAY, lot, quote, read
from support.tables import frame

pytestmark = pytest.mark.slow

BOOK = {
    "positions": [
        lot("PETR4", 1000, ISSUE, "BIG"),
        lot("VALE3", 10, ISSUE, "BIG"),
        lot("VALE3", -20, ISSUE, "SMALL"),
        lot("BRL", 5000, ISSUE, "SMALL"),
        lot("BRL", 1, ISSUE, "CASH"),
    ],
    "funds": [shares("BIG", 100), shares("SMALL", 10)],
    "quotes": [
        quote(name, close, day, source)
        for day in (BEFORE, DAY)
        for source, closes in (("B3", (30, 60)), ("VENDOR", (30.1, 60.5)))
        for name, close in zip(("PETR4", "VALE3"), closes, strict=True)
    ],
}
VENDOR = 'quotes.sources = ["VENDOR"]'
NAVS = f"date,fund,nav,quota\n{DAY},BIG,30600.00,306\n{DAY},SMALL,3800,\n"


@pytest.fixture(scope="module")
def ours():
    return value(BOOK)


@pytest.fixture
def valued(store):
    store.load(**{name: frame(*rows) for name, rows in BOOK.items()})
    store.value(DAY)
    return store


def test_two_policies_differ_by_fund_and_instrument_largest_first(ours):
    found = lastro.compare(ours, value(BOOK, VENDOR))
    assert found.settings.rows() == [("quotes.sources", '["ANBIMA", "B3"]', '["VENDOR"]')]
    assert found.funds.select("fund", "difference").rows() == [("BIG", 105), ("SMALL", -10)]
    assert found.holdings.select("fund", "instrument", "difference").rows() == [
        ("BIG", "PETR4", 100),
        ("SMALL", "VALE3", -10),
        ("BIG", "VALE3", 5),
    ]
    assert found.prices["instrument"].to_list() == ["VALE3", "PETR4"]


def test_comparing_policies_stores_nothing(cli, valued, write):
    done = cli("compare", "standard", write("v.toml", VENDOR), "--fund", "SMALL", "--out", "d.csv")
    assert (done.code, "Funds that differ: 1" in done.out, "PETR4" in done.out) == (0, True, False)
    assert pl.read_csv("d.csv").select("instrument", "difference").rows() == [("VALE3", -10)]
    assert cli("compare", "1", "standard", "--fund", "NOPE").code == 2
    assert valued.table("runs").height == 1
    assert "No price, holding or NAV differs" in cli("compare", "1", "treasury").out


def test_two_runs_are_each_as_they_were_before_a_correction(valued):
    valued.load(quotes=frame(quote("PETR4", 30.2)), positions=frame(lot("BRL", 3, fund="CASH")))
    valued.value(DAY)
    found = valued.compare(1, 2).holdings
    assert found.select("instrument", "difference", "quantity_a", "quantity_b").rows() == [
        ("PETR4", 200, 1000, 1000),
        ("BRL", 2, 1, 3),
    ]
    assert not valued.reconcile(frame({"date": DAY, "fund": "CASH", "nav": 1})).agrees
    assert valued.reconcile(frame({"date": DAY, "fund": "CASH", "nav": 1}), run=1).agrees


def test_differences_come_largest_in_reais_first(ours):
    prices = frame(quote("PETR4", 30.1), quote("VALE3", 62), quote("BRL", 1), quote("ITUB4", 9))
    navs = frame(
        {"date": DAY, "fund": "BIG", "nav": 30_680}, {"date": DAY, "fund": "SMALL", "quota": 379.5}
    )
    found = lastro.reconcile(ours, prices.drop("source"), navs)
    assert found.compared == 6
    assert found.differences.select("name", "difference", "amount").rows() == [
        ("ITUB4", None, None),
        ("PETR4", Decimal("-0.1"), -100),
        ("BIG", -80, -80),
        ("VALE3", -2, -60),
        ("SMALL", Decimal("0.5"), 5),
    ]


def test_a_blocked_fund_never_agrees():
    blocked = lastro.value_book(read(positions=[lot("PETR4")]), DAY)
    found = lastro.reconcile(blocked, frame({"date": DAY, "fund": "F", "nav": 0}), tolerance=1e9)
    assert found.differences["note"].to_list() == ["our fund is blocked"]


def test_the_exit_code_says_whether_they_agree(cli, valued, write):
    assert cli("reconcile", write("same.csv", NAVS))[:2] == (0, "Compared 3 figures: all agree\n")
    off = write("off.csv", NAVS.replace("3800", "3800.02"))
    done = cli("reconcile", off, "--tolerance", "0.01", "--out", "d.csv")
    assert (done.code, "SMALL" in done.out, "BIG" in done.out) == (1, True, False)
    assert pl.read_csv("d.csv")["amount"].to_list() == [-0.02]
    assert cli("reconcile", off, "--tolerance", "0.02").code == 0


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (f"{NAVS}{BEFORE},BIG,1,\n", (), f"they have figures for {BEFORE}"),
        (f"{NAVS}{DAY},BIG,1,\n", (), "line 4, column fund: 'BIG' has another figure"),
        ("date,fund,nav\n", (), "nothing to reconcile"),
        ("date,name,value\n", (), "give date, instrument, price; or"),
        (NAVS, ("--tolerance", "-1"), "zero or more"),
        (NAVS, ("--run", "7"), "run 7"),
    ],
)
def test_what_cannot_be_reconciled_is_exit_2(cli, valued, write, content, options, cause):
    done = cli("reconcile", write("theirs.csv", content), *options)
    assert done.code == 2
    assert cause in done.err


def test_our_prices_from_rates_alone_against_anbimas_file(cli, store, data):
    published = data / "raw/anbima/ms260206.txt"
    store.load(data / "clean/market", quotes=lastro.read(published).quotes.drop("price"))
    store.value("2026-02-06")
    done = cli("reconcile", published)
    assert (done.code, "all agree" in done.out) == (0, True)
