"""Federal bond rules of the National Treasury and ANBIMA, one row at a time in 60-digit decimals.

A slow yardstick that shares no code with the engine. Rates are in percent a year, and `du` is a
count of business days. A result that cannot be worked out is None.
"""

from datetime import date, timedelta
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal, localcontext
from functools import cache, wraps

FIXED_HOLIDAYS = [(1, 1), (4, 21), (5, 1), (9, 7), (10, 12), (11, 2), (11, 15), (12, 25)]
DAYS_FROM_EASTER = [-48, -47, -2, 60]  # Carnival Monday and Tuesday, Good Friday, Corpus Christi
NOVEMBER_20_KNOWN_ON = date(2023, 12, 26)
SELIC_START = date(2000, 7, 3)
BASE_MONTH = date(2000, 6, 1)

# Principal, coupon in % a year, and decimals of the coupon, of each discounted flow and of the sum.
BONDS = {
    "LTN": (1000, 0, None, None, 6),
    "NTN-F": (1000, 10, 5, 9, 6),
    "LFT": (100, 0, None, None, 4),
    "NTN-B": (100, 6, 6, 10, 4),
    "NTN-C": (100, 6, 6, 10, 4),
}


def _precise(function):
    @wraps(function)
    def wrapper(*args, **kwargs):
        with localcontext(Context(prec=60, rounding=ROUND_HALF_UP)):
            return function(*args, **kwargs)

    return wrapper


@_precise
def truncate(x, places):
    return Decimal(x).quantize(Decimal(10) ** -places, ROUND_DOWN)


@_precise
def round_half_up(x, places):
    return Decimal(x).quantize(Decimal(10) ** -places, ROUND_HALF_UP)


