"""Each index, event, convention and kind of rate against the reference, and what holds for all."""

from datetime import date
from itertools import pairwise

import pytest

import lastro

from support import catalogue_cases
from support.catalogue_cases import Book, every, instalments, rated, tolerance
from support.reference import is_business_day
from support.reference_papers import ptax
from support.reference_terms import Paper, business_days, days_between
from support.tables import frame

START, END = "2024-05-15", "2029-05-15"


def paper(index, quote, start=START, end=END, product="CCB", **terms):
    return rated(product, start, end, index, quote, **terms)


def coupons(index, quote, *events, **terms):
    rate = {"PRE": 12, "CDI": 1.5}.get(index, 6)
    return paper(index, quote, **every(6, rate_pct=rate, events=list(events)) | terms)


def bond(index, quote, *events, **terms):
    return coupons(index, quote, *events, **{"product": "EUROBOND", "rate_pct": 5} | terms)


def at(rate_pct, rate_kind, **more):
    return {"rate_pct": rate_pct, "rate_kind": rate_kind} | more


INDICES = {
    "cdi-flat": paper("CDI", 102),
    "cdi-lagged": paper("CDI", 107, **every(6, index_pct=110, index_lag=2)),
    "cdi-from-accrual-start": paper("CDI", 1, accrual_start="2024-06-03", rate_pct=2),
    "cdi-on-its-first-day": paper("CDI", 107, "2026-06-09", index_pct=110),
    "selic-plus-spread-lagged": coupons("SELIC", 0.4, rate_pct=0.2, index_lag=1),
    "ipca": coupons("IPCA", 7),
    "ipca-lag-2": coupons("IPCA", 7, index_lag=2),
    "ipca-lag-3-on-the-5th": coupons("IPCA", 7, index_lag=3, anniversary_day=5),
    "ipca-anniversary-before-release": coupons("IPCA", 7, anniversary_day=1),
    "ipca-on-the-28th": coupons("IPCA", 7, anniversary_day=28),
    "ipca-on-the-31st": coupons("IPCA", 7, anniversary_day=31, index_lag=2),
    "ipca-broken-before-anniversary": coupons("IPCA", 7, start="2024-05-06"),
    "ipca-broken-after-anniversary": coupons("IPCA", 7, start="2024-05-23"),
    "ipca-within-its-first-month": coupons("IPCA", 7, start="2026-05-20"),
    "igpm": coupons("IGPM", 7),
    "igpm-lag-2-on-the-15th": coupons("IGPM", 7, index_lag=2, anniversary_day=15),
    "inpc": coupons("INPC", 7),
    "incc-lag-2": coupons("INCC", 7, index_lag=2),
    "tr": coupons("TR", 9),
    "tr-broken-first-month": coupons("TR", 9, start="2024-05-06"),
    "tr-on-another-day": coupons("TR", 9, anniversary_day=20),
    "tr-on-the-31st": coupons("TR", 9, start="2024-05-31", end="2029-05-31"),
    "tjlp": coupons("TJLP", 5),
    "anbid": coupons("ANBID", 2, rate_pct=1),
    "usd": coupons("USD", 7),
    "usd-bullet": paper("USD", 7, rate_pct=6),
    "usd-lag-2": coupons("USD", 7, index_lag=2),
    "usd-with-a-base": coupons("USD", 7, index_base=4.9876),
    "eur": coupons("EUR", 4),
    "libor": bond("LIBOR", 1.5, rate_pct=1, day_count="ACT/360"),
    "sofr-3m-lag-5": bond("SOFR-3M", 1.5, rate_pct=1, interest_months=3, index_lag=5),
    "sofr-fixed-on-a-holiday": bond("SOFR", 1.5, start="2024-04-08", end="2029-04-08"),
    "euribor": bond("EURIBOR-6M", 0.7, rate_pct=1, currency="EUR", day_count="ACT/360"),
}

