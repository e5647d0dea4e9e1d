"""Each rule, with the better ones taken away: the price that it gives, and its exception."""

from datetime import date
from decimal import Decimal

import pytest

import lastro

from support import reference
from support.books import (
    BANDS,
    BROKERED,
    CORPORATE,
    CREDIT,
    FEDERAL,
    ILLIQUID,
    ISSUE,
    LONGER,
    LTN,
    PEERS,
    PROXIES,
    QUOTED_CREDIT,
    RATED,
    SHEETS,
    TRADES,
    at_yield,
    band,
    codes,
    message,
    navs,
    paper,
    plus,
    rate,
    sheet,
    trade,
    value,
    without,
)
from support.flat_market import BEFORE, DAY, END, PRE, du, fac, price, quote, row, vertex

LADDER = (
    'sources.federal = ["primary", "secondary", "brokers", "interpolation", "last"]',
    'quotes.secondary = ["AGENT"]',
    "controls.source_rate_gap_pct = 0",
)
SECONDARY = plus(BROKERED, quotes=[rate(LTN, 13.52, source="agent")])
PRIMARY = plus(SECONDARY, quotes=[rate(LTN, 13.5), rate(LTN, 13.55, source="B3")])
ALONE = without(FEDERAL, "quotes", instrument=LONGER)


def flat_forward():
    near, own, far = (du(day) for day in ("2027-01-01", "2027-07-01", "2028-01-01"))
    growth = fac(14, near) * (fac(13.2, far) / fac(14, near)) ** ((own - near) / (far - near))
    return round((growth ** (252 / own) - 1) * 100, 6)


def told(result, name="X"):
    found = row(result, name)
    return tuple(found[c] for c in ("rule", "source", "quote_age_days", "fair_value_level"))


@pytest.mark.parametrize(
    ("book", "rate_pct", "provenance", "raised"),
    [
        (PRIMARY, 13.5, ("primary", "ANBIMA", 0, 1), []),
        (SECONDARY, 13.52, ("secondary", "agent", 0, 2), ["fallback_source"]),
        (BROKERED, 13.45, ("brokers", "BROKER-A+BROKER-B+Corretora C", 0, 2), ["fallback_source"]),
        (
            FEDERAL,
            flat_forward(),
            ("interpolation", "LTN-2027-01-01+LTN-2028-01-01", 0, 2),
            ["fallback_source"],
        ),
        (ALONE, 13.6, ("last", "ANBIMA", 1, 2), ["repeated_price"]),
    ],
    ids=["primary", "secondary", "brokers", "interpolation", "last"],
)
def test_a_federal_bond_takes_the_first_rule_that_has_a_rate(book, rate_pct, provenance, raised):
    result = value(book, *LADDER)
    expected = reference.price(LTN, date.fromisoformat(DAY), Decimal(str(rate_pct)))
    assert price(result, LTN) == float(expected)
    assert (told(result, LTN), codes(result)) == (provenance, raised)
    assert navs(result, "status") == {"F": "warning" if raised else "ok"}


@pytest.mark.parametrize(
    ("book", "settings"),
    [
        (FEDERAL, ()),
        (ALONE, (*LADDER, "quotes.rate_max_age_days = 0")),
        (BROKERED, ("brokers.min_quotes = 5",)),
        (SHEETS, ("credit.sheet_max_age_days = 1", "credit.peer_window_days = 1")),
        (BANDS, ("credit.band_max_age_days = 1",)),
        (RATED, ('sources.bank = ["primary"]',)),
        (ILLIQUID, ()),
    ],
)
def test_with_no_rule_left_the_holders_are_blocked(book, settings):
    result = value(book, *settings)
    assert navs(result, "status") == {"F": "blocked"}
    assert set(result.exceptions["severity"]) == {"error"}
    assert row(result, book["positions"][0]["instrument"])["rule"] is None