def _easter(year):
    """Easter Sunday, by the Meeus/Jones/Butcher algorithm."""
    a, b, c = year % 19, year // 100, year % 100
    h = (19 * a + b - b // 4 - (b - (b + 8) // 25 + 1) // 3 + 15) % 30
    k = (32 + 2 * (b % 4) + 2 * (c // 4) - h - c % 4) % 7
    return date(year, 3, 22) + timedelta(h + k - 7 * ((a + 11 * h + 22 * k) // 451))


@cache
def _long_standing_holidays(year):
    fixed = {date(year, month, day) for month, day in FIXED_HOLIDAYS}
    return frozenset(fixed | {_easter(year) + timedelta(days) for days in DAYS_FROM_EASTER})


def holidays(year, known_on):
    """The year's national holidays, as the list stood on `known_on`."""
    days = set(_long_standing_holidays(year))
    if year >= 2024 and known_on >= NOVEMBER_20_KNOWN_ON:
        days.add(date(year, 11, 20))
    return days


def is_business_day(day, known_on=None):
    return day.weekday() < 5 and day not in holidays(day.year, known_on or day)


def business_days(start, end, known_on=None):
    """Business days in [start, end); negative if `end` comes first."""
    known_on = known_on or start
    if end < start:
        return -business_days(end, start, known_on)
    weeks, spare_days = divmod((end - start).days, 7)
    count = 5 * weeks + sum((start.weekday() + i) % 7 < 5 for i in range(spare_days))
    for year in range(start.year, end.year + 1):
        count -= sum(start <= day < end and day.weekday() < 5 for day in holidays(year, known_on))
    return count


def _add_months(day, months):
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, day.day)


def _parse(name):
    return name[:-11], date.fromisoformat(name[-10:])


@_precise
def flows(name):
    """Every (date, amount) from 2000 to maturity, oldest first. Dates ignore holidays."""
    kind, maturity = _parse(name)
    principal, coupon_pct, coupon_places, _, _ = BONDS[kind]
    if name == "NTN-C-2031-01-01":
        coupon_pct = 12
    if coupon_pct == 0:
        return [(maturity, Decimal(principal))]
    coupon = round_half_up(principal * ((1 + Decimal(coupon_pct) / 100).sqrt() - 1), coupon_places)
    schedule = [(maturity, principal + coupon)]
    while (day := _add_months(schedule[0][0], -6)).year >= 2000:
        schedule.insert(0, (day, coupon))
    return schedule


def _unpaid(name, day):
    return [(business_days(day, due), amount) for due, amount in flows(name) if due > day]


def _discount(du, amount, rate_pct):
    return amount / (1 + truncate(rate_pct, 6) / 100) ** truncate(Decimal(du) / 252, 14)


@_precise
def present_value(flows_as_du_amount_pairs, rate_pct, flow_places, total_places):
    """Truncated sum of the discounted flows, each rounded first unless `flow_places` is None."""
    values = [_discount(du, amount, rate_pct) for du, amount in flows_as_du_amount_pairs]
    if flow_places is not None:
        values = [round_half_up(value, flow_places) for value in values]
    # Repeating decimals can add up to a round figure, as in 10/1.1 + 110/1.21 = 100. Dropping the
    # last ten working digits keeps such a sum from being truncated as 99.999...
    return truncate(Context(prec=50, rounding=ROUND_HALF_UP).plus(sum(values)), total_places)


def quotation(name, day, rate_pct):
    """The unit price of an LTN or NTN-F, or % of VNA for the others. None from maturity on."""
    *_, flow_places, total_places = BONDS[_parse(name)[0]]
    unpaid = _unpaid(name, day)
    return present_value(unpaid, rate_pct, flow_places, total_places) if unpaid else None


@_precise
def price(name, day, rate_pct, vna=None):
    """The unit price (PU). LFT, NTN-B and NTN-C need the day's indexed face value, `vna`."""
    quoted = quotation(name, day, rate_pct)
    if quoted is None or _parse(name)[0] in ("LTN", "NTN-F"):
        return quoted
    return None if vna is None else truncate(truncate(vna, 6) * quoted / 100, 6)


@_precise
def duration(name, day, rate_pct):
    """Mean business days to the unpaid flows, weighted by their unrounded present values."""
    values = [(du, _discount(du, amount, rate_pct)) for du, amount in _unpaid(name, day)]
    return sum(du * pv for du, pv in values) / sum(pv for _, pv in values) if values else None


@_precise
def ltn_rate(price, du):
    return truncate(100 * ((Decimal(1000) / price) ** truncate(Decimal(252) / du, 14) - 1), 6)


@cache
def _daily_factor(rate_pct):
    return 1 + round_half_up((1 + Decimal(rate_pct) / 100) ** (Decimal(1) / 252) - 1, 8)


@_precise
def selic_vna(day, selic):
    """An LFT's VNA, from {date: rate}. Needs the rate of every business day before `day`."""
    factor = Decimal(1)
    for elapsed in range((day - SELIC_START).days):
        accrual_day = SELIC_START + timedelta(elapsed)
        if is_business_day(accrual_day, day):
            if accrual_day not in selic:
                return None
            factor *= _daily_factor(selic[accrual_day])
    return truncate(1000 * round_half_up(factor, 16), 6)


@_precise
def inflation_vna(day, anniversary_day, numbers, projections, calendar_days=False):
    """The VNA of an NTN-B (anniversary on the 15th) or NTN-C (on the 1st).

    `numbers` is {month: (value, known_on)} and `projections` is [(month, rate_pct, valid_from)].
    A number without a release date counts from the anniversary in the month after its own.
    """

    def released(month):
        value, known_on = numbers.get(month, (None, None))
        known_on = known_on or _add_months(month, 1).replace(day=anniversary_day)
        return value if known_on <= day else None

    last = _add_months(day.replace(day=anniversary_day), -1 if day.day < anniversary_day else 0)
    following, month = _add_months(last, 1), last.replace(day=1)
    base, previous = released(BASE_MONTH), released(_add_months(month, -1))
    if base is None or previous is None:
        return None
    vna = truncate(1000 * truncate(previous / base, 16), 6)

    if calendar_days:
        elapsed, period = (day - last).days, (following - last).days
    else:
        elapsed, period = business_days(last, day, day), business_days(last, following, day)
    if elapsed == 0:
        return vna

    projected = {since: rate for of, rate, since in projections if of == month and since <= day}
    if (current := released(month)) is not None:
        change = truncate(current / previous, 16)
    elif projected:
        change = 1 + round_half_up(projected[max(projected)], 2) / 100
    else:
        return None
    return truncate(vna * change ** truncate(Decimal(elapsed) / period, 14), 6)


@_precise
def position_value(quantity, price, rounded=False):
    return round_half_up(quantity * price, 2) if rounded else truncate(quantity * price, 2)


@_precise
def quota(nav, shares):
    return truncate(nav / shares, 8)
