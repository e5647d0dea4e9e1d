"""The desk's prices in the columns of a book's grid, and the margins of lots opened on the day."""

from functools import partial

import numpy as np
import polars as pl

from lastro.exact.scaled import from_units
from lastro.pricers.desk.context import KEY, SPOT, Desk
from lastro.pricers.desk.futures import far_from_settlement, price_futures
from lastro.pricers.desk.pricing import by_family, price
from lastro.pricers.desk.rows import GREEKS, Harm, alive, flag, rounded_units
from lastro.pricers.desk.settlements import pu_at
from lastro.pricers.desk.sums import MARGINED
from lastro.products.desk.catalogue import Family
from lastro.schemas.codes import Code
from lastro.schemas.inputs import TRADED_AT

_value, _point = pl.col("value"), pl.col("point_value")
_AS_THEY_ARE = ("rate_pct", "foreign_price", "fx_rate", "volatility_pct", *GREEKS)
_LABELS = ("method", "curve", "source", "quote_date", "volatility_source", "rule")


def desk_grid(desk: Desk, dates: pl.Series) -> pl.DataFrame:
    """One row for each of the desk's instruments and each date, in that order."""
    wanted = desk.terms.select("instrument").join(
        dates.to_frame("date"), how="cross", maintain_order="left_right"
    )
    blank, family = desk.rows(wanted), desk.term("family")
    # What others are made of comes first, and is kept for them.
    stage = pl.when(family.is_in(SPOT)).then(0).when(family != Family.SUM).then(1).otherwise(2)
    stages, done = blank.select(stage).to_series().to_numpy(), [blank.clear()]
    for number in np.unique(stages):
        done.append(price(blank.filter(stages == number), desk))
        desk.keep(done[-1])
    rows = pl.concat(done)[np.argsort(np.argsort(stages, kind="stable"))]
    margined = desk.term("family").is_in(MARGINED)
    margin, notional = (
        rounded_units(points * _point) for points in (_value - pl.col("previous"), _value)
    )
    huge = margined & (margin.is_null() | notional.is_null())
    rows = flag(
        rows,
        huge,
        Code.OUT_OF_RANGE,
        "one contract is worth too much: check its terms",
        Harm.NO_MARGIN,
    )
    ended = pl.col("reason").is_in([Code.MATURED, Code.NOT_ISSUED]).fill_null(False)
    return rows.select(
        "id",
        "date",
        "units",
        "reason",
        *(pl.when(alive).then(pl.col(name).round(10)).alias(name) for name in _AS_THEY_ARE),
        *(pl.when(alive).then(name).alias(name) for name in _LABELS),
        "gross",
        "message",
        "minutes",
        "provision_pct",
        published_price=from_units(pl.when("checked").then("units"), 8),
        quoted=desk.is_quoted(rows),
        worth=pl.when(~margined).then("units").when(pl.col("harm") < Harm.NO_MARGIN).then(margin),
        live=~ended & (alive | desk.term("listed")),
        **{
            name: from_units(pl.when(alive).then(units), 8)
            for name, units in {
                "model_price": pl.when(pl.col("model") == _value)
                .then("units")
                .otherwise(rounded_units(pl.col("model"))),
                "accrued_interest": rounded_units(pl.col("accrued")),
                "previous_price": rounded_units(pl.col("previous")),
                "notional": notional,
            }.items()
        },
    )


def openings(desk: Desk, lots: pl.DataFrame) -> pl.DataFrame:
    """For each future, `date` and price or rate: the `opening_price`, and the `margin` in 1e-8.

    `code` and `message` say why there is no margin, or what is doubtful in it.
    """
    lots = lots.select(*KEY, *TRADED_AT).unique().with_columns(id=desk.id_of(pl.col("instrument")))
    lots = lots.filter(desk.term("family") == Family.FUTURE)
    pricers = {Family.FUTURE: partial(price_futures, carry=False)}
    rows = desk.price(lots, partial(by_family, pricers=pricers)).with_columns(
        lots.select(TRADED_AT)
    )
    at_rate = pu_at(rows, desk, pl.when(alive).then("trade_rate_pct"))
    rows = rows.with_columns(opening=pl.coalesce(pl.col("trade_price").cast(pl.Float64), at_rate))
    margin = rounded_units((_value - pl.col("opening")) * _point)
    senseless = "a lot's trade gives no sensible margin: check its trade_price or trade_rate_pct"
    rows = flag(rows, margin.is_null(), Code.OUT_OF_RANGE, senseless, Harm.NO_MARGIN)
    return far_from_settlement(rows, desk, "opening", "a lot's trade price").select(
        *KEY,
        *TRADED_AT,
        "message",
        opening_price=from_units(rounded_units(pl.col("opening")), 8),
        margin=margin,
        code=pl.col("reason").cast(pl.String),
    )
