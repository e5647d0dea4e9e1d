"""Zero curves for many dates at once, each from the best source that a date has."""

from lastro.market.curves.curve import Curve
from lastro.market.curves.selection import Curves, OpeningCurves

__all__ = ["Curve", "Curves", "OpeningCurves"]
