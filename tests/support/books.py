"""Small books for the tests of the daily process, in a market that is flat from May to July 2026.

Each book is a dictionary of tables, and each table a list of rows.
"""

import tempfile
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import lastro

from support import reference
from support.flat_market import (
    BEFORE,
    CDI,
    COUPON,
    DAY,
    END,
    PRE,
    du,
    fac,
    fixing,
    lot,
    quote,
    read,
    terms,
    vertex,
)
from support.tables import frame

ISSUE, AFTER = "2026-05-04", "2026-06-11"
_SPAN = (date(2026, 4, 27) + timedelta(n) for n in range(70))
DAYS = [str(day) for day in _SPAN if reference.is_business_day(day)]
MARKET = {
    "vertices": [vertex(c, r, day) for day in DAYS for c, r in (("PRE", PRE), ("USD", COUPON))],
    "fixings": [fixing(i, v, day) for day in DAYS for i, v in (("CDI", CDI), ("USD", 5))],
}


@cache
def policy(*settings):
    """A preset's name, or lines of TOML."""
    if len(settings) == 1 and "=" not in settings[0]:
        return lastro.load_policy(settings[0])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ours.toml")
        path.write_text("\n".join(settings))
        return lastro.load_policy(path)


def value(book, *settings, first=DAY, last=None):
    return lastro.value_book(read(**MARKET | book), first, last, policy=policy(*settings))


def plus(book, **tables):
    return book | {name: [*(MARKET | book).get(name, []), *rows] for name, rows in tables.items()}


def without(book, table, **alike):
    rows = (MARKET | book)[table]
    return book | {table: [row for row in rows if not alike.items() <= row.items()]}


def codes(result, instrument=None):
    found = result.exceptions
    return sorted((found.filter(instrument=instrument) if instrument else found)["code"].unique())


def message(result, code):
    return result.exceptions.filter(code=code)["message"].item()


def navs(result, column="nav"):
    return dict(result.nav.select("fund", column).rows())


def held(*names, fund="F"):
    return [lot(name, date=ISSUE, fund=fund) for name in names]


def shares(fund, count=1, **columns):
    return {"date": ISSUE, "fund": fund, "shares": count, **columns}


def rate(instrument, rate_pct, date=DAY, source="ANBIMA", **columns):
    return quote(instrument, None, date, source, rate_pct=rate_pct, **columns)


def paper(name="X", product="CDB", **columns):
    """By default it pays 15% a year, all at the end."""
    own = {"issue_date": ISSUE, "maturity": END, "face": 1000, "index": "PRE", "rate_pct": 15}
    return terms(name, product, **own | {"issuer": "ACME", "rating": "AA"} | columns)


def at_yield(rate_pct, day=DAY):
    """The price of the default `paper`."""
    return 1000 * fac(15, du(END, ISSUE)) / fac(rate_pct, du(END, day))


def decision(what, value=None, date=BEFORE, **columns):
    subject = {} if "issuer" in columns else {"instrument": "X"}
    approval = {"reason": "Missed a coupon", "approver": "Risk committee"}
    return {"date": date, "decision": what, "value": value, **subject, **approval, **columns}


def sheet(issuer, calendar_days, rate_pct, date="2026-06-08", **columns):
    offer = {"index": "PRE", "calendar_days": calendar_days, "rate_pct": rate_pct, "rating": "AA"}
    return {"date": date, "issuer": issuer, **offer, **columns}


def band(max_days, low_pct, high_pct):
    edges = {"max_days": max_days, "low_pct": low_pct, "high_pct": high_pct}
    return {"date": "2026-06-08", "rating": "AA", "index": "PRE", **edges}


