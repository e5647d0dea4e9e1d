"""B3's futures: the terms that all the series of a contract share, and each series' expiry."""

from calendar import FRIDAY, WEDNESDAY
from dataclasses import asdict, dataclass, replace
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from lastro.arrays import Days
from lastro.arrays.conversions import to_dates, to_days
from lastro.dates.calendar import Calendar
from lastro.dates.months import day_in, month_of
from lastro.products.futures import DOLLARS_A_QUOTE, month_number, series_of
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.vocabulary import Expiry


@dataclass(frozen=True)
class Contract:
    """What is not known for certain is left empty, for a row of `contracts` to give."""

    multiplier: float | None
    """What a point is worth, in `currency`, before the `deflator`."""
    expiry: Expiry | None = Expiry.FIRST_SESSION
    expiry_since: date = FIRST_DATE
    first_session_until: date = FIRST_DATE
    """The series of earlier months expired on their first session."""
    currency: str = "BRL"
    fx_index: str | None = None
    """The fixing that takes the margin to reais, where it is not the policy's rate."""
    underlying: str | None = None
    scale: float = 1
    """The units of the underlying that the price is for."""
    decimals: int | None = None
    compounding: str | None = None
    """Of the rate by which it trades, if it does. Its price is then a PU of 100,000."""
    overnight: str | None = None
    """The rate at which the PU is carried from one day to the next."""
    deflator: str | None = None
    """The index that updates the value of a point, and that the carry is net of."""
    curve: str | None = None


_DI = Contract(1, compounding="compounded", overnight="CDI", curve="PRE", decimals=2)
_COUPON = replace(_DI, multiplier=0.5, compounding="simple", deflator="USD", curve="USD")
_DOLLAR = Contract(50, underlying="USD", scale=DOLLARS_A_QUOTE, decimals=3)
# The second rule is the one that B3's prices of January 2026 imply.
_CURRENCY = replace(
    _DOLLAR,
    first_session_until=date(2025, 8, 1),
    expiry=Expiry.BEFORE_THIRD_WEDNESDAY,
    expiry_since=date(2026, 1, 1),
)
_IBOVESPA = Contract(1, Expiry.NEAREST_WEDNESDAY, underlying="IBOV", decimals=0)
_IN_DOLLARS = Contract(None, None, currency="USD", fx_index="USD-D1")
_STOCK = Contract(1, Expiry.THIRD_FRIDAY, expiry_since=date(2021, 5, 1), decimals=2)

CONTRACTS = {
    "DI1": _DI,
    "DIL": _DI,
    "OC1": replace(_DI, overnight="SELIC", curve=None),
    "DDI": _COUPON,
    "DCO": replace(_COUPON, overnight="SELIC", curve=None),
    "DAP": replace(_DI, multiplier=0.00025, expiry=Expiry.FIFTEENTH, deflator="IPCA", curve="IPCA"),
    "DDM": replace(_DI, multiplier=None, deflator="IGPM", curve="IGPM"),
    "IGM": Contract(200, curve="IGPM", decimals=3),
    "DOL": _DOLLAR,
    "WDO": replace(_DOLLAR, multiplier=10),
    "WEU": replace(_CURRENCY, multiplier=10, underlying="EUR"),
    **{
        code: replace(_CURRENCY, multiplier=points, underlying=code)
        for code, points in {"EUR": 50, "GBP": 35, "CHF": 50, "AUD": 60, "CAD": 60}.items()
    },
    "IND": _IBOVESPA,
    "WIN": replace(_IBOVESPA, multiplier=0.2),
    "BGI": Contract(330, Expiry.LAST_SESSION),
    "ETH": Contract(30, Expiry.LAST_SESSION),
    "CCM": Contract(450, Expiry.FIFTEENTH),
    **{
        root: replace(_IN_DOLLARS, multiplier=points)
        for root, points in {"ICF": 100, "SFI": 450, "SJC": 450, "ISP": 50, "WSP": 2.5}.items()
    },
}
BY_RATE = [root for root, contract in CONTRACTS.items() if contract.compounding]

