"""Shares, quotas, currencies and stock loans."""

from decimal import Decimal

import pytest

from support.flat_market import (
    BEFORE,
    DAY,
    FIXINGS,
    du,
    fac,
    fault,
    fixing,
    lot,
    price,
    quote,
    row,
    terms,
    value,
)


def action(name, amount, date=DAY, instrument="PETR4"):
    return {"instrument": instrument, "date": date, "action": name, "value": amount}


@pytest.mark.parametrize("ticker", ["PETR4", "HGLG11", "KNHF11", "NFLX34", "B3SA3", "DOLX11"])
def test_a_ticker_needs_no_terms(ticker):
    result = value(quotes=[quote(ticker, "37.18")], positions=[lot(ticker, 300)])
    assert result.nav.select("nav", "status").row(0) == (Decimal("11154.00"), "ok")


@pytest.mark.parametrize(
    "product",
    ["SHARE", "ETF", "FII", "BDR", "FUND", "FIDC", "UNLISTED-SHARE", "COMMODITY", "INDEX"],
)
def test_a_price_in_reais_keeps_every_digit(product):
    result = value(instruments=[terms("X", product)], quotes=[quote("X", "1234567890.12345678")])
    assert result.prices["price"].to_list() == [Decimal("1234567890.12345678")]


@pytest.mark.parametrize("name", ["PETR16", "WTIH15"])
def test_a_paper_or_future_with_a_tickers_shape_is_not_taken_for_a_share(name):
    figures = {"rate_pct": 7} if name == "PETR16" else {"previous_price": 99}
    result = value(quotes=[quote(name, 100, **figures)], positions=[lot(name)])
    assert fault(result, name)[0] == "unknown_instrument"


@pytest.mark.parametrize(
    ("quoted_on", "status"),
    [(DAY, "ok"), ("2026-03-12", "warning"), ("2026-03-11", "blocked"), ("2026-06-11", "blocked")],
)
def test_a_last_price_serves_for_ninety_days(quoted_on, status):
    result = value(quotes=[quote("PETR4", 30, quoted_on)], positions=[lot("PETR4")])
    assert result.nav.select("nav", "status").row(0) == (
        None if status == "blocked" else 30,
        status,
    )


def test_the_age_limit_is_the_policys(setting):
    tables = {"quotes": [quote("PETR4", 30, "2026-06-05")], "positions": [lot("PETR4")]}
    assert price(value(policy=setting("quotes", max_age_days=5), **tables), "PETR4") == 30
    late = value(policy=setting("quotes", max_age_days=4), **tables)
    assert fault(late, "PETR4") == (
        "no_quote",
        "its last price, of 2026-06-05, is too old: load a newer one, or the committee's",
    )


def test_an_appraisal_lasts_a_year_with_no_warning(setting):
    tables = {
        "instruments": [terms("X", "UNLISTED-SHARE")],
        "quotes": [quote("X", 7, "2025-06-30")],
        "positions": [lot("X")],
    }
    assert value(**tables).nav.select("nav", "status").row(0) == (7, "ok")
    assert (
        value(policy=setting("quotes", appraisal_max_age_days=180), **tables).nav["status"][0]
        == "blocked"
    )


def test_a_stale_share_that_nobody_holds_raises_no_exception():
    result = value(quotes=[quote("PETR4", 30, BEFORE), quote("OIBR3", 1, "2025-01-02")])
    assert result.prices.select("instrument", "reason").rows() == [("PETR4", "repeated_price")]
    assert result.exceptions.is_empty()


@pytest.mark.parametrize(
    ("product", "last", "day", "status"),
    [
        ("SHARE", "2025-12-23", "2025-12-24", "ok"),
        ("FUND", "2025-12-23", "2025-12-24", "warning"),
        ("ADR", "2025-11-26", "2025-11-27", "ok"),
        ("SHARE", "2025-11-26", "2025-11-27", "warning"),
    ],
)
def test_a_holiday_of_its_own_market_excuses_a_repeat(product, last, day, status):
    result = value(
        day,
        instruments=[terms("X", product)],
        quotes=[quote("X", 10, last)],
        fixings=[fixing("USD", 5, day)],
        positions=[lot("X", date=day)],
    )
    assert result.nav["status"].to_list() == [status]


