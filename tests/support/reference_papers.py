"""The cash-flow model of docs/papers.md, for one paper on one date, flow by flow in decimals.

A slow yardstick that shares no code with the engine. Rates are in percent.
"""

from datetime import date, timedelta
from decimal import ROUND_DOWN, Decimal
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from support.made_up_market import CALENDAR_CURVES, FIXINGS, NUMBERS, PROJECTIONS, VERTICES
from support.reference import is_business_day, round_half_up, truncate
from support.reference_terms import (
    ONE,
    add_months,
    business_days,
    days_between,
    growth,
    number,
    power,
    rate_of,
    step_back,
    years,
)


def convention(curve):
    if curve not in CALENDAR_CURVES:
        return "BUS/252", "compounded"
    return "ACT/360", "semiannual" if curve.endswith("RATES") or "CREDIT" in curve else "simple"


@cache
def curve_growth(curve, today, due):
    """Constant forwards between the vertices, and the last of them beyond."""
    day_count, compounding = convention(curve)
    year = 252 if day_count == "BUS/252" else 360
    points = [(0, ONE)] + [
        (Decimal(days) / year, _vertex(rate, days, year, compounding))
        for days, rate in VERTICES[curve, today].items()
    ]
    term = years(day_count, today, due, today)
    after = next((n for n, (at, _) in enumerate(points) if at > term), len(points) - 1)
    (near, near_growth), (far, far_growth) = points[after - 1], points[after]
    return near_growth * power(far_growth / near_growth, (term - near) / (far - near))


@cache
def _vertex(rate, days, year, compounding):
    return growth(rate, Decimal(days) / year, compounding)


@cache
def zero_rate(curve, today, due, cut=False):
    day_count, compounding = convention(curve)
    term = years(day_count, today, due, today)
    rate = rate_of(curve_growth(curve, today, due), term, compounding)
    return truncate(round_half_up(rate, 15), 2) if cut else rate


def growth_at_pct(rate, pct, days):
    """What `days` business days earn at `pct` % of the daily equivalent of `rate`."""
    return (1 + (power(1 + rate / 100, ONE / 252) - 1) * pct / 100) ** days


@cache
def _daily_rate(rate):
    return round_half_up(power(1 + rate / 100, ONE / 252) - 1, 8)


@cache
def daily_product(index, start, end, pct=100, lag=0):
    product = ONE
    for day in filter(is_business_day, days_between(start, end)):
        product *= 1 + _daily_rate(FIXINGS[index][step_back(day, lag)]) * pct / 100
    return product


def term_fixing(index, start, lag):
    day = step_back(start, lag, lambda day: day.weekday() < 5)
    known = [day - timedelta(n) for n in range(5) if day - timedelta(n) in FIXINGS[index]]
    return FIXINGS[index][known[0]]


def _inflation(index, month, today):
    number, known_on = NUMBERS[index][month]
    if known_on <= today:
        return number / NUMBERS[index][add_months(month, -1)][0]
    rates = PROJECTIONS[index][month]
    return 1 + rates[max(since for since in rates if since <= today)] / 100


@cache
def monthly_factor(index, start, today, anniversary, lag):
    factor, opens = ONE, add_months(start, -1, anniversary)
    while opens < today:
        closes = add_months(opens, 1, anniversary)
        elapsed = business_days(max(opens, start), min(closes, today), today)
        if elapsed > 0:
            if index == "TR":
                change = 1 + FIXINGS["TR"][opens] / 100
            else:
                change = _inflation(index, add_months(opens, 1 - lag, 1), today)
            factor *= truncate(
                change ** (Decimal(elapsed) / business_days(opens, closes, today)), 8
            )
        opens = closes
    return truncate(factor, 8)


@cache
def tjlp_factor(start, today):
    factor = ONE
    for day in days_between(start, today):
        quarter = date(day.year, day.month - (day.month - 1) % 3, 1)
        factor *= power(1 + FIXINGS["TJLP"][quarter] / 100, ONE / 360)
    return factor


def ptax(currency, day, lag=0):
    return ONE if currency == "BRL" else FIXINGS[currency][step_back(day, lag)]


def _cut(amount):
    """T6, once the error of a repeating decimal is gone: three thirds make 1, and not 0.999999."""
    return round(amount, 15).quantize(Decimal("1e-6"), ROUND_DOWN)


class Flow(NamedTuple):
    due: date
    business_days: int
    interest: Decimal
    principal: Decimal


