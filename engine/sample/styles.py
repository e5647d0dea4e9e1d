"""The styles of fund: how many there are of each, and what they hold."""

from typing import NamedTuple


class Style(NamedTuple):
    """Funds that spread their wealth alike."""

    style: str
    small: int
    reference: int
    fee_pct: float
    weights: dict[str, float]
    """By sleeve, which is a set of like instruments: its percentage of the fund."""
    basis: str = "closing"
    least_wealth: float = 2e8
    """The largest has ten times as much."""


# fmt: off
STYLES = (
    Style("DI", 1, 2_500, 0.3, {"floating": 45, "repos": 12, "bank CDI": 35, "corporate CDI": 8}),
    Style("cash", 1, 500, 0.2, {"floating": 60, "repos": 25, "bank CDI": 15}, "opening"),
    Style("fixed-rate", 1, 1_300, 0.5, {
        "fixed": 80, "bank PRE": 6, "corporate PRE": 4, "repos": 7, "rate futures": 3,
    }),
    Style("inflation", 1, 1_700, 0.5, {
        "inflation": 65, "corporate IPCA": 27, "bank IPCA": 5, "repos": 3,
    }),
    Style("pension", 1, 300, 0.4, {"inflation": 60, "floating": 20, "fixed": 10, "quotas": 10}),
    Style("credit", 1, 4_000, 0.6, {"corporate CDI": 50, "bank CDI": 32, "floating": 18}),
    Style("high-yield", 1, 1_000, 1.2, {
        "corporate CDI": 50, "corporate IPCA": 15, "bank CDI": 15, "bank IPCA": 4, "floating": 16,
    }),
    Style("equity", 1, 3_300, 2, {
        "shares": 86, "share contracts": 4, "options": 3, "index futures": 2, "floating": 5,
    }),
    Style("multimarket", 1, 5_000, 1.8, {
        "floating": 26, "fixed": 10, "inflation": 10, "shares": 12, "quotas": 10, "offshore": 5,
        "swaps": 6, "options": 7, "rate futures": 8, "index futures": 1, "dollar contracts": 1,
        "share contracts": 1, "repos": 3,
    }),
    Style("FX", 1, 400, 0.8, {
        "floating": 41, "offshore": 25, "dollar contracts": 15, "dollar futures": 9,
        "dollar options": 4, "dollars": 6,
    }),
    Style("feeder", 1, 4_200, 0.5, {"masters": 100}, least_wealth=1e7),
    Style("fund of funds", 1, 800, 0.3, {"feeders": 100}, least_wealth=5e5),
)
# fmt: on

MOST_LOTS = {"masters": 1, "feeders": 4, "repos": 3}
"""In one fund. In other sleeves, a fund may hold every instrument."""
TWO_WAY = ("rate futures", "index futures", "options")
"""The sleeves in which a third of the lots are short."""
