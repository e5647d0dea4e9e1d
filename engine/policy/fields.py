"""The fields of a policy. Their values and comments live in `presets/standard.toml`."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class FederalPolicy:
    """The `[federal]` table."""

    pro_rata: Literal["business_days", "calendar_days"]
    sources: tuple[str, ...]


@dataclass(frozen=True)
class FundPolicy:
    """The `[funds]` table."""

    value_rounding: Literal["truncate", "round"]


@dataclass(frozen=True)
class ControlPolicy:
    """The `[controls]` table."""

    model_price_tolerance: float


@dataclass(frozen=True)
class Policy:
    """A complete, checked policy. Get one from `load_policy`."""

    name: str
    federal: FederalPolicy
    funds: FundPolicy
    controls: ControlPolicy
