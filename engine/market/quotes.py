"""One quote for each instrument and date."""

from collections.abc import Sequence

import polars as pl

_KEY = ["date", "instrument"]


def source_rank(preferred: Sequence[str]) -> pl.Expr:
    """Each `source`'s place in the list: as it is spelt, or else in any letter case, or null."""
    source, last_first = pl.col("source"), list(enumerate(preferred))[::-1]
    as_spelt = {name: rank for rank, name in last_first}
    in_any_case = {name.upper(): rank for rank, name in last_first}
    return pl.coalesce(
        source.replace_strict(as_spelt, default=None, return_dtype=pl.Int64),
        source.str.to_uppercase().replace_strict(in_any_case, default=None, return_dtype=pl.Int64),
    )


def choose_quotes(quotes: pl.DataFrame, preferred: Sequence[str]) -> pl.DataFrame:
    """Keep the best-ranked source's quote. Sources that are not listed share the last rank.

    Where the best-ranked ones disagree, no quote is kept, and `rivals` names them.
    """
    shared = pl.len().over(_KEY) > 1
    rank = source_rank(preferred).fill_null(len(preferred))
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
