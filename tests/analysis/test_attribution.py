"""The parts of a change in NAV, against cases worked out by hand in a flat market."""

import polars as pl
import pytest

import lastro

from support.books import (
    AFTER,
    DAYS,
    ISSUE,
    LTN,
    at_yield,
    decision,
    paper,
    rate,
    shares,
    stored,
)
from support.flat_market import (
    BEFORE,
    CDI,
    DAY,
    END,
    black,
    du,
    fac,
    fixing,
    lot,
    quote,
    terms,
    vertex,
)

PARTS = (
    *("carry", "indexation", "interest_rates", "credit_spread", "currency", "prices"),
    *("volatility", "cash_paid", "holdings", "rest"),
)
PAYS = paper("PAYS", "CDB-S", maturity="2026-07-10", interest_months=1, issue_date="2026-05-10")
ENDS = paper("ENDS", "CDB-S", maturity=DAY)
OPTION = {"underlying": "VALE3", "option_type": "call", "exercise": "european", "strike": 60}
HELD = {
    **dict.fromkeys((LTN, "X", "PAYS", "ENDS", "PETR4", "ITUB4", "ADR", "CALL", "LINKED"), 1000),
    **dict.fromkeys(("DI1F27", "WDOV26", "SWAP", "DOUBTFUL", "ABROAD"), 100),
}


def both(make, *figures):
    return [make(figure, day) for figure, day in zip(figures, (BEFORE, DAY), strict=True)]


def closes(name, *prices, **columns):
    return both(lambda price, day: quote(name, price, day, **columns), *prices)


def rates(name, *rates_pct):
    return both(lambda rate_pct, day: rate(name, rate_pct, day), *rates_pct)


BOOK = {
    "vertices": [vertex("PRE", 14.5 if day >= DAY else 14, day) for day in DAYS],
    "fixings": [
        *(fixing("CDI", CDI, day) for day in DAYS),
        *(fixing("USD", 5.5 if day >= DAY else 5, day) for day in DAYS),
        *(
            fixing("IPCA", 100 * 1.01**month, f"2026-0{month}-01")
            | {"known_on": f"2026-0{month + 1}-08"}
            for month in (3, 4, 5)
        ),
    ],
    "instruments": [
        paper(),
        PAYS,
        ENDS,
        paper("LINKED", "CDB-S", index="IPCA", rate_pct=6, issue_date="2026-05-15"),
        paper("DOUBTFUL", "CDB-S"),
        terms("ABROAD", "T-NOTE", issue_date=ISSUE, maturity="2028-05-04", face=1000, rate_pct=4),
        terms("ADR", "ADR"),
        terms("CALL", "OPTION", maturity=END, **OPTION),
        terms(
            "SWAP",
            "SWAP",
            issue_date=ISSUE,
            maturity=END,
            face=1000,
            index="PRE",
            rate_pct=15,
            pay_index="CDI",
        ),
    ],
    "quotes": [
        *rates(LTN, 13, 13.2),
        *rates("X", 16, 16.75),
        *rates("DI1F27", 14, 14.5),
        *rates("ABROAD", 4, 4),
        *closes("PETR4", 30, 29),
        *closes("ITUB4", 40, 21),
        *closes("ADR", 10, 11),
        *closes("VALE3", 60, 62),
        *closes("WDOV26", 5100, 5600),
        quote("WDOV26", 5090, "2026-06-08"),
        rate("DI1F27", 14, "2026-06-08"),
        *both(lambda pct, day: quote("CALL", None, day, "BROKER-A", volatility_pct=pct), 30, 35),
    ],
    "corporate_actions": [
        {"instrument": "PETR4", "date": DAY, "action": "dividend", "value": 1.5},
        {"instrument": "ITUB4", "date": DAY, "action": "split", "value": 2},
    ],
    "decisions": [decision("provision", 40, DAY, instrument="DOUBTFUL")],
    "funds": [shares("F", 1000), shares("F", 1100, date=DAY), shares("FEEDER", 10)],
    "accounts": [{"date": DAY, "fund": "F", "item": "Fee", "amount": -12.34}],
    "positions": [
        *(lot(name, quantity, BEFORE) for name, quantity in HELD.items()),
        *(
            lot(name, quantity)
            for name, quantity in (HELD | {"ITUB4": 2000, "ENDS": 0, "BRL": 5000}).items()
        ),
        lot("X", 1000, BEFORE, "KEEPS", htm_rate_pct=15),
        lot("F", 250, BEFORE, "FEEDER"),
        lot("UNKNOWN", 1, DAY, "BLOCKED"),
    ],
}


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    return stored(lastro.Store(tmp_path_factory.mktemp("moved")), BOOK, BEFORE, DAY).attribution()


def parts(rows):
    [row] = rows.select(pl.col(PARTS).cast(pl.Float64)).to_dicts()
    return row


