"""Funds that hold other funds of the book."""

from decimal import Decimal

import pytest

from support import reference
from support.books import (
    ISSUE,
    LTN,
    SHARE,
    TWINS,
    codes,
    decision,
    held,
    message,
    navs,
    plus,
    shares,
    value,
)
from support.flat_market import BEFORE, DAY, lot, quote, terms

CHAIN = {
    "positions": [
        lot("B", "7.5", ISSUE, "A"),
        lot("C", 2, ISSUE, "A"),
        lot("C", 100, ISSUE, "B"),
        lot("BRL", 10, ISSUE, "B"),
        lot("PETR4", 1000, ISSUE, "C"),
        lot("BRL", 1, ISSUE, "APART"),
    ],
    "funds": [shares("A", 9), shares("B", 11), shares("C", 7000)],
    "quotes": SHARE["quotes"],
}


def test_each_feeder_takes_its_masters_quota_of_the_same_run():
    c = reference.quota(Decimal(31_000), 7000)
    b = reference.quota(reference.position_value(100, c) + 10, 11)
    a = reference.quota(
        reference.position_value(Decimal("7.5"), b) + reference.position_value(2, c), 9
    )
    result = value(CHAIN)
    assert navs(result, "quota") == {"A": a, "B": b, "C": c, "APART": None}
    assert result.prices.filter(rule="fund").select("instrument", "price").rows() == [
        ("B", b),
        ("C", c),
    ]
    assert result.exceptions.is_empty()


def test_a_chain_forty_deep():
    book = {
        "positions": [lot(f"F{n + 1}", 2, fund=f"F{n}") for n in range(40)]
        + [lot("BRL", 5, fund="F40")],
        "funds": [shares(f"F{n}", 2, date=DAY) for n in range(41)],
    }
    assert set(value(book).nav["quota"]) == {Decimal("2.5")}


def test_a_blocked_master_blocks_its_feeders_even_with_a_published_quota():
    result = value(plus(CHAIN, positions=held(LTN, fund="C"), quotes=[quote("C", 4.4)]))
    assert navs(result, "status") == {"A": "blocked", "B": "blocked", "C": "blocked", "APART": "ok"}
    assert result.exceptions.filter(fund="B").select("instrument", "code").row(0) == (
        "C",
        "fund_blocked",
    )


def test_a_masters_warning_reaches_its_feeders():
    result = value(CHAIN | {"quotes": [quote("PETR4", 30, BEFORE)]})
    assert navs(result, "status") == {"A": "warning", "B": "warning", "C": "warning", "APART": "ok"}


def test_a_master_with_no_shares_has_no_quota_to_give():
    result = value(CHAIN | {"funds": CHAIN["funds"][:2]})
    assert "that fund has no shares" in message(result, "no_quote")
    assert navs(result)["B"] is None


@pytest.mark.parametrize(("holds", "cycle"), [("B", "C -> B -> C"), ("C", "C -> C")])
def test_a_cycle_is_named(holds, cycle):
    result = value(plus(CHAIN, positions=held(holds, fund="C")))
    assert (
        result.exceptions.filter(code="fund_cycle", instrument="C")["message"]
        .item()
        .endswith(cycle)
    )
    assert navs(result) == {"A": None, "B": None, "C": None, "APART": 1}


def test_the_books_quota_beats_a_published_one_with_a_warning():
    result = value(plus(CHAIN, instruments=[terms("C", "FUND")], quotes=[quote("C", 4.3)]))
    assert navs(result) == navs(value(CHAIN))
    assert "4.42857142 from this book was applied" in message(result, "price_mismatch")


def test_a_listed_fund_stays_at_its_market_price():
    result = value(plus(CHAIN, instruments=[terms("C", "FII")], quotes=[quote("C", 4)]))
    assert navs(result)["B"] == 410


def test_the_committees_price_beats_the_quota():
    result = value(plus(CHAIN, decisions=[decision("price", 4, instrument="C")]))
    assert navs(result)["B"] == 410
    assert codes(result, "C") == ["committee_decision"]


def test_feeders_and_masters_of_either_basis():
    pairs = [(basis, master) for basis in ("opening", "closing") for master in ("OPENS", "CLOSES")]
    book = plus(
        TWINS,
        positions=[lot(master, 1000, ISSUE, f"{basis} {master}") for basis, master in pairs],
        funds=[shares(f"{basis} {master}", basis=basis) for basis, master in pairs],
    )
    today, before = navs(value(book)), navs(value(TWINS, first=BEFORE))
    expected = [today["OPENS"], before["CLOSES"], today["OPENS"], today["CLOSES"]]
    assert [today[f"{basis} {master}"] for basis, master in pairs] == expected


def test_an_emptied_master_warns_its_feeders():
    book = plus(CHAIN, positions=[lot("BRL", 0, BEFORE, "C")])
    result = value(book)
    assert (codes(result, "C"), navs(result, "status")["B"]) == (["zero_price"], "warning")


def test_a_premium_on_a_master_is_reported():
    result = value(plus(CHAIN, decisions=[decision("premium", 1, instrument="C")]))
    assert (codes(result, "C"), navs(result, "status")["B"]) == (["unused_decision"], "warning")