OF_FACE = [(f"{year}-05-15", "amortization", 20, "face") for year in (2025, 2026, 2028)]
OF_BALANCE = [(f"{year}-05-15", "amortization", 30, "balance") for year in (2025, 2026, 2028)]
BETWEEN = [(day, "amortization", 25, "face") for day in ("2026-03-10", "2026-08-20", "2027-02-22")]
WHOLE = [(day, "capitalization") for day in ("2024-11-15", "2025-05-15", "2026-11-15")]
PARTIAL = [(day, "capitalization", 40) for day in ("2025-05-15", "2026-05-15", "2026-11-15")]
CALLS = [("2026-05-15", "call", 30), ("2027-05-15", "call", 25), ("2028-05-15", "call", 15)]
SCHEDULES = {
    "of-the-face": OF_FACE,
    "of-the-balance": OF_BALANCE,
    "of-both": [OF_BALANCE[0], OF_FACE[1], OF_BALANCE[2]],
    "between-coupons": BETWEEN,
    "capitalised": WHOLE,
    "partly-capitalised": PARTIAL,
    "capitalised-and-amortized": PARTIAL + OF_FACE,
    "capitalised-between-coupons": [(day, "capitalization") for day, *_ in BETWEEN],
    "step-up": [("2025-11-15", "rate", 7), ("2027-05-15", "rate", 8.5)],
    "step-up-within-a-period": [("2026-03-02", "rate", 7), ("2027-01-20", "rate", 8.5)],
    "repriced": [("2026-05-15", "repricing"), ("2027-05-15", "repricing")],
    "repriced-between-coupons": [("2026-04-01", "repricing"), ("2027-02-01", "repricing")],
    "callable": CALLS,
    "callable-between-coupons": [("2026-04-01", "call", 40), ("2027-02-01", "call", 35)],
    "callable-and-amortized": CALLS + OF_FACE,
}
EVENTS = {
    f"{index}-{name}".lower(): coupons(index, quote, *events)
    for name, events in SCHEDULES.items()
    for index, quote in {"PRE": 14, "CDI": 2.2, "IPCA": 7.5}.items()
}

LISTED = [(day, "interest") for day in ("2025-01-10", "2026-04-04", "2027-09-07")]
PERPETUAL = [("2026-05-15", "call", 20), ("2030-05-15", "call", 50), ("2035-05-15", "call", 30)]
RULES = {
    "listed-interest": paper("PRE", 14, rate_pct=12, events=LISTED),
    "listed-interest-on-calendar-days": paper("TR", 9, rate_pct=6, events=LISTED),
    "listed-amortization-replaces-the-product's": paper(
        None,
        9,
        "2000-02-15",
        "2010-02-15",
        "NTN-R2",
        events=[("2004-02-15", "amortization", 35, "face")],
    ),
    "listed-interest-adds-to-the-row's-rule": coupons("PRE", 14, *LISTED),
    "cancelled": coupons("PRE", 14, ("2026-05-15", "capitalization", 0), ("2027-05-15", "call", 0)),
    "stepped-down-to-nothing": coupons("IPCA", 7, ("2027-05-15", "rate", 0)),
    "from-a-first-date": coupons("PRE", 14, first_interest="2024-09-02", interest_months=4),
    "short-months": coupons("PRE", 14, end="2028-08-31", interest_months=3),
    "from-a-30th": coupons("PRE", 14, first_interest="2024-06-30", interest_months=1),
    "month-ends-abroad": bond("PRE", 6, start="2024-02-29", end="2029-02-28"),
    "month-ends-of-a-note": bond("PRE", 4, start="2024-04-30", end="2029-04-30", product="T-NOTE"),
    "short-first-coupon-of-a-note": bond("PRE", 4, start="2026-01-12", product="T-NOTE"),
    "instalments": coupons("CDI", 2, **instalments(6, "2025-11-15")),
    "instalments-between-coupons": coupons("IPCA", 7, **instalments(4, "2025-07-21")),
    "perpetual": bond("PRE", 7, *PERPETUAL, end=None, first_interest="2024-11-15"),
    "perpetual-debenture": coupons(
        "CDI", 2, *PERPETUAL, end=None, first_interest="2024-11-15", product="DEBENTURE"
    ),
    "pct-of-cdi-between-coupons": coupons("CDI", 108, *BETWEEN, rate_pct=None, index_pct=115),
    "pct-of-cdi-capitalised": coupons("CDI", 108, *PARTIAL, rate_pct=None, index_pct=115),
    "simple-step-up-within-a-period": bond("PRE", 6, *SCHEDULES["step-up-within-a-period"]),
    "term-rate-between-coupons": bond("SOFR", 2, *BETWEEN, rate_pct=1, day_count="ACT/360"),
    "rounded-fixed": coupons("PRE", 14, *OF_BALANCE, product="DEBENTURE"),
    "rounded-cdi": coupons("CDI", 2, *OF_BALANCE, product="DEBENTURE"),
    "rounded-ipca": coupons("IPCA", 7, *OF_BALANCE, product="DEBENTURE"),
    "rounded-in-b3's-order": coupons("IPCA", 7, *OF_BALANCE, product="DEBENTURE", face=1),
}