def assert_parts(moved, instrument, fund="F", within=0.02, **expected):
    found = parts(moved.holdings.filter(fund=fund, instrument=instrument))
    assert found == pytest.approx(dict.fromkeys(PARTS, 0) | expected, abs=within)


def ltn(rate_pct, day):
    return 1000 / fac(rate_pct, du("2027-07-01", day))


def test_a_sovereigns_yield_is_interest_rates_and_its_pull_to_par_is_carry(moved):
    carry, moved_by = ltn(13, DAY) - ltn(13, BEFORE), ltn(13.2, DAY) - ltn(13, DAY)
    assert_parts(moved, LTN, carry=1000 * carry, interest_rates=1000 * moved_by)


def test_a_credit_yield_is_split_into_its_curves_move_and_its_spread(moved):
    assert_parts(
        moved,
        "X",
        carry=1000 * (at_yield(16) - at_yield(16, BEFORE)),
        interest_rates=1000 * (at_yield(16.5) - at_yield(16)),
        credit_spread=1000 * (at_yield(16.75) - at_yield(16.5)),
    )


def test_the_market_does_not_move_what_is_held_to_maturity(moved):
    assert_parts(moved, "X", "KEEPS", carry=1000 * (at_yield(15) - at_yield(15, BEFORE)))


def test_a_coupon_and_a_redemption_are_paid_out_and_leave_a_days_carry(moved):
    for name, start, principal in (("PAYS", "2026-05-10", 0), ("ENDS", ISSUE, 10**6)):
        before, paid = (10**6 * (fac(15, du(day, start)) - 1) for day in (BEFORE, DAY))
        assert_parts(moved, name, carry=paid - before, cash_paid=-paid - principal)


def test_an_index_is_told_from_the_interest_on_it(moved):
    def worth(indexed_to, accrued_to):
        index = 1.01 ** (du(indexed_to, "2026-05-15") / du("2026-06-15", "2026-05-15"))
        return 10**6 * index * fac(6, du(accrued_to, "2026-05-15"))

    carry, indexation = (
        worth(BEFORE, DAY) - worth(BEFORE, BEFORE),
        worth(DAY, DAY) - worth(BEFORE, DAY),
    )
    assert_parts(moved, "LINKED", within=0.03, carry=carry, indexation=indexation)


def test_a_provision_is_credit(moved):
    before, now = (10**5 * fac(15, du(day, ISSUE)) for day in (BEFORE, DAY))
    assert_parts(moved, "DOUBTFUL", carry=0.6 * (now - before), credit_spread=-0.4 * before)


def test_dividends_are_paid_out_and_a_split_changes_nothing(moved):
    assert_parts(moved, "PETR4", prices=500, cash_paid=-1500)
    assert_parts(moved, "ITUB4", prices=2000)


def test_a_foreign_assets_currency_is_told_from_its_price(moved):
    assert_parts(moved, "ADR", currency=1000 * 10 * 0.5, prices=1000 * 1 * 5.5)
    line = moved.holdings.filter(instrument="ABROAD")
    in_dollars = float(line["value_to"].item()) / 5.5
    carry = in_dollars * 5 - float(line["value_from"].item())
    assert_parts(moved, "ABROAD", currency=in_dollars * 0.5, carry=carry)


def test_an_option_has_its_decay_its_underlying_its_volatility_and_the_rate(moved):
    def call(spot, volatility_pct, rate_pct, day=DAY):
        days = du(END, day)
        return 1000 * black("call", spot * fac(rate_pct, days), 60, volatility_pct, days, rate_pct)

    assert_parts(
        moved,
        "CALL",
        carry=call(60, 30, 14) - call(60, 30, 14, BEFORE),
        prices=call(62, 30, 14) - call(60, 30, 14),
        volatility=call(62, 35, 14) - call(62, 30, 14),
        interest_rates=call(62, 35, 14.5) - call(62, 35, 14),
    )


def test_a_future_gains_its_margin_and_pays_out_the_one_before(moved):
    def pu(rate_pct, day):
        return 10**7 / fac(rate_pct, du("2027-01-04", day))

    assert_parts(moved, "WDOV26", currency=100 * 10 * 500, cash_paid=-100 * 10 * 10)
    assert_parts(
        moved,
        "DI1F27",
        within=2,  # Each PU is rounded to the cent.
        interest_rates=pu(14.5, DAY) - pu(14, DAY),
        carry=pu(14, DAY) - pu(14, BEFORE) * fac(CDI, 1),
        cash_paid=pu(14, "2026-06-08") * fac(CDI, 1) - pu(14, BEFORE),
    )


def test_a_swap_is_its_legs(moved):
    floating = 10**5 * (fac(CDI, du(DAY, ISSUE)) - fac(CDI, du(BEFORE, ISSUE)))
    carry = 100 * (at_yield(14) - at_yield(14, BEFORE)) - floating
    assert_parts(moved, "SWAP", carry=carry, interest_rates=100 * (at_yield(14.5) - at_yield(14)))


