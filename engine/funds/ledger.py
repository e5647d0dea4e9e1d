"""What each fund holds on each date, laid out for the kernel that sums it."""

from datetime import date
from enum import IntEnum

import numpy as np
import polars as pl

from lastro.exact.scaled import divide_toward_zero, to_units
from lastro.kernels.runtime import Indices, Ints, frozen
from lastro.kernels.sums import NOT_FILED, UNITS, Lots, Portfolios
from lastro.pricers.book import Book
from lastro.schemas.inputs import TRADED_AT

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
    `shares` and `basis`, and its `receivables` and `payables` in cents. The lots are in the order
    of the portfolios.
    """

    def __init__(self, book: Book) -> None:
        tables, dates, policy = book.tables, book.dates, book.policy
        self.names, self.dates = book.instruments["instrument"], dates
        self._positions, (order, portfolios) = (
            tables.positions,
            _by_portfolio(tables.positions, dates[-1]),
        )
        too_old = pl.col("date") + pl.duration(days=policy.funds.filed_max_age_days)
        in_force = _in_force(portfolios, dates).with_columns(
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
        ids = tables.positions.select(book.id_of(pl.col("instrument"))).to_series()
        portfolio = np.repeat(np.arange(len(sizes), dtype=np.uint32), sizes)
        self._lots = pl.DataFrame(
            {"portfolio": portfolio, "id": ids.gather(order), "position": order}
        )
        self.htm_lots = self._lots_with("htm_rate_pct", *HTM)
        self.htm = self.htm_lots.select(HTM).unique().sort(HTM)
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
        wanted = np.bincount(rows["portfolio"].to_numpy(), minlength=len(self.portfolios.first)) > 0
        ids = self._lots["id"].to_numpy()[np.repeat(wanted, np.diff(self.portfolios.offsets))]
        return self.names.filter(np.bincount(ids, minlength=len(self.names)) > 0)

    def lots_of(self, items: pl.Series, *columns: str) -> pl.DataFrame:
        """The lots, other than of zero, of the names marked in `items`, with some columns."""
        at = np.flatnonzero(items.fill_null(False).to_numpy()[self._lots["id"].to_numpy()])
        return self._gathered(at, *columns).filter(pl.col("quantity") != 0)

    def _lots_with(self, filled: str, *columns: str) -> pl.DataFrame:
        present = self._positions[filled].is_not_null().gather(self._lots["position"])
        return self._gathered(present.arg_true().to_numpy(), *columns)

    def _gathered(self, at: Indices | Ints, *columns: str) -> pl.DataFrame:
        """The positions are not copied whole, as most of their columns are empty."""
        lots = self._lots[at].with_columns(lot=at)
        return lots.hstack(self._positions.select("quantity", *columns)[lots["position"]])

    def to_maturity(self, at_market: Lots) -> Lots:
        """The same lots, with those that are held to maturity as items of their own."""
        if self.htm.is_empty():
            return at_market
        held = self.htm_lots.join(self.htm.with_row_index("item", len(self.names)), on=HTM)
        item = at_market.item.copy()
        item[held["lot"]] = held["item"]
        return at_market._replace(item=frozen(item, np.int32))

    def kernel_lots(self, openings: pl.DataFrame) -> Lots:
        """All at market. `openings` has the `margin` of the futures' lots traded on the dates."""
        lots, order = self._lots, self._lots["position"].to_numpy()
        units = self._positions["quantity"].to_physical()
        if (narrow := units.cast(pl.Int64, strict=False)).null_count():
            whole = divide_toward_zero(pl.lit(units), UNITS)
            wide = pl.select(whole=whole, fraction=pl.lit(units) - whole * UNITS).cast(pl.Int64)
            parts = wide["whole"].to_numpy(), wide["fraction"].to_numpy()
        else:
            fraction = np.fmod(narrow.to_numpy(), UNITS)
            parts = (narrow.to_numpy() - fraction) // UNITS, fraction
        margin, grade = np.zeros(lots.height, np.int64), np.full(lots.height, -1, np.int8)
        if openings.height:
            traded = pl.concat(self._lots_with(name, *OPENING) for name in TRADED_AT)
            traded = traded.join(openings, on=OPENING, nulls_equal=True).with_columns(
                grade=pl.when(pl.col("margin").is_null())
                .then(Grade.BLOCKED)
                .otherwise(pl.col("code").is_not_null().cast(pl.Int8))
            )
            lot = traded["lot"].to_numpy()
            margin[lot], grade[lot] = traded["margin"].fill_null(0), traded["grade"]
        filed = self._positions.select(
            to_units(pl.col("filed_value")).fill_null(NOT_FILED)
        ).to_series()
        return Lots(
            frozen(lots["id"], np.int32),
            frozen(parts[0][order], np.int64),
            frozen(parts[1][order], np.int64),
            frozen(margin, np.int64),
            frozen(grade, np.int8),
            frozen(filed.to_numpy()[order], np.int64),
        )


def _by_portfolio(positions: pl.DataFrame, last: date) -> tuple[Indices, pl.DataFrame]:
    """The rows up to a date, in order of fund and date; and how many `lots` each of those has.

    A portfolio's lots nearly always come together, so it is their runs that are sorted.
    """
    fund, day = pl.col("fund"), pl.col("date")
    opens = positions.select(fund.ne_missing(fund.shift()) | day.ne_missing(day.shift()))[
        :, 0
    ].arg_true()
    runs = positions.select("fund", "date")[opens].with_columns(
        start=opens.cast(pl.Int64),
        lots=np.diff(opens.to_numpy().astype(np.int64), append=positions.height),
    )
    ordered = runs.filter(day <= last).sort("fund", "date", maintain_order=True)
    start, lots = (ordered[name].to_numpy().astype(np.int32) for name in ("start", "lots"))
    order = np.repeat(start - lots.cumsum(dtype=np.int32) + lots, lots) + np.arange(
        lots.sum(), dtype=np.int32
    )
    return order, ordered.group_by("fund", "date", maintain_order=True).agg(pl.sum("lots"))


def _in_force(portfolios: pl.DataFrame, dates: pl.Series) -> pl.DataFrame:
    """Add each one's dates, `first` to `stop`."""
    same_fund_next = pl.col("fund") == pl.col("fund").shift(-1)
    return portfolios.with_columns(
        first=pl.lit(dates).search_sorted(pl.col("date"), "left")
    ).with_columns(
        stop=pl.when(same_fund_next).then(pl.col("first").shift(-1)).otherwise(len(dates))
    )


def open_items(accounts: pl.DataFrame) -> pl.DataFrame:
    """Each row of `accounts` with the date on which the item's `next` row replaces it."""
    fund, item = pl.col("fund"), pl.col("item")
    same = (fund == fund.shift(-1)) & (item == item.shift(-1))
    return accounts.sort(fund, item, "date").with_columns(
        next=pl.when(same).then(pl.col("date").shift(-1))
    )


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
