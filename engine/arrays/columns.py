"""Tables whose columns are declared, and take memory only once something is put in them."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from lastro.arrays import NO_DAY, NULL, Ints, Mask, gather, is_known, rows_at


class Column:
    """The declaration of one column of a `Columns` class: its type and its null."""

    def __init__(self, dtype: DTypeLike, null: object) -> None:
        self.null = np.array(null, dtype)

    def __set_name__(self, owner: type["Columns"], name: str) -> None:
        self.name = name
        owner.declared = {**owner.declared, name: self}

    def __get__(self, table: "Columns", owner: type) -> NDArray[Any]:
        if self.name in table.filled:
            return table.filled[self.name]
        return np.ndarray(table.size, self.null.dtype, self.null.tobytes(), strides=0)

    def __set__(self, table: "Columns", values: ArrayLike) -> None:
        column = np.asarray(values, self.null.dtype)
        table.filled[self.name] = column if column.ndim else np.full(table.size, column)


def floats() -> Column:
    """Declare a column of floats."""
    return Column(np.float64, np.nan)


def amounts() -> Column:
    """Declare a column of decimals, kept as whole numbers of their last digit."""
    return Column(np.int64, NULL)


def days() -> Column:
    """Declare a column of dates."""
    return Column(np.int32, NO_DAY)


def flags() -> Column:
    """Declare a column of true or false."""
    return Column(bool, False)


def words() -> Column:
    """Declare a column of words from a closed list, kept as their numbers."""
    return Column(np.int8, 0)


def texts() -> Column:
    """Declare a column of text, kept as codes of a `Texts`."""
    return Column(np.int32, 0)


def findings() -> Column:
    """Declare a column of entries in the log of findings."""
    return Column(np.int64, 0)


class Columns:
    """A table of `size` rows. A column that was never `filled` reads as null on every row.

    No method changes an array in place, so tables may share their columns.
    """

    declared: ClassVar[dict[str, Column]] = {}

    def __init__(self, size: int, **columns: ArrayLike) -> None:
        self.size = size
        self.filled: dict[str, NDArray[Any]] = {}
        self.assign(**columns)

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, rows: Ints | Mask | slice) -> Self:
        if not isinstance(rows, slice) and rows.dtype == bool:
            rows = slice(None) if rows.all() else np.flatnonzero(rows)
        size = len(range(self.size)[rows] if isinstance(rows, slice) else rows)
        shared = {id(column): column for column in self.filled.values()}
        taken = {key: rows_at(column, rows) for key, column in shared.items()}
        return type(self)(size, **{name: taken[id(each)] for name, each in self.filled.items()})

    def at(self, rows: Ints) -> Self:
        """Take some rows, with a row of nulls for -1."""
        columns = {
            name: gather(column, rows, self.declared[name].null)
            for name, column in self.filled.items()
        }
        return type(self)(len(rows), **columns)

    def select(self, *names: str) -> Self:
        """Make a table of the same rows, with only some of the columns."""
        return type(self)(self.size, **{n: self.filled[n] for n in names if n in self.filled})

    def has(self, name: str) -> Mask:
        """Whether each row of a column is not null."""
        column, null = getattr(self, name), self.declared[name].null
        return is_known(column) if column.dtype.kind == "f" else np.not_equal(column, null)

    def without_empty(self, names: Iterable[str]) -> Self:
        """Make a table of the same rows, without those of some columns that are all null."""
        empty = {name for name in names if name in self.filled and not self.has(name).any()}
        return self.select(*(name for name in self.filled if name not in empty))

    def copy(self, **columns: ArrayLike) -> Self:
        """Make a table of the same rows, with some columns replaced."""
        return type(self)(self.size, **(self.filled | columns))

    def assign(self, **columns: ArrayLike) -> None:
        """Replace whole columns. A single value stands for every row."""
        for name, values in columns.items():
            self.declared[name].__set__(self, values)

    def set(self, where: Mask, **columns: ArrayLike) -> None:
        """Replace some rows of some columns with the same rows of others, or with one value."""
        if where.any():
            self.assign(**{n: np.where(where, new, getattr(self, n)) for n, new in columns.items()})

    def clear(self, where: Mask, names: Iterable[str]) -> None:
        """Make some rows of some columns null."""
        self.set(where, **{n: self.declared[n].null for n in names if n in self.filled})

    def put(self, rows: Ints, other: "Columns", names: Iterable[str] | None = None) -> None:
        """Replace some rows with those of another table, in the columns named or in all."""
        if not len(rows):
            return
        for name in self.declared if names is None else names:
            if name in self.filled or name in other.filled:
                column = getattr(self, name).copy()
                column[rows] = getattr(other, name)
                self.filled[name] = column

    @classmethod
    def placed(cls, size: int, parts: Sequence[tuple[Ints, Self]]) -> Self:
        """Make a table from others, each given with the rows that it goes to."""
        whole = cls(size)
        for rows, part in parts:
            for name, column in part.filled.items():
                if name not in whole.filled:
                    whole.filled[name] = getattr(whole, name).copy()
                whole.filled[name][rows] = column
        return whole

    @classmethod
    def concat(cls, parts: Sequence[Self]) -> Self:
        """Make a table of the rows of others, in order."""
        if len(parts) == 1:
            return parts[0].copy()
        names = dict.fromkeys(name for part in parts for name in part.filled)
        columns = {n: np.concatenate([getattr(part, n) for part in parts]) for n in names}
        return cls(sum(map(len, parts)), **columns)
