"""The worked examples of the National Treasury's auction guide, all settled on 2008-05-21."""

from decimal import Decimal

import pytest

import lastro

from support.tables import DAY, fixings, projections, table

# Only the ratio of two index numbers matters, and the guide gives that.
MARKET = lastro.read(
    fixings=fixings(
        "IPCA,2000-06-01,1,",
        "IPCA,2008-04-01,1.72692645947653,",
        "IGPM,2000-06-01,1,",
        "IGPM,2008-04-01,2.10280551851751,",
    ),
    projections=projections("IPCA,2008-05-01,0.46,2008-05-15", "IGPM,2008-05-01,1.75,2008-05-01"),
)
EXAMPLES = [
    ("LTN-2010-07-01", "14.36", "", "1000", None, "753.315323"),
    ("NTN-F-2014-01-01", "13.66", "", "1000", None, "903.075616"),
    ("LFT-2014-03-07", "-0.02", "3451.215345", "3451.215345", "100.1158", "3455.211852"),
    ("NTN-B-2010-08-15", "8.29", "", "1728.461136", "97.0813", "1678.012540"),
    ("NTN-C-2011-03-01", "6.90", "", "2126.473734", "99.0981", "2107.295067"),
]
each_example = pytest.mark.parametrize(
    ("bond", "rate", "given", "vna", "quotation", "pu"), EXAMPLES
)


@each_example
def test_price(bond, rate, given, vna, quotation, pu):
    frame = table("date,instrument,rate_pct,vna", f"{DAY},{bond},{rate},{given}")
    priced = lastro.price_bonds(frame, MARKET, policy="treasury")
    assert priced.select("vna", "quotation", "price", "reason").row(0) == (
        Decimal(vna),
        quotation and Decimal(quotation),
        Decimal(pu),
        None,
    )


@each_example
def test_rate(bond, rate, given, vna, quotation, pu):
    frame = table("date,instrument,price,vna", f"{DAY},{bond},{pu},{given}")
    assert lastro.implied_rates(frame, MARKET, policy="treasury")["rate_pct"][0] == float(rate)


def test_standard_policy_takes_business_days_for_the_pro_rata():
    frame = table("date,instrument", f"{DAY},NTN-B-2010-08-15")
    assert lastro.vna(frame, MARKET)["vna"][0] == Decimal("1728.436766")


@pytest.mark.parametrize(
    ("row", "projected"),
    [
        ("3449.694215,11.75,1,252", "3451.215345"),
        ("1726.926459,0.46,6,31", "1728.461136"),
        ("2102.805518,1.75,20,31", "2126.473734"),
    ],
)
def test_projected_vna(row, projected):
    frame = table("vna,rate_pct,elapsed,period", row)
    assert lastro.project_vna(frame)["projected_vna"][0] == Decimal(projected)


@pytest.mark.parametrize(
    ("row", "coupon"),
    [
        ("2008-05-15,NTN-B-2045-05-15,", "51.053144"),
        ("2008-04-01,NTN-C-2021-04-01,2088.388799", "61.739058"),
        ("2008-07-01,NTN-F-2014-01-01,", "48.808850"),
        ("2014-01-01,NTN-F-2014-01-01,", "48.808850"),
    ],
)
def test_coupon(row, coupon):
    assert lastro.coupons(table("date,instrument,vna", row), MARKET)["coupon"][0] == Decimal(coupon)


def test_business_days_to_the_flows():
    ends = {"2010-07-01": 532, "2014-03-07": 1459, "2009-02-15": 190, "2014-01-01": 1415}
    frame = table("start,end", *(f"{DAY},{end}" for end in ends))
    assert lastro.business_days(frame)["business_days"].to_list() == list(ends.values())


def test_lft_vna_from_the_real_selic(data):
    frame = table("date,instrument", "2008-05-20,LFT-2014-03-07")
    assert lastro.vna(frame, lastro.read(data / "clean/market"))["vna"][0] == Decimal("3449.694215")
