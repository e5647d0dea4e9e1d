"""Interpolation, extrapolation, conventions and day counts, against plain formulas and SciPy."""

import calendar
import random
from datetime import date, timedelta
from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy.interpolate import CubicSpline, make_smoothing_spline

import lastro

from support import reference
from support.tables import table

DAY = date(2026, 6, 30)
CONVENTIONS = {
    "PRE": ("business_days", 252, "compounded"),
    "USD": ("calendar_days", 360, "simple"),
    "USD-RATES": ("calendar_days", 360, "semiannual"),
}
INTERPOLATIONS = ["flat_forward", "linear", "log_linear", "spline"]
DAY_COUNTS = ["BUS/252", "ACT/360", "ACT/365", "30/360", "ACT/ACT"]
GROWTH = {
    "simple": lambda rate, years: 1 + rate * years,
    "compounded": lambda rate, years: (1 + rate) ** years,
    "semiannual": lambda rate, years: (1 + rate / 2) ** (2 * years),
}
RATE = {
    "simple": lambda growth, years: (growth - 1) / years,
    "compounded": lambda growth, years: growth ** (1 / years) - 1,
    "semiannual": lambda growth, years: 2 * (growth ** (0.5 / years) - 1),
}


def is_last_of_february(day):
    return day.month == 2 and (day + timedelta(1)).month == 3


def years_between(start, end, day_count):
    if day_count == "BUS/252":
        return reference.business_days(start, end) / 252
    if day_count == "30/360":
        first = 30 if start.day == 31 or is_last_of_february(start) else start.day
        both_february = is_last_of_february(start) and is_last_of_february(end)
        last = 30 if both_february or (end.day == 31 and first == 30) else end.day
        return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360
    if day_count == "ACT/ACT":
        return sum(
            (min(end, date(year + 1, 1, 1)) - max(start, date(year, 1, 1))).days
            / (365 + calendar.isleap(year))
            for year in range(start.year, end.year + 1)
        )
    return (end - start).days / int(day_count[-3:])


def smoothed(terms, rates, weight):
    """The smoothing spline's rates at the vertices. SciPy's needs five of them."""
    if not weight or len(terms) < 3:
        return rates
    if len(terms) >= 5:
        return make_smoothing_spline(terms, rates, lam=weight)(terms)
    # The curvature is a straight line on each piece, so its square has a closed-form integral.
    curvature = CubicSpline(terms, np.eye(len(terms)), bc_type="natural")(terms, 2)
    roughness = sum(
        width / 6 * (np.outer(a, a) + np.outer(b, b) + np.outer(a + b, a + b))
        for width, a, b in zip(np.diff(terms), curvature, curvature[1:], strict=False)
    )
    return np.linalg.solve(np.eye(len(terms)) + weight * roughness, rates)


def drawn(terms, rates, at, compounding, interpolation, extrapolation):
    knots = np.r_[0, terms]
    logs = np.r_[0, np.log(GROWTH[compounding](rates, terms))]
    held = np.clip(at, terms[0], terms[-1])
    if interpolation == "flat_forward":
        inside = RATE[compounding](np.exp(np.interp(at, knots, logs)), at)
    elif interpolation == "log_linear":
        inside = np.expm1(np.interp(held, terms, np.log1p(rates)))
    elif interpolation == "spline" and len(terms) > 1:
        inside = CubicSpline(terms, rates, bc_type="natural")(held)
    else:
        inside = np.interp(held, terms, rates)

    forward = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
    carried = RATE[compounding](np.exp(logs[-1] + forward * np.maximum(at - terms[-1], 0)), at)
    # A lone vertex has no last forward, so its rate holds.
    beyond = rates[-1] if extrapolation == "flat" or len(terms) == 1 else carried
    return np.where(at <= terms[-1], inside, beyond)


