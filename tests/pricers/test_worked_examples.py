"""The fixed-income, curve and day-count examples of the Fibra, Banestes and Cyrnel manuals.

Each figure is the recomputed one, which is not always the one printed. An example is named by its
manual and a running number. Where a manual miscounts the days, its price is for its own count.
"""

from datetime import date, timedelta
from itertools import accumulate
from operator import mul

import numpy as np
import polars as pl
import pytest

import lastro

from support import reference
from support.tables import fixings, frame, quotes, table

FIBRA, CYRNEL = "2010-10-29", "2003-06-11"


def paper(product, issue_date, maturity, instrument="X", **terms):
    dates = {"issue_date": issue_date, "maturity": maturity}
    return {"instrument": instrument, "product": product, **dates, **terms}


def ask(day, instrument="X", **quote):
    return {"date": day, "instrument": instrument, **quote}


def flat_curve(day, curve, rate_pct):
    return table(
        "date,curve,source,business_days,rate_pct",
        f"{day},{curve},MANAGER,252,{rate_pct}",
    )


def events(*rows):
    return table("instrument,date,event,pct,basis", *rows)


def floats(result, name):
    assert result["message"].drop_nulls().to_list() == []
    return [float(value) for value in result[name]]


def numbers(text):
    return [float(word) for word in text.split()]


def business_dates(first, end):
    first, end = date.fromisoformat(first), date.fromisoformat(end)
    days = (first + timedelta(n) for n in range((end - first).days))
    return [day for day in days if reference.is_business_day(day)]


def bond_price(day, bond, rate_pct, **vna):
    return floats(lastro.price_bonds(frame(ask(day, bond, rate_pct=rate_pct, **vna))), "price")[0]


def coupon(day, bond, **vna):
    return floats(lastro.coupons(frame(ask(day, bond, **vna))), "coupon")[0]


HALF_YEARS = " ".join(f"{year}-{month}-01" for year in range(2011, 2018) for month in ("02", "08"))
DAY_COUNTS = {
    "BUS/252": [
        ("fibra-06", FIBRA, "2011-06-15", [157]),
        ("fibra-08", FIBRA, "2011-01-01", [44]),
        ("fibra-11", FIBRA, "2011-01-01 2011-07-01 2012-01-01", [44, 168, 295]),
        ("fibra-18", FIBRA, "2011-03-01", [85]),
        ("fibra-21", FIBRA, "2011-02-15 2011-08-15 2012-02-15 2012-08-15", [75, 199, 327, 452]),
        ("fibra-24", "2009-05-04", "2009-07-22", [56]),
        ("fibra-25", "2009-07-22", "2010-03-30", [172]),
        ("fibra-32", FIBRA, "2010-12-15", [31]),
        ("fibra-36", "2004-09-16", "2004-10-18", [21]),
        ("fibra-40 fibra-47", FIBRA, "2011-03-31", [105]),
        ("fibra-46", "2010-08-23", "2011-03-31", [152]),
        ("fibra-51", FIBRA, "2010-12-02", [22]),
        ("fibra-54 fibra-56", "2010-08-04", "2010-12-02 2010-10-29", [82, 60]),
        ("fibra-59", "2010-08-16", "2013-08-15", [754]),
        ("cyrnel-03", CYRNEL, "2004-10-06", [336]),
        ("cyrnel-06", CYRNEL, "2013-12-18", [2647]),
        ("cyrnel-12", CYRNEL, "2015-07-05", [3034]),
        ("cyrnel-14", CYRNEL, "2008-12-15", [1388]),
        (
            "cyrnel-17",
            CYRNEL,
            "2003-07-01 2004-01-01 2004-07-01 2005-01-01 2005-07-01",
            [13, 144, 268, 396, 520],
        ),
        ("cyrnel-30", CYRNEL, "2004-01-02", [144]),
        ("cyrnel-32", CYRNEL, "2004-04-19", [217]),
        ("cyrnel-34", CYRNEL, "2010-04-01", [1711]),
        ("cyrnel-42", CYRNEL, "2003-08-13", [44]),
        ("cyrnel-44", CYRNEL, "2006-01-02", [647]),
    ],
    "30/360": [
        (
            "fibra-14",
            "2004-05-17",
            "2004-09-20 2005-03-20 2005-09-20 2006-03-20 2006-09-20",
            [123, 303, 483, 663, 843],
        ),
        ("fibra-28", FIBRA, HALF_YEARS.removesuffix(" 2017-08-01"), list(range(92, 2253, 180))),
        ("cyrnel-20", CYRNEL, "2003-07-20 2004-01-20 2004-07-20 2005-01-20", [39, 219, 399, 579]),
        (
            "cyrnel-22",
            CYRNEL,
            "2003-10-13 2004-04-13 2004-10-13 2005-04-13 2005-10-13",
            [122, 302, 482, 662, 842],
        ),
        ("cyrnel-23", CYRNEL, "2005-06-12", [721]),
    ],
    "ACT/360": [
        ("fibra-41", FIBRA, "2011-03-31", [153]),
        ("fibra-50", "2010-08-04", "2010-12-02", [120]),
        ("cyrnel-36", CYRNEL, "2008-01-02", [1666]),
        ("cyrnel-38", CYRNEL, "2003-10-01", [112]),
        ("cyrnel-40", CYRNEL, "2004-01-02", [205]),
    ],
}


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_day_counts(day_count):
    rows = [
        {"example": example, "start": start, "end": end, "day_count": day_count, "days": days}
        for example, start, ends, counts in DAY_COUNTS[day_count]
        for end, days in zip(ends.split(), counts, strict=True)
    ]
    counted = lastro.year_fractions(pl.DataFrame(rows))
    error = pl.col("years") * int(day_count[-3:]) - pl.col("days")
    assert counted.filter(error.abs() < 1e-9)["example"].to_list() == counted["example"].to_list()


