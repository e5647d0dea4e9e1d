"""Positions to values to NAV to quota."""

from collections import Counter
from decimal import Decimal

import pytest

import lastro

from support import reference
from support.tables import DAY, LTN, LTN_QUOTE, column, funds, positions, quotes


def value(held, shares=(), last=None, quoted=LTN_QUOTE, **options):
    inputs = lastro.read(positions=positions(*held), funds=funds(*shares), quotes=quoted)
    return lastro.value_book(inputs, DAY, last, **options)


def test_the_sample_book_equals_the_reference(sample):
    inputs = lastro.read(sample)
    day = inputs.positions["date"].min()
    result = lastro.value_book(inputs, day)
    prices = {row[:2]: row[2] for row in result.prices["instrument", "basis", "unit_value"].rows()}
    held = {
        row[:2]: row[2] for row in result.htm_prices["instrument", "htm_rate_pct", "price"].rows()
    }
    stated = inputs.funds.filter(date=day)
    shares, basis = column(stated, "shares", "fund"), column(stated, "basis", "fund")
    navs = Counter(column(inputs.accounts.filter(date=day), "amount", "fund"))
    lots = inputs.positions.filter(date=day)["fund", "instrument", "quantity", "htm_rate_pct"]
    for fund, name, quantity, rate in lots.rows():
        price = held[name, rate] if rate else prices[name, basis[fund]]
        navs[fund] += reference.position_value(quantity, price)
    assert result.nav.select("fund", "nav", "quota", "status").rows() == [
        (fund, nav, reference.quota(nav, shares[fund]), "ok") for fund, nav in sorted(navs.items())
    ]


@pytest.mark.parametrize(("rounding", "one"), [("truncate", "753.31"), ("round", "753.32")])
def test_each_lot_comes_to_the_cent_alone_and_shorts_mirror_longs(write, rounding, one):
    policy = write("policy.toml", f'[funds]\nvalue_rounding = "{rounding}"')
    held = [f"{DAY},LONG,{LTN},1", f"{DAY},LONG,{LTN},1", f"{DAY},SHORT,{LTN},-1"]
    result = value(held, [f"{DAY},SHORT,7"], policy=policy)
    assert result.holdings["value"].to_list() == [Decimal(one), Decimal(one), -Decimal(one)]
    assert result.nav.select("nav", "quota").rows() == [
        (2 * Decimal(one), None),
        (-Decimal(one), reference.quota(-Decimal(one), 7)),
    ]


def test_a_quota_is_truncated_and_needs_shares():
    held = [f"{DAY},{fund},BRL,2" for fund in "ABC"] + [f"{DAY},D,BRL,999999999999.99"]
    result = value(held, [f"{DAY},A,3", f"{DAY},B,0", f"{DAY},C,", f"{DAY},D,0.00000001"])
    assert result.nav["quota"].to_list() == [Decimal("0.66666666"), None, None, 10**20 - 10**6]


def test_positions_and_shares_are_in_force_until_the_next_ones():
    held = [
        "2008-05-19,A,BRL,5",
        "2008-05-20,A,BRL,10",
        "2008-05-24,A,BRL,30",
        "2008-05-23,B,BRL,7",
    ]
    shares = ["2008-01-01,A,1", "2008-05-23,A,2", "2008-06-01,A,99"]
    nav = value([*held, "2008-06-01,A,BRL,99"], shares, "2008-05-26").nav
    assert [(day.day, fund, n, quota) for day, fund, n, _, quota, *_ in nav.rows()] == [
        (21, "A", 10, 10),
        (23, "A", 10, 5),
        (23, "B", 7, None),
        (26, "A", 30, 15),
        (26, "B", 7, None),
    ]


def test_an_unpriced_asset_blocks_only_the_funds_that_hold_it():
    held = [
        f"{DAY},BLOCKED,LTN-2011-01-01,1",
        f"{DAY},BLOCKED,{LTN},1",
        f"{DAY},FINE,{LTN},1",
        f"{DAY},SOLD,LTN-2011-01-01,0",
    ]
    result = value(held, [f"{DAY},BLOCKED,1"])
    assert result.nav.select("fund", "nav", "quota", "status").rows() == [
        ("BLOCKED", None, None, "blocked"),
        ("FINE", Decimal("753.31"), None, "ok"),
        ("SOLD", 0, None, "ok"),
    ]
    assert result.holdings.filter(fund="BLOCKED")["value"].to_list() == [Decimal("753.31"), None]
    assert result.exceptions.select("severity", "code", "instrument", "fund").rows() == [
        ("error", "no_quote", "LTN-2011-01-01", None),
        ("error", "fund_blocked", "LTN-2011-01-01", "BLOCKED"),
    ]
    assert result.exceptions["message"].str.contains("load its rate or PU in quotes").all()


def test_a_sum_too_large_to_be_exact_blocks_its_fund():
    result = value([f"{DAY},A,{LTN},999999999999"], quoted=quotes(f"{DAY},{LTN},X,,9999999999"))
    assert result.nav.select("nav", "status").row(0) == (None, "blocked")
    assert result.exceptions.filter(fund="A")["code"].to_list() == ["value_too_large"]


def test_a_fund_with_shares_and_no_positions_is_reported():
    shares = [f"{DAY},LATE,1", f"{DAY},CLOSING,1", "2008-05-26,CLOSING,0"]
    result = value(["2008-05-23,LATE,BRL,1"], shares, "2008-05-26")
    found = result.exceptions.filter(code="no_positions").select("date", "fund").rows()
    assert [(day.day, fund) for day, fund in found] == [
        (21, "CLOSING"),
        (21, "LATE"),
        (23, "CLOSING"),
    ]
