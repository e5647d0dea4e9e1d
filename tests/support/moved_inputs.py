"""A book of every family, to move and value afresh as a check on risk and stress."""

from support.books import DAYS, ISSUE, paper, rate, shares, value
from support.flat_market import BEFORE, CDI, DAY, END, fixing, lot, quote, terms, vertex

LONG, MIDDLE = "2031-06-10", "2028-06-12"
_TERMS = (END, MIDDLE, LONG)
_OPTION = {"option_type": "put", "maturity": END}
INSTRUMENTS = [
    paper("FIXED", maturity=LONG, interest_months=6),
    paper("RATED", "LF", maturity=MIDDLE, issuer="OTHER"),
    paper("SPREAD", "DEBENTURE", index="CDI", rate_pct=2, maturity=LONG, interest_months=6),
    paper("SHARE-OF-CDI", index="CDI", rate_pct=None, index_pct=110, maturity=MIDDLE),
    paper("AT-PAR", "CDB-S"),
    terms(
        "BOND",
        "CORPORATE-BOND",
        issue_date=ISSUE,
        maturity=LONG,
        face=1000,
        index="PRE",
        rate_pct=6,
    ),
    terms(
        "SWAP",
        "SWAP",
        issue_date=ISSUE,
        maturity=MIDDLE,
        face=1000,
        index="PRE",
        rate_pct=14,
        pay_index="CDI",
    ),
    terms("NDF", "NDF", underlying="USD", strike=5.2, maturity=END, multiplier=1000),
    terms("TERMO", "TERMO", underlying="PETR4", strike=32, maturity=END, multiplier=100),
    terms(
        "LOAN", "LENDING", underlying="PETR4", issue_date=ISSUE, maturity=END, face=30, rate_pct=2
    ),
    terms(
        "PUT",
        "OPTION",
        underlying="PETR4",
        exercise="american",
        strike=31,
        multiplier=100,
        **_OPTION,
    ),
    terms(
        "DOLLAR-PUT",
        "OPTION",
        underlying="USD",
        exercise="european",
        strike=5.2,
        multiplier=1000,
        **_OPTION,
    ),
    terms("ADR", "ADR"),
    terms("COE", "COE"),
]
NAMES = [
    *(each["instrument"] for each in INSTRUMENTS),
    "LTN-2028-07-01",
    "NTN-F-2033-01-01",
    "PETR4",
    "USD",
    "DI1F28",
]


def book(pre=0.0, coupon=0.0, abroad=0.0, spread=0.0, dollar=1.0, share=1.0, volatility=0.0):
    """Curves, spreads and volatilities are moved in points, and the others by a factor."""

    def today(day, moved):
        return moved * (day == DAY)

    return {
        "instruments": INSTRUMENTS,
        "components": [
            {"instrument": "COE", "component": name, "quantity": 2} for name in ("RATED", "PUT")
        ],
        "vertices": [
            vertex(curve, level + today(day, moved), day, maturity)
            for curve, level, moved in (("PRE", 14, pre), ("USD", 5, coupon))
            for day in (BEFORE, DAY)
            for maturity in (_TERMS if curve != "USD" else [END])
        ],
        "fixings": [
            fixing(i, v, day) for day in DAYS for i, v in (("CDI", CDI), ("USD", 5 * dollar))
        ],
        "quotes": [
            rate("LTN-2028-07-01", 13.5 + pre),
            rate("NTN-F-2033-01-01", 13.9 + pre),
            rate("DI1F28", 14, BEFORE),
            rate("DI1F28", 14 + pre),
            rate("FIXED", 16 + pre + spread),
            rate("RATED", 1 + spread, rate_kind="spread"),
            rate("SPREAD", 2.5 + spread),
            rate("SHARE-OF-CDI", spread, rate_kind="spread", index_pct=112)
            if spread
            else rate("SHARE-OF-CDI", 112),
            rate("BOND", 7 + abroad + spread),
            *(quote(name, round(level * share, 8)) for name, level in (("PETR4", 30), ("ADR", 12))),
            *(
                quote(name, source="BROKER-A", volatility_pct=25 + volatility)
                for name in ("PUT", "DOLLAR-PUT")
            ),
        ],
        "funds": [shares("F", 1000), shares("FEEDER", 1000), shares("TOP", 1000)],
        "positions": [
            *(lot(name, 1000, ISSUE) for name in NAMES),
            lot("BOND", 100, ISSUE, htm_rate_pct=7),
            lot("F", 400, ISSUE, "FEEDER"),
            lot("FEEDER", 500, ISSUE, "TOP"),
        ],
    }


def worths(**moves):
    """What a unit of each instrument is worth, and each fund."""
    found = value(book(**moves))
    rows = [
        *found.prices.select("instrument", "unit_value").rows(),
        *found.nav.select("fund", "nav").rows(),
    ]
    return {name: float(worth) for name, worth in rows}