def test_fibra_01_02_03_pre_curve_from_di1():
    day = "2002-06-21"
    prices = {"U02": 96055.54, "V02": 94281.50, "F03": 88176.60, "N03": 75551.43}
    market = lastro.read(
        fixings=fixings(f"CDI,{day},18.4,"),
        quotes=quotes(
            *(f"{day},DI1{month},B3,,{price}" for month, price in prices.items()),
            f"{day},DI1J03,B3,30,",
        ),
    )
    curve = lastro.curves(market, day).tail(-1)
    expiries = ["2002-09-02", "2002-10-01", "2003-01-02", "2003-04-01", "2003-07-01"]
    assert curve["maturity"].cast(pl.String).to_list() == expiries
    assert curve["business_days"].to_list() == [51, 72, 136, 197, 258]
    assert curve["rate_pct"].to_list() == pytest.approx([22, 22.8874, 26.2575, 30, 31.5], abs=5e-5)
    assert 100_000 * curve["discount_factor"][3] == pytest.approx(81456.4045, abs=5e-5)


def test_fibra_04_igpm_coupon_curve():
    day = "2002-06-21"
    rates = {
        "2002-07-22": 12.24,
        "2002-08-20": 10.91,
        "2002-09-19": 10.46,
        "2002-12-18": 10.03,
        "2003-06-16": 10.56,
    }
    rows = [f"{day},IGPM,B3,{maturity},{rate}" for maturity, rate in rates.items()]
    market = lastro.read(vertices=table("date,curve,source,maturity,rate_pct", *rows))
    curve = lastro.curves(market, day)
    assert curve["calendar_days"].to_list() == [31, 60, 90, 180, 360]
    assert curve["business_days"].to_list() == [21, 42, 64, 127, 248]
    assert (100 / curve["discount_factor"] - 100).to_list() == pytest.approx(
        [0.966888, 1.740793, 2.558747, 4.934980, 10.383967], abs=5e-7
    )


