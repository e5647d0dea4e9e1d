"""The consensus of the brokers who quote an instrument on a date."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lastro.arrays import NULL, Ints, only
from lastro.arrays.groups import Groups
from lastro.exact.amounts import E8, in_reais, whole

if TYPE_CHECKING:
    from lastro.market.data import MarketData
    from lastro.market.quotes import Quotes

_AVERAGED = ("rate_pct", "price_e8", "reference_price_e8")
"""The figures that can be averaged, in order of preference."""
_TERMS = ("rate_kind", "index_pct")
_SMALLEST_SAMPLE = 3


def consensus(
    data: "MarketData", quotes: "Quotes", figures: Sequence[str]
) -> tuple[Ints, "Quotes"]:
    """Average the brokers' quotes of each instrument and day that has enough of them.

    Gives the position of one quote of each, and the row that is to stand in its place. That row's
    source names the brokers that were kept. Quotes that are not in the same terms are a conflict.
    """
    rules, texts = data.book.policy.brokers, data.book.texts
    cells = Groups(quotes.id, quotes.day)
    enough = cells.count >= rules.min_quotes
    agreed = quotes[cells.first[enough]]
    several = np.flatnonzero(cells.count[enough] > 1)
    if not len(several):
        return cells.first[enough], agreed

    rows = quotes[(enough & (cells.count > 1))[cells.of_row]]
    groups = Groups(rows.id, rows.day)
    same_terms = np.logical_and.reduce([groups.agree(getattr(rows, name)) for name in _TERMS])
    figure, value = np.full(len(groups), -1), np.zeros(len(rows))
    for number, name in enumerate(_AVERAGED):
        if name in figures:
            figure[(figure < 0) & same_terms & groups.all(rows.has(name))] = number
            own = rows.rate_pct if name == "rate_pct" else in_reais(getattr(rows, name))
            value = np.where((figure == number)[groups.of_row], own, value)
    if rules.outliers == "mean_deviation":
        gap = np.abs(value - groups.mean(value)[groups.of_row])
        is_near = gap <= groups.mean(gap)[groups.of_row] + np.abs(value) * 1e-12
        kept = is_near | (groups.count < _SMALLEST_SAMPLE)[groups.of_row]
        rows, value = rows[kept], value[kept]
        groups = Groups(rows.id, rows.day)

    average = groups.median(value) if rules.statistic == "median" else groups.mean(value)
    brokers = texts.labels(rows.source)
    found = rows[groups.first].select("id", "day", "rule", *_TERMS)
    found.assign(rank=groups.min(rows.rank), source=texts.codes(groups.joined(brokers, "+")))
    for number, name in enumerate(_AVERAGED):
        if name == "rate_pct":
            found.rate_pct = only(figure == number, average.round(6))
        elif (figure == number).any():
            found.assign(**{name: np.where(figure == number, whole(np.rint(average * E8)), NULL)})
    if len(unlike := np.flatnonzero(figure < 0)):
        found.dispute(data, unlike, groups.joined(brokers, ", ")[unlike], _TERMS)
    agreed.put(several, found)
    return cells.first[enough], agreed