CONVENTIONS = {
    f"{day_count}-{compounding}-{'coupons' if months else 'bullet'}": paper(
        "PRE", 14, rate_pct=12, day_count=day_count, compounding=compounding, **every(months)
    )
    for day_count in ("BUS/252", "ACT/360", "ACT/365", "30/360", "ACT/ACT")
    for compounding in ("simple", "compounded", "semiannual")
    for months in (None, 3)
}

KINDS = {
    "fixed-at-a-spread": coupons("PRE", at(1.2, "spread")),
    "fixed-at-an-added-spread": coupons("PRE", at(1.2, "added_spread")),
    "fixed-at-a-pct-of-cdi": coupons("PRE", at(108, "cdi_pct")),
    "fixed-at-a-discount": paper("PRE", at(11, "discount"), end="2026-12-15", rate_pct=12),
    "fixed-on-another-curve": coupons("PRE", at(1.2, "spread"), curve="TR"),
    "pct-of-cdi-at-a-spread": paper("CDI", at(1.2, "spread"), **every(6, index_pct=110)),
    "cdi-spread-at-a-pct": coupons("CDI", at(112, "cdi_pct")),
    "cdi-at-an-added-spread": coupons("CDI", at(1.2, "added_spread")),
    "pct-and-spread": coupons("CDI", at(0.8, "spread", index_pct=104), index_pct=105),
    "ipca-at-a-spread": coupons("IPCA", at(-0.3, "spread")),
    "ipca-at-an-added-spread": coupons("IPCA", at(0.9, "added_spread")),
    "usd-at-a-spread": coupons("USD", at(1.2, "spread")),
    "usd-at-an-added-spread": coupons("USD", at(1.2, "added_spread")),
    "offshore-at-a-spread": bond("PRE", at(2, "spread")),
    "offshore-at-an-added-spread": bond("PRE", at(2, "added_spread")),
    "guaranteed": bond("PRE", at(4, "added_spread"), guaranteed_coupons=3),
    "principal-alone-guaranteed": bond("PRE", at(4, "spread"), guaranteed_coupons=0),
}

CASES = INDICES | EVENTS | RULES | CONVENTIONS | KINDS
ALL = CASES | catalogue_cases.CASES
CURRENCY_INDEXED = [
    name for name, (terms, _) in ALL.items() if Paper(terms).index in ("USD", "EUR")
]


@pytest.fixture(scope="module")
def book():
    return Book(ALL)


@pytest.fixture(scope="module")
def quoted(book):
    return book.ask(lambda name, day: CASES[name][1] if name in CASES else None)