@pytest.fixture(scope="module")
def shapes():
    """Seeded curves of each convention, one size to a date, and the terms to read them at."""
    generator = np.random.default_rng(2026)
    days = [date(2026, 6, day) for day in (22, 23, 24, 25, 26, 29)]
    curves, vertices, asked = [], [], []
    for (day, size), curve in product(zip(days, (1, 2, 3, 4, 5, 30), strict=True), CONVENTIONS):
        term = CONVENTIONS[curve][0]
        terms = np.cumsum(generator.integers(20, 300, size))
        start = generator.uniform(-0.3, 0.3) if size == 4 else generator.uniform(2, 14)
        rates = np.round(start + np.cumsum(generator.normal(0, 0.2, size)), 4)
        near = np.r_[terms - 1, terms, terms + 1]
        at = np.unique(np.r_[1, near, generator.integers(1, terms[-1] + 2000, 40)])
        key = {"date": day, "curve": curve}
        vertices.append(pl.DataFrame({**key, "source": "MANAGER", term: terms, "rate_pct": rates}))
        asked.append(pl.DataFrame({**key, term: at}))
        curves.append((key, terms, rates / 100, at))
    shuffled = pl.concat(vertices, how="diagonal").sample(fraction=1, shuffle=True, seed=1)
    return lastro.read(vertices=shuffled), pl.concat(asked, how="diagonal"), curves


def check_shapes(shapes, write, local, foreign, extrapolation, smoothing=0):
    market, asked, curves = shapes
    policy = write(
        "policy.toml",
        f'extends = "standard"\n[curves]\ninterpolation = "{local}"\n'
        f'foreign_interpolation = "{foreign}"\nextrapolation = "{extrapolation}"\n'
        f"smoothing = {smoothing}\n",
    )
    result = lastro.curve_rates(asked, market, policy=policy)
    assert result["message"].drop_nulls().to_list() == []
    for key, terms, rates, at in curves:
        _, year, compounding = CONVENTIONS[key["curve"]]
        interpolation = local if year == 252 else foreign
        fitted = smoothed(terms / year, rates, smoothing if interpolation == "spline" else 0)
        expected = drawn(terms / year, fitted, at / year, compounding, interpolation, extrapolation)
        ours, label = result.filter(**key), f"{key['curve']} with {len(terms)} vertices"
        assert ours["rate_pct"].to_numpy() == pytest.approx(100 * expected, abs=1e-8), label
        factors = 1 / GROWTH[compounding](expected, at / year)
        assert ours["discount_factor"].to_numpy() == pytest.approx(factors, rel=1e-9), label


@pytest.mark.parametrize("extrapolation", ["last_forward", "flat"])
@pytest.mark.parametrize("n", range(4), ids=INTERPOLATIONS)
def test_between_and_beyond_the_vertices(shapes, write, n, extrapolation):
    # The two settings differ, so that a curve which followed the wrong one would show.
    check_shapes(shapes, write, INTERPOLATIONS[n], INTERPOLATIONS[n - 1], extrapolation)


@pytest.mark.parametrize(
    ("smoothing", "extrapolation"), [(0.001, "last_forward"), (0.5, "flat"), (100, "last_forward")]
)
def test_smoothing_spline(shapes, write, smoothing, extrapolation):
    check_shapes(shapes, write, "spline", "spline", extrapolation, smoothing)


def test_smoothing_leaves_other_interpolations_alone(shapes, write):
    check_shapes(shapes, write, "flat_forward", "spline", "last_forward", 0.5)


def test_each_curves_convention():
    conventions = {
        "BUS/252 compounded": ["PRE", "IPCA", "IGPM", "TR", "GOV-TR", "LFT", "CREDIT-AA", "MINE"],
        "ACT/360 simple": ["USD", "USD-CLEAN", "EUR", "EUR-CLEAN", "JPY"],
        "ACT/360 semiannual": ["USD-RATES", "EUR-RATES", "CREDIT-USD-AA"],
    }
    expected = {curve: name for name, curves in conventions.items() for curve in curves}
    rows = [f"{DAY},{curve},MANAGER,252,5" for curve in expected]
    market = lastro.read(vertices=table("date,curve,source,business_days,rate_pct", *rows))
    assert dict(lastro.curves(market, DAY).select("curve", "convention").rows()) == expected


# The second is a Saturday, and the third has 20 November just before it.
MATURITIES = [date(2026, 7, 1), date(2026, 8, 1), date(2026, 11, 23), date(2031, 2, 28)]
TERMS = {
    "maturity": MATURITIES,
    "business_days": [reference.business_days(DAY, maturity) for maturity in MATURITIES],
    "calendar_days": [(maturity - DAY).days for maturity in MATURITIES],
}


