"""The groups of products that a policy may name, and the rules that can price each."""

from lastro.products.catalogue import ASSETS_AND_DERIVATIVES, LISTED_PAPER, Family
from lastro.products.federal.catalogue import CATALOGUE
from lastro.products.papers.catalogue import LEG, PAPER_GROUPS
from lastro.schemas.vocabulary import MARKET_RULES, PriceRule


def _of(*families: Family) -> tuple[str, ...]:
    return tuple(name for name, entry in ASSETS_AND_DERIVATIVES.items() if entry.family in families)


_FUNDS = ("FUND", "FIDC")
_OTHERS = ("INDEX", "IDI", "COMMODITY", "CRYPTO", "CURRENCY")

GROUPS: dict[str, tuple[str, ...]] = {
    **PAPER_GROUPS,
    "federal": (*CATALOGUE, *PAPER_GROUPS["federal"]),
    "corporate": (*PAPER_GROUPS["corporate"], LISTED_PAPER),
    "shares": tuple(name for name in _of(Family.QUOTED) if name not in _FUNDS + _OTHERS),
    "funds": _FUNDS,
    "others": _OTHERS,
    "futures": _of(Family.FUTURE, Family.FUTURE_TRADE),
    "options": _of(Family.OPTION),
    "contracts": (*_of(Family.LENDING, Family.PRICE_LEG, Family.FRA, Family.SUM), LEG),
}
GROUP_OF = {product: group for group, products in GROUPS.items() for product in products}

ILLIQUID_RULES = (PriceRule.BOOK_VALUE, PriceRule.LOWER_VALUE, PriceRule.SECTOR_INDEX)
_OF_BONDS = (PriceRule.INTERPOLATION, PriceRule.LAST, PriceRule.TRADES)
_OF_CREDIT = (
    *(PriceRule.SHEET, PriceRule.BAND, PriceRule.PEERS, PriceRule.PROXY, PriceRule.CREDIT_CURVE),
    *(PriceRule.PURCHASE_SPREAD, PriceRule.PURCHASE_RATE),
)
_FALLBACKS = {
    **dict.fromkeys(PAPER_GROUPS, _OF_BONDS + _OF_CREDIT),
    "federal": _OF_BONDS,
    **dict.fromkeys(("shares", "funds", "others"), (PriceRule.LAST, *ILLIQUID_RULES)),
}


def rules_for(product: str) -> tuple[PriceRule, ...]:
    """List the rules that a product's sources may hold."""
    return (*MARKET_RULES, *_FALLBACKS.get(GROUP_OF[product], ()), PriceRule.MODEL)


def products_of(names: tuple[str, ...]) -> list[str]:
    """Expand some groups and products into products."""
    return [product for name in names for product in GROUPS.get(name, (name,))]