def trade(date, volume, rate_pct, **columns):
    size = {"quantity": volume // 1000, "volume": volume}
    return {"date": date, "instrument": "X", **size, "rate_pct": rate_pct, **columns}


LTN, SHORTER, LONGER = "LTN-2027-07-01", "LTN-2027-01-01", "LTN-2028-01-01"
BROKERS = {"BROKER-A": 13.4, "BROKER-B": 13.44, "Corretora C": 13.51, "DEALER-D": 13.95}
FEDERAL = {
    "positions": held(LTN),
    "quotes": [
        rate(LTN, 13.6, BEFORE),
        *(rate(name, pct) for name, pct in ((SHORTER, 14), (LONGER, 13.2))),
    ],
}
"""The bond that is held has no quote on the day, but its neighbours have."""
BROKERED = plus(FEDERAL, quotes=[rate(LTN, pct, source=name) for name, pct in BROKERS.items()])

CREDIT = {"positions": held("X"), "instruments": [paper()]}
QUOTED_CREDIT = plus(CREDIT, quotes=[rate("X", 16, day) for day in ("2026-06-08", BEFORE, DAY)])
SHEETS = plus(
    CREDIT, sheets=[sheet("ACME", *offer) for offer in ((90, 14.5), (180, 14.8), (360, 16))]
)
PEERS = plus(
    CREDIT,
    sheets=[
        *(sheet(f"BANK-{n}", 180, pct) for n, pct in enumerate((14.2, 14.3, 14.4, 14.5, 16.6))),
        sheet("BANK-0", 180, 15, "2026-06-01"),
        sheet("LAPSED", 180, 15, "2026-05-25"),
        sheet("WORSE", 180, 30, rating="B"),
    ],
)
BANDS = plus(CREDIT, bands=[band(180, 14, 14.2), band(360, 14.3, 14.7), band(720, 16, 17)])
RATED = plus(CREDIT, vertices=[vertex("CREDIT-AA", 1.5, day) for day in DAYS])

CORPORATE = {
    "positions": held("X"),
    "instruments": [paper(product="CCB", sector="Power", outstanding=100_000)],
}
TRADES = plus(
    CORPORATE,
    trades=[
        trade("2026-05-08", 9_000_000, 30),  # 22 business days before
        trade("2026-06-03", 3_000_000, 16, trades=12),
        trade(BEFORE, 1_000_000, 13.5),
        trade(DAY, 2_000_000, 15.2, trades=10),
        trade(DAY, 5_000_000, 20, intragroup=True),
    ],
)
_ALIKE = {"product": "CCB", "sector": "Power", "issuer": "OTHER"}
PROXIES = plus(
    CORPORATE,
    instruments=[
        paper("NEAR", maturity="2026-10-01", **_ALIKE),
        paper("FAR", maturity="2028-01-03", **_ALIKE),
        paper("OTHER-SECTOR", **_ALIKE | {"sector": "Retail"}),
        paper("OTHER-RATING", rating="B", **_ALIKE),
    ],
    quotes=[
        rate(*each)
        for each in (("NEAR", 15.5), ("FAR", 16.5), ("OTHER-SECTOR", 17), ("OTHER-RATING", 18))
    ],
)

SHARE = {"positions": held("PETR4"), "quotes": [quote("PETR4", 30, BEFORE), quote("PETR4", 31)]}
ILLIQUID = {
    "positions": held("X"),
    "instruments": [terms("X", "SHARE", sector_index="IBOV")],
    "quotes": [quote("X", 20, "2026-02-02"), quote("IBOV", 1e5, "2026-02-02"), quote("IBOV", 11e4)],
    "book_values": [{"date": "2026-03-31", "instrument": "X", "book_value": 24}],
}
"""Its last price is 128 days old."""

TWINS = {
    "funds": [shares("OPENS", 1000, basis="opening"), shares("CLOSES", 1000)],
    "positions": [
        lot(name, quantity, ISSUE, fund)
        for fund in ("OPENS", "CLOSES")
        for name, quantity in ((LTN, 100), ("PETR4", 500), ("BRL", 1000))
    ],
    "quotes": [
        *(rate(LTN, pct, day) for day, pct in (("2026-06-08", 13.7), (BEFORE, 13.6), (DAY, 13.9))),
        quote("PETR4", 30.5, "2026-06-08"),
        *SHARE["quotes"],
    ],
}

EVE, SHUT = "2025-12-23", "2025-12-24"
B3_HOLIDAY = {
    "positions": [lot(name, date=EVE) for name in ("DI1F27", "PETR4", "X")],
    "instruments": [paper(issue_date=EVE, maturity="2027-01-04")],
    "quotes": [
        quote("DI1F27", 87_500, EVE, previous_price=87_490),
        quote("PETR4", 30, EVE),
        *(rate("X", 1, day, rate_kind="spread") for day in (EVE, SHUT)),
    ],
    "vertices": [vertex("PRE", PRE, EVE, "2027-01-04")],
    "fixings": [fixing("CDI", CDI, day) for day in ("2025-12-22", EVE, SHUT)],
}
"""Christmas Eve is a business day on which B3 is shut."""


def stored(store, book, *days, settings=()):
    """Load a book, in the flat market unless it has its own, and value some days."""
    store.load(**{name: frame(*rows) for name, rows in (MARKET | book).items() if rows})
    for day in days or [DAY]:
        store.value(day, policy=policy(*settings))
    return store
