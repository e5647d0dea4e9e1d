"""The ISINs that a file gives beside instruments' names, as aliases."""

import polars as pl

from lastro.products.names import is_isin


def isins(rows: pl.DataFrame) -> pl.DataFrame:
    """Of rows with an `alias` and its `instrument`: a true ISIN that names just one, once."""
    pairs = rows.drop_nulls(["alias", "instrument"]).unique(
        ["alias", "instrument"], keep="first", maintain_order=True
    )
    valid = pl.Series([is_isin(alias) for alias in pairs["alias"]], dtype=pl.Boolean)
    return pairs.filter(valid, pl.col("alias").is_unique())