@pytest.mark.parametrize(
    ("setting", "rate_pct"),
    [('brokers.statistic = "median"', 13.44), ('brokers.outliers = "keep"', 13.575)],
)
def test_the_brokers_consensus(setting, rate_pct):
    assert row(value(BROKERED, setting), LTN)["rate_pct"] == rate_pct


def test_brokers_who_quote_in_different_terms_are_not_averaged():
    unlike = [rate("X", 16, source="BROKER-A"), rate("X", 1, source="BROKER-B", rate_kind="spread")]
    assert codes(value(plus(CREDIT, quotes=unlike))) == ["ambiguous_quote", "fund_blocked"]


def test_brokers_prices_of_a_share():
    closes = [quote("X", each, source=f"BROKER-{each}") for each in (20, 20.1, 20.2, 25)]
    assert price(value(plus(ILLIQUID, quotes=closes)), "X") == 20.1


def test_a_last_price_alone_repeats_the_rate_that_it_implied():
    book = plus(CREDIT, quotes=[quote("X", round(at_yield(16, BEFORE), 6), BEFORE)])
    assert price(value(book, 'sources.bank = ["primary", "last"]'), "X") == pytest.approx(
        at_yield(16), abs=2e-6
    )


BOUGHT = CREDIT | {"instruments": [paper(purchase_date="2026-06-01", purchase_rate_pct=15.8)]}
PURCHASED_AT_12 = plus(
    without(BOUGHT, "vertices", curve="PRE", date="2026-06-01"),
    vertices=[vertex("PRE", 12, "2026-06-01")],
)
TRADED = (3 * 16 + 13.5 + 2 * 15.2) / 6


@pytest.mark.parametrize(
    ("book", "settings", "rate_pct", "provenance"),
    [
        (SHEETS, (), 14.8, ("sheet", "ACME", 2, 2)),
        (BANDS, (), 14.7, ("band", "BAND-AA", 2, 2)),
        (plus(CREDIT, bands=[band(360, 14, 16)]), (), 15, ("band", "BAND-AA", 2, 2)),
        (plus(BOUGHT, bands=[band(360, 16, 17)]), (), 16, ("band", "BAND-AA", 2, 2)),
        (PEERS, (), 14.8, ("peers", "BANK-0+BANK-1+BANK-2+BANK-3+BANK-4", 2, 2)),
        (
            without(PEERS, "sheets", issuer="BANK-1"),
            (),
            14.45,
            ("peers", "BANK-0+BANK-2+BANK-3+BANK-4", 2, 2),
        ),
        (TRADES, (), TRADED, ("trades", "trades", 0, 2)),
        (PROXIES, (), 15.5, ("proxy", "NEAR", 0, 2)),
        (
            PROXIES,
            ("credit.proxy_premium_pct = 0.5",),
            15.5 + 0.5 * (du(END) - du("2026-10-01")) / 252,
            ("proxy", "NEAR", 0, 2),
        ),
        (
            RATED,
            ('sources.bank = ["primary", "credit_curve"]', "controls.routine_rules = []"),
            (1.14 * 1.015 - 1) * 100,
            ("credit_curve", "CREDIT-AA", 0, 2),
        ),
        (
            BOUGHT,
            ('sources.bank = ["primary", "purchase_rate"]',),
            15.8,
            ("purchase_rate", "purchase", 9, 3),
        ),
        (
            CREDIT,
            ('sources.bank = ["primary", "purchase_rate"]',),
            15,
            ("purchase_rate", "issue", 37, 3),
        ),
        (
            PURCHASED_AT_12,
            ('sources.bank = ["primary", "purchase_spread"]',),
            (1.158 / 1.12 * (1 + PRE / 100) - 1) * 100,
            ("purchase_spread", "purchase", 9, 3),
        ),
    ],
    ids=lambda each: each[0] if isinstance(each, tuple) and len(each) == 4 else "",
)
def test_a_credit_rule_stands_in_only_for_a_missing_quote(book, settings, rate_pct, provenance):
    result = value(book, *settings)
    assert price(result, "X") == pytest.approx(at_yield(rate_pct), abs=1e-5)
    assert (told(result), codes(result, "X")) == (provenance, ["fallback_source"])
    assert f"by the rule {provenance[0]}" in message(result, "fallback_source")

    quoted = value(plus(book, quotes=[rate("X", 15.1)]), *settings)
    assert price(quoted, "X") == pytest.approx(at_yield(15.1), abs=1e-6)
    assert (told(quoted), codes(quoted, "X")) == (("primary", "ANBIMA", 0, 2), [])


