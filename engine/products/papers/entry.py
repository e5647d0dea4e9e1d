"""What a catalogue entry can say of a product."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum, auto
from typing import NamedTuple

from lastro.schemas.vocabulary import Event


class Marking(StrEnum):
    """How a paper is priced on a date on which nobody quotes it."""

    RATING = auto()
    """On its curve, plus the credit curve of its rating. Without those it has no price."""
    CURVE = auto()
    """On its curve with no spread, as sovereign paper is."""
    ACCRUAL = auto()
    """At par."""
    TRADED_SPREAD = auto()
    """On its curve, at the spread that its contract rate had on the day that it started."""


class Listed(NamedTuple):
    """An event that belongs to the product. An amortization's `pct` is of the face."""

    date: date
    event: Event
    pct: float


@dataclass(frozen=True)
class Paper:
    """A product. The fields named after a column of `instruments` are that column's default."""

    index: str | None = None
    """If given, the only one that the product takes."""
    face: float | None = None
    rate_pct: float | None = None
    accrual_start: date | None = None
    maturity: date | None = None
    anniversary_day: int | None = None
    currency: str = "BRL"
    day_count: str | None = None
    compounding: str | None = None
    interest_months: int | None = None
    amortization_months: int | None = None
    first_amortization: date | None = None
    guaranteed_coupons: int | None = None
    curve: str | None = None
    events: tuple[Listed, ...] = ()

    marking: Marking = Marking.RATING
    floating_marking: Marking | None = None
    """Replaces `marking` when the paper has an index."""
    stepwise: bool = False
    """Rounded at each step, as B3's and ANBIMA's calculators do."""
    is_leg: bool = False
    """Its price is R8, and it is discounted at its row's `spread_pct` over its curve."""
    index_updates_face: bool = False
    """Even a daily rate, which otherwise is paid out as interest."""
    capitalises: bool = False
    """All its periodic interest is added to the balance."""
    whole_first_coupon: bool = False
    bullet: bool = False
    """It pays nothing before maturity."""
    longest_days: int | None = None
    perpetual: bool = False
    """It may have no maturity."""
    quoted_two_ways: bool = False
    """The market quotes it both at a yield and at a discount."""