@pytest.mark.parametrize("term", TERMS)
def test_a_term_is_a_maturity_or_a_count_of_days(term):
    rates = np.array([5, 5.5, 6, 7])
    columns = {
        "date": DAY,
        "source": "MANAGER",
        term: TERMS[term],
        "rate_pct": rates,
    }
    vertices = pl.concat(pl.DataFrame({"curve": curve, **columns}) for curve in CONVENTIONS)
    market = lastro.read(vertices=vertices)
    expected = dict(TERMS)
    if term == "business_days":
        expected["maturity"] = [MATURITIES[0], date(2026, 8, 3), *MATURITIES[2:]]
        expected["calendar_days"] = [(maturity - DAY).days for maturity in expected["maturity"]]

    asked = vertices.select("date", "curve", term)
    for result in (lastro.curves(market, DAY), lastro.curve_rates(asked, market)):
        for curve, (days, year, compounding) in CONVENTIONS.items():
            ours = result.filter(curve=curve)
            assert ours.select(*TERMS).to_dict(as_series=False) == expected
            assert ours["rate_pct"].to_numpy() == pytest.approx(rates, abs=1e-9)
            growth = GROWTH[compounding](rates / 100, np.array(expected[days]) / year)
            assert ours["discount_factor"].to_numpy() == pytest.approx(1 / growth, rel=1e-12)


def test_vertices_in_another_convention_keep_their_growth():
    conventions = list(product(DAY_COUNTS, GROWTH))
    maturities = [date(2026, 8, 31) + timedelta(183 * n) for n in range(len(conventions))]
    given = list(zip(maturities, conventions, strict=True))
    rows = [
        f"{DAY},{curve},MANAGER,{maturity},9,{day_count},{compounding}"
        for curve in CONVENTIONS
        for maturity, (day_count, compounding) in given
    ]
    header = "date,curve,source,maturity,rate_pct,day_count,compounding"
    built = lastro.curves(lastro.read(vertices=table(header, *rows)), DAY)
    growth = np.array([GROWTH[c](0.09, years_between(DAY, due, d)) for due, (d, c) in given])
    for curve, (_, year, compounding) in CONVENTIONS.items():
        own = "BUS/252" if year == 252 else "ACT/360"
        years = np.array([years_between(DAY, maturity, own) for maturity in maturities])
        ours = built.filter(curve=curve)
        assert ours["discount_factor"].to_numpy() == pytest.approx(1 / growth, rel=1e-10)
        rates = 100 * RATE[compounding](growth, years)
        assert ours["rate_pct"].to_numpy() == pytest.approx(rates, abs=1e-9)


def test_a_loaded_holiday_moves_a_vertex_once_it_is_known():
    rows = [f"{day},PRE,MANAGER,2026-07-15,10" for day in ("2026-06-29", DAY)]
    market = lastro.read(
        vertices=table("date,curve,source,maturity,rate_pct", *rows),
        holidays=table("date,known_on,holiday", f"2026-07-09,{DAY},Decreed"),
    )
    assert lastro.curves(market, "2026-06-29", DAY)["business_days"].to_list() == [12, 10]


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_year_fractions(day_count):
    generator = random.Random(day_count)
    starts = [date(2001, 1, 1) + timedelta(generator.randrange(11_000)) for _ in range(500)]
    pairs = [(start, start + timedelta(generator.randrange(9000))) for start in starts]
    month_ends = [
        date(year, month, 1) + timedelta(days)
        for year, month, days in product((2023, 2024, 2025), (1, 2, 3, 5, 9), (-3, -2, -1, 0))
    ]
    pairs += [(start, end) for start, end in product(month_ends, repeat=2) if start <= end]
    frame = pl.DataFrame(pairs, ["start", "end"], orient="row")
    ours = lastro.year_fractions(frame.with_columns(day_count=pl.lit(day_count)))["years"]
    expected = [years_between(start, end, day_count) for start, end in pairs]
    assert ours.to_list() == pytest.approx(expected, abs=1e-12)


def test_day_counts_may_differ_from_row_to_row():
    start, end = date(2023, 2, 28), date(2024, 3, 31)
    frame = pl.DataFrame({"start": start, "end": end, "day_count": DAY_COUNTS})
    expected = [years_between(start, end, day_count) for day_count in DAY_COUNTS]
    assert lastro.year_fractions(frame)["years"].to_list() == pytest.approx(expected, abs=1e-12)


def test_unknown_day_count_is_refused():
    with pytest.raises(lastro.InputError, match="'ACT/366' must be one of BUS/252, ACT/360"):
        lastro.year_fractions(table("start,end,day_count", "2026-01-02,2026-06-30,ACT/366"))