@pytest.fixture(scope="module")
def unquoted(book):
    return book.ask(lambda name, day: {} if name in CASES else None)


@pytest.mark.parametrize("name", CASES)
def test_terms_at_a_quoted_rate(book, quoted, name):
    book.check(name, quoted[name], CASES[name][1])


@pytest.mark.parametrize("name", CASES)
def test_terms_with_no_quote(book, unquoted, name):
    book.check(name, unquoted[name], {})


@pytest.fixture(scope="module")
def clean(book, tmp_path_factory):
    policy = tmp_path_factory.mktemp("policy") / "clean.toml"
    policy.write_text('[curves]\ncurrency_coupon = "clean"')

    def ask(quote):
        return book.ask(
            lambda name, _: quote(name) if name in CURRENCY_INDEXED else None, policy=policy
        )

    return ask(lambda name: ALL[name][1]), ask(lambda name: {})


@pytest.mark.parametrize("name", CURRENCY_INDEXED)
def test_a_clean_policy_takes_the_ptax_of_the_date(book, clean, name):
    quoted, unquoted = clean
    book.check(name, quoted[name], ALL[name][1], clean=True)
    book.check(name, unquoted[name], {}, clean=True)


@pytest.fixture(scope="module")
def flows(book):
    return book.ask(lambda name, day: {} if day in ends(book, name) else None, lastro.cash_flows)


def ends(book, name):
    return {book.days(name)[0], book.days(name)[-1]}


@pytest.mark.parametrize("name", ALL)
def test_cash_flows(book, flows, name):
    days = sorted(ends(book, name))
    expected = [(day, flow) for day in days for flow in book.expected(name, day).flows]
    rows = flows[name]
    assert [(row["date"], row["due"], row["business_days"]) for row in rows] == [
        (day, flow.due, flow.business_days) for day, flow in expected
    ]
    amounts = [float(row[part]) for row in rows for part in ("interest", "principal")]
    wanted = [float(part) for _, flow in expected for part in (flow.interest, flow.principal)]
    assert amounts == pytest.approx(wanted, abs=tolerance(book.papers[name]), rel=0)


def contract_quote(book, name, day):
    """The contract rate as a quote, on the dates when it has to give par."""
    paper = book.papers[name]
    if paper.term_rate or any(step > day for step in paper.on("rate")):
        return None  # A term rate's spread is added but discounts compounded; a step-up has two.
    if paper.compounding == "simple":
        # Simple interest is par only from a coupon date, with whole periods ahead.
        start, flows = book.expected(name, day).period_start, book.expected(name, day).flows
        dates = [start, *(flow.due for flow in flows)]
        lengths = {round(12 * paper.years(*period, day), 9) for period in pairwise(dates)}
        if start != day or lengths != {paper.months}:
            return None
    if paper.own_kind == "cdi_pct":
        return at(paper.pct, "cdi_pct")
    share = {"index_pct": paper.pct} if paper.pct != 100 else {}
    return at(round(paper.rate_on(day), 12), paper.own_kind, **share)


def test_at_its_contract_rate_a_paper_is_worth_par(book):
    priced = book.ask(lambda name, day: contract_quote(book, name, day))
    assert len(priced) > 0.7 * len(ALL)
    off = []
    for name, rows in priced.items():
        paper = book.papers[name]
        for row in rows:
            # Each flow of a rounded paper may lose its last digit, up to three times.
            cuts = 3 * len(book.expected(name, row["date"]).flows) if paper.rounded else 0
            within = 1e-6 * float(ptax(paper.currency, row["date"]) + 1 + cuts + paper.face / 1000)
            if abs(row["price"] - row["par"]) > within:
                off.append((name, row["date"], row["price"], row["par"]))
    assert off == []