def test_fibra_05_lft():
    # The manual does not truncate the quotation, and neither does an LFT-B.
    market = lastro.read(instruments=frame(paper("LFT-B", "2000-07-03", "2011-06-15")))
    quote = frame(ask(FIBRA, rate_pct=-0.25, index_factor=4.420808235))
    assert floats(lastro.price_papers(quote, market), "price") == pytest.approx(
        [4427.707819], abs=2e-6
    )
    truncated = bond_price(FIBRA, "LFT-2011-06-15", -0.25, vna=4420.808235)
    assert truncated == pytest.approx(4420.808235 * 1.001560, abs=1e-6)


@pytest.mark.parametrize(
    ("day", "bond", "rate_pct", "price", "tolerance"),
    [
        pytest.param("2010-11-01", "LTN-2011-01-01", 10.7054, 982.795727, 2e-6, id="fibra-07"),
        pytest.param(FIBRA, "LTN-2011-01-01", 10.7054, 982.399168, 2e-6, id="fibra-07-recounted"),
        # A year on, the flows are 63, 188 and 314 business days away, as printed.
        pytest.param("2011-09-30", "NTN-F-2013-01-01", 11.5676, 1007.5597, 1e-4, id="fibra-10"),
        pytest.param(FIBRA, "NTN-F-2012-01-01", 11.5676, 1015.9292, 1e-4, id="fibra-10-recounted"),
        pytest.param(CYRNEL, "LTN-2004-10-06", 21.68, 769.7938, 5e-5, id="cyrnel-02"),
    ],
)
def test_ltn_and_ntn_f(day, bond, rate_pct, price, tolerance):
    assert bond_price(day, bond, rate_pct) == pytest.approx(price, abs=tolerance)


def test_fibra_09_ntn_f_coupon():
    assert coupon("2011-01-01", "NTN-F-2012-01-01") == pytest.approx(48.808848, abs=5e-6)


def test_fibra_12_13_and_banestes_01_ntn_d():
    day = "2004-05-17"
    market = lastro.read(
        instruments=frame(paper("NTN-D", "2000-09-20", "2006-09-20", rate_pct=12, index_base=1.8)),
        fixings=fixings("USD,2004-05-14,3.0982,"),
    )
    flows = lastro.cash_flows(frame(ask(day)), market)
    assert floats(flows, "principal") == pytest.approx([0, 0, 0, 0, 1721.222222], abs=1e-6)
    assert floats(flows, "interest") == pytest.approx([103.2733333] * 5, abs=1e-6)
    assert 100 * flows["interest"][0] / flows["principal"][-1] == pytest.approx(6, abs=1e-12)
    priced = lastro.price_papers(frame(ask(day, rate_pct=5.2434)), market)
    assert floats(priced, "price") == pytest.approx([2006.802998], abs=2e-6)


def test_fibra_15_half_year_coupon_rate():
    # The Treasury rounds the rate at its sixth decimal, and the manual does not.
    assert coupon("2011-02-15", "NTN-B-2012-08-15", vna=10**6) == 29563.01
    terms = {"index": "IPCA", "face": 100, "rate_pct": 6, "day_count": "30/360"}
    market = lastro.read(
        instruments=frame(paper("LF", "2010-08-15", "2012-08-15", interest_months=6, **terms))
    )
    flows = lastro.cash_flows(frame(ask(FIBRA, index_factor=1)), market)
    assert floats(flows, "interest") == pytest.approx([2.956301410] * 4, abs=1e-9)


