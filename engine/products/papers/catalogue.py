"""The products of the cash-flow model. A new paper is a new line here."""

from dataclasses import replace

from lastro.products.papers.bradies import BRADIES, EXCHANGED
from lastro.products.papers.entry import Marking, Paper

_CREDIT = Paper()
_SECURITY = Paper(stepwise=True)

_BANK = {
    **dict.fromkeys(("CDB", "CDB-N", "CDB-M", "CDB-SUB", "DPGE", "LF", "LFS"), _CREDIT),
    **dict.fromkeys(("LC", "LCI", "LCA", "LH", "LIG"), _CREDIT),
    # The issuer must buy it back at the contract rate.
    "CDB-S": Paper(marking=Marking.ACCRUAL),
    # It cannot change hands (Fibra 4.2).
    "RDB": Paper(floating_marking=Marking.ACCRUAL),
    "LFSN": Paper(perpetual=True),
    "LFSC": Paper(perpetual=True),
}

_CORPORATE = {
    "DEBENTURE": replace(_SECURITY, perpetual=True),
    **dict.fromkeys(("CRI", "CRA"), _SECURITY),
    **dict.fromkeys(("CCB", "CCCB", "CCI", "CCE", "NCE", "CDCA", "CPR", "LAM"), _CREDIT),
    **dict.fromkeys(("NC", "FIDC-SENIOR"), _CREDIT),
    "NP": Paper(bullet=True),
}

_REPOS = {
    "REPO": Paper(bullet=True, marking=Marking.TRADED_SPREAD, floating_marking=Marking.ACCRUAL),
    # From the Friday before Carnival to Ash Wednesday.
    "OVERNIGHT": Paper(bullet=True, marking=Marking.ACCRUAL, longest_days=5),
}

_FEDERAL = Paper(face=1000, marking=Marking.CURVE)
_SELIC = replace(_FEDERAL, index="SELIC", index_updates_face=True, curve="LFT")
_DOLLAR = replace(_FEDERAL, index="USD", day_count="30/360", interest_months=6)
_TR = replace(_FEDERAL, index="TR", day_count="30/360")

_OTHER_FEDERAL = {
    "LFT-A": replace(
        _SELIC,
        rate_pct=(1.000245**12 - 1) * 100,
        day_count="30/360",
        interest_months=1,
        capitalises=True,
        amortization_months=1,
    ),
    "LFT-B": _SELIC,
    **EXCHANGED,
    "NTN-D": replace(_DOLLAR, whole_first_coupon=True),
    "NTN-H": replace(_TR, day_count="BUS/252"),
    "NTN-I": replace(_DOLLAR, face=1, interest_months=None),
    "NTN-P": replace(_TR, face=1, rate_pct=6),
    "NTN-R2": replace(_DOLLAR, rate_pct=12, interest_months=1, amortization_months=12),
    "NBC-E": replace(_DOLLAR, whole_first_coupon=True),
    "NBC-F": replace(_DOLLAR, rate_pct=6),
    "TDA": replace(_TR, face=None, anniversary_day=1, interest_months=12, curve="GOV-TR"),
}

_BOND = Paper(currency="USD", day_count="30/360", compounding="simple", interest_months=6)
_TREASURY = replace(_BOND, index="PRE", marking=Marking.CURVE)

_OFFSHORE = {
    "GLOBAL": replace(_BOND, index="PRE"),
    "CORPORATE-BOND": replace(_BOND, perpetual=True),
    "EUROBOND": replace(_BOND, perpetual=True),
    "T-BILL": replace(
        _TREASURY,
        rate_pct=0,
        day_count="ACT/360",
        interest_months=None,
        bullet=True,
        quoted_two_ways=True,
    ),
    "T-NOTE": replace(_TREASURY, day_count="ACT/ACT"),
    **BRADIES,
}

LEG = "LEG"
"""One side of a swap or forward, or a riskless part of a structure."""

PAPERS: dict[str, Paper] = {
    **_BANK,
    **_CORPORATE,
    **_REPOS,
    **_OTHER_FEDERAL,
    **_OFFSHORE,
    LEG: Paper(marking=Marking.CURVE, is_leg=True),
}
PAPER_GROUPS = {
    "federal": tuple(_OTHER_FEDERAL),
    "bank": tuple(_BANK),
    "corporate": tuple(_CORPORATE),
    "repos": tuple(_REPOS),
    "offshore": tuple(_OFFSHORE),
}
