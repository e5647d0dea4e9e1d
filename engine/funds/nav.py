"""NAV and quota of every fund on every date: one pass over the lots for each level of feeders."""

import numpy as np
import polars as pl

from lastro.exact.scaled import divide_toward_zero, from_units, from_wide_units
from lastro.frames import replaced
from lastro.funds.feeders import Feeders
from lastro.funds.ledger import Grade, Ledger
from lastro.kernels.accrual import DAILY_UNITS
from lastro.kernels.runtime import Mask
from lastro.kernels.sums import MAX_GROSS, UNITS, Lots, Reach, Sums, portfolio_sums
from lastro.market.decisions import less_provision
from lastro.policy import Policy
from lastro.schemas.codes import BARRING
from lastro.schemas.columns import MAX_PRICE

grade_of_a_price = (
    pl.when(pl.col("worth").is_null() & pl.col("reason").is_in(BARRING))
    .then(Grade.BARRED)
    .when(pl.col("worth").is_null())
    .then(Grade.BLOCKED)
    .otherwise(pl.col("reason").is_not_null())
    .cast(pl.Int8)
)
_COUNTED = ("culprit", "filed_cents", "filed_lots")
_cents, _grade = pl.col("cents"), pl.col("grade")


class FundValues:
    """Applies prices to the ledger. Plane 0 has the closing ones, and plane 1 the opening ones.

    Each of the `grids` has a `worth` and a `reason` for some `row`s, which are by item and day.
    `quotas` has the `id`s and `day`s that a fund of the book may price, each with its
    `provision_pct`, whether anything is `decided` on it, a `published` quota, and the `growth` of a
    quota of the day before.
    """

    def __init__(
        self,
        ledger: Ledger,
        grids: list[pl.DataFrame],
        htm: pl.DataFrame,
        openings: pl.DataFrame,
        quotas: pl.DataFrame,
        policy: Policy,
    ) -> None:
        self._ledger, self._policy, self._lots = ledger, policy, ledger.kernel_lots(openings)
        days, count = len(ledger.dates), len(ledger.names)
        shape = len(grids), count + ledger.htm.height, days
        self._worth, self._grades = (
            np.zeros(shape, np.int64),
            np.full(shape, Grade.BLOCKED, np.int8),
        )
        of_htm = htm.select(
            "reason", worth="units", row=pl.int_range(pl.len(), dtype=pl.UInt32) + count * days
        )
        for plane, grid in enumerate(grids):
            for rows in (grid, of_htm):
                at = rows["row"].to_numpy()
                self._worth[plane].ravel()[at] = rows["worth"].fill_null(0).to_numpy()
                self._grades[plane].ravel()[at] = (
                    rows.select(grade_of_a_price).to_series().to_numpy()
                )

        self.reach = Reach(*np.zeros((2, *shape), bool))
        self.feeders = Feeders(ledger, quotas, len(grids))
        self._planes = (ledger.rows["basis"] == "opening").to_numpy().astype(np.int8)
        self._rows = ledger.rows.with_columns(
            cents=pl.lit(None, pl.Int64),
            grade=pl.lit(int(Grade.BLOCKED), pl.Int8),
            **dict.fromkeys(_COUNTED, pl.lit(None, pl.Int64)),
        )
        lots, stuck = (
            ledger.to_maturity(self._lots),
            np.ones(ledger.rows.height, bool),
        )
        self._post(self.quotas())
        for ready in self.feeders.in_order():
            self._value(lots, ready)
            stuck &= ~ready
            self._post(self.quotas(ready))
        if stuck.any():
            self._value(lots, stuck)
        self.cycles = self.feeders.cycles(stuck)

    def quotas(self, masters: Mask | None = None) -> pl.DataFrame:
        """The feeders' `links`, with the master's `grade`, and its quota as `gross` and `units`.

        One that `differs` is not the quota that was published for it.
        """
        links = self.feeders.links
        if masters is not None:
            links = links.filter(masters[links["master"].to_numpy()])
        own = self._rows.select("cents", "shares", "grade", "date")[links["master"]]
        grown = (
            _quota()
            * pl.when(pl.col("master") < pl.col("same_day")).then("growth").otherwise(DAILY_UNITS)
            // DAILY_UNITS
        )
        tolerance = self._policy.price_tolerance
        differs = (pl.col("plane") == 0) & (
            (pl.col("gross") - pl.col("published")).abs() > tolerance
        )
        return (
            links.hstack(own.rename({"date": "quote_date"}))
            .with_columns(
                gross=pl.when(grown.is_between(0, MAX_PRICE * UNITS)).then(grown).cast(pl.Int64)
            )
            .with_columns(units=less_provision(pl.col("gross")), differs=differs.fill_null(False))
        )

    def warn(self, rows: Mask) -> None:
        """Give some of the ledger's rows a warning, which their feeders inherit."""
        warned = pl.Series(self.feeders.with_their_feeders(rows)).cast(pl.Int8)
        self._rows = self._rows.with_columns(grade=pl.max_horizontal(_grade, warned))

    def nav(self) -> pl.DataFrame:
        """The `nav` table by the ledger's `row`, with the `culprit`: an item that has no price."""
        return self._rows.with_columns(
            *(from_units(pl.col(name), 2).alias(name) for name in ("receivables", "payables")),
            nav=from_units(_cents, 2),
            at_filed_value=from_units(pl.when(pl.col("filed_lots") > 0).then("filed_cents"), 2),
            quota=from_wide_units(_quota(), 8, 38),
            status=pl.lit(pl.Series([each.name.lower() for each in Grade])).gather(_grade),
        )

    def at_market(self) -> tuple[pl.Series, Mask]:
        """For the rows with lots held to maturity: their NAV at market, and the prices in that."""
        ledger = self._ledger
        ours = ledger.htm_lots.filter(pl.col("quantity") != 0)
        chosen = self._rows["portfolio"].is_in(ours["portfolio"].implode())
        if not chosen.any():
            return self._rows["cents"].clear(self._rows.height), self.reach.held
        sums, (held, _) = self._sums(self._lots, chosen.to_numpy())
        rows = _with_sums(self._rows, sums)
        return rows.select(from_units(pl.when(chosen).then(_cents), 2)).to_series(), held

    def _sums(self, lots: Lots, chosen: Mask) -> tuple[Sums, Reach]:
        planes, rounded = (
            np.where(chosen, self._planes, -1),
            self._policy.funds.value_rounding == "round",
        )
        return portfolio_sums(
            self._ledger.portfolios, lots, self._worth, self._grades, planes, rounded=rounded
        )

    def _value(self, lots: Lots, chosen: Mask) -> None:
        sums, reach = self._sums(lots, chosen)
        self.reach = Reach(self.reach.held | reach.held, self.reach.filed | reach.filed)
        found = _with_sums(self._rows.filter(chosen), Sums(*(column[chosen] for column in sums)))  # type: ignore[arg-type]
        self._rows = replaced(self._rows, found, ["cents", "grade", *_COUNTED])

    def _post(self, quotas: pl.DataFrame) -> None:
        doubtful = (
            (_grade > Grade.OK) | pl.col("differs") | pl.col("decided") | (pl.col("units") == 0)
        )
        at = tuple(quotas[name].to_numpy() for name in ("plane", "id", "day"))
        self._worth[at] = quotas["units"].fill_null(0).to_numpy()
        grades = (
            pl.when(pl.col("units").is_null()).then(Grade.BLOCKED).otherwise(doubtful).cast(pl.Int8)
        )
        self._grades[at] = quotas.select(grades).to_series().to_numpy()


def _with_sums(rows: pl.DataFrame, sums: Sums) -> pl.DataFrame:
    unpriced = pl.col("worst") >= Grade.BLOCKED
    grade = (
        pl.when(unpriced | (pl.col("gross") >= MAX_GROSS)).then(Grade.BLOCKED).otherwise("worst")
    )
    accounts = pl.col("receivables").fill_null(0) - pl.col("payables").fill_null(0)
    return rows.with_columns(pl.DataFrame(sums._asdict())).with_columns(
        cents=pl.when(grade != Grade.BLOCKED).then(_cents + accounts),
        culprit=pl.when(unpriced).then("culprit"),
        grade=grade,
    )


def _quota() -> pl.Expr:
    """T8(NAV / shares), in 1e-8; null without shares."""
    shares = pl.col("shares").to_physical()
    nav = _cents.cast(pl.Int128) * (UNITS * UNITS // 100)
    return divide_toward_zero(nav, pl.when(shares > 0).then(shares))
