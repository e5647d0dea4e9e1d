"""The mix of bank, corporate and offshore paper, and of repos."""

from typing import NamedTuple

from lastro.sample.problems import Problem


class Kind(NamedTuple):
    """Papers that differ only in issuer, dates and rate."""

    product: str
    pays: str
    """`%CDI`, `CDI+`, `PRE`, `IPCA` or `USD`."""
    rule: str
    """The rule of the standard policy that prices it, or `par` for the model at par."""
    small: int
    reference: int
    most_years: int
    """From the last date to maturity."""
    interest_months: int | None = None
    amortization_months: int | None = None
    has_events: bool = False
    pool: str | None = None
    """Of its issuers, where that is not the usual one for its product and rule."""
    problem: str | None = None


# Every rule but a quote, a credit curve and the model raises a warning, so the small size has
# those only where a quote is planted to be missing.
BANK = (
    Kind("CDB", "%CDI", "sheet", 0, 11_000, 3),
    Kind("CDB", "PRE", "sheet", 0, 2_500, 4),
    Kind("CDB", "CDI+", "peers", 0, 3_000, 3),
    Kind("CDB", "%CDI", "band", 0, 3_000, 3),
    Kind("CDB", "IPCA", "band", 0, 1_500, 5),
    Kind("CDB", "%CDI", "model", 2, 3_000, 3),
    Kind("CDB-S", "%CDI", "par", 1, 2_500, 2),
    Kind("DPGE", "CDI+", "band", 0, 1_000, 3),
    Kind("LF", "CDI+", "model", 2, 7_000, 6, 6),
    Kind("LF", "CDI+", "sheet", 0, 4_000, 5, 6),
    Kind("LF", "%CDI", "sheet", 0, 3_000, 4),
    Kind("LF", "IPCA", "peers", 0, 1_500, 7, 6),
    Kind("LF", "IPCA", "model", 1, 1_000, 7, 12),
    Kind("LFS", "CDI+", "primary", 1, 2_000, 10, 6),
    Kind("LCA", "PRE", "sheet", 0, 1_500, 3),
    Kind("LCA", "PRE", "model", 1, 1_000, 3),
    Kind("LCI", "%CDI", "peers", 0, 1_500, 3),
    Kind("CDB", "%CDI", "sheet", 1, 20, 3, problem=Problem.NO_QUOTE),
    Kind("LF", "CDI+", "peers", 1, 20, 4, 6, problem=Problem.NO_QUOTE),
    Kind("CDB", "CDI+", "band", 1, 20, 3, problem=Problem.NO_QUOTE),
)
CORPORATE = (
    Kind("DEBENTURE", "CDI+", "primary", 3, 3_500, 8, 6),
    Kind("DEBENTURE", "CDI+", "primary", 1, 2_000, 9, 6, has_events=True),
    Kind("DEBENTURE", "IPCA", "primary", 2, 3_000, 18, 6, 12),
    Kind("DEBENTURE", "%CDI", "primary", 0, 300, 5, 6),
    Kind("DEBENTURE", "PRE", "primary", 1, 400, 8, 6),
    Kind("DEBENTURE", "CDI+", "brokers", 0, 600, 7, 6, 12),
    Kind("DEBENTURE", "CDI+", "trades", 0, 2_000, 8, 3, 6),
    Kind("DEBENTURE", "IPCA", "trades", 0, 1_000, 14, 6, has_events=True),
    Kind("DEBENTURE", "CDI+", "credit_curve", 1, 2_500, 8, 1, 3),
    Kind("CRI", "IPCA", "primary", 1, 1_500, 15, 1, 1),
    Kind("CRI", "IPCA", "credit_curve", 1, 4_500, 15, 1, 1),
    Kind("CRI", "IPCA", "trades", 0, 1_500, 12, 1, 1),
    Kind("CRI", "CDI+", "credit_curve", 0, 2_000, 10, 1, 1),
    Kind("CRI", "CDI+", "primary", 1, 400, 8, 1, 6, pool="developers"),
    Kind("CRI", "CDI+", "proxy", 0, 1_500, 8, 1, 6),
    Kind("CRI", "IPCA", "primary", 0, 300, 12, 1, 1, pool="developers"),
    Kind("CRI", "IPCA", "proxy", 0, 1_000, 12, 1, 1),
    Kind("CRA", "CDI+", "primary", 1, 1_000, 7, 3, 12),
    Kind("CRA", "IPCA", "credit_curve", 1, 1_500, 10, 6, has_events=True),
    Kind("CRA", "PRE", "trades", 0, 800, 7, 6),
    Kind("NC", "CDI+", "credit_curve", 1, 3_500, 5, 1, 3),
    Kind("DEBENTURE", "CDI+", "primary", 1, 20, 4, 6, problem=Problem.JUMP),
    Kind("DEBENTURE", "IPCA", "primary", 1, 20, 9, 6, problem=Problem.DISAGREEMENT),
    Kind("NC", "CDI+", "credit_curve", 1, 20, 3, 6, problem=Problem.PROVISION),
    Kind("DEBENTURE", "CDI+", "trades", 1, 20, 6, 6, problem=Problem.NO_QUOTE),
    Kind("CRI", "CDI+", "proxy", 1, 20, 6, 6, problem=Problem.NO_QUOTE),
)
REPOS = (
    Kind("REPO", "%CDI", "par", 1, 700, 1),
    Kind("REPO", "PRE", "model", 1, 300, 1),
)
OFFSHORE = (
    Kind("GLOBAL", "USD", "secondary", 1, 40, 20),
    Kind("CORPORATE-BOND", "USD", "secondary", 1, 600, 10),
    Kind("EUROBOND", "USD", "model", 1, 260, 7),
    Kind("T-NOTE", "USD", "model", 1, 100, 10),
)
