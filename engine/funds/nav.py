"""NAV and quota of every fund on every date, in one pass over the lots."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.exact.scaled import divide_toward_zero, from_units, from_wide_units
from lastro.kernels.runtime import Mask, frozen
from lastro.kernels.sums import MAX_GROSS, UNITS, Lots, Portfolios, portfolio_sums
from lastro.policy import Policy
from lastro.schemas.inputs import TRADED_AT

OPENING = ["date", "instrument", *TRADED_AT]
"""What joins a lot to its row of `openings`."""
is_traded = pl.any_horizontal(pl.col(TRADED_AT).is_not_null())


class Grade(IntEnum):
    """What a price does to the funds that hold it. A fund's status is its worst holding's."""

    OK = 0
    WARNING = 1
    BLOCKED = 2


class FundValues(NamedTuple):
    """What comes of applying the grid of prices to the positions."""

    nav: pl.DataFrame
    """The `nav` table, with the `culprit`: the row in the grid of an unpriced holding."""
    held: Mask
    """By row of the grid: whether some fund holds it."""


def value_funds(
    positions: pl.DataFrame,
    funds: pl.DataFrame,
    grid: pl.DataFrame,
    openings: pl.DataFrame,
    names: pl.Series,
    dates: pl.Series,
    policy: Policy,
) -> FundValues:
    """`grid` has the `grade`, and the `worth` of a unit in 1e-8, of each name on each date.

    `openings` has the `margin` of the futures' lots that are traded on one of the dates.
    """
    positions = positions.sort("fund", "date")
    in_force = _in_force(positions, dates)
    portfolios = Portfolios(
        offsets=frozen(np.append(0, in_force["lots"].to_numpy()).cumsum(), np.int64),
        first=frozen(in_force["first"].to_numpy(), np.int64),
        stop=frozen(in_force["stop"].to_numpy(), np.int64),
    )
    shape = len(names), len(dates)
    sums, held = portfolio_sums(
        portfolios,
        _lots(positions, openings, names),
        grid["worth"].fill_null(0).to_numpy().reshape(shape),
        grid["grade"].to_numpy().reshape(shape),
        rounded=policy.funds.value_rounding == "round",
    )

    unpriced = pl.col("worst") == Grade.BLOCKED
    grade = pl.when(pl.col("gross") >= MAX_GROSS).then(Grade.BLOCKED).otherwise("worst")
    nav = (
        in_force.filter(pl.col("first") < pl.col("stop"))
        .select("fund", positions_date="date", day=pl.int_ranges("first", "stop"))
        .explode("day")
        .hstack(pl.DataFrame(sums._asdict()))
        .with_columns(
            date=pl.lit(dates).gather(pl.col("day")),
            cents=pl.when(grade != Grade.BLOCKED).then("cents"),
            status=pl.lit(pl.Series([each.name.lower() for each in Grade])).gather(grade),
            culprit=pl.when(unpriced).then(pl.col("culprit") * len(dates) + pl.col("day")),
        )
        .join_asof(
            funds.select("date", "fund", "shares").sort("date"),
            on="date",
            by="fund",
            check_sortedness=False,
        )
        .with_columns(nav=from_units(pl.col("cents"), 2), quota=_quota())
    )
    return FundValues(nav, held.ravel())


def _in_force(positions: pl.DataFrame, dates: pl.Series) -> pl.DataFrame:
    """Each fund and date of the sorted positions: its `lots`, and its dates, `first` to `stop`."""
    same_fund_next = pl.col("fund") == pl.col("fund").shift(-1)
    return (
        positions.group_by("fund", "date", maintain_order=True)
        .len("lots")
        .with_columns(first=pl.lit(dates).search_sorted(pl.col("date"), "left"))
        .with_columns(
            stop=pl.when(same_fund_next).then(pl.col("first").shift(-1)).otherwise(len(dates))
        )
    )


def _lots(positions: pl.DataFrame, openings: pl.DataFrame, names: pl.Series) -> Lots:
    units = pl.col("quantity").to_physical()
    whole = divide_toward_zero(units, UNITS)
    columns = positions.select(
        item=pl.col("instrument").cast(pl.Enum(names)).to_physical(),
        whole=whole.cast(pl.Int64),
        fraction=(units - whole * UNITS).cast(pl.Int64),
    )
    margin, grade = np.zeros(positions.height, np.int64), np.full(positions.height, -1, np.int8)
    if openings.height:
        traded = positions.with_row_index("lot").filter(is_traded)
        traded = traded.join(openings, on=OPENING, nulls_equal=True).with_columns(
            grade=pl.when(pl.col("margin").is_null())
            .then(Grade.BLOCKED)
            .otherwise(pl.col("code").is_not_null().cast(pl.Int8))
        )
        lot = traded["lot"].to_numpy()
        margin[lot], grade[lot] = traded["margin"].fill_null(0), traded["grade"]
    item, units_whole, fraction = (frozen(column, np.int64) for column in columns)
    return Lots(item, units_whole, fraction, frozen(margin, np.int64), frozen(grade, np.int8))


def _quota() -> pl.Expr:
    """T8(NAV / shares); null without shares."""
    shares = pl.col("shares").to_physical()
    nav = pl.col("cents").cast(pl.Int128) * (UNITS * UNITS // 100)
    return from_wide_units(divide_toward_zero(nav, pl.when(shares > 0).then(shares)), 8, 38)