def test_a_routine_rule_is_flagged_only_on_the_day_that_it_takes_over():
    book = plus(RATED, quotes=[rate("X", 15.7, BEFORE)])
    result = value(book, last="2026-06-11")
    assert result.nav["status"].to_list() == ["warning", "ok"]
    assert "by primary on the day before" in message(result, "fallback_source")


def test_a_sheet_in_percent_of_cdi():
    floating = paper(index="CDI", index_pct=110, rate_pct=None, issue_date=DAY)
    offers = [sheet("ACME", 180, 104, index="CDI"), sheet("ACME", 180, 0.7, index="CDI")]
    result = value(CREDIT | {"instruments": [floating], "sheets": offers})
    daily = fac(PRE, 1) - 1
    expected = 1000 * ((1 + 1.1 * daily) / (1 + 1.04 * daily)) ** du()
    assert price(result, "X") == pytest.approx(expected, abs=1e-5)


def test_of_two_tenors_as_near_the_longer_is_taken():
    book = plus(CREDIT, sheets=[sheet("ACME", 181, 14.5), sheet("ACME", 201, 14.9)])
    assert row(value(book), "X")["rate_pct"] == 14.9


@pytest.mark.parametrize(
    ("setting", "rate_pct"),
    [
        ("window_days = 2", (13.5 + 2 * 15.2) / 3),
        ("window_days = 22", TRADED),
        ("window_days = 23", (9 * 30 + 6 * TRADED) / 15),
        ("half_life_days = 1", (3 / 16 * 16 + 13.5 / 2 + 2 * 15.2) / (3 / 16 + 1 / 2 + 2)),
        ("volume_over = 1_000_000", (3 * 16 + 2 * 15.2) / 5),
        ("outside_group = false", (5 * 20 + 6 * TRADED) / 11),
        ("positive_spread = true", (3 * 16 + 2 * 15.2) / 5),
        ("gap_over_pct = 0.4", (3 * 16 + 13.5) / 4),
        ("min_trades_a_day = 12", 16),
        ("float_over_pct = 5.9", TRADED),
        ("float_over_pct = 6", None),
    ],
)
def test_which_trades_count(setting, rate_pct):
    assert row(value(TRADES, f"trades.{setting}"), "X")["rate_pct"] == pytest.approx(
        rate_pct, abs=1e-6
    )


def test_a_trade_keeps_its_spread_over_the_curve_of_its_day():
    book = plus(
        without(CORPORATE, "vertices", curve="PRE", date=BEFORE),
        vertices=[vertex("PRE", 13, BEFORE)],
        trades=[trade(BEFORE, 1_000_000, 16)],
    )
    expected = at_yield((1.16 / 1.13 * 1.14 - 1) * 100)
    assert price(value(book, 'trades.average = "spread"'), "X") == pytest.approx(expected, abs=1e-5)


def test_a_trade_with_no_rate_takes_its_prices():
    traded = trade(BEFORE, 1_000_000, None) | {"volume": round(at_yield(16, BEFORE) * 1000, 3)}
    assert row(value(plus(CORPORATE, trades=[traded])), "X")["rate_pct"] == 16


