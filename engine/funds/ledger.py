"""What each fund holds on each date, laid out for the kernel that sums it."""

from enum import IntEnum

import numpy as np
import polars as pl

from lastro.exact.scaled import divide_toward_zero, to_units
from lastro.kernels.runtime import frozen
from lastro.kernels.sums import NOT_FILED, UNITS, Lots, Portfolios
from lastro.policy import Policy
from lastro.schemas.inputs import TRADED_AT, Inputs

OPENING = ["date", "instrument", *TRADED_AT]
"""What joins a lot to its row of `openings`."""
is_traded = pl.any_horizontal(pl.col(TRADED_AT).is_not_null())
HTM = ["instrument", "htm_rate_pct"]


class Grade(IntEnum):
    """What a price does to the funds that hold it. A fund's status is its worst holding's."""

    OK = 0
    WARNING = 1
    BLOCKED = 2
    BARRED = 3
    """Blocked, whatever value was filed for it."""


class Ledger:
    """An item is one of the `names`, or after those a row of `htm`: a name at a purchase rate.

    `rows` has each fund on each of its dates, in that order, with its `day` and `portfolio`, its
    `shares` and `basis`, and its `receivables` and `payables` in cents. `lots` is in the order of
    the portfolios.
    """

    def __init__(self, tables: Inputs, names: pl.Series, dates: pl.Series, policy: Policy) -> None:
        self.names, self.dates = names, dates
        positions = tables.positions.filter(pl.col("date") <= dates[-1]).sort("fund", "date")
        too_old = pl.col("date") + pl.duration(days=policy.funds.filed_max_age_days)
        in_force = _in_force(positions, dates).with_columns(
            filed_stop=pl.lit(dates).search_sorted(too_old, "right")
        )
        sizes = in_force["lots"].to_numpy()
        self.portfolios = Portfolios(
            frozen(np.append(0, sizes).cumsum(), np.int64),
            *(
                frozen(in_force[name].to_numpy(), np.int64)
                for name in ("first", "stop", "filed_stop")
            ),
        )
        self.lots = positions.with_columns(
            portfolio=np.repeat(np.arange(len(sizes), dtype=np.uint32), sizes),
            id=pl.col("instrument").cast(pl.Enum(names)).to_physical().cast(pl.UInt32),
        )
        self.htm = positions.select(HTM).drop_nulls().unique().sort(HTM)
        self.rows = (
            in_force.with_row_index("portfolio")
            .filter(pl.col("first") < pl.col("stop"))
            .select("portfolio", "fund", positions_date="date", day=pl.int_ranges("first", "stop"))
            .explode("day")
            .with_columns(date=pl.lit(dates).gather(pl.col("day")))
            .join_asof(
                tables.funds.sort("date").select(
                    "date", "fund", "shares", pl.col("basis").forward_fill().over("fund")
                ),
                on="date",
                by="fund",
                check_sortedness=False,
            )
            .join(
                _balances(tables.accounts, dates),
                on=["fund", "day"],
                how="left",
                maintain_order="left",
            )
            .with_columns(pl.col("basis").fill_null(policy.funds.basis))
            .with_row_index("row")
        )

    def held_by(self, rows: pl.DataFrame) -> pl.Series:
        """The names in some rows' portfolios."""
        ours = self.lots.filter(pl.col("portfolio").is_in(rows["portfolio"].unique().implode()))
        return self.names.gather(ours["id"].unique())

    def kernel_lots(self, openings: pl.DataFrame, *, at_market: bool) -> Lots:
        """`openings` has the `margin` of the futures' lots that are traded on one of the dates."""
        lots, units = self.lots, pl.col("quantity").to_physical()
        whole, item = divide_toward_zero(units, UNITS), pl.col("id")
        if self.htm.height and not at_market:
            items = self.htm.with_row_index("item", len(self.names))
            lots = lots.join(items, on=HTM, how="left", maintain_order="left")
            item = pl.coalesce("item", item)
        columns = lots.select(
            item, whole=whole.cast(pl.Int64), fraction=(units - whole * UNITS).cast(pl.Int64)
        )
        margin, grade = np.zeros(lots.height, np.int64), np.full(lots.height, -1, np.int8)
        if openings.height:
            traded = lots.with_row_index("lot").filter(is_traded)
            traded = traded.join(openings, on=OPENING, nulls_equal=True).with_columns(
                grade=pl.when(pl.col("margin").is_null())
                .then(Grade.BLOCKED)
                .otherwise(pl.col("code").is_not_null().cast(pl.Int8))
            )
            lot = traded["lot"].to_numpy()
            margin[lot], grade[lot] = traded["margin"].fill_null(0), traded["grade"]
        filed = lots.select(to_units(pl.col("filed_value")).fill_null(NOT_FILED)).to_series()
        items_held, units_whole, fraction = (frozen(column, np.int64) for column in columns)
        return Lots(
            items_held,
            units_whole,
            fraction,
            frozen(margin, np.int64),
            frozen(grade, np.int8),
            frozen(filed, np.int64),
        )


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


def open_items(accounts: pl.DataFrame) -> pl.DataFrame:
    """Each row of `accounts` with the date on which the item's `next` row replaces it."""
    return accounts.sort("date").with_columns(next=pl.col("date").shift(-1).over("fund", "item"))


def _balances(accounts: pl.DataFrame, dates: pl.Series) -> pl.DataFrame:
    """An item is part of NAV up to the day before it is due. From then on, it is in the cash."""
    ends, cents = pl.min_horizontal("due", "next", pl.date(9999, 1, 1)), to_units(pl.col("amount"))
    first, stop = (pl.lit(dates).search_sorted(day, "left") for day in (pl.col("date"), ends))
    return (
        open_items(accounts)
        .with_columns(first=first, stop=stop)
        .filter(pl.col("first") < pl.col("stop"))
        .select("fund", cents=cents, day=pl.int_ranges("first", "stop"))
        .explode("day")
        .group_by("fund", "day")
        .agg(receivables=pl.col("cents").clip(0).sum(), payables=(-pl.col("cents")).clip(0).sum())
    )
