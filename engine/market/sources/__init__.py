"""The rules that stand in for a bond's or paper's quote, tried in the policy's order."""

from lastro.market.sources.evidence import OFFER, Evidence
from lastro.market.sources.resolution import resolve

__all__ = ["OFFER", "Evidence", "resolve"]
