"""The derivative examples of the Fibra and Cyrnel manuals, at their recomputed figures.

An example is named by its manual and a running number. Where a manual gives a forward or an index
factor, the market is set so as to have it.
"""

import math

import polars as pl
import pytest
from scipy.stats import norm

import lastro

from support.flat_market import dc, du, fac, fixing, lot, price, quote, row, terms, value, vertex

FIBRA, CYRNEL = "2010-10-29", "2003-06-11"


def close(figure, places=4):
    return pytest.approx(figure, abs=0.6 * 10**-places, rel=0)


def on(day, curves, maturity, **tables):
    vertices = [vertex(name, rate, day, maturity) for name, rate in curves.items()]
    return value(day, vertices=vertices, **{"fixings": [], **tables})


def coupon_for(forward, spot, pre, maturity):
    return (spot * fac(pre, du(maturity, FIBRA)) / forward - 1) * 36_000 / dc(maturity, FIBRA)


@pytest.mark.parametrize(
    ("start", "end", "business", "calendar"),
    [
        (FIBRA, "2010-12-15", 31, None),
        ("2004-09-16", "2004-10-18", 21, None),
        (FIBRA, "2011-03-31", 105, 153),
        ("2010-08-23", "2011-03-31", 152, None),
        ("2010-08-04", "2010-12-02", 82, 120),
        (FIBRA, "2010-12-02", 22, None),
        ("2010-08-04", FIBRA, 60, None),
        ("2010-08-16", "2013-08-15", 754, None),
        (CYRNEL, "2004-01-02", 144, 205),
        (CYRNEL, "2004-04-19", 217, None),
        (CYRNEL, "2010-04-01", 1711, None),
        (CYRNEL, "2008-01-02", None, 1666),
        (CYRNEL, "2003-10-01", 79, 112),
        (CYRNEL, "2003-08-13", 44, None),
        (CYRNEL, "2006-01-02", 647, None),
    ],
)
def test_day_counts(start, end, business, calendar):
    periods = pl.DataFrame({"start": start, "end": end, "day_count": ["BUS/252", "ACT/360"]})
    counted = (lastro.year_fractions(periods)["years"] * pl.Series([252, 360])).round()
    assert all(n in (None, ours) for n, ours in zip((business, calendar), counted, strict=True))


def test_fibra_29_to_31_equity_forward():
    termo = {"underlying": "PETR4", "strike": 27.8, "maturity": "2010-12-15", "multiplier": 1000}
    result = on(
        FIBRA,
        {"PRE": 11.5},
        "2010-12-15",
        instruments=[
            terms("SOLD", "TERMO-COVERED", **termo),
            terms("BOUGHT", "TERMO", carry_pct=0.5, **termo),
        ],
        quotes=[quote("PETR4", 25.6, FIBRA)],
    )
    assert price(result, "SOLD") == close(27430.2166)
    assert price(result, "BOUGHT/receive") / 1000 * fac(11.5, 31) == close(25.9292)
    assert price(result, "BOUGHT") == close(-1845.9186)


def test_fibra_33_to_35_black_scholes():
    day, expiry = "2004-09-16", "2004-10-18"
    option = {"underlying": "PETR4", "strike": 44, "exercise": "european", "maturity": expiry}
    result = on(
        day,
        {"PRE": 17.5},
        expiry,
        instruments=[terms(side, "OPTION", option_type=side, **option) for side in ("call", "put")],
        quotes=[
            quote("PETR4", 43.8, day),
            *(quote(side, date=day, volatility_pct=27) for side in ("call", "put")),
        ],
    )
    call, put = row(result, "call"), row(result, "put")
    assert (call["price"], put["price"]) == close((1.558043, 1.170682), 6)
    strike_today = 43.8 - call["price"] + put["price"]
    n1, n2 = call["delta"], call["rho"] * 100 * 12 / strike_today
    figures = math.log(44 / strike_today) * 1200, norm.ppf(n1), norm.ppf(n2), n1, n2
    assert figures == close((16.126815, 0.152943, 0.075, 0.560778, 0.529893), 6)


def test_fibra_37_to_39_ndf():
    end = "2011-03-31"
    result = on(
        FIBRA,
        {"PRE": 10.7291, "USD": coupon_for(1.7606, 1.7, 10.7291, end)},
        end,
        instruments=[
            terms("X", "NDF", underlying="USD", strike=1.851, multiplier=1e6, maturity=end)
        ],
        fixings=[fixing("USD", 1.7, "2010-10-28")],
        positions=[lot("X", -1, FIBRA)],
    )
    assert (price(result, "X/pay"), price(result, "X/receive")) == close(
        (1774042.4786, 1687400.9658)
    )
    assert (-price(result, "X"), float(result.nav["nav"][0])) == (close(86641.5127), 86641.51)


def test_fibra_42_frp():
    result = value(
        FIBRA,
        instruments=[terms("X", "FRP", underlying="DOLZ10", strike=15, issue_date=FIBRA)],
        quotes=[quote("DOLZ10", 1750, FIBRA)],
        fixings=[fixing("USD", 1.728, FIBRA)],
    )
    assert row(result, "X")["previous_price"] == 1743


def test_fibra_43_fra():
    fra = terms(
        "X",
        "FRA",
        accrual_start=FIBRA,
        maturity="2011-01-27",
        face=200_000,
        index="EURIBOR",
        currency="EUR",
        rate_pct=4,
    )
    result = value(
        FIBRA,
        instruments=[fra],
        fixings=[fixing("EURIBOR", 4.8, "2010-10-27"), fixing("EUR", 2.4, FIBRA)],
    )
    assert row(result, "X")["foreign_price"] == close(395.2569)


