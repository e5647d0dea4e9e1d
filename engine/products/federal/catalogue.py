"""Products as data: each entry names a paper's index, coupon and official rounding."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

CASH, RECEIVABLE, PAYABLE = REAIS = "BRL", "BRL-RECEIVABLE", "BRL-PAYABLE"
"""Each is worth one real."""
FACE = 1000
"""Every federal bond's face value in reais, on its base date."""
MONTHS_BETWEEN_COUPONS = 6
MAX_VNA, MAX_TIMES_VNA = 10**8, 100
"""With these limits on a VNA, and on a price over it, every price fits a Decimal(18, 8)."""


@dataclass(frozen=True)
class Bond:
    """A federal bond, after the precision table of the Treasury's auction guide."""

    index: str
    """What updates the face value. `PRE`: nothing does."""
    principal: int
    """Flows are written on this amount: reais of face, or percent of the VNA."""
    sum_places: int
    """The sum of the discounted flows (PU or quotation) is truncated here."""
    coupon_pct: float = 0.0
    """A year, compounded, and paid every six months counting back from maturity."""
    coupon_places: int = 0
    flow_places: int | None = None
    """Each discounted flow is rounded here."""
    rate_places: int = 4
    """An implied rate is given to this many decimals when that reproduces the price."""
    coupon_exceptions: Mapping[date, float] = field(default_factory=dict)
    """Maturities that pay another coupon."""


CATALOGUE = {
    "LTN": Bond("PRE", principal=1000, sum_places=6, rate_places=6),
    "NTN-F": Bond(
        "PRE", principal=1000, sum_places=6, coupon_pct=10, coupon_places=5, flow_places=9
    ),
    "LFT": Bond("SELIC", principal=100, sum_places=4),
    "NTN-B": Bond(
        "IPCA", principal=100, sum_places=4, coupon_pct=6, coupon_places=6, flow_places=10
    ),
    "NTN-C": Bond(
        "IGPM",
        principal=100,
        sum_places=4,
        coupon_pct=6,
        coupon_places=6,
        flow_places=10,
        coupon_exceptions={date(2031, 1, 1): 12},
    ),
}

NAME_PATTERN = (
    rf"^(?P<product>{'|'.join(CATALOGUE)})-(?P<maturity>20[0-9]{{2}}-[0-9]{{2}}-[0-9]{{2}})$"
)
"""A name such as NTN-B-2050-08-15 states all of a bond's terms."""
