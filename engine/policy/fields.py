"""The fields of a policy. Their values and comments live in `presets/standard.toml`."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Literal

_LONGEST_CLOSURE = 10

Days = Annotated[int, range(36_501)]


@dataclass(frozen=True)
class FederalPolicy:
    """The `[federal]` table."""

    pro_rata: Literal["business_days", "calendar_days"]
    discounting: Literal["yield", "curve"]


@dataclass(frozen=True)
class QuotePolicy:
    """The `[quotes]` table."""

    sources: tuple[str, ...]
    max_age_days: Days
    appraisal_max_age_days: Days
    exchange_rate: Literal["ptax", "b3"]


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
class LendingPolicy:
    """The `[lending]` table."""

    accrual: Literal["compounded", "straight_line"]


@dataclass(frozen=True)
class OptionPolicy:
    """The `[options]` table."""

    liquidity: Literal["any_trade", "trade_count"]
    volatility: tuple[Literal["smile", "surface", "broker", "last"], ...]
    max_volatility_age_days: Days
    tree_steps: Annotated[int, range(2, 10_001)]


@dataclass(frozen=True)
class FundPolicy:
    """The `[funds]` table."""

    value_rounding: Literal["truncate", "round"]


@dataclass(frozen=True)
class ControlPolicy:
    """The `[controls]` table."""

    model_price_tolerance: float
    lowest_pct_of_par: float
    largest_margin_pct: float


@dataclass(frozen=True)
class Policy:
    """A complete, checked policy. Get one from `load_policy`."""

    name: str
    quotes: QuotePolicy
    federal: FederalPolicy
    curves: CurvePolicy
    credit: CreditPolicy
    lending: LendingPolicy
    options: OptionPolicy
    funds: FundPolicy
    controls: ControlPolicy

    @property
    def look_back(self) -> timedelta:
        """How far back curves may be needed: for a last volatility, or a last session."""
        return timedelta(self.options.max_volatility_age_days + _LONGEST_CLOSURE)
