"""Zero curves for many dates at once, each from the best source that a date has."""

from typing import TypeAlias

from lastro.market.curves.curve import Curve
from lastro.market.curves.scenarios import ScenarioCurves
from lastro.market.curves.selection import Curves, OpeningCurves

AnyCurves: TypeAlias = Curves | OpeningCurves | ScenarioCurves

__all__ = ["AnyCurves", "Curve", "Curves", "OpeningCurves", "ScenarioCurves"]
