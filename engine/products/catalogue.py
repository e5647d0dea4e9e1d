"""The quoted assets and derivatives, and the columns of `instruments` that each one reads."""

from dataclasses import dataclass, replace
from enum import StrEnum, auto

from lastro.schemas.vocabulary import Word


class Family(Word):
    """Which pricer an instrument goes to. A family mostly refers to those listed before it."""

    CASH = auto()
    UNKNOWN = auto()
    FEDERAL = auto()
    PAPER = auto()
    CURRENCY = auto()
    QUOTED = auto()
    FUTURE = auto()
    FUTURE_TRADE = auto()
    """A trade that B3 turns into positions in futures."""
    OPTION = auto()
    LENDING = auto()
    PRICE_LEG = auto()
    FRA = auto()
    SUM = auto()


FIXED_INCOME = (Family.CASH, Family.UNKNOWN, Family.FEDERAL, Family.PAPER)
MARGINED = (Family.FUTURE, Family.FUTURE_TRADE)
"""The families whose lots are worth the day's margin, and not their price."""


class Lasts(StrEnum):
    """For how long a quoted price serves."""

    REPEATS = auto()
    APPRAISAL = auto()
    ONE_SESSION = auto()
    UNUSED = auto()


@dataclass(frozen=True)
class Entry:
    """A product. Any row may also have an `issuer`, `isin`, `sector` and an `issue_date`."""

    family: Family
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    currency: str | None = None
    """The default, where it is not reais."""
    calendar: str | None = None
    """Whose sessions bring a new price. By default B3's in reais, and the US's in dollars."""
    lasts: Lasts = Lasts.REPEATS
    formula: str = "vanilla"
    """An option's: its name in `pricers/options/formulas.py`."""


LISTED_PAPER = "LISTED-PAPER"
"""A paper with no terms, which has the PU that is published on each day or none."""
PRICE_LEG, BY_PRICE = "PRICE-LEG", "PRICE"
"""A leg that follows a share, commodity or future, and the `index` that asks for one."""
LEG_TERMS = (
    *("index", "index_pct", "rate_pct", "anniversary_day", "index_lag", "index_base"),
    *("day_count", "compounding", "underlying"),
)
"""What each leg of a swap has of its own: as named for the one received, and with `pay_`."""
SCHEDULE = ("first_interest", "interest_months", "first_amortization", "amortization_months")

_LISTED = Entry(Family.QUOTED, takes=("currency", "sector_index"))
_IN_DOLLARS = replace(_LISTED, currency="USD")
_DAILY = replace(_LISTED, calendar="NATIONAL")
_DERIVED = Entry(Family.QUOTED, ("underlying",), ("multiplier", "maturity"))

_QUOTED = {
    **dict.fromkeys(("SHARE", "ETF", "FII", "BDR", "INDEX"), _LISTED),
    **dict.fromkeys(("ADR", "GDR"), _IN_DOLLARS),
    **dict.fromkeys(("FUND", "FIDC", "COMMODITY"), _DAILY),
    "FOREIGN-SHARE": Entry(Family.QUOTED, ("currency",), ("sector_index",)),
    "UNLISTED-SHARE": replace(_DAILY, lasts=Lasts.APPRAISAL),
    "CRYPTO": replace(_DAILY, takes=("currency", "quoted_in", "underlying")),
    "BDR-UNSPONSORED": Entry(Family.QUOTED, ("underlying", "multiplier"), lasts=Lasts.UNUSED),
    "RIGHT": replace(_DERIVED, needs=("underlying", "strike")),
    "RECEIPT": replace(_DERIVED, lasts=Lasts.ONE_SESSION),
}

_LOAN = Entry(Family.LENDING, ("underlying", "issue_date", "maturity", "face", "rate_pct"))
_FORWARD_RATE = Entry(
    Family.FUTURE_TRADE, ("underlying", "pay_underlying", "issue_date", "rate_pct")
)
_FORWARD = Entry(Family.SUM, ("underlying", "strike", "maturity"), ("multiplier", "spread_pct"))
_RATE_FORWARD = Entry(Family.SUM, ("issue_date", "maturity", "rate_pct"), ("face", "spread_pct"))
_STRUCTURE = Entry(Family.SUM, takes=("maturity",))

_DERIVATIVES = {
    "LENDING": _LOAN,
    "LENDING-FEE": _LOAN,
    "FUTURE": Entry(
        Family.FUTURE, ("maturity", "multiplier"), ("currency", "underlying", "carry_pct")
    ),
    "FRC": _FORWARD_RATE,
    "FRM": _FORWARD_RATE,
    "FRP": Entry(Family.FUTURE_TRADE, ("underlying", "issue_date", "strike")),
    "FRA": Entry(
        Family.FRA,
        ("accrual_start", "maturity", "face", "index", "rate_pct"),
        ("currency", "index_lag", "day_count"),
    ),
    "TERMO": replace(_FORWARD, takes=(*_FORWARD.takes, "carry_pct")),
    "TERMO-COVERED": Entry(Family.SUM, ("strike", "maturity"), (*_FORWARD.takes, "underlying")),
    "NDF": _FORWARD,
    "DI-FORWARD": _RATE_FORWARD,
    "IGPM-FORWARD": _RATE_FORWARD,
    "SWAP": Entry(
        Family.SUM,
        ("maturity", "face", "index", "pay_index"),
        ("accrual_start", "spread_pct", *SCHEDULE, *LEG_TERMS, *(f"pay_{n}" for n in LEG_TERMS)),
    ),
    PRICE_LEG: Entry(
        Family.PRICE_LEG,
        ("underlying", "index_base", "face", "maturity"),
        ("accrual_start", "rate_pct", "carry_pct", "spread_pct"),
    ),
    "OPTION": Entry(
        Family.OPTION,
        ("underlying", "option_type", "exercise", "strike", "maturity"),
        ("multiplier", "carry_pct", "index", "index_pct", "rate_pct"),
    ),
    "DIGITAL": Entry(
        Family.OPTION,
        ("underlying", "option_type", "strike", "maturity", "multiplier"),
        ("carry_pct",),
        formula="cash_or_nothing",
    ),
    **dict.fromkeys(("COE", "BI-INDEXED-SWAP", "STRUCTURE"), _STRUCTURE),
}

ASSETS_AND_DERIVATIVES: dict[str, Entry] = {**_QUOTED, **_DERIVATIVES}
