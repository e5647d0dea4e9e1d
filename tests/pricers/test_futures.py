"""Futures' margins and theoretical prices, and the trades that become futures."""

from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro

from support.flat_market import (
    BEFORE,
    CDI,
    DAY,
    END,
    FIXINGS,
    PRE,
    dc,
    du,
    fac,
    fault,
    fixing,
    lot,
    price,
    quote,
    row,
    simple,
    terms,
    value,
    vertex,
)
from support.tables import frame

F27, N26 = "2027-01-04", "2026-07-01"
A_DAY = round(fac(CDI, 1), 7)
DI1 = [quote("DI1F27", "92000.00", BEFORE), quote("DI1F27", "92100.00")]
DI1_MARGIN = 92100 - round(92000 * A_DAY, 2)


def test_a_future_adds_its_margin_to_nav_and_reports_its_notional_apart():
    quotes = [*DI1, quote("WDON26", "5300.5", BEFORE), quote("WDON26", "5290")]
    result = value(
        quotes=quotes, positions=[lot("DI1F27", -10), lot("WDON26", 3), lot("BRL", 1000)]
    )
    assert result.holdings.select("instrument", "price", "value", "exposure").rows()[1:] == [
        ("DI1F27", 92100, Decimal(f"{-10 * DI1_MARGIN:.2f}"), -921_000),
        ("WDON26", 5290, -315, 158_700),
    ]
    assert float(result.nav["nav"][0]) == pytest.approx(1000 - 315 - 10 * DI1_MARGIN)


def test_a_lot_starts_from_its_trade_on_that_day_and_is_then_carried(store):
    lots = [
        lot("DI1F27", 2, BEFORE, trade_price="91990"),
        lot("DI1F27", -5, BEFORE, trade_rate_pct=16),
        lot("PETR4", 1, BEFORE, trade_price=20),
    ]
    tables = {"quotes": [*DI1, quote("PETR4", 30, BEFORE), quote("PETR4", 30)], "positions": lots}
    result = value(BEFORE, DAY, **tables)
    opened = 2 * 10 - 5 * (92000 - round(100_000 / fac(16, du(F27, BEFORE)), 2))
    assert result.nav["nav"].cast(float).to_list() == pytest.approx(
        [30 + opened, 30 - 3 * DI1_MARGIN]
    )
    assert result.exceptions.is_empty()

    store.load(**{name: frame(*rows) for name, rows in {**tables, "fixings": FIXINGS}.items()})
    store.backfill(BEFORE, DAY)
    for name in ("holdings", "openings", "nav"):
        assert_frame_equal(store.table(name), getattr(result, name))
    added_up = result.holdings.group_by("date").agg(pl.sum("value")).sort("date")
    assert added_up["value"].to_list() == result.nav["nav"].to_list()


def test_a_carried_lot_with_no_previous_settlement_blocks_only_its_own_fund():
    result = value(
        quotes=DI1[1:],
        positions=[lot("DI1F27", fund="OLD"), lot("DI1F27", fund="NEW", trade_price=92050)],
    )
    assert result.nav.select("fund", "nav", "status").rows() == [
        ("NEW", 50, "ok"),
        ("OLD", None, "blocked"),
    ]
    code, message = fault(result, "DI1F27")
    assert (code, BEFORE in message, price(result, "DI1F27")) == ("no_previous_price", True, 92100)


def test_a_missing_cdi_is_named_and_never_taken_for_zero():
    result = value(quotes=DI1, fixings=[fixing("CDI", CDI)], positions=[lot("DI1F27")])
    assert result.holdings["value"].to_list() == [None]
    assert f"the CDI fixing of {BEFORE} is missing" in fault(result, "DI1F27")[1]


def test_a_published_previous_price_is_not_carried_again():
    result = value(quotes=[DI1[0], quote("DI1F27", 92100, previous_price=92080)])
    assert row(result, "DI1F27")["unit_value"] == 20


def test_a_pu_that_its_rate_does_not_give_is_a_warning():
    result = value(quotes=[quote("DI1F27", 92100, rate_pct=10, previous_price=92080)])
    assert fault(result, "DI1F27")[0] == "price_mismatch"


def test_an_exchange_holiday_has_no_margin_and_the_next_session_carries_over_it():
    days = ["2025-12-23", "2025-12-24", "2025-12-26"]
    result = value(
        days[1],
        days[2],
        quotes=[
            quote(n, p + up, day)
            for n, p in (("DI1F27", 88000), ("INDG26", 160_000))
            for day, up in ((days[0], 0), (days[2], 200))
        ],
        fixings=[fixing("CDI", CDI, day) for day in days],
        positions=[lot("DI1F27", date=days[0]), lot("INDG26", date=days[0])],
    )
    assert [price(result, name, days[1]) for name in ("DI1F27", "INDG26")] == [
        round(88000 * A_DAY, 2),
        160_000,
    ]
    carried = round(88000 * round(A_DAY**2, 7), 2)
    assert result.nav["nav"].cast(float).to_list() == pytest.approx([0, 200 + 88200 - carried])
    assert result.exceptions.is_empty()