@pytest.mark.parametrize(
    ("actions", "expected"),
    [
        ([action("dividend", 1.5), action("interest_on_equity", 0.5)], 28),
        ([action("split", 0.1)], 300),
        ([action("bonus", 0.2)], 25),
        ([action("split", 2), action("dividend", 2)], 14),
        ([action("split", 2, BEFORE), action("dividend", 2)], 13),
        (
            [
                action("split", 3, "2026-06-05"),
                action("dividend", 2),
                action("bonus", 1, "2026-06-11"),
            ],
            28,
        ),
        ([action("split", 2, instrument="VALE3")], 30),
    ],
)
def test_a_repeated_price_is_adjusted_for_what_happened_since(actions, expected):
    result = value(quotes=[quote("PETR4", 30, "2026-06-05")], corporate_actions=actions)
    assert price(result, "PETR4") == pytest.approx(expected, abs=1e-9)


def test_a_dividend_larger_than_the_price_blocks():
    result = value(
        quotes=[quote("PETR4", 1, BEFORE)],
        corporate_actions=[action("dividend", 2)],
        positions=[lot("PETR4")],
    )
    assert fault(result, "PETR4")[0] == "out_of_range"


@pytest.mark.parametrize(
    ("currency", "rule", "given", "rate"),
    [
        ("USD", "ptax", {}, 5.3),
        ("USD", "b3", {"USD-D2": 5.31}, 5.31),
        ("EUR", "ptax", {"EUR": 6.1, "EURUSD": 1.2}, 6.1),
        ("EUR", "ptax", {"EURUSD": 1.2}, 6.36),
        ("JPY", "ptax", {"USDJPY": 160}, 5.3 / 160),
        ("EUR", "b3", {"USD-D2": 5.31, "EUR": 6.1, "EURUSD": 1.2}, 6.372),
        ("EUR", "b3", {"USD-D2": 5.31, "EUR": 6.1}, 6.1 / 5.3 * 5.31),
    ],
)
def test_foreign_assets_and_cash_convert_through_the_dollar(setting, currency, rule, given, rate):
    result = value(
        policy=setting("quotes", exchange_rate=rule),
        instruments=[terms("X", "FOREIGN-SHARE", currency=currency)],
        quotes=[quote("X", 150.25)],
        fixings=FIXINGS + [fixing(*each) for each in given.items()],
        positions=[lot(currency)],
    )
    assert (price(result, "X"), price(result, currency)) == pytest.approx(
        (150.25 * rate, rate), abs=6e-9
    )
    assert row(result, "X")["foreign_price"] == 150.25


@pytest.mark.parametrize(
    ("rule", "currency", "lacking"), [("b3", "USD", "USD-D2"), ("ptax", "GBP", "GBP")]
)
def test_a_missing_exchange_rate_is_named(setting, rule, currency, lacking):
    result = value(policy=setting("quotes", exchange_rate=rule), positions=[lot(currency)])
    assert fault(result, currency)[1].startswith(f"the {lacking} fixing of {DAY} is missing")


def test_depositary_receipts():
    result = value(
        instruments=[
            terms("PBR", "ADR"),
            terms("GAZ", "GDR"),
            terms("AAPL", "FOREIGN-SHARE", currency="USD"),
            terms("AAPL34", "BDR-UNSPONSORED", underlying="AAPL", multiplier=0.05),
        ],
        quotes=[quote("PBR", 13), quote("GAZ", 2), quote("AAPL", 260), quote("AAPL34", 1)],
    )
    assert [price(result, name) for name in ("PBR", "GAZ", "AAPL34")] == pytest.approx(
        [68.9, 10.6, 68.9]
    )


