"""Lots held to maturity, receivables and payables, and the cash that falls due."""

from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from support import reference
from support.books import (
    AFTER,
    CREDIT,
    ISSUE,
    LTN,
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
from support.flat_market import BEFORE, DAY, du, fac, lot, quote

TO_MATURITY = {
    "positions": [
        lot(LTN, 10, htm_rate_pct=11.5),
        lot(LTN, 3),
        lot(LTN, 1, fund="G", htm_rate_pct=12),
    ],
    "quotes": [rate(LTN, 14)],
}


def worth(quantity, rate_pct):
    pu = reference.price(LTN, date.fromisoformat(DAY), Decimal(rate_pct))
    return reference.position_value(quantity, pu)


def test_a_lot_held_to_maturity_is_at_its_own_rate_with_the_market_beside():
    result = value(TO_MATURITY)
    assert result.holdings.select("value", "market_value").rows() == [
        (worth(3, "14"), None),
        (worth(10, "11.5"), worth(10, "14")),
        (worth(1, "12"), worth(1, "14")),
    ]
    assert navs(result) == {"F": worth(3, "14") + worth(10, "11.5"), "G": worth(1, "12")}
    assert navs(result, "market_nav") == {
        "F": worth(3, "14") + worth(10, "14"),
        "G": worth(1, "14"),
    }


def test_it_needs_no_quote():
    result = value(TO_MATURITY | {"quotes": []})
    assert result.nav.select("nav", "market_nav").rows() == [(None, None), (worth(1, "12"), None)]


def test_a_provision_reaches_it():
    book = CREDIT | {
        "positions": [lot("X", htm_rate_pct=16)],
        "decisions": [decision("provision", 30)],
    }
    result = value(book)
    assert float(navs(result)["F"]) == pytest.approx(at_yield(16) * 0.7, abs=0.01)
    assert navs(result, "status") == {"F": "warning"}


def test_a_share_cannot_be_held_to_maturity():
    result = value(SHARE | {"positions": [lot("PETR4", htm_rate_pct=10)]})
    assert codes(result) == ["conflicting_terms", "fund_blocked"]


@pytest.mark.parametrize("typed", [141.7, 0.1417])
def test_a_mistyped_purchase_rate_is_flagged(typed):
    result = value(TO_MATURITY | {"positions": [lot(LTN, htm_rate_pct=typed)]})
    assert (codes(result), navs(result, "status")) == (["implausible_rate"], {"F": "warning"})


def item(name, amount, day, due=None, fund="F"):
    return {"date": day, "fund": fund, "item": name, "amount": amount, "due": due}


def due(result):
    return [
        (str(day), *rest)
        for day, *rest in result.cash_due.select(
            "date", "fund", "kind", pl.col("amount").cast(float)
        ).rows()
    ]


def test_an_item_counts_until_it_is_due_or_replaced():
    accounts = [
        item("Dividend", 50, BEFORE, AFTER),
        item("Fee", -1.25, BEFORE, AFTER),
        item("Fee", -2.5, DAY, AFTER),
        item("Deposit", 7, ISSUE),
        item("Deposit", 0, AFTER),
    ]
    result = value(
        {"positions": [lot("BRL", 100, ISSUE)], "accounts": accounts}, first=BEFORE, last=AFTER
    )
    assert result.nav.select("nav", "receivables", "payables").rows() == [
        (155.75, 57, 1.25),
        (154.5, 57, 2.5),
        (100, 0, 0),
    ]
    assert due(result) == [(AFTER, "F", "receivable", 50), (AFTER, "F", "payable", -2.5)]


def test_an_item_that_starts_again_on_its_due_date_is_still_due():
    fees = [item("Fee", -300, ISSUE, DAY), item("Fee", -10, DAY, "2026-07-10")]
    result = value({"positions": [lot("BRL", 100, ISSUE)], "accounts": fees})
    assert (due(result), navs(result)) == ([(DAY, "F", "payable", -300)], {"F": 90})


def test_accounts_of_an_unknown_fund_are_reported():
    result = value({"positions": held("BRL"), "accounts": [item("Fee", -1, DAY, fund="f")]})
    assert "it has accounts but no positions" in message(result, "no_positions")


def test_federal_coupons_and_redemptions_go_to_who_held_at_the_close_before():
    first = "2026-07-01"
    book = {
        "positions": [
            lot("NTN-F-2031-01-01", 10, ISSUE),
            lot("LTN-2026-07-01", -3, ISSUE),
            lot("BRL", 1, first),
            lot("BRL", 1, ISSUE, "BUYER"),
            lot("NTN-F-2031-01-01", 10, first, "BUYER"),
        ]
    }
    # The Treasury's coupon is 48.80885 on each R$ 1,000.
    assert due(value(book, first=first)) == [
        (first, "F", "redemption", -3000),
        (first, "F", "coupon", 488.08),
    ]


def test_a_papers_flows_of_a_weekend_fall_due_on_monday():
    saturday, monday = "2026-06-06", "2026-06-08"
    events = [
        {"instrument": "X", "date": saturday, "event": "interest"},
        {"instrument": "X", "date": saturday, "event": "amortization", "pct": 40, "basis": "face"},
    ]
    book = CREDIT | {"positions": [lot("X", 100, ISSUE)], "events": events}
    coupon = int(100_000 * (fac(15, du(monday, ISSUE)) - 1) * 100) / 100
    assert due(value(book, first="2026-06-05", last=DAY)) == [
        (monday, "F", "amortization", 40_000),
        (monday, "F", "coupon", coupon),
    ]


def test_a_holding_past_maturity_is_due_once_and_blocks_its_fund_after():
    result = value(CREDIT | {"instruments": [paper(maturity=DAY)]}, first=DAY, last=AFTER)
    coupon = int(1000 * (fac(15, du(DAY, ISSUE)) - 1) * 100) / 100
    assert due(result) == [(DAY, "F", "coupon", coupon), (DAY, "F", "redemption", 1000)]
    assert result.nav["status"].to_list() == ["blocked"] * 2
    assert codes(result) == ["fund_blocked", "matured"]


def test_a_swap_settles_net():
    swap = paper(
        product="SWAP", maturity=DAY, face=10**6, pay_index="PRE", pay_rate_pct=13, rating=None
    )
    net = 10**6 * (fac(15, du(DAY, ISSUE)) - fac(13, du(DAY, ISSUE)))
    assert due(value(CREDIT | {"instruments": [swap]})) == [
        (DAY, "F", "settlement", int(net * 100) / 100)
    ]


def test_margin_settles_on_the_next_session():
    friday = "2026-06-12"
    book = {
        "positions": [lot("WINZ26", 10, friday), lot("WINZ26", -4, friday, trade_price=170_900)],
        "quotes": [quote("WINZ26", 170_000, AFTER), quote("WINZ26", 171_000, friday)],
    }
    result = value(book, first=friday)
    assert due(result) == [(friday, "F", "margin", 10 * 200 - 4 * 20)]
    assert result.cash_due["settles_on"].item() == date(2026, 6, 15)


def test_a_payment_that_cannot_be_worked_out_is_listed_with_no_amount():
    floating = paper(index="SELIC", rate_pct=None, interest_months=1, maturity="2026-12-10")
    result = value(plus(CREDIT | {"instruments": [floating]}, quotes=[rate("X", 100)]))
    assert (DAY, "F", "coupon", None) in due(result)
    assert result.exceptions.filter(code="unknown_payment")["message"].str.contains("SELIC").all()
