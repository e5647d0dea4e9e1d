"""Opening quotas, and the days on which some market is shut."""

from datetime import date
from decimal import Decimal

import pytest

from support import reference
from support.books import (
    B3_HOLIDAY,
    CREDIT,
    EVE,
    ISSUE,
    LTN,
    SHUT,
    TWINS,
    codes,
    decision,
    held,
    message,
    navs,
    paper,
    plus,
    rate,
    value,
    without,
)
from support.flat_market import (
    BEFORE,
    CDI,
    DAY,
    END,
    PRE,
    du,
    fac,
    fixing,
    lot,
    price,
    quote,
    row,
    terms,
    vertex,
)

OPENS = 'funds.basis = "opening"'
BY_CDI = (OPENS, 'funds.opening = "cdi"')
A_DAY = round(fac(CDI, 1), 8)


def opening(result, name):
    return float(result.prices.filter(instrument=name, basis="opening")["price"].item())


@pytest.mark.parametrize(
    ("preset", "pu", "quota"),
    [
        # Yesterday's 13.6% over today's 265 days: 1000 / 1.136^(265/252).
        ("standard", "874.510140", "103.45101"),
        ("santander-2009", "874.510140", "103.45101"),
        ("genial-2022", "874.510140", "103.45101"),
        # Yesterday's PU, 1000 / 1.136^(266/252) = 874.067746, times 1.144^(1/252) = 1.00053400.
        ("banestes-2012", "874.534498", "103.45344"),
    ],
)
def test_an_opening_fund_and_its_closing_twin(preset, pu, quota):
    """Each has 100 LTN, 500 PETR4 (30 yesterday, 31 today), R$ 1,000 and 1,000 shares."""
    book = TWINS | {"funds": [TWINS["funds"][0], TWINS["funds"][1] | {"basis": "closing"}]}
    result = value(book, preset)
    assert du("2027-07-01") == 265
    closing_pu = reference.price(LTN, date.fromisoformat(DAY), Decimal("13.9"))
    assert navs(result, "quota") == {
        "OPENS": Decimal(quota),
        "CLOSES": (reference.truncate(100 * closing_pu, 2) + 500 * 31 + 1000) / 1000,
    }
    assert Decimal(quota) == (reference.truncate(100 * Decimal(pu), 2) + 500 * 30 + 1000) / 1000
    assert result.holdings.filter(instrument=LTN)["price"].to_list() == [closing_pu, Decimal(pu)]
    assert result.exceptions.is_empty()


def test_an_opening_quota_needs_nothing_of_its_own_date():
    book = without(without(TWINS, "quotes", date=DAY), "fixings", date=DAY)
    result = value(without(book, "vertices", date=DAY))
    assert navs(result, "status") == {"OPENS": "ok", "CLOSES": "blocked"}
    assert navs(result)["OPENS"] == navs(value(TWINS))["OPENS"]


def test_with_no_close_before_it_is_blocked():
    result = value(without(TWINS, "quotes", date=BEFORE, instrument=LTN))
    assert navs(result, "status") == {"OPENS": "blocked", "CLOSES": "ok"}
    assert f"its close of {BEFORE}, which is missing" in message(result, "fund_blocked")


def test_a_mistyped_close_warns_the_next_opening():
    book = plus(
        without(TWINS, "quotes", date=BEFORE, instrument=LTN), quotes=[rate(LTN, 0.136, BEFORE)]
    )
    assert "from 13.7% to 0.136%" in message(value(book), "inherited_warning")


def test_a_paper_opens_at_its_spread_over_the_closing_curve():
    book = plus(
        without(CREDIT, "vertices", date=DAY),
        vertices=[vertex("PRE", 12)],
        quotes=[rate("X", 1, BEFORE, rate_kind="spread"), rate("X", 2, rate_kind="spread")],
    )
    expected = 1000 * fac(15, du(END, ISSUE)) / fac(PRE) / fac(1)
    assert opening(value(book, OPENS), "X") == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("settings", [(OPENS,), BY_CDI])
def test_paper_at_par_accrues_to_the_date(settings):
    book = CREDIT | {"instruments": [paper(product="CDB-S", index="CDI", rate_pct=None)]}
    expected = 1000 * A_DAY ** du(DAY, ISSUE)
    assert opening(value(book, *settings), "X") == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("settings", [(OPENS,), BY_CDI])
