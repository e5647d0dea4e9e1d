"""A flat market and short ways to value a book in it, for the tests of shares and derivatives.

Expected values are worked out here and in the tests from the manuals' formulas, with the
reference's calendar.
"""

import math
from datetime import date

import polars as pl
from scipy.stats import norm

import lastro

from support import reference
from support.tables import frame

DAY, BEFORE, END = "2026-06-10", "2026-06-09", "2026-12-18"
PRE, COUPON, CDI = 14.0, 5.0, 14.4
PTAX = {"2026-06-05": 5.10, "2026-06-08": 5.15, BEFORE: 5.2, DAY: 5.3}


def terms(instrument, product, **columns):
    return {"instrument": instrument, "product": product, **columns}


def quote(instrument, price=None, date=DAY, source="B3", **columns):
    return {"date": date, "instrument": instrument, "source": source, "price": price, **columns}


def fixing(index, value, date=DAY):
    return {"index": index, "date": date, "value": value}


def vertex(curve, rate_pct, date=DAY, maturity=END):
    return {
        "date": date,
        "curve": curve,
        "source": "MANAGER",
        "maturity": maturity,
        "rate_pct": rate_pct,
    }


def lot(instrument, quantity=1, date=DAY, fund="F", **columns):
    return {"date": date, "fund": fund, "instrument": instrument, "quantity": quantity, **columns}


FLAT = [vertex("PRE", PRE), vertex("USD", COUPON)]
FIXINGS = [
    fixing(i, v, day) for day, ptax in PTAX.items() for i, v in (("USD", ptax), ("CDI", CDI))
]


def read(**tables):
    return lastro.read(**{name: frame(*rows) for name, rows in tables.items() if rows})


def value(day=DAY, last=None, policy="standard", **tables):
    """In the flat market, unless `vertices` or `fixings` replace it."""
    inputs = read(**{"vertices": FLAT, "fixings": FIXINGS, **tables})
    return lastro.value_book(inputs, day, last, policy=policy)


def row(result, instrument, day=None):
    """An instrument's row of `prices`, with floats for decimals."""
    rows = result.prices.filter(instrument=instrument)
    if day:
        rows = rows.filter(date=date.fromisoformat(day))
    [found] = rows.with_columns(pl.col(pl.Decimal).cast(pl.Float64)).to_dicts()
    return found


def price(result, instrument, day=None):
    found = row(result, instrument, day)
    assert found["price"] is not None, result.exceptions.filter(instrument=instrument).rows()
    return found["price"]


def fault(result, instrument):
    [found] = (
        result.exceptions.filter(pl.col("fund").is_null(), instrument=instrument)
        .select("code", "message")
        .rows()
    )
    return found


def du(end=END, start=DAY):
    return reference.business_days(
        date.fromisoformat(start), date.fromisoformat(end), date.fromisoformat(start)
    )


def dc(end=END, start=DAY):
    return (date.fromisoformat(end) - date.fromisoformat(start)).days


def fac(rate_pct, days=None):
    return (1 + rate_pct / 100) ** ((du() if days is None else days) / 252)


def simple(rate_pct, days=None):
    return 1 + rate_pct / 100 * (dc() if days is None else days) / 360


def black(side, forward, strike, volatility_pct, days=None, rate_pct=PRE):
    days = du() if days is None else days
    deviation = volatility_pct / 100 * math.sqrt(days / 252)
    d1 = math.log(forward / strike) / deviation + deviation / 2
    sign = 1 if side == "call" else -1
    paid = forward * norm.cdf(sign * d1) - strike * norm.cdf(sign * (d1 - deviation))
    return sign * paid / fac(rate_pct, days)
