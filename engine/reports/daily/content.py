"""What a daily report says, in no language or format yet."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl


@dataclass(frozen=True, eq=False)
class Daily:
    """Of the whole book, or of one `fund`. `before` is the date valued before, if there is one."""

    date: datetime.date
    before: datetime.date | None
    run: int
    policy: str
    earlier_policy: str | None
    """That of the date before, if it was another."""
    fund: str | None
    cdi_pct: Mapping[str, float | None]
    """Over the `day`, `month` and `year` of the returns."""
    blocked: pl.DataFrame
    causes: pl.DataFrame
    exceptions: pl.DataFrame
    funds: pl.DataFrame
    movers: pl.DataFrame
    """Funds, or the one fund's holdings, with the parts of their change."""
    curves: pl.DataFrame
    sources: pl.DataFrame
    levels: pl.DataFrame
    history: pl.DataFrame = field(default_factory=pl.DataFrame)
    parts: pl.DataFrame = field(default_factory=pl.DataFrame)
    holdings: pl.DataFrame = field(default_factory=pl.DataFrame)