def test_a_coupon_of_the_date_has_left_the_opening_price(settings):
    book = plus(
        CREDIT,
        quotes=[rate("X", 15, BEFORE)],
        events=[{"instrument": "X", "date": DAY, "event": "interest"}],
    )
    close, coupon = (1000 * fac(15, du(day, ISSUE)) for day in (BEFORE, DAY))
    expected = close * A_DAY - (coupon - 1000) if settings == BY_CDI else 1000
    assert opening(value(book, *settings), "X") == pytest.approx(expected, abs=3e-6)


def test_quotas_shares_and_futures_at_the_opening():
    closes = {"FIM": 2, "PETR4": 30, "DI1F27": 92_000}
    book = {
        "positions": held(*closes),
        "instruments": [terms("FIM", "FUND")],
        "quotes": [quote(name, close, BEFORE) for name, close in closes.items()],
        "corporate_actions": [
            {"instrument": "PETR4", "date": DAY, "action": "dividend", "value": 2}
        ],
    }
    same, by_cdi = value(book, OPENS), value(book, *BY_CDI, 'funds.opening_futures = "previous"')
    assert [opening(same, name) for name in closes] == [2, 28, round(92_000 * round(A_DAY, 7), 2)]
    assert [opening(by_cdi, name) for name in closes] == [round(2 * A_DAY, 8), 28, 92_000]
    assert navs(same) == navs(by_cdi) == {"F": 30}


def test_a_swap_opens_as_the_sum_of_its_legs():
    swap = paper(product="SWAP", pay_index="PRE", pay_rate_pct=13, rating=None)
    book = plus(
        without(CREDIT | {"instruments": [swap]}, "vertices", date=DAY),
        vertices=[vertex("PRE", 12)],
    )
    net = 1000 * (fac(15, du(END, ISSUE)) - fac(13, du(END, ISSUE)))
    assert opening(value(book, OPENS), "X") == pytest.approx(net / fac(PRE), abs=1e-6)


def test_a_provision_counts_at_the_opening_of_its_date():
    result = value(plus(TWINS, decisions=[decision("provision", 50, DAY, instrument="PETR4")]))
    assert opening(result, "PETR4") == 15
    assert navs(result, "status")["OPENS"] == "warning"


def test_on_a_b3_holiday_curves_roll_shares_repeat_and_futures_are_carried():
    result = value(B3_HOLIDAY, first=SHUT)
    life, left = du("2027-01-04", EVE), du("2027-01-04", SHUT)
    assert price(result, "X") == pytest.approx(
        1000 * fac(15, life) / fac(PRE, left) / fac(1, left), abs=1e-6
    )
    assert price(result, "PETR4") == 30
    assert (price(result, "DI1F27"), row(result, "DI1F27")["unit_value"]) == (
        round(87_500 * round(A_DAY, 7), 2),
        0,
    )
    assert codes(result) == ["unsettled_margin"]
    assert "R$ 10.00, settles only on 2025-12-26" in message(result, "unsettled_margin")
    assert price(value(B3_HOLIDAY, 'holidays.futures = "repeat"', first=SHUT), "DI1F27") == 87_500
    assert (
        codes(value(B3_HOLIDAY, 'holidays.curves = "none"', first=SHUT), "X")[-1] == "missing_curve"
    )


def test_on_a_us_holiday_dollar_assets_repeat_at_the_days_exchange_rate():
    eve, juneteenth = "2026-06-18", "2026-06-19"
    book = {
        "positions": held("PBR", "X"),
        "instruments": [terms("PBR", "ADR"), paper(product="GLOBAL", rate_pct=6)],
        "quotes": [quote("PBR", 13, eve), quote("X", 98, eve)],
        "fixings": [fixing("USD", 5, eve), fixing("USD", 5.1, juneteenth)],
    }
    result = value(book, first=juneteenth)
    assert price(result, "PBR") == 66.3
    assert row(result, "X")["clean_price"] == pytest.approx(980 * 5.1, abs=1e-5)
    assert result.exceptions.is_empty()


def test_a_national_holiday_is_skipped_or_repeats_the_day_before():
    eve, corpus_christi, after = "2026-06-03", "2026-06-04", "2026-06-05"
    book = {
        "positions": [lot("PETR4", date=eve)],
        "quotes": [quote("PETR4", 30, eve), quote("PETR4", 31, after)],
    }
    assert value(book, first=eve, last=after).nav["nav"].to_list() == [30, 31]
    assert value(book, "genial-2022", first=eve, last=after).nav["nav"].to_list() == [30, 30, 31]
    assert row(value(book, "genial-2022", first=corpus_christi), "PETR4")["quote_age_days"] == 1