def test_fibra_16_17_ntn_c():
    # The manual's coupon of 2.9563% and its untruncated quotation take a paper on the same terms.
    terms = {"index": "IGPM", "face": 1000, "day_count": "30/360", "compounding": "simple"}
    market = lastro.read(
        instruments=frame(paper("LF", "2010-09-01", "2011-03-01", rate_pct=2 * 2.9563, **terms)),
        vertices=flat_curve(FIBRA, "IGPM", 1.8158),
    )
    flows = lastro.cash_flows(frame(ask(FIBRA, index_factor=2.3987)), market)
    assert floats(flows, "principal") == pytest.approx([2398.7], abs=1e-6)
    assert floats(flows, "interest") == pytest.approx([70.9127681], abs=1e-6)
    quote = frame(ask(FIBRA, rate_pct=0, rate_kind="spread", index_factor=2.3986989))
    assert floats(lastro.price_papers(quote, market), "price") == pytest.approx(
        [2454.66707], abs=5e-5
    )

    assert coupon("2011-03-01", "NTN-C-2011-03-01", vna=2398.7) == pytest.approx(
        70.9127681, abs=5e-5
    )
    truncated = bond_price(FIBRA, "NTN-C-2011-03-01", 1.8158, vna=2398.6989)
    assert truncated == pytest.approx(2454.66707, abs=2398.6989e-6)


def test_fibra_19_20_ntn_b():
    assert coupon("2011-02-15", "NTN-B-2012-08-15", vna=1950.8) == pytest.approx(
        57.671528, abs=1e-5
    )
    assert bond_price(FIBRA, "NTN-B-2012-08-15", 5.4923, vna=1950.8) == pytest.approx(
        1990.6561, abs=2e-3
    )


def test_fibra_22_23_cdb():
    day, terms = "2009-07-22", {"index": "CDI", "index_pct": 115, "face": 100_000}
    # The manual gives only the accrued factor, so the last day's CDI makes up what is left of it.
    *days, last = business_dates("2009-05-04", day)
    so_far = (1 + 1.15 * round(1.0956 ** (1 / 252) - 1, 8)) ** len(days)
    last_cdi = 100 * ((1 + (1.023616 / so_far - 1) / 1.15) ** 252 - 1)
    market = lastro.read(
        instruments=frame(
            paper("CDB", day, "2010-03-30", "NEW", **terms),
            paper("CDB", "2009-05-04", "2010-03-30", "OLD", **terms),
        ),
        fixings=fixings(*(f"CDI,{past},9.56," for past in days), f"CDI,{last},{last_cdi:.6f},"),
        vertices=flat_curve(day, "PRE", 8.71),
    )
    both = frame(ask(day, "NEW", rate_pct=112), ask(day, "OLD", rate_pct=112))
    flows = lastro.cash_flows(both.drop("rate_pct"), market)
    new_flow, old_flow = flows["interest"] + flows["principal"]
    new_price, old_price = floats(lastro.price_papers(both, market), "price")
    assert [new_flow / 100_000, new_price / new_flow] == pytest.approx(
        [1.06774604, 0.93815487], abs=5e-9
    )
    assert [old_flow, old_price] == pytest.approx([109296.1927, 102536.7553], abs=2e-3)


def test_fibra_26_27_dollar_bond():
    terms = {"index": "PRE", "face": 2_100_000, "rate_pct": 9.5}
    market = lastro.read(
        instruments=frame(paper("CORPORATE-BOND", "2010-08-01", "2017-02-01", **terms)),
        fixings=fixings(f"USD,{FIBRA},1,"),
    )
    flows = lastro.cash_flows(frame(ask(FIBRA)), market)
    paid = (flows["interest"] + flows["principal"]).to_list()
    assert paid == pytest.approx([99750] * 12 + [2199750], abs=1e-6)
    priced = lastro.price_papers(frame(ask(FIBRA, rate_pct=8.05)), market)
    assert floats(priced, "price") == pytest.approx([2295659.4902], abs=5e-5)


