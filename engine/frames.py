"""Steps on frames that Polars has no one call for."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_WORTH_THREADS = 100_000


def replaced(frame: pl.DataFrame, changes: pl.DataFrame, columns: Iterable[str]) -> pl.DataFrame:
    """Replace some columns of the frame at each `row` of `changes`."""
    changes = changes.sort("row")
    return frame.with_columns(
        frame[name].clone().scatter(changes["row"], changes[name].cast(frame.schema[name]))
        for name in columns
    )


def collected(rows: pl.LazyFrame) -> pl.DataFrame:
    """Run a query in memory. The streaming engine costs more to start."""
    return rows.collect(engine="in-memory")


def conformed(frame: pl.DataFrame, columns: pl.Schema) -> pl.DataFrame:
    """Give just these columns, in these types. Those that the frame lacks are null."""
    present = frame.to_dict()

    def column(name: str, kind: pl.DataType) -> pl.Series:
        if name not in present:
            return pl.Series(name, dtype=kind).clear(frame.height)
        return present[name] if present[name].dtype == kind else present[name].cast(kind)

    return pl.DataFrame([column(name, kind) for name, kind in columns.items()])


class Numbering:
    """Finds the position of names among some distinct ones."""

    def __init__(self, names: pl.Series) -> None:
        # An enum would do, but Polars copies all its names each time that it is used.
        self._kept = names.cast(pl.Categorical(pl.Categories.random()))
        codes = self._kept.to_physical().to_numpy()
        self._unknown = int(codes.max(initial=0)) + 1
        self._positions = np.full(self._unknown + 1, -1)
        self._positions[codes] = np.arange(len(names))

    def __call__(self, names: pl.Series) -> NDArray[Any]:
        """Give each name's position, and -1 for a null or any other name."""
        if names.null_count() == len(names):
            return np.full(len(names), -1)
        codes = names.cast(self._kept.dtype).to_physical().fill_null(self._unknown).to_numpy()
        return self._positions.take(codes, mode="clip")


def distinct_names(column: pl.Series) -> tuple[pl.Series, NDArray[Any]]:
    """Give the distinct names of a column with no null, in no order, and each row's among them."""
    if column.head(100).is_unique().all() and column.n_unique() == len(column):
        return column, np.arange(len(column))
    categories = pl.Categories.random()
    query = column.to_frame().lazy().cast(pl.Categorical(categories))
    coded = query.collect(engine="streaming").to_series()  # That engine uses every thread.
    return categories.to_series(), coded.to_physical().to_numpy()


def sum_if_known(name: str) -> pl.Expr:
    """Add up a column, to null if any term is null. Polars' own sum would skip that term."""
    return pl.when(pl.col(name).count() == pl.len()).then(pl.sum(name))


def schema(columns: Mapping[str, Any]) -> pl.Schema:
    """Make a schema. mypy does not let `pl.Schema` mix plain types with parametrized ones."""
    return pl.Schema(columns)


def side_by_side(
    step: Callable[[_Item], _Result], items: Iterable[_Item], rows: int
) -> list[_Result]:
    """Take a step on each of some items, on threads if there are enough `rows` to gain by it."""
    if rows < _WORTH_THREADS:
        return [step(item) for item in items]
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        return list(pool.map(step, items))
