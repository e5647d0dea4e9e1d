"""A date's market in several scenarios."""

from collections.abc import Iterable

import numpy as np

from lastro.analysis.close import Close
from lastro.analysis.scenarios.curves import ScenarioCurves
from lastro.arrays import Days, Floats, Ints
from lastro.arrays.labels import Labels
from lastro.market.curves.curve import Curve, CurveDates, CurveSet
from lastro.market.data import Variant
from lastro.market.prices import Marks
from lastro.schemas.vocabulary import CURRENCIES


class Scenarios(Variant):
    """There are `count` scenarios, numbered from 0, which is the market as it closed."""

    def __init__(self, close: Close, count: int) -> None:
        super().__init__(close.data)
        self.close, self.count = close, count
        self.moved_curves = ScenarioCurves(close.data, count, self.curve)
        self.fx = Labels.of(close.terms["fx"])
        """By id: the currency that its price is in proportion to."""

    def curve(self, name: str, dates: CurveDates) -> Curve:
        """Build a curve, with a slot for each scenario."""
        raise NotImplementedError

    def marks(self, ids: Ints, scenario: Ints) -> Marks:
        """Give the marks of some instruments, as their scenarios move them."""
        raise NotImplementedError

    def curves_for(self, day: Days) -> CurveSet:
        return self.moved_curves if (day == self.days[0]).all() else self.base.curves_for(day)

    def in_currency(self, currency: Labels, scenario: Ints) -> Floats:
        """Give what each row's scenario multiplies its currency by: 1 for none, or the real."""
        factor = np.ones(len(scenario))
        for code, rows in currency.groups(currency.is_in(CURRENCIES)):
            factor[rows] = self.currency_factors(code)[scenario[rows]]
        return factor


def in_each(ids: Ints, scenarios: Iterable[int]) -> tuple[Ints, Ints]:
    """Give the id and the scenario of each cell: all the instruments in one, then in the next."""
    numbers = np.fromiter(scenarios, np.int64)
    return np.tile(ids, len(numbers)), numbers.repeat(len(ids))
