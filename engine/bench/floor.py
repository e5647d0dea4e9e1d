"""The least that a day's valuation could take. It is run by its path, and imports no Lastro.

It imports the libraries, reads a folder of inputs, and writes so many rows to a file.
"""

import sys
from importlib import import_module
from pathlib import Path

import polars as pl


def main(*arguments: str) -> None:
    """With no arguments, it only imports."""
    for library in ("numba", "duckdb", "pyarrow"):
        import_module(library)
    if arguments:
        inputs, rows, out = arguments
        tables = {path.stem: pl.read_parquet(path) for path in Path(inputs).glob("*.parquet")}
        tables["positions"].head(int(rows)).write_parquet(out)


if __name__ == "__main__":
    main(*sys.argv[1:])