def test_cyrnel_01_bootstrap():
    # Only federal bonds are bootstrapped, so each is priced as the mix of the manual's five bonds
    # that pays the same flows.
    def flows(coupons, principal):
        return np.tri(5) * np.array(coupons)[:, None] + principal * np.eye(5)

    mix = flows([48.80885, 0, 48.80885, 0, 48.80885], 1000) @ np.linalg.inv(
        flows([0, 4.5, 6, 6, 5], 100)
    )
    prices = mix @ [95.130, 98.425, 101.145, 101.014, 96.602]
    day = "2026-07-01"
    bonds = "NTN-F-2027-01-01 LTN-2027-07-01 NTN-F-2028-01-01 LTN-2028-07-01 NTN-F-2029-01-01"
    rows = [f"{day},{bond},A,,{pu:.6f}" for bond, pu in zip(bonds.split(), prices, strict=True)]
    factors = lastro.curves(lastro.read(quotes=quotes(*rows)), day)["discount_factor"].to_numpy()
    rates = 100 * (factors ** (-2 / np.arange(1, 6)) - 1)
    assert rates == pytest.approx([10.5007, 11.0000, 11.4996, 11.8003, 12.0001], abs=5e-5)


def test_cyrnel_04_05_13_lft_and_lft_b():
    # The manual counts one day too many to 2013-12-18, and does not truncate the quotation.
    examples = {"2013-12-19": 1.76643449, "2013-12-18": 1.76643449, "2008-12-15": 1.3943955}
    market = lastro.read(
        instruments=frame(*(paper("LFT-B", "2000-07-03", due, due) for due in examples))
    )
    factor = 8.653599306 / 5.187663173
    rows = [ask(CYRNEL, due, rate_pct=rate, index_factor=factor) for due, rate in examples.items()]
    priced = lastro.price_papers(frame(*rows), market)
    assert floats(priced, "vna") == pytest.approx([1668.1113] * 3, abs=5e-5)
    assert floats(priced, "price") == pytest.approx([1387.7678, 1387.8642, 1545.6123], abs=6e-5)


