"""The VNA of federal bonds."""

import numpy as np

from lastro.arrays import NULL, Ints, Mask, distinct
from lastro.exact.amounts import MILLION, whole
from lastro.market.cells import Cells
from lastro.market.fixings import series
from lastro.market.inflation import inflation_vna
from lastro.market.selic import selic_vna
from lastro.market.trace import scaled
from lastro.products.federal.catalogue import CATALOGUE, FACE


def federal_vna(cells: Cells, where: Mask) -> Ints:
    """Give the VNA of some cells, in millionths. It is worked out once for each index and day."""
    vna = np.full(len(cells), FACE * MILLION)
    for index, rows in cells.terms.index.groups(where & (cells.terms.index != "PRE")):
        days, position = distinct(cells.day[rows])
        by_day = Cells(cells.data, np.full(len(days), -1), days, trace=cells.trace)
        vna[rows] = _own_or_published(by_day, index)[position]
        if by_day.finding.any():
            cells[rows].adopt(by_day.finding[position])
    return vna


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
