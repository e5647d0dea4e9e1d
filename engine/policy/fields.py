"""The fields of a policy. Their values and comments live in `presets/standard.toml`."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Literal, TypeAlias

from lastro.exact.rounding import as_written, units
from lastro.policy.by_product import ByProduct, Products
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import PriceRule

LONGEST_CLOSURE = 10
"""Calendar days for which a market may be shut."""

Days: TypeAlias = Annotated[int, range(36_501)]
Count: TypeAlias = Annotated[int, range(1_000_001)]
Level: TypeAlias = Annotated[int, range(1, 4)]
Interpolation: TypeAlias = Literal["flat_forward", "linear", "log_linear", "spline"]


@dataclass(frozen=True)
class QuotePolicy:
    """The `[quotes]` table."""

    sources: tuple[str, ...]
    secondary: tuple[str, ...]
    first_for_credit: tuple[str, ...]
    max_age_days: Days
    appraisal_max_age_days: Days
    rate_max_age_days: Days
    exchange_rate: Literal["ptax", "b3", "ptax_or_b3"]


@dataclass(frozen=True)
class BrokerPolicy:
    """The `[brokers]` table."""

    names: tuple[str, ...]
    min_quotes: Annotated[int, range(1, 101)]
    outliers: Literal["mean_deviation", "keep"]
    statistic: Literal["mean", "median"]


@dataclass(frozen=True)
class FederalPolicy:
    """The `[federal]` table."""

    pro_rata: Literal["business_days", "calendar_days"]
    discounting: Literal["yield", "curve"]
    applies: Literal["published", "model"]
    dollar_yield: Literal["semiannual", "linear"]


@dataclass(frozen=True)
class CurvePolicy:
    """The `[curves]` table."""

    sources: tuple[str, ...]
    inflation_sources: tuple[str, ...]
    min_di1_trades: Count
    nearest_di1: Count
    interpolation: Interpolation
    foreign_interpolation: Interpolation
    smoothing: float
    extrapolation: Literal["last_forward", "flat"]
    bootstrap: Literal["zero_rates", "spread"]
    currency_coupon: Literal["dirty", "clean"]


@dataclass(frozen=True)
class CreditPolicy:
    """The `[credit]` table."""

    added_spread: Products
    flat_cdi: Products
    repos: Literal["traded_spread", "traded_cdi_pct", "curve", "accrual"]
    sheet_max_age_days: Days
    band_max_age_days: Days
    peer_window_days: Days
    peer_mean_from: Count
    proxy_premium_pct: float
    default: Literal["committee", "zero"]
    b3_rounding_under: float


@dataclass(frozen=True)
class TradePolicy:
    """The `[trades]` table."""

    window_days: Annotated[int, range(1, 253)]
    average: Literal["rate", "spread"]
    half_life_days: float
    volume_over: float
    outside_group: bool
    positive_spread: bool
    gap_over_pct: float
    min_trades_a_day: Count
    float_over_pct: float


@dataclass(frozen=True)
class SwapPolicy:
    """The `[swaps]` table."""

    spread: Literal["compounded", "added", "none"]
    termo: Literal["net_of_lending", "spot"]


@dataclass(frozen=True)
class LendingPolicy:
    """The `[lending]` table."""

    accrual: Literal["compounded", "straight_line"]


@dataclass(frozen=True)
class OptionPolicy:
    """The `[options]` table."""

    liquidity: Literal["any_trade", "trade_count"]
    reference_premium: bool
    volatility: tuple[Literal["smile", "surface", "broker", "last"], ...]
    max_volatility_age_days: Days
    tree_steps: Annotated[int, range(2, 10_001)]


@dataclass(frozen=True)
class FundPolicy:
    """The `[funds]` table."""

    value_rounding: Literal["truncate", "round"]
    basis: Literal["closing", "opening"]
    opening: Literal["same_rates", "cdi"]
    opening_futures: Literal["carried", "previous"]
    filed_max_age_days: Days


@dataclass(frozen=True)
class HolidayPolicy:
    """The `[holidays]` table."""

    national: Literal["skip", "repeat"]
    curves: Literal["roll", "none"]
    futures: Literal["carry", "repeat"]


@dataclass(frozen=True)
class ControlPolicy:
    """The `[controls]` table."""

    routine_rules: tuple[PriceRule, ...]
    blocking: tuple[Code, ...]
    model_price_tolerance: float
    lowest_pct_of_par: float
    largest_margin_pct: float
    lowest_nominal_rate_pct: float
    highest_rate_pct: float
    largest_peer_gap_pct: float
    largest_rate_move_pct: float
    source_rate_gap_pct: float
    source_price_gap_pct: float
    unchanged_days: Annotated[int, range(64)]
    curve_window_days: Annotated[int, range(2, 253)]
    curve_deviations: Annotated[int, range(4)]
    smallest_curve_move_pct: float
    largest_curve_move_pct: float
    largest_quota_move_pct: float
    filed_nav_tolerance: float
    largest_move_pct: ByProduct[float]
    stale_days: ByProduct[Days]


@dataclass(frozen=True)
class LevelPolicy:
    """The `[levels]` table."""

    one: tuple[PriceRule, ...]
    two: tuple[PriceRule, ...]
    at_best: ByProduct[Level]


@dataclass(frozen=True)
class Policy:
    """A complete, checked policy. Get one from `load_policy`."""

    name: str
    description: str
    sources: ByProduct[tuple[PriceRule, ...]]
    quotes: QuotePolicy
    brokers: BrokerPolicy
    federal: FederalPolicy
    curves: CurvePolicy
    credit: CreditPolicy
    trades: TradePolicy
    swaps: SwapPolicy
    lending: LendingPolicy
    options: OptionPolicy
    funds: FundPolicy
    holidays: HolidayPolicy
    controls: ControlPolicy
    levels: LevelPolicy

    @property
    def look_back(self) -> timedelta:
        """How far before a date its quotes and curves may be read, last rates aside."""
        controls = self.controls
        sessions = max(self.trades.window_days, controls.curve_window_days, controls.unchanged_days)
        days = max(self.options.max_volatility_age_days, sessions * 3 // 2 + LONGEST_CLOSURE)
        return timedelta(days + LONGEST_CLOSURE)

    @property
    def price_tolerance(self) -> int:
        """`controls.model_price_tolerance`, in 1e-8 of a real."""
        return units(as_written(min(self.controls.model_price_tolerance, 1e10)), 8)

    def priced_by(self, rule: PriceRule) -> list[str]:
        """List the products that have a rule among their sources."""
        return [product for product, rules in self.sources.resolved().items() if rule in rules]