@pytest.mark.parametrize(
    ("ticker", "expiry", "next_day"),
    [
        ("DI1N26", "2026-07-01", "2026-07-02"),
        ("DAPQ26", "2026-08-17", "2026-08-18"),
        ("INDQ26", "2026-08-12", "2026-08-13"),
        ("WING15", "2015-02-18", "2015-02-19"),
        ("BGIZ14", "2014-12-30", "2014-12-31"),
        ("EURG26", "2026-02-18", "2026-02-19"),
        ("EURK21", "2021-05-03", "2021-05-04"),
        ("PETRPX26", "2026-11-19", "2026-11-23"),
    ],
)
def test_a_future_is_priced_on_its_expiry_and_not_after(ticker, expiry, next_day):
    result = value(
        expiry,
        next_day,
        quotes=[quote(ticker, 100_000, expiry)],
        positions=[lot(ticker, date=expiry)],
    )
    assert result.prices.select("price", "reason").rows()[1] == (None, "matured")
    assert result.prices["price"][0] == 100_000


def test_the_ipca_coupon_is_carried_and_valued_by_the_pro_rata_index():
    def index(day):
        return round(7000 * 1.005 ** (du(day, "2026-05-15") / du("2026-06-15", "2026-05-15")), 2)

    result = value(
        quotes=[quote("DAPK27", "93000", BEFORE), quote("DAPK27", "93100")],
        fixings=[*FIXINGS, fixing("IPCA", 7000, "2026-04-01")],
        projections=[
            {"index": "IPCA", "month": "2026-05-01", "rate_pct": 0.5, "valid_from": "2026-05-15"}
        ],
    )
    previous = round(93000 * round(A_DAY * index(BEFORE) / index(DAY), 7), 2)
    assert row(result, "DAPK27")["unit_value"] == pytest.approx(
        (93100 - previous) * 0.00025 * index(DAY), abs=1e-8
    )


def test_theoretical_prices():
    igpm = round(1200 * 1.004 ** (du(DAY, "2026-06-01") / du(N26, "2026-06-01")), 3)
    stock, index = du("2026-08-21"), du("2026-08-12")
    expected = {
        "DI1F27": round(100_000 / fac(PRE, du(F27)), 2),
        "DILF27": round(100_000 / fac(PRE, du(F27)), 2),
        "DDIF27": round(100_000 / simple(5, dc(F27)), 2),
        "DAPK27": round(100_000 / fac(8, du("2027-05-17")), 2),
        "DDMF27": round(100_000 / fac(7, du(F27)), 2),
        "IGMF27": round(igpm * fac(PRE, du(F27)) / fac(7, du(F27)), 3),
        "WDOF27": round(5200 * fac(PRE, du(F27)) / simple(5, dc(F27)), 3),
        "EURZ26": round(6000 * fac(PRE, du("2026-12-15")) / simple(3, dc("2026-12-15")), 3),
        "INDQ26": round(170_000 * fac(PRE, index) / fac(0.5, index)),
        "VALEOQ26": round(60 * fac(PRE, stock), 2),
    }
    result = value(
        quotes=[quote("VALE3", 60)],
        vertices=[
            vertex("PRE", PRE),
            vertex("USD", 5, maturity=F27),
            vertex("EUR", 3, maturity="2026-12-15"),
            vertex("IPCA", 8),
            vertex("IGPM", 7),
        ],
        fixings=[
            *FIXINGS,
            fixing("IBOV", 170_000),
            fixing("EUR", 6, BEFORE),
            fixing("EUR", 6.1),
            fixing("IGPM", 1200, "2026-05-01"),
        ],
        projections=[
            {"index": "IGPM", "month": "2026-06-01", "rate_pct": 0.4, "valid_from": "2026-06-01"}
        ],
        contracts=[{"contract": "IND", "multiplier": 1, "carry_pct": 0.5}],
        positions=[lot(name) for name in expected],
    )
    assert {name: price(result, name) for name in expected} == expected
    assert {row(result, name)["method"] for name in expected} == {"curve"}


def test_a_theoretical_price_warns_its_holders():
    result = value(quotes=DI1[:1], positions=[lot("DI1F27")])
    assert (result.nav["status"][0], fault(result, "DI1F27")[0]) == ("warning", "theoretical_price")


