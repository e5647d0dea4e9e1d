"""What takes the place of a group-by and of a join, on rows that are known by integers."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lastro.arrays import Floats, Ints, Mask, gather
from lastro.arrays.labels import Labels
from lastro.kernels.runtime import frozen
from lastro.kernels.search import AT, AT_OR_AFTER, AT_OR_BEFORE, COUNT, search

_FEW_ROWS = 5000


def order_by(*keys: NDArray[Any]) -> Ints:
    """Give the positions of the rows in order of some keys, the first key first. Ties keep theirs.

    This is `np.lexsort` with the keys reversed. Packing a row's keys into one integer lets NumPy
    use its vectorized sort, which is ten times as fast on a block's quotes.
    """
    count = len(keys[0])
    bits = count.bit_length()
    if count < _FEW_ROWS or 3 * bits > 62:
        return np.lexsort(keys[::-1])
    packed = np.zeros(count, np.int64)
    for key in keys:
        rank = _ranks(key, 2**bits)
        width = int(rank.max()) + 1
        packed = _ranks(packed, 2 ** (63 - bits) // width) * width + rank
    return np.bitwise_and(np.sort(packed << bits | np.arange(count)), 2**bits - 1)


def _ranks(values: NDArray[Any], limit: int) -> Ints:
    """Give whole numbers under a limit that are in the same order as some values."""
    if values.dtype.kind != "f" and int(values.max()) - int(values.min()) < limit:
        return np.subtract(values, values.min(), dtype=np.int64)
    return np.unique(values, return_inverse=True)[1]


class Groups:
    """Runs of consecutive rows that agree in some keys.

    Each reduction gives a value for each group. `of_row` takes such values back to the rows.
    """

    def __init__(self, *keys: NDArray[Any]) -> None:
        self._opens = opens = np.zeros(len(keys[0]), bool)
        opens[:1] = True
        for key in keys:
            opens[1:] |= key[1:] != key[:-1]
        self.first: Ints = np.flatnonzero(opens)

    @cached_property
    def count(self) -> Ints:
        """How many rows each group has."""
        return np.diff(self.first, append=len(self._opens))

    @cached_property
    def of_row(self) -> Ints:
        """The group that each row is in."""
        return np.subtract(self._opens.cumsum(), 1)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def last(self) -> Ints:
        """The position of each group's last row."""
        return np.add(self.first, self.count - 1)

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        """Add each group's values, in the order of the rows."""
        if values.dtype == np.float64:
            return np.bincount(self.of_row, values, len(self))
        return np.add.reduceat(values, self.first, dtype=np.int64)

    def min(self, values: NDArray[Any]) -> NDArray[Any]:
        """Give each group's lowest value that is not NaN."""
        return np.fmin.reduceat(values, self.first)

    def max(self, values: NDArray[Any]) -> NDArray[Any]:
        """Give each group's highest value that is not NaN."""
        return np.fmax.reduceat(values, self.first)

    def all(self, where: Mask) -> Mask:
        """Whether a condition holds on every row of each group."""
        return np.logical_and.reduceat(where, self.first)

    def agree(self, values: NDArray[Any]) -> Mask:
        """Whether each group's values are all the same. Nulls count as equal."""
        first = values[self.first][self.of_row]
        return self.all((values == first) | ((values != values) & (first != first)))

    def first_where(self, where: Mask) -> Ints:
        """Give the position of each group's first row that meets a condition, or -1."""
        rows, found = np.flatnonzero(where)[::-1], np.full(len(self), -1)
        found[self.of_row[rows]] = rows
        return found

    def mean(self, values: Floats) -> Floats:
        """Average each group's values. The result does not depend on the order of the rows."""
        return np.divide(self.sum(self._sorted(values)), self.count)

    def median(self, values: Floats) -> Floats:
        """Give each group's median."""
        ordered = self._sorted(values)
        low, high = (ordered[self.first + (self.count - back) // 2] for back in (1, 0))
        return np.add(low, (high - low) / 2)

    def joined(self, column: Labels, separator: str) -> Labels:
        """Join each group's texts, in the order of the rows. Each distinct list is joined once."""
        # A sum of well-mixed 64-bit numbers tells one set of names from another.
        mixed = (column.codes.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
        sums = np.add.reduceat(mixed ^ (mixed >> np.uint64(32)), self.first)
        _, examples, same_as = np.unique(sums, return_index=True, return_inverse=True)
        texts = [
            separator.join(filter(None, column[first : first + count].to_list()))
            for first, count in zip(self.first[examples], self.count[examples], strict=True)
        ]
        return Labels.of(texts)[same_as]

    def _sorted(self, values: Floats) -> Floats:
        return values[order_by(self.of_row, values)]


class SortedIndex:
    """Finds the row of a table that is nearest to a value, within a group.

    With instruments for groups and dates for values, `at_or_before` finds the latest row by a date.
    Each method gives positions in the table, or -1. Rows of one group and value keep their order.
    """

    def __init__(self, group: Ints, value: Ints | Floats) -> None:
        is_same_group = group[1:] == group[:-1]
        self._is_sorted = (
            (group[1:] > group[:-1]) | (is_same_group & (value[1:] >= value[:-1]))
        ).all()
        if not self._is_sorted:
            self.order = order_by(group, value)
            group, value = group.take(self.order), value.take(self.order)
        self._keys = frozen(group, np.int64), frozen(value, np.float64)

    @cached_property
    def order(self) -> Ints:
        """The table's rows, by group and then by value."""
        return np.arange(len(self._keys[0]))

    def at_or_before(self, group: Ints, value: Ints | Floats) -> Ints:
        """Find the last row of each group whose value is not above the one given."""
        return self._rows(group, value, AT_OR_BEFORE)

    def at_or_after(self, group: Ints, value: Ints | Floats) -> Ints:
        """Find the first row of each group whose value is not below the one given."""
        return self._rows(group, value, AT_OR_AFTER)

    def at(self, group: Ints, value: Ints) -> Ints:
        """Find the last row of each group that has just the value given."""
        return self._rows(group, value, AT)

    def neighbours(self, group: Ints, value: Ints | Floats) -> tuple[Ints, Ints]:
        """Find the rows just below and just above each value. Past an end, both are that end."""
        below, above = self.at_or_before(group, value), self.at_or_after(group, value)
        return np.where(below < 0, above, below), np.where(above < 0, below, above)

    def count_up_to(self, group: Ints, value: Ints | Floats) -> Ints:
        """Count the rows that come, in `order`, no later than each group and value."""
        return search(*self._keys, group, value, COUNT)

    def _rows(self, group: Ints, value: Ints | Floats, wanted: int) -> Ints:
        places = search(*self._keys, group, value, wanted)
        return places if self._is_sorted else gather(self.order, places, -1)