class Valuation:
    """A paper on one date. `clean` takes the date's own PTAX for a currency index."""

    def __init__(self, paper, today, clean=False):
        self.paper, self.today, self.clean = paper, today, clean
        self.index_factor = self._index_factor() if paper.indexed else ONE
        self.cuts = paper.rounded and paper.index != "PRE"
        self.b3_order = self.cuts and paper.indexed and paper.face < 10
        self.flows = []
        self._walk()

    def _index_factor(self):
        paper, today, index = self.paper, self.today, self.paper.index
        lag = paper.terms.get("index_lag", 1)
        if index in ("SELIC", "ANBID"):
            return daily_product(index, paper.start, today)
        if index == "TJLP":
            return tjlp_factor(paper.start, today)
        if index in ("USD", "EUR"):
            base = number(paper.terms.get("index_base")) or ptax(index, paper.start, lag)
            return ptax(index, today, 0 if self.clean else lag) / base
        usual = {"IGPM": 1, "TR": paper.end.day}.get(index, 15)
        anniversary = paper.terms.get("anniversary_day", usual)
        return monthly_factor(index, paper.start, today, anniversary, lag)

    def _du(self, due):
        return business_days(self.today, due, self.today)

    def _at_pct(self, curve, due, pct):
        if due <= self.today:
            return ONE
        rate = zero_rate(curve, self.today, due, self.paper.rounded and self.paper.daily)
        return growth_at_pct(rate, pct, self._du(due))

    def _factor(self, start, end):
        """What 1 grows to from a period's start, as it has been until today and is expected to."""
        paper, today = self.paper, self.today
        contract = paper.contract_growth(start, end, today)
        if paper.term_rate:
            if start > today:
                curve = f"{paper.currency}-RATES"
                near, far = (curve_growth(curve, today, day) for day in (start, end))
                return far / near + contract - 1
            fixing = term_fixing(paper.index, start, paper.terms.get("index_lag", 2))
            return contract + fixing / 100 * paper.years(start, end, today)
        if not paper.daily:
            return round_half_up(contract, 9) if paper.rounded else contract

        known, lag = min(end, today), paper.terms.get("index_lag", 0)
        past = round_half_up(daily_product(paper.index, start, known, paper.pct, lag), 8)
        ahead = self._at_pct("PRE", end, paper.pct) / self._at_pct("PRE", start, paper.pct)
        if not (paper.rounded and paper.rate):
            return past * ahead * contract
        if start < today:
            spread = paper.contract_growth(start, known, today)
            past, contract = round_half_up(past * round_half_up(spread, 9), 9), contract / spread
        return round_half_up(past * ahead * contract, 9)

    def _interest(self, balance, factor):
        if not self.cuts:
            return balance * (factor - 1) * self.index_factor
        if self.b3_order:
            return _cut(balance * (factor - 1))
        # This repeats the engine's cut at a float's 15th digit, so it is no check on that step.
        # Only ANBIMA's prices are: test_published_debentures.py has some that depend on it.
        return self._updated(_cut(Decimal(f"{float(balance) * (float(factor) - 1):.15g}")))

    def _updated(self, amount):
        if not self.cuts:
            return amount * self.index_factor
        return amount if self.b3_order else _cut(_cut(amount) * self.index_factor)

    def _walk(self):
        paper, today = self.paper, self.today
        coupons, capitalised = paper.on("interest"), paper.on("capitalization")
        repayments = paper.on("amortization")
        end = min([paper.end, *(day for day in paper.on("repricing") if day > today)])
        gone = sum(pct for day, (pct, _) in paper.on("call").items() if day <= today)
        calls = {d: pct / (100 - gone) for d, (pct, _) in paper.on("call").items() if d > today}

        balance, face, start, alive = paper.face, paper.face, paper.first_period, ONE
        self.balance, self.period_start = balance, start
        for day in sorted(
            d for d in {*coupons, *capitalised, *repayments, *calls, end} if d <= end
        ):
            if self.b3_order and day > today and not self.flows:
                balance, face = _cut(balance * self.index_factor), _cut(face * self.index_factor)
            # Interest already paid leaves no trace, and its fixings need not be known.
            factor = self._factor(start, day) if day > today or day in capitalised else ONE
            interest = 0
            if day in coupons or day in capitalised:
                share = (capitalised[day][0] or Decimal(100)) / 100 if day in capitalised else 0
                interest = self._interest(balance, factor) * (1 - share)
                swell = 1 + (factor - 1) * share
                balance, face, start, factor = balance * swell, face * swell, day, ONE
            pct, basis = repayments.get(day, (0, None))
            repaid = balance if day == end else (face if basis == "face" else balance) * pct / 100
            repaid = _cut(repaid) if self.b3_order else repaid
            balance -= repaid
            if day <= today:
                self.balance, self.period_start = balance, start
                continue
            called = calls.get(day, 0)
            interest = alive * (interest + self._interest(repaid, factor))
            interest += called * self._interest(balance, factor)
            principal = alive * self._updated(repaid) + called * self._updated(balance)
            if interest or principal:
                self.flows.append(Flow(day, self._du(day), interest, principal))
            alive -= called

    @property
    def vna(self):
        """In the paper's currency, as is `par`."""
        vna = self.balance * self.index_factor
        return _cut(vna) if self.paper.rounded else vna

    @property
    def par(self):
        return self.vna * self._factor(self.period_start, self.today)

    def _curve(self, due, pct=100):
        paper, today = self.paper, self.today
        if pct != 100 or (paper.rounded and paper.daily):
            return self._at_pct(paper.curve, due, pct)
        clean = self.clean and paper.curve in ("USD", "EUR")
        return curve_growth(f"{paper.curve}-CLEAN" if clean else paper.curve, today, due)

    def _years_to(self, due):
        """Whole periods less the part accrued, since 30/360 does not add up across a 31st."""
        paper, today, start = self.paper, self.today, self.period_start
        coupons = sorted(day for day in paper.on("interest") if today < day < due)
        periods = sum(paper.years(*ends, today) for ends in pairwise([start, *coupons, due]))
        return periods - paper.years(start, today, today)

    def _divisor(self, due, kind, rate, pct):
        paper, today = self.paper, self.today
        if kind == "yield":
            coupons = paper.compounding == "simple" and paper.months
            compounding = Decimal(12) / paper.months if coupons else paper.compounding
            return growth(rate, self._years_to(due), compounding)
        if kind == "discount":
            return 1 / (1 - rate / 100 * paper.years(today, due, today))
        if kind == "cdi_pct":
            return self._curve(due, rate)
        if kind == "curve":
            return self._curve(due)
        if kind == "rating":
            currency = "" if paper.currency == "BRL" else f"{paper.currency}-"
            credit = f"CREDIT-{currency}{paper.terms['rating']}"
            return self._curve(due) * curve_growth(credit, today, due)
        day_count, compounding = convention(paper.curve)
        term = years(day_count, today, due, today)
        if kind == "added_spread":
            zero = rate_of(self._curve(due), term, compounding)
            return growth(zero + rate, term, compounding)
        return self._curve(due, pct) * growth(rate, term, compounding)

    def _traded_spread(self):
        paper, start = self.paper, self.paper.start
        excess = paper.contract_growth(start, paper.end, start)
        excess /= curve_growth(paper.curve, start, paper.end)
        return rate_of(excess, years("BUS/252", start, paper.end, start), "compounded")

    def _present_values(self, kind, rate, pct):
        """Of each flow's interest and principal. A yield uses no curve, and so no guarantee."""
        guaranteed = None if kind == "yield" else self.paper.terms.get("guaranteed_coupons")
        for n, (due, _, interest, principal) in enumerate(self.flows):
            risky = self._divisor(due, kind, rate, pct)
            if guaranteed is None:
                yield interest / risky, principal / risky
            else:
                safe = self._curve(due)
                yield interest / (safe if n < guaranteed else risky), principal / safe

    def mark(self, rate_pct=None, rate_kind=None, index_pct=100):
        """The figures of `prices`. With no rate, the paper is marked as its product says."""
        paper = self.paper
        kind, rate = rate_kind or paper.own_kind, number(rate_pct)
        at_par = rate is None and paper.marking == "par"
        if at_par:
            rate = paper.pct if kind == "cdi_pct" else paper.rate
        elif rate is None and paper.marking == "traded spread":
            kind, rate = "spread", self._traded_spread()
        elif rate is None:
            kind = paper.marking
        parts = list(self._present_values(kind, rate, number(index_pct)))
        values = [interest + principal for interest, principal in parts]
        if at_par:
            price = self.par
        elif self.b3_order:
            price = sum(_cut(interest) + _cut(principal) for interest, principal in parts)
        else:
            price = sum(map(_cut, values) if self.cuts else values)
        weighted = sum(f.business_days * pv for f, pv in zip(self.flows, values, strict=True))
        fx = ptax(paper.currency, self.today)
        return {
            "price": _cut(_cut(price) * fx),
            "par": _cut(self.par * fx),
            "vna": _cut(self.vna * fx),
            "duration_days": weighted / sum(values),
        }