def test_contracts_add_a_future_and_one_with_no_size_blocks():
    quotes = [quote(name, 500, previous_price=400) for name in ("BITM26", "DDMF27", "ICFU26")]
    tables = {"quotes": quotes, "positions": [lot(each["instrument"]) for each in quotes]}
    bare = value(**tables)
    assert [fault(bare, each["instrument"])[0] for each in quotes] == [
        "unknown_instrument",
        "incomplete_terms",
        "missing_fixing",
    ]
    given = value(
        **tables,
        contracts=[{"contract": "bit", "multiplier": 0.01}],
        fixings=[fixing("USD-D1", 5.25)],
    )
    assert [row(given, name)["unit_value"] for name in ("BITM26", "ICFU26")] == [
        1,
        100 * 100 * 5.25,
    ]


def test_a_foreign_future_spans_a_brazilian_holiday_and_rests_on_its_own():
    prices = {"2026-06-03": 6000, "2026-06-04": 6100, "2026-06-05": 6010, "2026-06-18": 6050}
    tables = {
        "instruments": [terms("ES", "FUTURE", maturity=END, multiplier=50, currency="USD")],
        "quotes": [quote("ES", level, day, "CME") for day, level in prices.items()],
        "fixings": [fixing("USD", 5, day) for day in ("2026-06-05", "2026-06-19")],
    }
    assert row(value("2026-06-05", **tables), "ES")["unit_value"] == 10 * 50 * 5
    assert row(value("2026-06-19", **tables), "ES")["unit_value"] == 0


@pytest.mark.parametrize("traded", [DAY, BEFORE])
def test_an_frc_is_its_two_ddis_in_the_ratio_of_its_rate(traded):
    ratio = 1 / simple(4.9, dc(F27, N26))
    result = value(
        instruments=[
            terms(
                "X",
                "FRC",
                underlying="DDIF27",
                pay_underlying="DDIN26",
                rate_pct=4.9,
                issue_date=traded,
            )
        ],
        quotes=[
            quote("DDIF27", 97000, previous_price=96900),
            quote("DDIN26", 99700, previous_price=99650),
        ],
    )
    points = 97000 - 99700 * ratio if traded == DAY else 100 - 50 * ratio
    assert row(result, "X")["unit_value"] == pytest.approx(points * 0.5 * 5.2, abs=1e-7)


def test_an_frm_compounds_its_ratio():
    result = value(
        instruments=[
            terms(
                "X",
                "FRM",
                underlying="DDMF27",
                pay_underlying="DDMN26",
                rate_pct=7.5,
                issue_date=DAY,
            )
        ],
        quotes=[quote("DDMF27", 96000), quote("DDMN26", 99600)],
    )
    assert price(result, "X") == pytest.approx(96000 - 99600 / fac(7.5, du(F27, N26)), abs=1e-7)


@pytest.mark.parametrize(("traded", "opening"), [(DAY, 5300 - 2.5), (BEFORE, 5280)])
def test_an_frp_opens_a_dollar_future_at_ptax_plus_points(traded, opening):
    result = value(
        instruments=[terms("X", "FRP", underlying="DOLN26", strike=-2.5, issue_date=traded)],
        quotes=[quote("DOLN26", 5310), quote("DOLN26", 5280, BEFORE)],
    )
    assert row(result, "X")["unit_value"] == (5310 - opening) * 50


@pytest.mark.parametrize(
    ("held", "cause"),
    [
        (lot("DI1F27", trade_price=14.85), "its rate goes in trade_rate_pct"),
        (lot("WDON26", trade_rate_pct=5), "only for futures that trade by rate"),
        (lot("DI1F27", trade_price=92000, trade_rate_pct=14), "must be empty where"),
    ],
)
def test_a_trade_in_the_wrong_column_is_refused(held, cause):
    with pytest.raises(lastro.InputError, match=cause):
        value(positions=[held])


@pytest.mark.parametrize(
    ("held", "quoted"),
    [
        (lot("WDON26", trade_price=5.4), quote("WDON26", 5400)),
        (lot("DI1F28", trade_rate_pct=0.14), quote("DI1F28", rate_pct=14)),
        (lot("DI1F28"), quote("DI1F28", rate_pct=14, previous_price=13.98)),
    ],
)
def test_a_margin_from_a_price_in_other_units_is_a_warning(setting, held, quoted):
    result = value(quotes=[quoted], positions=[held])
    assert (result.nav["status"][0], fault(result, held["instrument"])[0]) == (
        "warning",
        "implausible_input",
    )
    lax = setting("controls", largest_margin_pct=100)
    assert value(policy=lax, quotes=[quoted], positions=[held]).nav["status"][0] == "ok"


def test_a_lot_opened_in_a_future_with_no_price_blocks_with_the_cause():
    result = value(positions=[lot("BGIZ26", trade_price=330)])
    assert result.exceptions["code"].to_list() == ["no_quote", "fund_blocked"]
    assert "no theoretical price" in result.exceptions["message"][1]


def test_with_no_quote_and_no_curve_both_are_named():
    code, message = fault(value(positions=[lot("DAPQ30")]), "DAPQ30")
    assert code == "missing_curve"
    assert message.startswith(f"no quote on {DAY}, nor a theoretical price: there is no IPCA curve")
