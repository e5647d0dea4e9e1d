"""Conventions, the catalogue's defaults and a paper's schedule, for the reference model.

A paper's terms are a dict with the columns of `instruments`, and with `events` as tuples of date,
event and, where they apply, pct and basis.
"""

from calendar import isleap, monthrange
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from itertools import count, pairwise, takewhile

from support import reference
from support.reference import is_business_day

ONE = Decimal(1)
business_days = cache(reference.business_days)
DATES = ["issue_date", "accrual_start", "maturity", "first_interest", "first_amortization"]
TERM_RATES = ("LIBOR", "SOFR", "EURIBOR", "SONIA")


def is_month_end(day):
    return day.day == monthrange(day.year, day.month)[1]


def add_months(day, months, on=None):
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(on or day.day, monthrange(year, month + 1)[1]))


def days_between(start, end):
    return [start + timedelta(n) for n in range((end - start).days)]


def step_back(day, steps, counts=is_business_day):
    while steps:
        day -= timedelta(1)
        steps -= counts(day)
    return day


def days_30_360(start, end):
    from_february = start.month == 2 and is_month_end(start)
    first = 30 if start.day == 31 or from_february else start.day
    to_february = end.month == 2 and is_month_end(end)
    last = 30 if (end.day == 31 and first == 30) or (from_february and to_february) else end.day
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first


def years(day_count, start, end, today):
    if day_count == "BUS/252":
        return Decimal(business_days(start, end, today)) / 252
    if day_count == "30/360":
        return Decimal(days_30_360(start, end)) / 360
    if day_count == "ACT/ACT":
        return sum(ONE / (365 + isleap(day.year)) for day in days_between(start, end))
    return Decimal((end - start).days) / {"ACT/360": 360, "ACT/365": 365}[day_count]


@cache
def _ln(x):
    return x.ln()


def power(base, exponent):
    """As `**`, which is several times slower on decimals."""
    return (_ln(base) * exponent).exp()


def growth(rate, term, compounding):
    """`compounding` is a name, or how many times a year."""
    if compounding == "simple":
        return 1 + rate / 100 * term
    times = Decimal({"compounded": 1, "semiannual": 2}.get(compounding, compounding))
    return power(1 + rate / 100 / times, times * term)


def rate_of(grown, term, compounding):
    if compounding == "simple":
        return 100 * (grown - 1) / term
    times = {"compounded": 1, "semiannual": 2}[compounding]
    return 100 * times * (power(grown, 1 / (times * term)) - 1)


def _april(year):
    return date(year, 4, 15)


def _half_years(first, event, pcts, basis=None):
    return [(add_months(first, 6 * n), event, pct, basis) for n, pct in enumerate(pcts)]


def _instalments(first):
    return {"amortization_months": 6, "first_amortization": first}


def _brady(year, rate_pct, index="LIBOR", **terms):
    day_count = "30/360" if index == "PRE" else "ACT/360"
    dates = {"accrual_start": _april(1994), "maturity": _april(year), "interest_months": 6}
    interest = {"index": index, "rate_pct": rate_pct, "day_count": day_count}
    return {"currency": "USD"} | dates | interest | terms


def _federal(index, curve, day_count, **terms):
    fixed = {"index": index, "curve": curve, "day_count": day_count}
    return {"marking": "curve", "face": 1000} | fixed | terms


def _dollar_note(**terms):
    return _federal("USD", "USD", "30/360", **terms)


