"""One quote for each instrument and date."""

from collections.abc import Sequence

import numpy as np
import polars as pl

_KEY = ["date", "instrument"]
_FIGURES = ("rate_pct", "price", "rate_kind", "index_pct")

disagreement = pl.format(
    "its sources disagree ({}): rank them in the policy's quotes.sources", "rivals"
)
"""The message of a row that has `rivals`."""


def source_rank(preferred: Sequence[str]) -> pl.Expr:
    """Each `source`'s place in the list: as it is spelt, or else in any letter case, or null."""
    source, last_first = pl.col("source"), list(enumerate(preferred))[::-1]
    as_spelt = {name: rank for rank, name in last_first}
    in_any_case = {name.upper(): rank for rank, name in last_first}
    return pl.coalesce(
        source.replace_strict(as_spelt, default=None, return_dtype=pl.Int64),
        source.str.to_uppercase().replace_strict(in_any_case, default=None, return_dtype=pl.Int64),
    )


def choose_quotes(
    quotes: pl.DataFrame, preferred: Sequence[str], figures: Sequence[str] = _FIGURES
) -> pl.DataFrame:
    """Keep the best-ranked source's `figures`. Sources that are not listed share the last rank.

    Where the best-ranked ones disagree, no quote is kept, and `rivals` names them.
    """
    quotes = quotes.select(*_KEY, "source", *figures).filter(
        pl.any_horizontal(pl.col(figures).is_not_null())
    )
    shared = pl.len().over(_KEY) > 1
    rank = source_rank(preferred).fill_null(len(preferred))
    agree = pl.struct(figures).n_unique() == 1
    contested = (
        quotes.filter(shared)
        .filter(rank == rank.min().over(_KEY))
        .sort("source")
        .group_by(_KEY)
        .agg(
            pl.when(agree).then(pl.col("source", *figures).first()),
            rivals=pl.when(~agree).then(pl.col("source").str.join(", ")),
        )
    )
    alone = quotes.filter(~shared).with_columns(rivals=pl.lit(None, pl.String))
    return pl.concat([alone, contested])


def quoted_grid(ids: pl.DataFrame, dates: pl.Series, chosen: pl.DataFrame) -> pl.DataFrame:
    """A row for each `id` and date, in that order, with its `instrument`'s chosen quote if any."""
    grid = pl.DataFrame(
        {
            "id": np.repeat(ids["id"].to_numpy(), len(dates)),
            "date": dates.gather(np.tile(np.arange(len(dates)), len(ids))),
        }
    )
    quoted = chosen.join(ids, on="instrument").drop("instrument").with_columns(quoted=True)
    return grid.join(quoted, on=["id", "date"], how="left", maintain_order="left").with_columns(
        pl.col("quoted").fill_null(False)
    )


def latest(rows: pl.DataFrame, dated: pl.DataFrame) -> pl.DataFrame:
    """For each `instrument` and `date`: its last row of `dated` by then, and `as_of` when."""
    return (
        rows.select(_KEY)
        .with_row_index("position")
        .sort("date")
        .join_asof(
            dated.with_columns(as_of="date").sort("date"),
            on="date",
            by="instrument",
            check_sortedness=False,
        )
        .sort("position")
        .drop("position", *_KEY)
    )
