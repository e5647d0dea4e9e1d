"""A paper of each product, priced by the engine and by the reference."""

from functools import cache

import polars as pl
import pytest

import lastro

from support import made_up_market
from support.made_up_market import CURVE_DAYS
from support.reference_papers import Valuation
from support.reference_terms import Paper
from support.tables import frame

FIGURES = ["price", "par", "vna", "duration_days"]


def case(product, start, maturity, quote, **terms):
    """A paper's terms and its quote: a rate, or the columns of one."""
    given = {"product": product, "issue_date": start, "maturity": maturity} | terms
    quote = quote if isinstance(quote, dict) else {"rate_pct": quote}
    return {key: value for key, value in given.items() if value is not None}, quote


def rated(product, start, maturity, index, quote, **terms):
    return case(
        product, start, maturity, quote, **{"index": index, "face": 1000, "rating": "AA"} | terms
    )


def brady(name, quote):
    return rated(f"BRADY-{name}", None, None, None, quote, rating="B")


def every(months, **terms):
    return {"interest_months": months} | terms


def instalments(months, first):
    return {"amortization_months": months, "first_amortization": first}


CALLS = [("2028-05-15", "call", 50), ("2030-05-15", "call", 30), ("2033-05-15", "call", 20)]
PAPERS = [
    rated("CDB", "2025-03-10", "2027-03-10", "CDI", 104.5, index_pct=110),
    rated("CDB-N", "2025-08-04", "2028-08-04", "PRE", 13.9, rate_pct=14.35),
    rated("CDB-M", "2024-10-07", "2027-10-07", "IPCA", 8.1, rate_pct=6.9),
    rated("CDB-SUB", "2023-06-01", "2029-06-01", "CDI", 1.45, rate_pct=1.9),
    rated("CDB-S", "2025-11-19", "2027-11-19", "CDI", 101, index_pct=99),
    rated("RDB", "2025-09-01", "2027-09-01", "PRE", 14.1, rate_pct=15),
    rated("RDB", "2025-09-01", "2027-09-01", "CDI", 108, index_pct=105),
    rated("DPGE", "2025-04-22", "2027-04-22", "IPCA", 8.75, rate_pct=8.2, face=1_000_000),
    rated("LF", "2024-11-18", "2027-11-18", "CDI", 0.55, rate_pct=0.8, face=50_000),
    rated("LFS", "2023-05-15", "2033-05-15", "IPCA", 8.4, **every(6, rate_pct=7.1, face=300_000)),
    rated("LC", "2025-02-03", "2028-02-03", "CDI", 121, index_pct=118, rating="B"),
    rated("LCI", "2025-01-20", "2028-01-20", "TR", 10.6, rate_pct=9.5),
    rated("LCA", "2025-10-01", "2026-10-01", "CDI", 92.5, index_pct=94),
    rated("LH", "2024-07-10", "2028-07-10", "TR", 11, **every(1, rate_pct=8.5)),
    rated("LIG", "2024-03-15", "2029-03-15", "IPCA", 7.6, **every(12, rate_pct=5.8)),
    rated(
        "LFSN",
        "2023-05-15",
        "2033-05-15",
        "SELIC",
        112,
        index_pct=120,
        **every(6, events=CALLS[:1]),
    ),
    rated(
        "LFSC",
        "2023-05-15",
        None,
        "SELIC",
        2.1,
        rate_pct=2.5,
        first_interest="2023-11-15",
        **every(6, events=CALLS),
    ),
    rated("DEBENTURE", "2024-05-15", "2031-05-15", "IPCA", 7.8312, **every(6, rate_pct=6.5)),
    rated(
        "DEBENTURE",
        "2024-05-15",
        "2029-05-15",
        "CDI",
        1.2345,
        **every(6, rate_pct=1.75),
        **instalments(12, "2026-05-15"),
    ),
    rated("DEBENTURE", "2024-05-15", "2029-05-15", "PRE", 14.0561, **every(6, rate_pct=12.2)),
    rated(
        "CRI",
        "2024-08-15",
        "2028-08-15",
        "IPCA",
        9.2,
        **every(1, rate_pct=8),
        **instalments(1, "2026-08-15"),
    ),
    rated("CRA", "2024-04-15", "2029-04-15", "CDI", 103.25, **every(6, index_pct=98)),
    rated(
        "CCB",
        "2025-06-05",
        "2028-06-05",
        "CDI",
        5.1,
        **every(1, rate_pct=4.5, amortization_months=1, rating="B"),
    ),
    rated(
        "CCCB",
        "2025-06-05",
        "2028-06-05",
        "PRE",
        17,
        **every(3, rate_pct=18, amortization_months=6),
    ),
    rated(
        "CCI",
        "2024-02-01",
        "2030-02-01",
        "IGPM",
        9.9,
        **every(1, rate_pct=9, amortization_months=1),
    ),
    rated("CCE", "2025-03-12", "2028-03-12", "USD", 6.4, **every(6, rate_pct=7)),
    rated("NCE", "2025-03-12", "2028-03-12", "CDI", 116, **every(3, index_pct=112)),
    rated("CDCA", "2025-05-30", "2028-05-30", "CDI", 2.6, **every(12, rate_pct=3)),
    rated("CPR", "2025-09-30", "2026-09-30", "PRE", 16.2, rate_pct=17.5, rating="B"),
    rated("LAM", "2025-07-07", "2027-07-07", "CDI", 103, index_pct=102),
    rated("NC", "2025-04-10", "2028-04-10", "CDI", 2.05, **every(3, rate_pct=2.3)),
    rated("NP", "2026-01-12", "2026-12-14", "CDI", 1.1, rate_pct=1.4, face=500_000),
    rated(
        "FIDC-SENIOR",
        "2024-09-16",
        "2028-09-16",
        "CDI",
        3.2,
        rate_pct=3.5,
        **instalments(3, "2025-12-16"),
    ),
    case("REPO", "2026-02-18", "2026-08-18", 14.3, index="PRE", rate_pct=14.6, face=1000),
    case("REPO", "2026-02-18", "2026-08-18", 100.5, index="SELIC", index_pct=99.5, face=1000),
    case("OVERNIGHT", "2026-05-15", "2026-05-18", 14.5, index="PRE", rate_pct=14.4, face=1000),
    case("OVERNIGHT", "2026-06-09", "2026-06-11", 101, index="SELIC", face=1000),
    case("LFT-A", "2000-07-05", "2015-07-05", 0.45),
    case("LFT-B", "2000-12-15", "2008-12-15", 1.3944, accrual_start="2000-07-03"),
    case("NTN-A3", "1997-12-10", None, 11.5, index_base=1.1125),
    case("NTN-A6", "1997-10-15", None, 10.5, index_base=1.0995),
    case("NTN-D", "2003-04-22", "2008-09-17", 9.8, rate_pct=12),
    case("NBC-E", "2000-02-10", "2006-11-16", 10.4, rate_pct=12),
    case("NBC-F", "2003-04-22", "2006-09-17", 8.7),
    case("NTN-I", "2002-03-15", "2007-03-15", 7.3, rate_pct=6),
    case("NTN-R2", "2000-02-15", "2010-02-15", 9.5),
    case("NTN-H", "2025-12-08", "2026-12-08", 11.2),
    case("NTN-P", "2022-07-09", "2037-07-09", 10.4),
    case("TDA", "2023-04-01", "2029-04-01", 10.9, rate_pct=3, face=95.43),
    rated("GLOBAL", "2024-01-22", "2034-03-15", None, 6.45, rate_pct=6.125),
    rated("CORPORATE-BOND", "2023-05-15", "2033-05-15", "PRE", 7.2, rate_pct=6.5, rating="B"),
    rated("CORPORATE-BOND", "2024-09-20", "2029-09-20", "SOFR", 1.9, rate_pct=1.5),
    rated("EUROBOND", "2024-10-10", "2031-10-10", "PRE", 4.1, rate_pct=4.5, currency="EUR"),
    case(
        "T-BILL", "2026-01-29", "2026-07-30", {"rate_pct": 3.65, "rate_kind": "discount"}, face=1000
    ),
    case("T-BILL", "2026-01-29", "2026-07-30", {"rate_pct": 3.72, "rate_kind": "yield"}, face=1000),
    case("T-NOTE", "2024-05-15", "2034-05-15", 4.21, rate_pct=4.375, face=1000),
    brady("C", 11.3),
    brady("DCB", 8.2),
    brady("DISCOUNT", 7.5),
    brady("EI", 5.4),
    brady("EXIT", 10.8),
    brady("FLIRB", 7.9),
    brady("NMB", 6.6),
    brady("PAR", 12.1),
]
CASES = {f"{terms['product']}-{n}": (terms, quote) for n, (terms, quote) in enumerate(PAPERS)}
market_frames = cache(made_up_market.frames)


