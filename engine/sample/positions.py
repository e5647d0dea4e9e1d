"""Who holds what. Funds take turns through each sleeve, so that every instrument is held."""

from bisect import bisect_left

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.products.federal.catalogue import CASH
from lastro.sample.sizes import Size, draw, seeded, stacked
from lastro.sample.styles import MOST_LOTS, STYLES, TWO_WAY

_CASH_PCT = 0.2
_PLACED_PCT = 2
_DEEPEST = 100_000
_sleeve = pl.col("sleeve")


def positions(funds: pl.DataFrame, universe: pl.DataFrame, size: Size) -> pl.DataFrame:
    """Exactly `size.lots` lots. An instrument with a `holder` goes to one fund of that style."""
    funds = funds.select("date", "fund", "style", "wealth")
    placed = _placed(universe.drop_nulls("holder"), funds)
    cash = funds.with_columns(instrument=pl.lit(CASH), rough_price=1, pct=_CASH_PCT)
    shared = _shared(
        universe.filter(pl.col("holder").is_null()), funds, size.lots - placed.height - cash.height
    )
    lots = stacked(shared, placed, cash)
    units = pl.col("wealth") * pl.col("pct") / 100 / pl.col("rough_price")
    is_short = _sleeve.is_in(TWO_WAY) & (draw("sides", lots) < 1 / 3)
    to_maturity = (pl.col("style") == "pension") & (_sleeve == "inflation")
    return lots.select(
        "date",
        "fund",
        "instrument",
        quantity=pl.when(instrument=CASH)
        .then(units.round(2))
        .otherwise(units.ceil() * pl.when(is_short).then(-1).otherwise(1)),
        htm_rate_pct=pl.when(to_maturity & (draw("held", lots) < 0.5)).then(
            draw("bought", lots, 5.5, 7.5).round(2)
        ),
    ).sort("fund", maintain_order=True)


def _placed(instruments: pl.DataFrame, funds: pl.DataFrame) -> pl.DataFrame:
    """Taken from the end of each style, where there are no masters."""
    counts = dict(funds["style"].value_counts().rows())
    turn = pl.int_range(pl.len()).over("style")
    rows = instruments.select("instrument", "rough_price", style="holder", pct=_PLACED_PCT)
    rows = rows.with_columns(turn=turn % pl.col("style").replace_strict(counts))
    return rows.join(
        funds.reverse().with_columns(turn=turn), on=["style", "turn"], maintain_order="left"
    )


def _shared(universe: pl.DataFrame, funds: pl.DataFrame, total: int) -> pl.DataFrame:
    universe = universe.select("instrument", "sleeve", "rough_price")
    universe = universe.sort(_sleeve, draw("shuffle", universe))
    sleeves = universe.with_row_index("start").group_by(_sleeve).agg(pl.min("start"), of=pl.len())
    weights = pl.DataFrame(
        [(each.style, *weight) for each in STYLES for weight in each.weights.items()],
        ["style", "sleeve", "weight"],
        orient="row",
    )
    cells = (
        funds.with_columns(breadth=seeded("breadth").lognormal(0, 0.6, funds.height))
        .join(weights, on="style")
        .join(sleeves, on="sleeve")
        .sort("sleeve", "fund")
    )
    most = pl.min_horizontal("of", _sleeve.replace_strict(MOST_LOTS, default=None))
    wanted, caps = cells.select(pl.col("weight") * pl.col("breadth"), most.cast(pl.Int64))
    counts = _apportioned(wanted.to_numpy(), caps.to_numpy(), total)
    lots = cells.with_row_index("cell")[np.repeat(np.arange(cells.height), counts)]
    chosen = pl.col("start") + pl.int_range(pl.len()).over(_sleeve) % pl.col("of")
    lots = lots.with_columns(part=draw("parts", lots, 0.3, 1.7))
    return lots.with_columns(
        *universe.drop("sleeve")[lots.select(chosen).to_series()],
        pct=pl.col("weight") * pl.col("part") / pl.col("part").sum().over("cell"),
    )


def _apportioned(
    wanted: NDArray[np.float64], most: NDArray[np.int64], total: int
) -> NDArray[np.int64]:
    """Counts from 1 to `most`, in proportion to those wanted, that add up to the total."""

    def counts(depth: int) -> NDArray[np.int64]:
        return np.minimum(np.ceil(wanted * depth / 1000).astype(np.int64), most)

    depth = bisect_left(range(_DEEPEST), total, key=lambda depth: int(counts(depth).sum()))
    found = counts(depth)
    found[np.argsort(-found, kind="stable")[: found.sum() - total]] -= 1
    return found
