"""The columns that the core computes with: NumPy arrays, with a stand-in for each type's null."""

from collections.abc import Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
"""NaN is null."""
Ints: TypeAlias = NDArray[Any]
"""Whole numbers of any width. An id or a position is -1 where there is none."""
Mask: TypeAlias = NDArray[Any]
Days: TypeAlias = NDArray[Any]
"""Dates, as days since the start of the calendar."""

_Columns = TypeVar("_Columns", bound=tuple[Any, ...])

NULL = np.iinfo(np.int64).min
"""The null of an amount that is kept as a whole number of its last digit."""
NO_DAY = -(2**30)
"""The null of a date that starts something: it comes before every day."""
NEVER = 2**30
"""The null of a date that ends something: it comes after every day."""


def is_known(values: Floats) -> Mask:
    """Whether each float is not null."""
    return ~np.isnan(values)


def coalesce(first: Floats, *others: Floats | float) -> Floats:
    """Take each row's first float that is not null."""
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first


def only(where: Mask, values: Floats | float) -> Floats:
    """Keep the floats on some rows, with null on the others."""
    return np.where(where, values, np.nan)


def choose(where: Mask, chosen: Ints | int, otherwise: Ints | int) -> Ints:
    """Give `np.where` of whole numbers. With no branch, it is 5 times as fast on a mixed mask."""
    return np.subtract(chosen, otherwise) * where + otherwise


def gather(values: NDArray[Any], rows: Ints, null: Any) -> NDArray[Any]:
    """Take some rows of a column, with `null` for row -1."""
    if not len(values):
        return np.full(len(rows), null, values.dtype)
    return np.where(rows < 0, values.dtype.type(null), values.take(rows))


def rows_at(column: Any, rows: Any) -> Any:
    """Give `column[rows]`. For an array's positions, `take` is up to twice as fast."""
    has_positions = isinstance(rows, np.ndarray) and rows.dtype.kind == "i"
    if has_positions and isinstance(column, np.ndarray):
        return column.take(rows, axis=0)
    return column[rows]


def take(columns: _Columns, rows: Ints | slice) -> _Columns:
    """Take some rows of a named tuple of read-only columns, as kernels are compiled for."""
    taken = [rows_at(column, rows) for column in columns]
    for column in taken:
        column.flags.writeable = False
    return type(columns)(*taken)


def ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Spell out ranges: give the number of the range that each member is of, and the member.

    >>> ranges(np.array([5, 9]), np.array([2, 1]))
    (array([0, 0, 1]), array([5, 6, 9]))
    """
    owner = np.repeat(np.arange(len(count)), count)
    member = np.arange(len(owner))
    member += (first - np.cumsum(count) + count).take(owner)
    return owner, member


def distinct(values: Ints) -> tuple[Ints, Ints]:
    """Give the distinct values in order, and each row's position among them.

    This is `np.unique` without its sort, for numbers of a narrow range such as days or ids.
    """
    if not len(values):
        return values, np.zeros(0, np.int64)
    lowest = values.min()
    above = np.subtract(values, lowest, dtype=np.int64)
    found = np.flatnonzero(marked(above, int(values.max()) - int(lowest) + 1))
    position = np.empty(found[-1] + 1, np.int64)
    position[found] = np.arange(len(found))
    return (found + lowest).astype(values.dtype), position.take(above)


def is_among(values: Ints, wanted: Iterable[int]) -> Mask:
    """Whether each value is one of a few. On small codes it is 50 times as fast as `np.isin`."""
    found = np.zeros(values.shape, bool)
    for each in wanted:
        found |= values == each
    return found


def marked(positions: Ints, size: int) -> Mask:
    """Make a mask that is true at some positions."""
    mask = np.zeros(size, bool)
    mask[positions.astype(np.int64, copy=False)] = True
    return mask