# Cyrnel 4.6.3.1: of 8 points a year, 4, then 3.5, then 3 go to the balance.
_C_SHARES = [100 * points / 8 for points in (4, 3.5, 3) for _ in range(4)]
_C_BOND = _instalments(_april(2004)) | {
    "built_in": _half_years(date(1994, 10, 15), "capitalization", _C_SHARES)
}
# Cyrnel 4.6.3.8
_PAR_RATES = {1995: 4.25, 1996: 5, 1997: 5.25, 1998: 5.5, 1999: 5.75, 2000: 6}
_PAR_BOND = {"built_in": [(_april(year), "rate", pct, None) for year, pct in _PAR_RATES.items()]}
_EI = _half_years(_april(1997), "amortization", [1] * 7 + [5] + [8] * 11, "face")
_BOND = {"currency": "USD", "day_count": "30/360", "interest_months": 6}
_RATED = "CDB CDB-N CDB-M CDB-SUB RDB DPGE LF LFS LC LCI LCA LH LIG LFSN LFSC"
_CORPORATE = "CCB CCCB CCI CCE NCE CDCA CPR LAM NC NP FIDC-SENIOR"

PRODUCTS = {
    **{name: {} for name in f"{_RATED} {_CORPORATE}".split()},
    **{name: {"rounded": True} for name in ("DEBENTURE", "CRI", "CRA")},
    "CDB-S": {"marking": "par"},
    "REPO": {"marking": "traded spread"},
    "OVERNIGHT": {"marking": "par"},
    "LFT-A": _federal("SELIC", "LFT", "30/360", on_face=True, capitalises=True)
    | {"rate_pct": 100 * (Decimal("1.000245") ** 12 - 1)}
    | {"interest_months": 1, "amortization_months": 1},
    "LFT-B": _federal("SELIC", "LFT", "BUS/252", on_face=True),
    "NTN-A3": _dollar_note(maturity=_april(2024), rate_pct=4, interest_months=6, **_PAR_BOND),
    "NTN-A6": _dollar_note(maturity=_april(2014), rate_pct=8, interest_months=6, **_C_BOND),
    "NTN-D": _dollar_note(interest_months=6, whole_first_coupon=True),
    "NBC-E": _dollar_note(interest_months=6, whole_first_coupon=True),
    "NBC-F": _dollar_note(rate_pct=6, interest_months=6),
    "NTN-I": _dollar_note(face=1),
    "NTN-R2": _dollar_note(rate_pct=12, interest_months=1, amortization_months=12),
    "NTN-H": _federal("TR", "TR", "BUS/252"),
    "NTN-P": _federal("TR", "TR", "30/360", face=1, rate_pct=6),
    "TDA": _federal("TR", "GOV-TR", "30/360", anniversary_day=1, interest_months=12),
    "GLOBAL": _BOND | {"index": "PRE"},
    "CORPORATE-BOND": _BOND,
    "EUROBOND": _BOND,
    "T-BILL": {"currency": "USD", "index": "PRE", "day_count": "ACT/360", "marking": "curve"},
    "T-NOTE": _BOND | {"index": "PRE", "day_count": "ACT/ACT", "marking": "curve"},
    "BRADY-C": _brady(2014, 8, "PRE", **_C_BOND),
    "BRADY-DCB": _brady(2012, 0.875, **_instalments(_april(2004))),
    "BRADY-DISCOUNT": _brady(2024, 0.8125, guaranteed_coupons=2),
    "BRADY-EI": _brady(2006, 0.8125, built_in=_EI),
    "BRADY-EXIT": _brady(2013, 6, "PRE", **_instalments(date(1999, 3, 15)))
    | {"accrual_start": date(1998, 9, 15), "maturity": date(2013, 9, 15)},
    "BRADY-FLIRB": _brady(2009, 0.8125, **_instalments(_april(2003))),
    "BRADY-NMB": _brady(2009, 0.875, **_instalments(_april(2001))),
    "BRADY-PAR": _brady(2024, 4, "PRE", guaranteed_coupons=2, **_PAR_BOND),
}


def number(value):
    return None if value is None else Decimal(str(value))


def _date(value):
    return date.fromisoformat(str(value))


