"""Decisions: what each does to a price, on what, and for how long."""

import pytest

import lastro

from support.books import (
    AFTER,
    CREDIT,
    ISSUE,
    QUOTED_CREDIT,
    RATED,
    SHARE,
    at_yield,
    codes,
    decision,
    held,
    message,
    navs,
    paper,
    plus,
    rate,
    value,
)
from support.flat_market import BEFORE, DAY, END, PRE, du, fac, price, quote, row, terms

EXPECTED_LOSS = {"default_probability_pct": 40, "recovery_pct": 25}


@pytest.mark.parametrize(
    ("book", "decided", "expected", "rule"),
    [
        (QUOTED_CREDIT, [decision("price", 900)], 900, "committee"),
        (CREDIT, [decision("price", 900)], 900, "committee"),
        (QUOTED_CREDIT, [decision("rate", 19)], at_yield(19), "committee"),
        (CREDIT, [decision("rate", 2, rate_kind="spread")], at_yield(16.28), "committee"),
        (CREDIT, [decision("rate", 19, issuer="ACME")], at_yield(19), "committee"),
        (QUOTED_CREDIT, [decision("premium", 0.5)], at_yield(16.5), "primary"),
        (RATED, [decision("premium", 1)], at_yield((1.14 * 1.015 * 1.01 - 1) * 100), "model"),
        (QUOTED_CREDIT, [decision("provision", 25)], at_yield(16) * 0.75, "primary"),
        (QUOTED_CREDIT, [decision("provision", **EXPECTED_LOSS)], at_yield(16) * 0.7, "primary"),
        (CREDIT, [decision("provision", 100, issuer="ACME")], 0, "committee"),
        (CREDIT, [decision("price", 900), decision("provision", 10)], 810, "committee"),
        (CREDIT, [decision("default"), decision("price", 300)], 300, "committee"),
        (
            QUOTED_CREDIT,
            [decision("provision", 10, ISSUE), decision("provision", 50, issuer="ACME")],
            at_yield(16) * 0.9,
            "primary",
        ),
        (CREDIT, [decision("price", 900, ISSUE), decision("rate", 19)], at_yield(19), "committee"),
    ],
)
def test_a_decision_on_a_paper(book, decided, expected, rule):
    result = value(plus(book, decisions=decided))
    found = row(result, "X")
    assert found["price"] == pytest.approx(expected, abs=2e-6)
    assert (found["rule"], found["fair_value_level"]) == (rule, 3)
    assert (codes(result), navs(result, "status")) == (["committee_decision"], {"F": "warning"})
    assert "approved by Risk committee on 2026-0" in message(result, "committee_decision")
    assert "Missed a coupon" in message(result, "committee_decision")


@pytest.mark.parametrize(
    "decided",
    [
        [decision("provision", 50, DAY, until=DAY)],
        [decision("provision", 50, DAY), decision("revoke", date=AFTER)],
    ],
)
def test_a_decision_holds_from_its_date_until_it_ends(decided):
    book = plus(QUOTED_CREDIT, decisions=decided, quotes=[rate("X", 16, AFTER)])
    prices = value(book, first=BEFORE, last=AFTER).prices["price"].cast(float).to_list()
    expected = [at_yield(16, BEFORE), at_yield(16) / 2, at_yield(16, AFTER)]
    assert prices == pytest.approx(expected, abs=2e-6)


def test_an_issuers_provision_reaches_all_its_paper_and_no_other():
    book = {
        "instruments": [paper("X"), paper("Y", "LF"), paper("Z", issuer="OTHER")],
        "quotes": [rate(name, 16) for name in "XYZ"],
        "decisions": [decision("provision", 20, issuer="ACME")],
    }
    assert value(book).prices["provision_pct"].to_list() == [20, 20, None]


def test_a_default_blocks_until_it_is_valued_or_is_worth_zero():
    book = plus(QUOTED_CREDIT, decisions=[decision("default", issuer="ACME")])
    assert codes(value(book)) == ["fund_blocked", "in_default"]
    assert navs(value(book, "fibra-2016")) == {"F": 0}