def test_crypto_and_its_crosses():
    result = value(
        instruments=[
            *(terms(name, "CRYPTO", currency="USD") for name in ("BTC", "ETH")),
            terms("TOKEN", "CRYPTO", quoted_in="ETH"),
            terms("BTC/ETH", "CRYPTO", underlying="BTC", quoted_in="ETH"),
        ],
        quotes=[quote("BTC", 90_000), quote("ETH", 3000), quote("TOKEN", 0.002)],
    )
    assert price(result, "TOKEN") == pytest.approx(0.002 * 3000 * 5.3)
    assert (price(result, "BTC/ETH"), row(result, "BTC/ETH")["foreign_price"]) == pytest.approx(
        (477_000, 30)
    )


@pytest.mark.parametrize(
    ("product", "strike", "own", "expected"),
    [
        ("RIGHT", 8, [], 2.5),
        ("RIGHT", 11, [], 0),
        ("RIGHT", 8, [quote("X", 2.1, BEFORE)], 2.1),
        ("RECEIPT", None, [quote("X", 10.2)], 10.2),
        ("RECEIPT", None, [quote("X", 10.2, BEFORE)], 10.5),
    ],
)
def test_subscription_rights_and_receipts(product, strike, own, expected):
    result = value(
        instruments=[terms("X", product, underlying="ITSA4", strike=strike)],
        quotes=[quote("ITSA4", 10.5), *own],
    )
    assert price(result, "X") == expected


def test_a_fault_or_warning_of_the_underlying_reaches_its_holders():
    tables = {"instruments": [terms("X", "RECEIPT", underlying="ITSA4")], "positions": [lot("X")]}
    assert fault(value(**tables), "X") == (
        "missing_underlying",
        f"it depends on ITSA4, which has no price: no price on or before {DAY}: load one in quotes",
    )
    stale = value(**tables, quotes=[quote("ITSA4", 10, BEFORE)])
    assert (stale.nav["status"][0], fault(stale, "X")[0]) == ("warning", "repeated_price")


@pytest.mark.parametrize("accrual", ["compounded", "straight_line"])
def test_stock_lending(setting, accrual):
    start, end = "2026-05-04", "2026-08-03"
    loan = {"underlying": "PETR4", "issue_date": start, "maturity": end, "face": 36, "rate_pct": 40}
    result = value(
        policy=setting("lending", accrual=accrual),
        instruments=[terms("L", "LENDING", **loan), terms("FEE", "LENDING-FEE", **loan)],
        quotes=[quote("PETR4", 38)],
        positions=[lot("L", 1000, fund="LENDER"), lot("L", -1000, fund="BORROWER")],
    )
    gone, whole = du(DAY, start), du(end, start)
    share = fac(40, gone) - 1 if accrual == "compounded" else (fac(40, whole) - 1) * gone / whole
    assert (price(result, "L"), price(result, "FEE")) == pytest.approx(
        (38 + 36 * share, 36 * share), abs=1e-8
    )
    assert result.nav["nav"].sum() == 0


def test_the_fee_on_a_foreign_share_is_taken_to_reais():
    loan = terms(
        "L",
        "LENDING",
        underlying="PBR",
        issue_date=BEFORE,
        maturity="2026-08-03",
        face=12,
        rate_pct=40,
    )
    result = value(instruments=[loan, terms("PBR", "ADR")], quotes=[quote("PBR", 13)])
    assert price(result, "L") == pytest.approx(5.3 * (13 + 12 * (fac(40, 1) - 1)), abs=1e-8)


def test_a_split_warns_those_who_hold_a_contract_on_the_share():
    on_it = {"underlying": "PETR4", "strike": 25, "maturity": "2026-12-18"}
    result = value(
        instruments=[terms("RIGHT", "RIGHT", **on_it), terms("TERMO", "TERMO", **on_it)],
        quotes=[quote("PETR4", 30), quote("PETRPZ26", 62, BEFORE), quote("PETRPZ26", 31.5)],
        corporate_actions=[action("split", 2)],
        positions=[lot(name) for name in ("RIGHT", "TERMO", "PETRPZ26")],
    )
    assert result.exceptions["code"].to_list() == ["corporate_action"] * 3
    assert row(result, "PETRPZ26")["unit_value"] == 0.5
