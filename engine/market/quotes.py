"""One quote for each instrument and date."""

from collections.abc import Sequence

import polars as pl

_KEY = ["date", "instrument"]


def choose_quotes(quotes: pl.DataFrame, preferred: Sequence[str]) -> pl.DataFrame:
    """Keep the best-ranked source's quote. Sources that are not listed share the last rank.

    Where the best-ranked ones disagree, no quote is kept, and `rivals` names them.
    """
    shared = pl.len().over(_KEY) > 1
    ranks = {source.upper(): rank for rank, source in reversed(list(enumerate(preferred)))}
    rank = (
        pl.col("source")
        .str.to_uppercase()
        .replace_strict(ranks, default=len(preferred), return_dtype=pl.Int64)
    )
    agree = pl.struct("rate_pct", "price").n_unique() == 1
    contested = (
        quotes.filter(shared)
        .filter(rank == rank.min().over(_KEY))
        .sort("source")
        .group_by(_KEY)
        .agg(
            pl.when(agree).then(pl.col("source", "rate_pct", "price").first()),
            rivals=pl.when(~agree).then(pl.col("source").str.join(", ")),
        )
    )
    alone = quotes.filter(~shared).with_columns(rivals=pl.lit(None, pl.String))
    return pl.concat([alone, contested])
