"""The fields of a policy. Their values and comments live in `presets/standard.toml`."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class FederalPolicy:
    """The `[federal]` table."""

    pro_rata: Literal["business_days", "calendar_days"]
    discounting: Literal["yield", "curve"]


@dataclass(frozen=True)
class QuotePolicy:
    """The `[quotes]` table."""

    sources: tuple[str, ...]


Interpolation = Literal["flat_forward", "linear", "log_linear", "spline"]


@dataclass(frozen=True)
class CurvePolicy:
    """The `[curves]` table."""

    sources: tuple[str, ...]
    interpolation: Interpolation
    foreign_interpolation: Interpolation
    smoothing: float
    extrapolation: Literal["last_forward", "flat"]
    bootstrap: Literal["zero_rates", "spread"]
    currency_coupon: Literal["dirty", "clean"]


@dataclass(frozen=True)
class CreditPolicy:
    """The `[credit]` table."""

    b3_rounding_under: float


@dataclass(frozen=True)
class FundPolicy:
    """The `[funds]` table."""

    value_rounding: Literal["truncate", "round"]


@dataclass(frozen=True)
class ControlPolicy:
    """The `[controls]` table."""

    model_price_tolerance: float
    lowest_pct_of_par: float


@dataclass(frozen=True)
class Policy:
    """A complete, checked policy. Get one from `load_policy`."""

    name: str
    quotes: QuotePolicy
    federal: FederalPolicy
    curves: CurvePolicy
    credit: CreditPolicy
    funds: FundPolicy
    controls: ControlPolicy