MONTHS = [date(2000 + (6 + n) // 12, (6 + n) % 12 + 1, 5) for n in range(37)]
SELIC_PCT = numbers("""
    1.3586815604 1.3437754954 1.2871746632 1.1636627000 1.2800340188 1.2511633813 1.1984105930
    1.0160478185 1.3235580184 1.1320147824 1.3421700653 1.3563891739 1.4359629176 1.6016248320
    1.4653844631 1.3234164757 1.4635247288 1.3934464072 1.5338545440 1.2455975652 1.5033744917
    1.2791579657 1.4657095848 1.4823776916 1.3937098055 1.5097881734 1.3815568655 1.6098199160
    1.6306177419 1.6021649147 2.0659068203 1.6504646797 2.0605981831 1.6828111856 2.1539161755
""")
ADDED_PCT = [selic + 0.0245 for selic in SELIC_PCT]
PRINTED_INSTALMENTS = numbers("""
    5.617977528 5.696123379 5.774504873 5.850680406 5.920595523 5.998278157 6.075240866 6.149970103
    6.214339914 6.298608519 6.371886455 6.459490573 6.549226319 6.645455032 6.754177349 6.855424147
    6.948399942 7.05243605 7.153060812 7.265231929 7.358091486 7.471229955 7.569253594 7.682779064
    7.799300901 7.910634295 8.032804721 8.146498509 8.280525956 8.418498225 8.556364257 8.736443833
    8.883778458 9.070291448
""")
BALANCES = numbers("""
    1008.21383808 1016.31285758 1023.86907096 1030.18362096 1037.70212122 1044.94142903
    1051.64488759 1056.43778543 1064.4648398 1070.47692450 1078.73492572 1087.17156896 1096.5000803
    1107.68508531 1117.43413595 1125.64079062 1135.44220400 1144.4897299 1155.17187679 1162.57845474
    1172.98310291 1180.80356061 1190.83075486 1201.09233878 1210.32704720 1220.98631765
    1230.12127488 1242.07889336 1254.35623553 1266.3419101 1284.25724350 1297.03165489 1315.1922599
    1328.57639302
""")
INSTALMENTS = numbers("""
    5.6323989756 5.7094657106 5.7843553257 5.8530828781 5.9294383354 6.0050780090 6.0785147441
    6.1417645966 6.2245591467 6.2965470934 6.3826001177 6.4707367517 6.5652394625 6.6719984517
    6.7714035200 6.8626763836 6.9647947053 7.0635517616 7.1736269414 7.2647390025 7.3757350967
    7.4718894548 7.5832362676 7.6975063632 7.8066731532 7.9264500162 8.0379004108 8.1692654180
    8.3044763794 8.4395623830 8.6159835706 8.7602982522 8.9429590719 9.0956432125 9.2937841755
""")


def monthly_table(face, rates_pct, shares):
    """The flows of a balance that grows by each month's rate, and then repays a share of itself."""
    rows = []
    for n, (rate, share) in enumerate(zip(rates_pct, shares, strict=True)):
        if n:
            rows.append(f"X,{MONTHS[n]},rate,{12 * rate:.12f},")
        rows.append(f"X,{MONTHS[n + 1]},capitalization,,")
        rows.append(f"X,{MONTHS[n + 1]},amortization,{100 * share:.14f},balance")
    terms = {"index": "PRE", "face": face, "day_count": "30/360", "compounding": "simple"}
    loan = paper("LF", MONTHS[0], MONTHS[len(shares) + 1], rate_pct=12 * rates_pct[0], **terms)
    market = lastro.read(instruments=frame(loan), events=events(*rows))
    return floats(lastro.cash_flows(frame(ask(MONTHS[0])), market), "principal")


def test_cyrnel_07_lft_a_compounds_what_the_manual_adds():
    market = lastro.read(instruments=frame(paper("LFT-A", MONTHS[0], "2015-07-05")))
    factors = accumulate((1 + selic / 100 for selic in SELIC_PCT), mul)
    rows = [
        ask(business_dates(str(opening), str(closing))[0], index_factor=factor)
        for opening, closing, factor in zip(MONTHS, MONTHS[1:], factors, strict=False)
    ]
    flows = lastro.cash_flows(frame(*rows), market)
    instalments = np.array(floats(flows.unique("date", keep="first").sort("date"), "principal"))
    growth_pct = 100 * (instalments / [1000 / 180, *instalments[:-1]] - 1)
    assert growth_pct - 0.000245 * np.array(SELIC_PCT) == pytest.approx(ADDED_PCT, abs=1e-8)


def test_cyrnel_08_balances_after_the_printed_instalments():
    pairs = zip(PRINTED_INSTALMENTS, BALANCES, strict=True)
    shares = [paid / (paid + left) for paid, left in pairs]
    principal = monthly_table(1000, [round(rate, 8) for rate in ADDED_PCT[:34]], shares)
    left = [paid / share - paid for paid, share in zip(principal[:-1], shares, strict=True)]
    assert left == pytest.approx(BALANCES, abs=1e-6)
    assert principal[-1] == pytest.approx(BALANCES[-1], abs=1e-6)


def test_cyrnel_09_instalments_of_the_accrued_balance():
    principal = monthly_table(1000, ADDED_PCT, [1 / left for left in range(180, 145, -1)])
    assert principal[:-1] == pytest.approx(INSTALMENTS, abs=1e-9)


@pytest.mark.parametrize(
    ("rate_pct", "balance"), [(1.3882755, 1016.51450032), (1.3682755, 1016.312858)]
)
def test_cyrnel_10_sample_balance(rate_pct, balance):
    share = 5.696123379 / (1008.213838 * (1 + rate_pct / 100))
    assert monthly_table(1008.213838, [rate_pct], [share])[-1] == pytest.approx(balance, abs=1e-6)


def test_cyrnel_11_sample_instalment():
    terms = {"index": "PRE", "rate_pct": 0, "amortization_months": 1}
    market = lastro.read(
        instruments=frame(
            paper("LF", "2000-09-05", "2015-07-05", "PRINTED", face=10016.312858, **terms),
            paper("LF", "2000-09-05", "2015-07-05", "MEANT", face=1000, **terms),
        )
    )
    both = frame(ask("2000-09-05", "PRINTED"), ask("2000-09-05", "MEANT"))
    assert floats(lastro.cash_flows(both, market), "principal") == pytest.approx(
        [56.2714205506] * 178 + [5.617977528] * 178, abs=1e-9
    )


def test_cyrnel_15_16_ntn_c():
    bond = "NTN-C-2005-07-01"
    market = lastro.read(fixings=fixings("IGPM,2000-06-01,199.3789,", "IGPM,2003-06-01,314.07799,"))
    anniversary = frame(ask("2003-07-01", bond))
    assert floats(lastro.vna(anniversary, market), "vna") == pytest.approx(
        [1575.28198821], abs=1e-6
    )
    assert floats(lastro.coupons(anniversary, market), "coupon") == pytest.approx(
        [46.57008363], abs=1e-5
    )
    assert bond_price(CYRNEL, bond, 11.02, vna=1575.281988) == pytest.approx(1478.5264, abs=2e-3)


NTN_D_DATES = "2003-07-20 2004-01-20 2004-07-20 2005-01-20"
NBC_E_DATES = "2003-10-13 2004-04-13 2004-10-13 2005-04-13 2005-10-13"


@pytest.mark.parametrize(
    ("product", "dates", "rates", "price"),
    [
        pytest.param("NTN-D", NTN_D_DATES, [4.14, 0.396, 4.79, 5.6], 1825.7942, id="cyrnel-19"),
        pytest.param("NTN-D", NTN_D_DATES, [4.14, 3.96, 4.79, 5.6], 1823.7806, id="mended"),
        pytest.param(
            "NBC-E", NBC_E_DATES, [3.23, 4.34, 5.16, 5.98, 6.74], 1816.4115, id="cyrnel-21"
        ),
    ],
)
def test_cyrnel_18_19_21_dollar_notes_on_a_curve(product, dates, rates, price):
    dates = dates.split()
    rows = [
        f"{CYRNEL},USD,MANAGER,{due},{rate},30/360,simple"
        for due, rate in zip(dates, rates, strict=True)
    ]
    market = lastro.read(
        instruments=frame(paper(product, "2000-07-03", dates[-1], rate_pct=12, index_base=1.8)),
        fixings=fixings("USD,2003-06-10,2.8603,"),
        vertices=table("date,curve,source,maturity,rate_pct,day_count,compounding", *rows),
    )
    flows = lastro.cash_flows(frame(ask(CYRNEL)), market)
    assert floats(flows, "interest") == pytest.approx([95.3433333333] * len(dates), abs=1e-8)
    assert flows["principal"][-1] == pytest.approx(1589.0555555556, abs=1e-8)
    priced = lastro.price_papers(frame(ask(CYRNEL)), market)
    assert floats(priced, "price") == pytest.approx([price], abs=6e-5)


def test_cyrnel_24_25_26_27_a_day_of_cdi_plus_spread():
    cdi = {
        "2003-08-29": 25.499,
        "2003-09-01": 25.482,
        "2002-11-04": 20.81,
        "2002-11-05": 20.82,
        "2002-11-06": 20.83,
    }
    examples = [
        ("2003-08-29", "2003-09-01", 1.75, 10**6, 1000970.615, 0.01),
        ("2003-09-01", "2003-09-02", 1.75, 10**6, 1000970.076, 0.01),
        ("2003-09-01", "2003-09-02", 1.75, 13595.88, 13609.0690, 2e-4),
        ("2002-11-04", "2002-11-05", 1.8, 10**6, 1000821.324, 0.01),
        ("2002-11-05", "2002-11-06", 1.8, 10**6, 1000821.653, 0.01),
        ("2002-11-06", "2002-11-07", 1.8, 10**6, 1000821.982, 0.01),
        ("2002-11-05", "2002-11-06", 1.8, 1192.09, 1193.0695, 1e-4),
        ("2002-11-06", "2002-11-07", 1.8, 500, 500.4110, 1e-4),
    ]
    papers = [
        paper("DEBENTURE", start, "2005-11-05", f"D{n}", index="CDI", rate_pct=spread, face=face)
        for n, (start, _, spread, face, _, _) in enumerate(examples)
    ]
    market = lastro.read(
        instruments=frame(*papers),
        fixings=fixings(*(f"CDI,{day},{rate}," for day, rate in cdi.items())),
        vertices=pl.concat(flat_curve(day, "PRE", 20) for day in {row[1] for row in examples}),
    )
    rows = [ask(row[1], f"D{n}", rate_pct=2) for n, row in enumerate(examples)]
    assert floats(lastro.price_papers(frame(*rows), market), "par") == [
        pytest.approx(par, abs=tolerance) for *_, par, tolerance in examples
    ]


def test_cyrnel_28_interest_and_amortization():
    # The manual accrues a date's CDI on that same date, so here the payment is a day later.
    day, due = "2002-11-05", "2002-11-06"
    days = business_dates("2001-11-05", day)
    cdi = 100 * (1.19209 ** (252 / len(days)) / 1.018 - 1)
    terms = {"index": "CDI", "rate_pct": 1.8, "face": 1000}
    market = lastro.read(
        instruments=frame(paper("DEBENTURE", days[0], "2003-11-05", **terms)),
        events=events(f"X,{due},interest,,", f"X,{due},amortization,50,face"),
        fixings=fixings(*(f"CDI,{past},{cdi:.6f}," for past in days)),
        vertices=flat_curve(day, "PRE", 20.82),
    )
    flows = lastro.cash_flows(frame(ask(day)), market)
    assert floats(flows, "principal") == [500, 500]
    assert flows["interest"][0] + 500 == pytest.approx(693.0695, abs=2e-3)


@pytest.mark.parametrize(
    ("curve", "maturity", "rate_pct", "notional", "value"),
    [
        pytest.param("IGPM", "2004-01-02", 12.23974, 10**6, 936148.5529, id="cyrnel-29"),
        pytest.param("PRE", "2004-04-19", 22.654, 10**6, 838755.12917, id="cyrnel-31"),
        pytest.param("PRE", "2010-04-01", 22.734, 10**5, 24886.0890, id="cyrnel-33"),
        pytest.param("USD", "2008-01-02", 8.425, 10**5, 71948.1254, id="cyrnel-35"),
        pytest.param("PRE", "2003-10-01", 24.145, 10**5, 93444.540111, id="cyrnel-37"),
        pytest.param("IGPM", "2006-01-02", 11.757, 10**5, 75172.0741, id="cyrnel-43"),
    ],
)
def test_discount_factors(curve, maturity, rate_pct, notional, value):
    row = f"{CYRNEL},{curve},MANAGER,{maturity},{rate_pct}"
    market = lastro.read(vertices=table("date,curve,source,maturity,rate_pct", row))
    assert notional * lastro.curves(market, CYRNEL)["discount_factor"][0] == pytest.approx(
        value, abs=5e-5
    )


def test_cyrnel_45_46_brady_instalments():
    day = "2000-04-17"
    instalments = {
        "BRADY-C": [5.8639] * 21,
        "BRADY-DCB": [5.8824] * 17,
        "BRADY-NMB": [5.8824] * 17,
        "BRADY-FLIRB": [7.6923] * 13,
        "BRADY-EI": [5] + [8] * 11,  # Its seven of 1% are paid by then.
    }
    market = lastro.read(
        instruments=frame(*({"instrument": n, "product": n, "face": 100} for n in instalments)),
        fixings=fixings("LIBOR,2000-04-13,4.5,", f"USD,{day},1.8,"),
        vertices=flat_curve(day, "USD-RATES", 5),
    )
    flows = lastro.cash_flows(frame(*(ask(day, name) for name in instalments)), market)
    assert flows["message"].drop_nulls().to_list() == []
    for name, expected in instalments.items():
        repaid = flows.filter(pl.col("principal") > 0, instrument=name)
        assert floats(repaid, "principal") == pytest.approx(expected, abs=5e-5), name