class Book:
    """Papers in the made-up market, each on all its dates, so that one call prices them all."""

    def __init__(self, cases):
        self.cases = cases
        self.papers = {name: Paper(terms) for name, (terms, _) in cases.items()}
        rows, events = [], []
        for name, (terms, _) in cases.items():
            rows.append({"instrument": name} | {k: v for k, v in terms.items() if k != "events"})
            for event in terms.get("events", []):
                cells = zip(["date", "event", "pct", "basis"], event, strict=False)
                events.append({"instrument": name} | dict(cells))
        self.inputs = lastro.read(
            instruments=frame(*rows), events=frame(*events), **market_frames()
        )
        self.expected = cache(self._expected)

    def _expected(self, name, day, clean=False):
        return Valuation(self.papers[name], day, clean)

    def days(self, name):
        paper = self.papers[name]
        return [day for day in CURVE_DAYS if paper.start <= day < paper.end]

    def ask(self, quote, function=lastro.price_papers, **options):
        """The rows that come back for each paper, when `quote(name, day)` gives its columns."""
        rows = [
            {"date": day, "instrument": name} | columns
            for name in self.cases
            for day in self.days(name)
            if (columns := quote(name, day)) is not None
        ]
        answer = function(
            frame(*rows).with_columns(pl.col("date").str.to_date()), self.inputs, **options
        )
        return {name: part.to_dicts() for (name,), part in answer.group_by("instrument")}

    def check(self, name, rows, quote, clean=False):
        assert [row["date"] for row in rows] == self.days(name)
        for row in rows:
            assert row["reason"] is None, row["message"]
            expected = self.expected(name, row["date"], clean).mark(**quote)
            for figure in FIGURES:
                within = 1e-4 if figure == "duration_days" else tolerance(self.papers[name])
                wanted = pytest.approx(float(expected[figure]), abs=within, rel=0)
                assert float(row[figure]) == wanted, f"{figure} on {row['date']}"


def tolerance(paper):
    """A price's last digit, and a billionth of the face. Rounding at each step leaves no slack."""
    if not paper.rounded:
        return 1e-6 * (1.01 + float(paper.face) / 1000)
    # No rule says whether a flow is truncated before or after it is weighted by the calls.
    return 1e-5 if "call" in paper.events else 1e-9
