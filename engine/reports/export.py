"""A table as a file, written a batch at a time."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

import polars as pl

from lastro.errors import LastroError
from lastro.reports.files import whole_file

_SUFFIXES = (".csv", ".parquet", ".xlsx")
# A spreadsheet would run such text. `lastro load` takes the apostrophe off again.
_NO_FORMULAS = pl.col(pl.String).str.replace(r"^(\s*[=+@-])", "'$1")


def write_table(batches: Iterable[pl.DataFrame], out: Path, title: str, *, brazilian: bool) -> int:
    """Write the batches in the format that `out` ends in, and return the number of rows."""
    if brazilian and out.suffix.lower() in _SUFFIXES[1:]:
        raise LastroError(f"{out}: only a .csv file has a Brazilian form")
    heights = []

    def counted() -> Iterator[pl.DataFrame]:
        for batch in batches:
            heights.append(batch.height)
            yield batch

    with whole_file(out, _SUFFIXES) as draft:
        if draft.suffix == ".csv":
            _write_csv(counted(), draft, brazilian)
        elif draft.suffix == ".parquet":
            _write_parquet(counted(), draft)
        else:
            from lastro.reports.workbook import write_workbook

            write_workbook(counted(), draft, title)
    return sum(heights)


def write_tables(tables: Mapping[str, pl.DataFrame], out: Path) -> list[str]:
    """Write them all to a workbook, or else the first; and return the names of those written."""
    if out.suffix.lower() != ".xlsx":
        name, rows = next(iter(tables.items()))
        write_table([rows], out, name, brazilian=False)
        return [name]
    from lastro.reports.workbook import Sheet, write_sheets

    with whole_file(out, _SUFFIXES) as draft:
        write_sheets(draft, [Sheet(name, [("", rows)]) for name, rows in tables.items()])
    return list(tables)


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
