"""What dividends, splits and bonuses have made of a price between two dates."""

import numpy as np
import polars as pl

from lastro.market.quotes import latest
from lastro.schemas.vocabulary import Action


class Actions:
    """For each share and ex-date: what one original share had become, and had been paid."""

    def __init__(self, actions: pl.DataFrame) -> None:
        action, value = pl.col("action"), pl.col("value")
        becomes = (
            pl.when(action == Action.SPLIT).then(value).when(action == Action.BONUS).then(1 + value)
        )
        # A day's cash is paid on the shares that there were before that day's split or bonus.
        before = pl.col("shares").shift(fill_value=1)
        self._running = (
            actions.sort("date", "action")
            .group_by("instrument", "date", maintain_order=True)
            .agg(becomes=becomes.product(), cash=value.filter(becomes.is_null()).sum())
            .with_columns(shares=pl.col("becomes").cum_prod().over("instrument"))
            .with_columns(paid=(pl.col("cash") * before).cum_sum().over("instrument"))
        )

    def since(self, rows: pl.DataFrame, share: str, start: str) -> tuple[pl.Series, pl.Series]:
        """What one share of each row's `start` has been paid by its `date`, and has become.

        A price of `start` is now (price - paid) / shares.
        """
        if self._running.is_empty():
            return pl.Series(np.zeros(rows.height)), pl.Series(np.ones(rows.height))
        then, now = (
            self._on(rows.select(instrument=share, date=pl.coalesce(day, "date")))
            for day in (start, "date")
        )
        return (now["paid"] - then["paid"]) / then["shares"], now["shares"] / then["shares"]

    def _on(self, rows: pl.DataFrame) -> pl.DataFrame:
        found = latest(rows, self._running)
        return found.select(pl.col("paid").fill_null(0), pl.col("shares").fill_null(1))