class Paper:
    """A row of `instruments` with its product's defaults filled in, and its schedule."""

    def __init__(self, row):
        self.terms = terms = PRODUCTS[row["product"]] | row
        terms |= {key: _date(terms[key]) for key in DATES if key in terms}
        self.start = terms.get("accrual_start") or terms["issue_date"]
        self.face, self.index = number(terms["face"]), terms.get("index", "PRE")
        self.pct, self.rate = number(terms.get("index_pct", 100)), number(terms.get("rate_pct", 0))
        self.currency, self.months = terms.get("currency", "BRL"), terms.get("interest_months")
        self.daily = self.index in ("CDI", "SELIC") and not terms.get("on_face")
        self.term_rate = self.index.startswith(TERM_RATES)
        self.indexed = not (self.daily or self.term_rate or self.index == "PRE")
        self.rounded = terms.get("rounded", False)

        foreign = self.currency != "BRL" or self.index in ("USD", "EUR")
        calendar = foreign or self.index in ("TR", "TJLP")
        self.day_count = terms.get("day_count", "ACT/360" if calendar else "BUS/252")
        self.compounding = terms.get("compounding", "simple" if foreign else "compounded")
        natural = "PRE" if self.daily else self.index
        self.curve = terms.get(
            "curve", natural if self.currency == "BRL" else f"{self.currency}-RATES"
        )
        self.marking = terms.get("marking", "rating")
        if row["product"] in ("RDB", "REPO") and self.index != "PRE":
            self.marking = "par"

        self.events = {}
        for day, event, *rest in terms.get("built_in", []) + terms.get("events", []):
            pct, basis = [*rest, None, None][:2]
            if pct != 0 or event == "rate":
                self.events.setdefault(event, {})[_date(day)] = number(pct), basis
        self.end = terms.get("maturity") or max(self.events["call"])
        self._apply_rules(row)

    def _rule(self, months, first):
        anchor = first or self.end
        on = 31 if self.currency != "BRL" and is_month_end(anchor) else None
        days = (add_months(anchor, n, on) for n in count(0, months if first else -months))
        inside = takewhile(lambda day: day < self.end if first else day > self.start, days)
        return sorted({*inside, self.end})

    def _apply_rules(self, row):
        terms, events = self.terms, self.events
        if "interest_months" in row or (self.months and "interest" not in events):
            days = self._rule(self.months, terms.get("first_interest"))
            events["interest"] = events.get("interest", {}) | dict.fromkeys(days, (None, None))
        if terms.get("capitalises"):
            events["capitalization"] = dict.fromkeys(sorted(events["interest"])[:-1], (None, None))
        if "amortization_months" in terms and "amortization" not in events:
            days = self._rule(terms["amortization_months"], terms.get("first_amortization"))
            events["amortization"] = dict.fromkeys(days, (Decimal(100) / len(days), "face"))
        self.first_period = self.start
        if terms.get("whole_first_coupon"):
            self.first_period = add_months(min(events["interest"]), -self.months)

    def on(self, event):
        return {day: of for day, of in self.events.get(event, {}).items() if day > self.start}

    def years(self, start, end, today):
        if self.day_count != "ACT/ACT" or not self.months:
            return years(self.day_count, start, end, today)
        coupons = sorted(self.events["interest"])
        on = 31 if self.currency != "BRL" and is_month_end(self.end) else None
        periods = pairwise([add_months(coupons[0], -self.months, on), *coupons])
        shares = (
            Decimal(max((min(closes, end) - max(opens, start)).days, 0)) / (closes - opens).days
            for opens, closes in periods
        )
        return sum(shares) * self.months / 12

    def rate_on(self, day):
        steps = self.events.get("rate", {})
        past = [since for since in steps if since <= day]
        return steps[max(past)][0] if past else self.rate

    def contract_growth(self, start, end, today):
        steps = sorted(day for day in self.events.get("rate", {}) if start < day < end)
        factor = ONE
        for since, until in pairwise([start, *steps, end]):
            piece = growth(self.rate_on(since), self.years(since, until, today), self.compounding)
            factor = factor + piece - 1 if self.compounding == "simple" else factor * piece
        return factor

    @property
    def own_kind(self):
        if self.term_rate or (self.daily and self.rate):
            return "spread"
        return "cdi_pct" if self.daily else "yield"
