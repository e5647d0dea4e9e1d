"""Between Polars columns and the core's arrays."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any, TypeAlias

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from lastro.arrays import NEVER, NO_DAY, NULL, Days, Floats, Ints, Mask
from lastro.arrays.labels import Labels
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.vocabulary import Word

EPOCH = (FIRST_DATE - date(1970, 1, 1)).days
"""The start of the calendar, in the days by which Arrow counts dates."""

_SHORT_LIST = 100
"""A longer list of names is cut down to those that a column has."""

Table: TypeAlias = Mapping[str, NDArray[Any] | Labels | pl.Series]
"""Some columns of an output table. Its schema tells dates and decimals from plain integers."""


class AsCapsule:
    """An Arrow array or table, in a form that spares Polars the import of `pyarrow.compute`."""

    def __init__(self, data: Any) -> None:
        chunked = pa.chunked_array([data]) if isinstance(data, pa.Array) else data
        self.__arrow_c_stream__ = chunked.__arrow_c_stream__


def day_of(day: date) -> int:
    """Count the days from the start of the calendar to a date."""
    return (day - FIRST_DATE).days


def date_of(day: Any) -> date:
    """Give the date that is so many days into the calendar."""
    return FIRST_DATE + timedelta(int(day))


def to_days(dates: pl.Series, null: int = NO_DAY) -> Days:
    """Give a date column as `Days`."""
    days = dates.to_physical()
    days = days.fill_null(null + EPOCH) if days.has_nulls() else days
    return np.subtract(days.to_numpy(), np.int32(EPOCH))


def to_floats(column: pl.Series) -> Floats:
    """Give a column of numbers as floats."""
    return column.cast(pl.Float64).to_numpy()


def to_amounts(decimals: pl.Series) -> Ints:
    """Give a decimal column of up to 18 digits as whole numbers of its last one."""
    return decimals.to_physical().cast(pl.Int64).fill_null(NULL).to_numpy()


def to_words(column: pl.Series, words: type[Word]) -> Ints:
    """Give a column of words from a closed list as their numbers."""
    if column.null_count() == len(column):
        return np.zeros(len(column), np.int8)
    return Labels.of(column).look_up({word: word.number for word in words}, 0).astype(np.int8)


def as_labels(numbers: Ints, words: type[Word]) -> Labels:
    """Give the numbers of words from a closed list as text."""
    return Labels(numbers, [None, *(word.value for word in words)])


def to_arrow(column: NDArray[Any] | Labels | pl.Series, dtype: pl.DataType) -> Any:
    """Give a column of an output table as an Arrow array, with no copy of its numbers."""
    if isinstance(column, pl.Series):
        return column.cast(dtype).rechunk().to_arrow()
    if isinstance(column, Labels):
        column = column.compacted() if len(column.names) > _SHORT_LIST else column
        codes = _array(pa.int32(), np.subtract(column.codes, 1, dtype=np.int32), column.is_known)

        names = pa.array([name or "" for name in column.names[1:]], pa.string())
        return pa.DictionaryArray.from_arrays(codes, names, safe=False)
    if isinstance(dtype, pl.Decimal) and (dtype.precision or 0) > 18:
        both_halves = np.empty((len(column), 2), np.int64)
        both_halves[:, 0] = column
        np.right_shift(column, 63, out=both_halves[:, 1])
        return _array(pa.decimal128(dtype.precision, dtype.scale), both_halves, column != NULL)
    if isinstance(dtype, pl.Decimal):
        kind = pa.decimal64(18, dtype.scale)
        return _array(kind, column.astype(np.int64, copy=False), column != NULL)
    if dtype == pl.Date:
        is_date = (column != NO_DAY) & (column != NEVER)
        return _array(pa.date32(), (column + EPOCH).astype(np.int32, copy=False), is_date)
    if dtype == pl.Boolean:
        return _array(
            pa.bool_(), np.packbits(column, bitorder="little"), np.ones(len(column), bool)
        )
    if dtype == pl.Float64:
        return _array(pa.float64(), column, column == column)
    return _array(pa.int32(), column.astype(np.int32, copy=False), column != NO_DAY)


def to_series(column: NDArray[Any] | Labels | pl.Series, dtype: Any, name: str = "") -> pl.Series:
    """Give a column of an output table as a Polars column of its declared type."""
    if isinstance(column, Labels):
        return column.to_series(name)
    series = (
        column if isinstance(column, pl.Series) else pl.Series(AsCapsule(to_arrow(column, dtype)))
    )
    return series.cast(dtype).alias(name)


def to_frame(table: Table, schema: Mapping[str, Any]) -> pl.DataFrame:
    """Give some columns as a frame. Those of the schema that they lack are null."""
    height = len(next(iter(table.values())))
    return pl.DataFrame(
        to_series(table[name], dtype, name)
        if name in table
        else pl.Series(name, dtype=dtype).clear(height)
        for name, dtype in schema.items()
    )


def to_dates(days: Days) -> pl.Series:
    """Give `Days` as a date column."""
    return to_series(np.asarray(days), pl.Date, "date")


def nullable(values: Floats) -> pl.Series:
    """Give floats as a Polars column, with null for NaN."""
    return pl.Series(np.ascontiguousarray(values), nan_to_null=True)


def _array(kind: Any, values: NDArray[Any], is_valid: Mask) -> Any:
    validity = None if is_valid.all() else pa.py_buffer(np.packbits(is_valid, bitorder="little"))
    data = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(kind, len(is_valid), [validity, data])
