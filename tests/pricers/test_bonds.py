"""The pure bond functions against the decimal reference, and on what they cannot price."""

import random
from datetime import date, timedelta
from decimal import Decimal

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import lastro

from support import reference
from support.tables import DAY, LTN, table

MATURITY_DAYS = {
    "LTN": ["01-01", "04-01", "07-01", "10-01"],
    "NTN-F": ["01-01"],
    "LFT": ["03-01", "09-07"],
    "NTN-B": ["05-15", "08-15"],
    "NTN-C": ["01-01", "04-01"],
}


@pytest.fixture(scope="module")
def cases():
    """Random bonds, often on or next to a coupon date, across both editions of the calendar."""
    draw, rows = random.Random(11), []
    while len(rows) < 600:
        product = draw.choice(list(MATURITY_DAYS))
        bond = f"{product}-{draw.randrange(2012, 2046)}-{draw.choice(MATURITY_DAYS[product])}"
        shift = draw.choice([-2, -1, 0, 1, -draw.randrange(4000)])
        day = draw.choice(reference.flows(bond))[0] + timedelta(shift)
        if date(2001, 1, 1) < day < reference.flows(bond)[-1][0] and reference.is_business_day(day):
            rate = Decimal(draw.randrange(-3 * 10**6, 30 * 10**6)).scaleb(-6)
            rows.append((day, bond, rate, Decimal(draw.randrange(10**9, 10**11)).scaleb(-6)))
    rows.append((date(2026, 6, 1), "NTN-C-2031-01-01", Decimal("7.5"), Decimal("6500.123456")))
    return pl.DataFrame(rows, ["date", "instrument", "rate_pct", "vna"], orient="row")


def test_prices_and_durations_equal_the_reference(cases):
    priced = lastro.price_bonds(cases)
    assert priced["price"].to_list() == [
        reference.price(bond, day, rate, vna) for day, bond, rate, vna in cases.rows()
    ]
    durations = [float(reference.duration(bond, day, rate)) for day, bond, rate, _ in cases.rows()]
    assert priced["duration_days"].to_list() == pytest.approx(durations, abs=6e-7, rel=0)


def test_an_implied_rate_gives_the_price_back_by_the_reference(cases):
    implied = lastro.implied_rates(lastro.price_bonds(cases).drop("rate_pct"))
    for row in implied.iter_rows(named=True):
        rate = Decimal(str(row["rate_pct"]))
        assert rate == rate.quantize(Decimal("0.000001"))
        assert reference.price(row["instrument"], row["date"], rate, row["vna"]) == row["price"]


def test_an_ltn_rate_follows_the_treasurys_inverse_formula():
    draw = random.Random(5)
    prices = [Decimal(draw.randrange(300 * 10**6, 10**9)).scaleb(-6) for _ in range(200)]
    frame = table("date,instrument,price", *(f"{DAY},{LTN},{price}" for price in prices))
    rates = lastro.implied_rates(frame)["rate_pct"].to_list()
    assert rates == [float(reference.ltn_rate(price, 532)) for price in prices]


def test_a_large_frame_gives_what_its_rows_give_alone(cases):
    order = pl.Series(random.Random(2).choices(range(cases.height), k=400_000))
    cases = cases.cast({"rate_pct": pl.Float64, "vna": pl.Decimal(18, 8)})
    alone = lastro.price_bonds(cases)[order]
    assert_frame_equal(lastro.price_bonds(cases[order]), alone, check_exact=True)


def test_a_rate_is_truncated_at_six_decimals():
    frame = table("date,instrument,rate_pct", f"{DAY},{LTN},14.3600009")
    assert lastro.price_bonds(frame)["price"][0] == Decimal("753.315323")


@pytest.mark.parametrize(
    ("row", "reason", "message"),
    [
        (f"{DAY},PETR4,10,", "unknown_instrument", "not a federal bond"),
        (f"{DAY},BRL,10,", "unknown_instrument", "not a federal bond"),
        (f"{DAY},LTN-2010-02-30,10,", "unknown_instrument", "not a federal bond"),
        (f"2010-07-01,{LTN},10,", "matured", "matured on 2010-07-01"),
        (f"2008-05-22,{LTN},10,", "not_business_day", "2008-05-22"),
        (f"{DAY},{LTN},,", "no_quote", "rate_pct is empty"),
        (f"{DAY},{LTN},-99,", "out_of_range", "-50% to 1,000%"),
        (f"{DAY},{LTN},1e300,", "out_of_range", "-50% to 1,000%"),
        (f"{DAY},LTN-2099-01-01,900,", "out_of_range", "above zero"),
        (f"{DAY},NTN-B-2099-05-15,-49,1000", "out_of_range", "100 times"),
        (f"{DAY},LFT-2014-03-07,0,999999999", "out_of_range", "VNA under"),
        (f"{DAY},LFT-2014-03-07,0,", "missing_selic", "2000-07-03 is missing"),
        (f"{DAY},NTN-B-2010-08-15,8,", "missing_index", "IPCA index number of 2000-06"),
    ],
)
def test_a_row_that_cannot_be_priced_says_why_and_spares_the_others(row, reason, message):
    header = "date,instrument,rate_pct,vna"
    priced = lastro.price_bonds(table(header, f"{DAY},{LTN},14.36,", row))
    assert priced["price"].to_list() == [Decimal("753.315323"), None]
    assert priced["reason"].to_list() == [None, reason]
    assert message in priced["message"][1]
    assert_frame_equal(lastro.price_bonds(table(header, row)), priced[1:])


def test_a_price_that_no_rate_gives():
    frame = table(
        "date,instrument,price", f"{DAY},{LTN},0.01", f"{DAY},{LTN},999999", f"{DAY},{LTN},"
    )
    implied = lastro.implied_rates(frame)
    assert implied["rate_pct"].null_count() == 3
    assert implied["reason"].to_list() == ["no_implied_rate", "no_implied_rate", "no_quote"]


def test_no_coupon_off_the_schedule():
    frame = table("date,instrument", "2008-07-02,NTN-F-2014-01-01", f"2010-07-01,{LTN}")
    assert lastro.coupons(frame).select("coupon", "reason").rows() == [(None, "no_coupon")] * 2


def test_arrow_and_lazy_frames_are_accepted_and_other_columns_kept():
    frame = pl.DataFrame(
        {"desk": ["A"], "date": [date(2008, 5, 21)], "instrument": [LTN], "rate_pct": [14.36]}
    )
    for given in (frame.to_arrow(), frame.lazy(), frame.cast({"instrument": pl.Categorical})):
        priced = lastro.price_bonds(given)
        assert priced.select("desk", "price").row(0) == ("A", Decimal("753.315323"))


@pytest.mark.parametrize(
    "function", [lastro.price_bonds, lastro.implied_rates, lastro.vna, lastro.coupons]
)
def test_an_empty_frame_gives_an_empty_frame(function):
    header = "date,instrument,rate_pct,price"
    empty, full = function(table(header)), function(table(header, f"{DAY},{LTN},10,800"))
    assert (empty.height, empty.schema) == (0, full.schema)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (table("date,instrument", f"{DAY},{LTN}"), "column rate_pct: is missing"),
        (table("date,instrument,rate_pct", f"{DAY},,1"), "row 1, column instrument: is empty"),
        (pl.DataFrame({"date": DAY, "instrument": LTN, "rate_pct": float("nan")}), "not a number"),
        ([1, 2], "must be a Polars frame or an Arrow table, not list"),
    ],
)
def test_a_malformed_frame_is_refused(frame, message):
    with pytest.raises(lastro.InputError, match=message):
        lastro.price_bonds(frame)