def price_quote(book, name, day):
    paper, quote = book.papers[name], ALL[name][1]
    valuation = book.expected(name, day)
    price = valuation.mark(**quote)["price"]
    if paper.currency != "BRL":
        accrued = valuation.par - valuation.vna
        price = round(100 * (price / ptax(paper.currency, day) - accrued) / valuation.vna, 8)
    return {key: value for key, value in quote.items() if key != "rate_pct"} | {"price": price}


@pytest.fixture(scope="module")
def implied(book):
    return book.ask(lambda name, day: price_quote(book, name, day))


@pytest.mark.parametrize("name", ALL)
def test_a_price_gives_back_its_rate(book, implied, name):
    paper, quote = book.papers[name], ALL[name][1]
    for row in implied[name]:
        assert row["reason"] is None, row["message"]
        valuation = book.expected(name, row["date"])
        price = valuation.mark(**quote)["price"]
        within = tolerance(paper) * float(ptax(paper.currency, row["date"]))
        assert abs(row["price"] - price) <= within
        # Six decimals of a small or short paper's price do not pin down four of its rate.
        if paper.face >= 1000 and row["duration_days"] > 20:
            assert row["rate_pct"] == pytest.approx(quote["rate_pct"], abs=1e-6, rel=0)
        else:
            again = valuation.mark(**quote | {"rate_pct": row["rate_pct"]})["price"]
            assert abs(again - price) <= within


@pytest.fixture(scope="module")
def by_hand():
    """Papers of 1,000 after 252 business days of CDI at 13.65%, and of a flat curve at the same."""
    start, today, end = date(2025, 1, 2), date(2026, 1, 2), date(2027, 1, 7)
    days = list(filter(is_business_day, days_between(start, today)))
    assert len(days) == business_days(today, end) == 252
    common = {"product": "CDB", "face": 1000, "issue_date": start, "maturity": end}
    papers = {
        "110% of CDI": ({"index": "CDI", "index_pct": 110}, 100),
        "CDI + 2%": ({"index": "CDI", "rate_pct": 2}, 0),
        "10% fixed": ({"index": "PRE", "rate_pct": 10}, 21),
        "10% repaid by half": ({"index": "PRE", "rate_pct": 10}, 21),
        "10% capitalised by half": ({"index": "PRE", "rate_pct": 10}, 10),
    }
    events = [
        {"instrument": "10% repaid by half", "event": "amortization", "basis": "face"},
        {"instrument": "10% capitalised by half", "event": "capitalization"},
    ]
    flat = {"date": today, "curve": "PRE", "source": "X", "business_days": 252, "rate_pct": 13.65}
    market = lastro.read(
        instruments=frame(
            *[{"instrument": n} | common | terms for n, (terms, _) in papers.items()]
        ),
        events=frame(*[event | {"date": today, "pct": 50} for event in events]),
        fixings=frame(*[{"index": "CDI", "date": day, "value": 13.65} for day in days]),
        vertices=frame(flat),
    )
    quotes = [{"date": today, "instrument": n, "rate_pct": rate} for n, (_, rate) in papers.items()]
    priced = lastro.price_papers(frame(*quotes), market)
    return {row["instrument"]: row for row in priced.to_dicts()}


@pytest.mark.parametrize(
    ("name", "par", "price"),
    [
        ("110% of CDI", 1151.13, 1151.13 * 1.15113 / 1.1365),  # Not 1,000 x (1 + 1.1 x 13.65%)
        ("CDI + 2%", 1159.23, 1159.23 * 1.02),  # 1,000 x 1.1365 x 1.02, and not 1,156.50
        ("10% fixed", 1100, 1210 / 1.21),
        ("10% repaid by half", 550, 605 / 1.21),
        ("10% capitalised by half", 1050, 1155 / 1.1),
    ],
)
def test_figures_that_can_be_checked_by_hand(by_hand, name, par, price):
    row = by_hand[name]
    assert (float(row["par"]), float(row["price"])) == pytest.approx((par, price), abs=0.01)
