"""Present values, at a paper's rate or on a curve."""

from .flows import Flows, yearly
from .inputs import Terms
from .market import Market


def own_kind(paper: Terms) -> str:
    if paper.index != "CDI":
        return "yield"
    return "spread" if paper.rate_pct else "cdi_pct"


def present_values(flows: Flows, market: Market, kind: str, rate_pct: float) -> list[float]:
    if kind == "cdi_pct":
        return [paid / market.cdi_growth(day, rate_pct) for day, paid in flows]
    rate = yearly(rate_pct)
    if kind == "spread":
        flows = [(day, paid * market.discount("PRE", day)) for day, paid in flows]
    return [paid * rate.discountFactor(market.years(day)) for day, paid in flows]


def duration(flows: Flows, market: Market, kind: str, rate_pct: float) -> float:
    values = present_values(flows, market, kind, rate_pct)
    terms = (market.years(day) * value for (day, _), value in zip(flows, values, strict=True))
    return sum(terms) / sum(values)


def on_curve(flows: Flows, market: Market, index: str, credit: str | None = None) -> float:
    curve = "PRE" if index == "CDI" else index
    return sum(paid * market.discount(curve, day, credit) for day, paid in flows)
