"""A table as a file, written a batch at a time and put in place only when whole."""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

import polars as pl

from lastro.errors import LastroError

_SUFFIXES = (".csv", ".parquet", ".xlsx")
# A spreadsheet would run such text. `lastro load` takes the apostrophe off again.
_NO_FORMULAS = pl.col(pl.String).str.replace(r"^(\s*[=+@-])", "'$1")


def write_table(batches: Iterable[pl.DataFrame], out: Path, title: str, *, brazilian: bool) -> int:
    """Write the batches in the format that `out` ends in, and return the number of rows."""
    suffix = out.suffix.lower()
    if suffix not in _SUFFIXES:
        raise LastroError(f"{out}: the name must end in {', '.join(_SUFFIXES)}")
    if brazilian and suffix != ".csv":
        raise LastroError(f"{out}: only a .csv file has a Brazilian form")
    if not out.parent.is_dir():
        raise LastroError(f"{out} cannot be written: there is no folder {out.parent}")
    heights = []

    def counted() -> Iterator[pl.DataFrame]:
        for batch in batches:
            heights.append(batch.height)
            yield batch

    draft = out.with_name(f".{uuid.uuid4().hex}{suffix}")
    try:
        if suffix == ".csv":
            _write_csv(counted(), draft, brazilian)
        elif suffix == ".parquet":
            _write_parquet(counted(), draft)
        else:
            from lastro.reports.workbook import write_workbook

            write_workbook(counted(), draft, title)
        draft.replace(out)
    except OSError as error:
        raise LastroError(f"{out} cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return sum(heights)


def _write_csv(batches: Iterable[pl.DataFrame], path: Path, brazilian: bool) -> None:
    """Brazilian Excel expects a BOM, semicolons, decimal commas and the day first."""
    day = "%d/%m/%Y" if brazilian else "%Y-%m-%d"
    with path.open("wb") as file:
        for number, batch in enumerate(batches):
            batch.with_columns(_NO_FORMULAS).write_csv(
                file,
                include_header=number == 0,
                include_bom=brazilian and number == 0,
                separator=";" if brazilian else ",",
                decimal_comma=brazilian,
                date_format=day,
                datetime_format=f"{day} %H:%M:%S",
                float_scientific=False,
            )


def _write_parquet(batches: Iterable[pl.DataFrame], path: Path) -> None:
    from pyarrow.parquet import ParquetWriter

    with ExitStack() as stack:
        file, writer = stack.enter_context(path.open("wb")), None
        for batch in batches:
            table = batch.to_arrow()
            if writer is None:
                writer = stack.enter_context(ParquetWriter(file, table.schema, compression="zstd"))
            writer.write_table(table)
