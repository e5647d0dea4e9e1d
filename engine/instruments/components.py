"""What each swap, forward and structure is the sum of."""

from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import Ints, ranges
from lastro.exact.quantities import Quantities
from lastro.instruments.book import Book
from lastro.memo import remembered


class Components(NamedTuple):
    """Instrument i is made of rows `offsets[i]` to `offsets[i + 1]`, in order of their names."""

    offsets: Ints
    component: Ints
    quantity: Quantities

    def of(self, ids: Ints) -> tuple[Ints, Ints]:
        """List the components of some instruments: whose each one is, and its row here."""
        return ranges(self.offsets[ids], self.offsets[ids + 1] - self.offsets[ids])


@remembered
def components_of(book: Book) -> Components:
    """Give the book's components. One of quantity zero is left out."""
    rows = book.tables.components.filter(pl.col("quantity") != 0).sort("component")
    whole, component = book.ids_of(rows["instrument"]), book.ids_of(rows["component"])
    kept = np.flatnonzero((whole >= 0) & (component >= 0))
    kept = kept[np.argsort(whole[kept], kind="stable")]
    offsets = np.append(0, np.bincount(whole[kept], minlength=book.size)).cumsum()
    return Components(offsets, component[kept], Quantities.of(rows["quantity"]).at(kept))
