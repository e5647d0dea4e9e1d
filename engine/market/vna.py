"""The VNA of federal bonds."""

import numpy as np

from lastro.arrays import NULL, Days, Ints, Mask, distinct, marked
from lastro.dates.calendar import SPAN
from lastro.exact.amounts import MILLION, whole
from lastro.market.cells import Cells
from lastro.market.data import MarketData
from lastro.market.fixings import series
from lastro.market.inflation import inflation_vna
from lastro.market.selic import selic_vna
from lastro.market.trace import Trace, scaled
from lastro.memo import remembered
from lastro.products.federal.catalogue import CATALOGUE, FACE


def federal_vna(cells: Cells, where: Mask) -> Ints:
    """Give the VNA of some cells, in millionths. It is worked out once for each index and day."""
    index, days = cells.terms.index, cells.data.days
    if cells.trace or not marked(days, SPAN).take(cells.day).all():
        days = distinct(cells.day)[0]
    slot = np.zeros(SPAN, np.int32)
    slot[days] = np.arange(len(days))
    vna = np.full((len(index.names), len(days)), FACE * MILLION)
    finding, code = np.zeros_like(vna), index.codes * where
    for number, name in enumerate(index.names):
        if name not in (None, "PRE") and (code == number).any():
            vna[number], finding[number] = (
                _on_its_days(cells.data, name)
                if days is cells.data.days
                else _on_days(cells.data, name, days, cells.trace)
            )
    at = code * len(days) + slot.take(cells.day)
    if finding.any():
        cells.adopt(finding.take(at))
    return vna.take(at)


@remembered
def _on_its_days(data: MarketData, index: str) -> tuple[Ints, Ints]:
    return _on_days(data, index, data.days, None)


def _on_days(data: MarketData, index: str, days: Days, trace: Trace | None) -> tuple[Ints, Ints]:
    cells = Cells(data, np.full(len(days), -1), days, trace=trace)
    return _own_or_published(cells, index), cells.finding


def _own_or_published(cells: Cells, index: str) -> Ints:
    """Work out the VNA. ANBIMA's own figure serves on a day for which ours lacks something."""
    own = selic_vna(cells) if index == "SELIC" else inflation_vna(cells, index)
    lacks = ~cells.is_priceable
    if not lacks.any():
        return own
    [bond] = (name for name, each in CATALOGUE.items() if each.index == index)
    published = whole(np.rint(series(cells.book, f"VNA-{bond}").on(cells.day, cells.day) * MILLION))
    if cells.trace and published[0] != NULL:
        cells.reads("VNA", "fixings", cells.day, index=f"VNA-{bond}")
        why = cells.data.findings.sentence(cells.finding[0])
        cells.trace.note(f"VNA, as published, since {why}", scaled(published[0], 6))
    cells.overrule(published != NULL)
    return np.where(lacks, published, own)
