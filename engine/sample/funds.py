"""The made-up funds, their shares and their fees."""

import numpy as np
import polars as pl

from lastro.kernels.cash_flows import DAYS_A_YEAR
from lastro.sample.market import Market, months_ahead
from lastro.sample.sizes import Size, draw, expanded
from lastro.sample.styles import STYLES

# By size: how many funds have feeders, and how many feeders are held in turn.
_MASTERS = {"small": (1, 1), "reference": (3_000, 600)}
_MASTER_STYLES = ("credit", "multimarket", "equity", "inflation", "DI")
_style = pl.col("style")


def funds(market: Market, size: Size) -> pl.DataFrame:
    """Each `fund`, with its `style`, `wealth` and rough `quota`, and its row of `funds`."""
    rows = expanded([style._replace(weights={}) for style in STYLES], size).drop("weights")
    number = pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(len(str(rows.height)))
    rows = rows.with_columns(
        wealth=pl.col("least_wealth") * 10 ** draw("wealth", rows), quota=draw("quotas", rows, 1, 5)
    )
    return rows.with_columns(
        date=market.first,
        fund="SAMPLE" + number,
        name=pl.format("Made-up {} {}", _style, number),
        shares=(pl.col("wealth") / pl.col("quota")).round(4),
    )


def masters(listed: pl.DataFrame, size: Size) -> pl.DataFrame:
    """The funds that other funds hold, as instruments. The styles take turns."""
    turn = pl.int_range(pl.len()).over(_style)
    direct = listed.filter(_style.is_in(_MASTER_STYLES))
    direct = direct.sort(turn, _style.cast(pl.Enum(_MASTER_STYLES)))
    sleeves = {"masters": direct, "feeders": listed.filter(style="feeder")}
    return pl.concat(
        rows.head(count).select(instrument="fund", sleeve=pl.lit(sleeve), rough_price="quota")
        for (sleeve, rows), count in zip(
            sleeves.items(), np.array(_MASTERS[size.name]) // size.divisor, strict=True
        )
    )


def accounts(listed: pl.DataFrame, market: Market, size: Size) -> pl.DataFrame:
    """A management fee that accrues through the whole sample, and is paid after it."""
    dates = market.history.tail(market.days).with_row_index("gone", 1).gather_every(size.fee_days)
    rows = dates.join(
        listed.select("fund", "wealth", "fee_pct"), how="cross", maintain_order="left_right"
    )
    accrued = pl.col("wealth") * pl.col("fee_pct") / 100 * pl.col("gone") / DAYS_A_YEAR
    return rows.select(
        "date",
        "fund",
        item=pl.lit("Management fee"),
        amount=-accrued.round(2),
        due=months_ahead(pl.lit(1)),
    )