def leg(start, end, face, curves, day=FIBRA, fixings=(), **stated):
    """The present value of a swap's received leg."""
    swap = terms(
        "X",
        "SWAP",
        issue_date=start,
        maturity=end,
        face=face,
        pay_index="PRE",
        pay_rate_pct=0,
        **stated,
    )
    return price(on(day, curves, end, instruments=[swap], fixings=list(fixings)), "X/receive")


def accruing(index, factor, start="2010-08-04"):
    """Daily rates, which have eight decimals, that come to a factor by the valuation date."""
    days = [
        d
        for d in pl.date_range(*pl.Series([start, "2010-10-28"]).str.to_date(), eager=True)
        if d.weekday() < 5 and d not in lastro.holidays()["date"]
    ]
    daily = [round(factor ** (1 / len(days)) - 1, 8)] * (len(days) - 1)
    daily.append(factor / (1 + daily[0]) ** len(daily) - 1)
    return [
        fixing(index, 100 * ((1 + rate) ** 252 - 1), day)
        for rate, day in zip(daily, days, strict=True)
    ]


def test_fibra_44_45_fixed_leg():
    worth = leg("2010-08-23", "2011-03-31", 1e6, {"PRE": 10.7291}, index="PRE", rate_pct=12)
    assert (worth * fac(10.7291, 105), worth) == close((1070747.4808, 1026229.8837))


def test_fibra_48_49_dollar_leg():
    end, ptax = (
        "2010-12-02",
        [fixing("USD", 1.7594, "2010-08-03"), fixing("USD", 1.7, "2010-10-28")],
    )
    curves = {"USD": coupon_for(1.7138, 1.7, 10.6466, end)}
    worth = leg("2010-08-04", end, 1515504.76, curves, fixings=ptax, index="USD", rate_pct=3.85)
    assert (worth * fac(10.6466, 22) / 1.7138, worth) == close((872430.2249, 1482023.1174))


def test_fibra_52_53_cdi_leg():
    period, pre = ("2010-08-04", "2010-12-02"), {"PRE": 10.6466}
    worth = leg(
        *period, 1515504.76, pre, fixings=accruing("CDI", 1.0243461), index="CDI", rate_pct=3.91
    )
    assert worth * fac(10.6466, 22) == close(1585842.7962)
    assert leg(*period, 1585198.16, pre, index="PRE", rate_pct=0) == close(1571258.7023)


def test_fibra_55_selic_leg():
    selic = accruing("SELIC", 1.024410118163845)
    assert leg(
        "2010-08-04", "2010-12-02", 1000, {"PRE": 10.6}, fixings=selic, index="SELIC"
    ) == close(1024.4101)


def test_fibra_57_58_ipca_leg():
    """The printed 722 days are those from 2010-09-30, here made an anniversary."""
    numbers = [
        fixing("IPCA", n, f"2010-0{month}-01") for month, n in ((6, 1000), (7, 1000), (8, 1009.215))
    ]
    worth = leg(
        "2010-08-16",
        "2013-08-15",
        5.7e6,
        {"IPCA": 6},
        "2010-09-30",
        numbers,
        index="IPCA",
        rate_pct=5.84,
        anniversary_day=30,
    )
    assert (worth * fac(6, 722), worth) == close((6817300.1038, 5769113.7237))


@pytest.mark.parametrize(
    ("product", "curve", "rate_pct", "maturity", "figure"),
    [
        ("IGPM-FORWARD", "IGPM", 12.23974, "2004-01-02", 936148.5529),
        ("DI-FORWARD", "PRE", 22.654, "2004-04-19", 838755.12917),
    ],
)
def test_cyrnel_29_31_rate_forwards(product, curve, rate_pct, maturity, figure):
    result = on(
        CYRNEL,
        {"PRE": 20, curve: rate_pct},
        maturity,
        instruments=[terms("X", product, issue_date=CYRNEL, maturity=maturity, rate_pct=rate_pct)],
    )
    assert (price(result, "X/receive"), price(result, "X")) == close((figure, 0))


@pytest.mark.parametrize(
    ("ticker", "rate_pct", "figure"),
    [
        ("DI1J10", 22.734, 24886.0890),
        ("DDIF08", 8.425, 71948.1254),
        ("DILV03", 24.145, 93444.540111),
        ("DDMF06", 11.757, 75172.0741),
    ],
)
def test_cyrnel_33_35_37_43_rate_futures_to_the_cent_as_b3_settles_them(ticker, rate_pct, figure):
    assert price(
        value(CYRNEL, quotes=[quote(ticker, date=CYRNEL, rate_pct=rate_pct)]), ticker
    ) == round(figure, 2)


def test_cyrnel_39_41_dollar_and_ibovespa_futures():
    end = "2004-01-02"
    result = value(
        CYRNEL,
        instruments=[
            terms("DOLLAR", "FUTURE", underlying="DOL", maturity=end, multiplier=50),
            terms("INDEX", "FUTURE", underlying="IBOV", maturity="2003-08-13", multiplier=1),
        ],
        vertices=[
            vertex("PRE", 25.53167, CYRNEL, "2003-08-13"),
            vertex("PRE", 23.0603798, CYRNEL, end),
            vertex("USD", 1.067222, CYRNEL, end) | {"compounding": "compounded"},
        ],
        fixings=[fixing("USD", 2.87, day) for day in ("2003-06-10", CYRNEL)]
        + [fixing("IBOV", 13876, CYRNEL)],
        positions=[lot("INDQ03", date=CYRNEL)],
    )
    assert (price(result, "DOLLAR"), price(result, "INDEX")) == close((3211.8312, 14437.9965))
    assert price(result, "INDQ03") == 14438