def test_cash_and_accounts_are_changes_of_holdings(moved):
    assert_parts(moved, "BRL", holdings=5000)
    assert_parts(moved, "(receivables and payables)", holdings=-12.34)


def test_a_feeder_has_its_share_of_its_masters_parts_without_the_subscriptions(moved):
    master, feeder = (moved.funds.filter(fund=name) for name in ("F", "FEEDER"))
    subscribed = float(master["nav_to"].item()) / 11
    expected = {name: part / 4 for name, part in parts(master).items()}
    expected |= {"holdings": expected["holdings"] - subscribed / 4, "rest": 0}
    assert float(master["subscriptions"].item()) == pytest.approx(subscribed, abs=0.01)
    assert parts(feeder) == pytest.approx(expected, abs=0.05)


def test_one_fund_alone_has_the_same_parts_as_among_all(valued):
    among_all = valued.attribution().funds.filter(fund="SAMPLE12")
    assert valued.attribution(fund="SAMPLE12").funds.equals(among_all)


def test_another_policy_and_a_missing_curve_are_told_of(store, caplog):
    book = {
        "vertices": [],
        "instruments": [paper()],
        "quotes": rates("X", 16, 17),
        "positions": [lot("X", 1, BEFORE)],
    }
    stored(store, book, BEFORE).value(DAY, policy="treasury")
    carry = at_yield(16) - at_yield(16, BEFORE)
    assert_parts(store.attribution(), "X", carry=carry, rest=at_yield(17) - at_yield(16))
    assert "different policies" in caplog.text
    assert "The PRE curve is missing" in caplog.text


def test_a_fund_with_no_nav_has_no_parts(moved):
    assert set(moved.funds.filter(fund="BLOCKED").select("change", *PARTS).row(0)) == {None}


def test_dates_apart_take_every_payment_and_margin_between(store):
    book = {
        "instruments": [PAYS],
        "quotes": [
            quote("INDZ26", level, day)
            for day, level in zip(DAYS[-30:], range(170_000, 10**6, 100), strict=False)
        ],
        "positions": [lot("PAYS", 1000, ISSUE), lot("INDZ26", 2, ISSUE)],
    }
    first = "2026-06-01"
    moved, days = stored(store, book, first, AFTER).attribution(first, AFTER), du(AFTER, first)
    assert_parts(moved, "INDZ26", prices=200 * days, cash_paid=-200 * days)
    then, paid = (10**6 * (fac(15, du(day, "2026-05-10")) - 1) for day in (first, DAY))
    assert_parts(moved, "PAYS", carry=paid - then + 10**6 * (fac(15, 1) - 1), cash_paid=-paid)


def test_an_opening_quota_moves_with_the_market_of_the_day_before(store):
    book = {name: BOOK[name] for name in ("vertices", "fixings")} | {
        "quotes": [*rates(LTN, 13, 13.2), *closes("PETR4", 30, 29)],
        "funds": [shares("F", 1, basis="opening")],
        "positions": [lot(LTN, 1000, DAY), lot("PETR4", 1000, DAY)],
    }
    moved = stored(store, book, DAY, AFTER).attribution()
    assert_parts(moved, "PETR4", prices=-1000)
    moved_by = ltn(13.2, DAY) - ltn(13, DAY)
    carry = ltn(13.2, AFTER) - ltn(13, DAY) - moved_by
    assert_parts(moved, LTN, interest_rates=1000 * moved_by, carry=1000 * carry)


def test_the_samples_parts_add_up_to_the_cent_and_leave_next_to_nothing(valued):
    moved = valued.attribution("2026-06-29", "2026-06-30")
    navs = (
        valued.table("nav").group_by("fund", maintain_order=True).agg(pl.col("nav").diff().last())
    )
    assert moved.funds.select("fund", pl.sum_horizontal(PARTS)).rows() == navs.rows()
    assert moved.holdings.filter(pl.sum_horizontal(PARTS) != pl.col("change")).is_empty()
    # One bond's published PU is planted off its rate.
    assert moved.holdings.filter(pl.col("rest").abs() > 1)["instrument"].to_list() == [
        "LTN-2030-07-01"
    ]


def test_the_command(cli, valued, tmp_path):
    shown = cli("attribution", "--fund", "SAMPLE07", "--out", "moves.csv", "--store", valued.folder)
    assert "From 2026-06-29 to 2026-06-30" in shown.out
    assert "MADE-UP-NC-02" in shown.out
    assert pl.read_csv(tmp_path / "moves.csv")["fund"].to_list() == ["SAMPLE07"]
    refused = cli("attribution", "--to", "2026-06-29", "--store", valued.folder)
    assert (refused.code, "a change takes two dates" in refused.err) == (2, True)