def test_a_default_sets_aside_what_was_decided_before_it():
    earlier = [decision("provision", 5, ISSUE), decision("price", 900, ISSUE)]
    book = plus(QUOTED_CREDIT, decisions=[*earlier, decision("default", issuer="ACME")])
    assert codes(value(book)) == ["fund_blocked", "in_default"]


@pytest.mark.parametrize(("book", "name"), [(CREDIT, "X"), (SHARE, "PETR4")])
def test_only_a_contract_may_be_given_a_negative_price(book, name):
    result = value(plus(book, decisions=[decision("price", -900, instrument=name)]))
    assert codes(result) == ["fund_blocked", "out_of_range"]


def test_an_unpaid_paper_past_maturity_needs_a_decision():
    book = CREDIT | {"instruments": [paper(maturity="2026-06-01")]}
    assert codes(value(book)) == ["fund_blocked", "matured"]
    assert navs(value(plus(book, decisions=[decision("price", 250)]))) == {"F": 250}


def test_a_shares_decided_price_reaches_what_is_written_on_it():
    termo = terms("T", "TERMO", underlying="PETR4", strike=30, maturity=END)
    decided = [decision("price", 20, instrument="PETR4")]
    result = value(
        plus(SHARE, decisions=decided, instruments=[termo], positions=held("T", fund="G"))
    )
    assert price(result, "PETR4") == 20
    assert price(result, "T") == pytest.approx(20 - 30 / fac(PRE), abs=1e-7)
    assert navs(result, "status") == {"F": "warning", "G": "warning"}


def test_a_futures_decided_price_gives_its_margin():
    book = {
        "positions": held("INDZ26"),
        "quotes": [quote("INDZ26", 170_000, BEFORE), quote("INDZ26", 171_000)],
        "decisions": [decision("price", 169_000, DAY, instrument="INDZ26")],
    }
    assert navs(value(book)) == {"F": -1000}


def test_a_swaps_decided_rate_is_its_counterparty_spread():
    swap = paper(product="SWAP", pay_index="PRE", pay_rate_pct=13, rating=None)
    result = value(CREDIT | {"instruments": [swap], "decisions": [decision("rate", 2)]})
    net = 1000 * (fac(15, du(END, ISSUE)) - fac(13, du(END, ISSUE)))
    assert price(result, "X") == pytest.approx(net / fac(PRE) / fac(2), abs=1e-6)


@pytest.mark.parametrize(
    ("decided", "status"),
    [
        (decision("price", 1, instrument="PETR-4"), "ok"),
        (decision("provision", 1, issuer="NOBODY"), "ok"),
        (decision("provision", 100, issuer="PETROBRAS"), "ok"),
        (decision("rate", 10, instrument="PETR4"), "blocked"),
    ],
)
def test_a_decision_that_cannot_be_applied_is_reported(decided, status):
    result = value(
        plus(SHARE, decisions=[decided], instruments=[terms("PETR4", "SHARE", issuer="PETROBRAS")])
    )
    assert "revoke" in message(result, "unused_decision")
    assert navs(result, "status") == {"F": status}


@pytest.mark.parametrize(
    ("decided", "cause"),
    [
        (decision("price", 900, reason=None), "reason"),
        (decision("price", 900, approver=None), "approver"),
        (decision("price"), "give the price"),
        (decision("price", 900, issuer="ACME"), "name each instrument"),
        (decision("rate", 9, issuer="ACME", instrument="X"), "but not both"),
        (decision("provision", 101), "from 0 to 100"),
        (decision("provision", 10, **EXPECTED_LOSS), "but not both"),
        (decision("provision", default_probability_pct=40), "give both or neither"),
        (decision("default", 1), "leave it empty"),
        (decision("price", 900, until=ISSUE), "must not be before date"),
    ],
)
def test_a_bad_decision_is_refused(decided, cause):
    with pytest.raises(lastro.InputError, match=cause):
        value(plus(CREDIT, decisions=[decided]))