_CLASSES = {"O": "3", "P": "4", "A": "5", "I": "11"}
_STOCK_ROOT = rf"[A-Z][A-Z0-9]{{3}}[{''.join(_CLASSES)}]"
_ANY_STOCK = "*"
_FIELDS = {
    **dict.fromkeys(("multiplier", "scale"), pl.Float64),
    **dict.fromkeys(("expiry_since", "first_session_until"), pl.Date),
    "decimals": pl.Int32,
}


def future_terms(names: pl.Series, stated: pl.DataFrame, sessions: Calendar) -> pl.DataFrame:
    """Find the names that are series of a known contract, and give them its fields and dates.

    With no rule for its expiry, a series has no `maturity`, and its `last_day` ends its month.
    """
    pattern = series_of([*CONTRACTS, *stated["contract"], _STOCK_ROOT])
    root, name = pl.col("contract"), pl.col("instrument")
    month = pl.date(2000 + pl.col("year").cast(pl.Int32), month_number(pl.col("month")), 1)
    is_stock = root.str.contains(f"^{_STOCK_ROOT}$")
    share = root.str.head(4) + root.str.tail(1).replace(_CLASSES)
    rule = pl.coalesce(
        pl.when(pl.col("month") < pl.col("first_session_until")).then(pl.lit(Expiry.FIRST_SESSION)),
        pl.when(pl.col("month") >= pl.col("expiry_since")).then("expiry"),
    )
    rows = (
        names.filter(names.str.contains(pattern))
        .to_frame("instrument")
        .with_columns(parts=name.str.extract_groups(pattern))
        .unnest("parts")
        .with_columns(month=month, entry=pl.when(is_stock).then(pl.lit(_ANY_STOCK)).otherwise(root))
        .join(_entries(), on="entry", how="left")
        .join(stated.cast({"multiplier": pl.Float64}), on="contract", how="left", suffix="_stated")
        .with_columns(
            *(pl.coalesce(f"{n}_stated", n).alias(n) for n in ("multiplier", "currency")),
            underlying=pl.coalesce(
                "underlying_stated", "underlying", pl.when(is_stock).then(share)
            ),
            expiry=pl.coalesce("expiry_stated", rule),
        )
    )
    expires = to_dates(_expiries(to_days(rows["month"]), rows["expiry"], sessions))
    maturity = pl.when(pl.col("expiry").is_not_null()).then(expires)
    return rows.with_columns(
        maturity=maturity, last_day=pl.coalesce(maturity, pl.col("month").dt.month_end())
    ).drop("entry", "year", "^.*_stated$")


def _expiries(first: Days, rule: pl.Series, sessions: Calendar) -> Days:
    def weekday_from(day: int, weekday: int) -> Days:
        earliest = first + day - 1
        return earliest + (weekday - earliest - FIRST_DATE.weekday()) % 7

    def following(days: Days) -> Days:
        return sessions.business_days_later(days, np.zeros_like(days), days)

    by_rule = {
        Expiry.FIRST_SESSION: following(first),
        Expiry.FIFTEENTH: following(first + 14),
        Expiry.NEAREST_WEDNESDAY: following(weekday_from(12, WEDNESDAY)),
        Expiry.BEFORE_THIRD_WEDNESDAY: following(weekday_from(15, WEDNESDAY) - 1),
        Expiry.THIRD_FRIDAY: sessions.latest_open(weekday_from(15, FRIDAY)),
        Expiry.LAST_SESSION: sessions.latest_open(day_in(month_of(first), 31)),
    }
    chosen = [rule.eq_missing(name.value).to_numpy() for name in by_rule]
    return np.select(chosen, list(by_rule.values())).astype(np.int32)


@cache
def _entries() -> pl.DataFrame:
    contracts = {**CONTRACTS, _ANY_STOCK: _STOCK}
    rows = [{"entry": root, **asdict(contract)} for root, contract in contracts.items()]
    return pl.DataFrame(rows, {name: _FIELDS.get(name, pl.String) for name in rows[0]})
