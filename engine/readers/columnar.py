"""Tables that come with types: Parquet and Arrow files, and frames in memory."""

from typing import Any, Protocol, TypeAlias

import polars as pl
import pyarrow as pa

from lastro.errors import refusal
from lastro.readers import limits
from lastro.readers.files import File
from lastro.readers.headers import named_columns
from lastro.readers.raw import RawTable


class ArrowStream(Protocol):
    """Anything that hands over Arrow data, such as a PyArrow table or a DuckDB result."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Frame: TypeAlias = pl.DataFrame | pl.LazyFrame | ArrowStream

_FORMATS = {b"PAR1": "Parquet", b"ARROW1": "Arrow", b"\xff\xff\xff\xff": "Arrow stream"}


def to_polars(name: str, frame: Frame) -> pl.DataFrame:
    """Any accepted frame as a Polars one."""
    if isinstance(frame, pl.DataFrame):
        return frame
    if isinstance(frame, pl.LazyFrame):
        return frame.collect()
    if not hasattr(frame, "__arrow_c_stream__"):
        raise refusal(name, f"must be a Polars frame or an Arrow table, not {type(frame).__name__}")
    return pl.DataFrame(frame)


def as_is(name: str, frame: pl.DataFrame) -> RawTable:
    """A frame with its rows counted from 1."""
    return RawTable(
        name, frame, pl.int_range(1, frame.height + 1, dtype=pl.Int32, eager=True), "row"
    )


def read_frame(name: str, frame: Frame) -> RawTable:
    """A frame as an input table, whose column names may be in any case."""
    cells = to_polars(name, frame)
    return named_columns(as_is(name, cells), cells.columns)


def read_columnar(file: File) -> RawTable | None:
    """A Parquet or Arrow file; None for any other."""
    kind = next((kind for mark, kind in _FORMATS.items() if file.content.startswith(mark)), None)
    if kind is None:
        return None
    try:
        table = _arrow_table(file, kind)
        table.validate(full=True)
        limits.require_rows(file.name, table.num_rows)
        frame = pl.DataFrame(pa.table(table.columns, names=table.column_names))
    except (
        pa.ArrowException,
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        ValueError,
    ) as error:
        raise refusal(file.name, f"is a damaged {kind} file: {error}") from None
    return read_frame(file.name, frame)


def _arrow_table(file: File, kind: str) -> pa.Table:
    """PyArrow checks a file's offsets and lengths, on which Polars may abort the process."""
    from pyarrow import ipc, parquet

    content = pa.BufferReader(file.content)
    if kind != "Parquet":
        return (ipc.open_file if kind == "Arrow" else ipc.open_stream)(content).read_all()
    opened = parquet.ParquetFile(content, page_checksum_verification=True)
    limits.require_rows(file.name, opened.metadata.num_rows)
    return opened.read()