def test_a_rule_that_finds_something_faulty_does_not_hand_over():
    book = without(RATED, "vertices", curve="PRE", date=ISSUE)
    result = value(book, 'sources.bank = ["purchase_spread", "credit_curve"]')
    assert f"its spread on {ISSUE} cannot be worked out" in message(result, "missing_curve")


@pytest.mark.parametrize(
    ("rule", "exchange_value", "expected", "age"),
    [
        ("book_value", 18, 24, 71),
        ("lower_value", 18, 18, 71),
        ("lower_value", 30, 24, 71),
        ("lower_value", None, 20, 71),
        ("sector_index", None, 22, 128),
    ],
)
def test_an_illiquid_share(rule, exchange_value, expected, age):
    book = ILLIQUID | {
        "book_values": [ILLIQUID["book_values"][0] | {"exchange_value": exchange_value}]
    }
    listed = f'sources.shares = ["primary", "last", "{rule}"]'
    result = value(book, listed)
    assert (price(result, "X"), codes(result)) == (expected, ["fallback_source"])
    assert (told(result)[0], *told(result)[2:]) == (rule, age, 3)
    assert told(value(book, listed, "quotes.max_age_days = 128")) == ("last", "B3", 128, 2)


def test_a_book_value_is_adjusted_for_a_later_split():
    split = {"instrument": "X", "date": ISSUE, "action": "split", "value": 4}
    result = value(plus(ILLIQUID, corporate_actions=[split]), 'sources.shares = ["book_value"]')
    assert price(result, "X") == 6


@pytest.mark.parametrize(
    ("preset", "book", "rule"),
    [
        ("fibra-2016", FEDERAL, "interpolation"),
        ("fibra-2016", ALONE, "last"),
        ("fibra-2016", SHEETS, "sheet"),
        ("fibra-2016", ILLIQUID, "sector_index"),
        ("santander-2009", BROKERED, "brokers"),
        ("santander-2009", BANDS, "band"),
        ("santander-2009", PROXIES, "proxy"),
        ("santander-2009", ILLIQUID, "lower_value"),
        ("genial-2022", BROKERED, "brokers"),
        ("genial-2022", RATED, "credit_curve"),
        ("genial-2022", CREDIT, "purchase_spread"),
        ("banestes-2012", PEERS, "peers"),
        ("banestes-2012", CORPORATE, "purchase_rate"),
        ("banestes-2012", ILLIQUID, "last"),
        ("cyrnel-2002", QUOTED_CREDIT, "primary"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_preset_falls_back_as_its_manual_does(preset, book, rule):
    result = value(book, preset)
    prices = result.prices.filter(instrument=book["positions"][0]["instrument"], basis="closing")
    assert prices["rule"].item() == rule
    assert None not in navs(result).values()


@pytest.mark.parametrize(
    ("table", "wrong", "cause"),
    [
        ("bands", band(360, 15, 14), "must not be under low_pct"),
        ("sheets", sheet("ACME", 0, 14), "calendar_days"),
        ("trades", trade(DAY, 0, 14), "above zero"),
        ("instruments", paper(purchase_rate_pct=15), "give both or neither"),
    ],
)
def test_bad_evidence_is_refused(table, wrong, cause):
    with pytest.raises(lastro.InputError, match=cause):
        value({table: [wrong]})


def test_unlabelled_trades_in_different_terms_are_not_averaged():
    floating = paper(product="CCB", index="CDI", index_pct=110, rate_pct=None)
    book = CORPORATE | {
        "instruments": [floating],
        "trades": [trade(DAY, 10**6, r) for r in (105, 0.7)],
    }
    assert codes(value(book)) == ["ambiguous_rate", "fund_blocked"]


def test_genial_prefers_b3_for_credit_only():
    both = [rate(name, 14, source=source) for name in ("X", LTN) for source in ("ANBIMA", "B3")]
    assert value(plus(CREDIT, quotes=both), "genial-2022").prices["source"].to_list() == [
        "ANBIMA",
        "B3",
    ]
