"""The desk's rows and their quotes, and the prices of the instruments that they refer to."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import polars as pl

from lastro.frames import Numbering, nulls, replaced
from lastro.market.curves import Curves
from lastro.market.curves.scenarios import ScenarioCurves
from lastro.market.decisions import decided
from lastro.market.quotes import choose_quotes, disagreement
from lastro.policy import Policy
from lastro.pricers.desk.look_ups import LookUps
from lastro.pricers.desk.rows import BLANK, Fault, Harm, Step, flag, flag_all
from lastro.products.desk.catalogue import BY_PRICE, Family
from lastro.schemas.codes import Code
from lastro.schemas.inputs import Inputs
from lastro.schemas.vocabulary import Decision, PriceRule

KEY = ["instrument", "date"]
SPOT = [Family.QUOTED, Family.CURRENCY]
_QUOTED = ("price", "rate_pct", "rate_kind", "previous_price")


class Pricer(Protocol):
    """Fills in rows from `Desk.rows`, and keeps their order."""

    def __call__(self, rows: pl.DataFrame, desk: "Desk") -> pl.DataFrame: ...


class Desk(LookUps):
    """`elsewhere` adds the `units`, `reason` and `message` of papers and bonds referred to."""

    key: tuple[str, ...] = tuple(KEY)
    """What tells one row from another."""

    def __init__(
        self,
        terms: pl.DataFrame,
        tables: Inputs,
        policy: Policy,
        curves: Callable[[], Curves | ScenarioCurves],
        elsewhere: Step,
        price: Pricer,
        levels: Pricer,
    ) -> None:
        super().__init__(terms, tables, policy, curves)
        self._elsewhere, self._price = elsewhere, price
        self.levels = levels
        """The pricer for underlyings, as `price` is for everything else."""
        quotes = tables.quotes.with_columns(id=self.id_of(pl.col("instrument"))).drop_nulls("id")
        self.quotes = quotes.with_columns(product=self.term("product")).drop("id")
        self._priced: pl.DataFrame | None = None
        self.memo: dict[str, pl.DataFrame] = {}
        """For the tables that a pricer derives once from the inputs."""

    @cached_property
    def decisions(self) -> pl.DataFrame:
        """Those that concern the desk. An issuer's provisions and defaults reach its COEs."""
        by_rate = pl.col("decision").is_in([Decision.RATE, Decision.PREMIUM])
        issuers = self.terms.filter(product="COE")["issuer"].drop_nulls()
        return self.tables.decisions.filter(
            self.id_of(pl.col("instrument")).is_not_null()
            | (pl.col("issuer").is_in(issuers.implode()) & ~by_rate)
        )

    @cached_property
    def id_of(self) -> Numbering:
        """From a name to its `id`; null for one that is not the desk's."""
        return Numbering(self.terms["instrument"])

    def rows(self, wanted: pl.DataFrame) -> pl.DataFrame:
        """Blank rows for each `instrument` and `date`. Those that can have no price have failed."""
        rows = wanted.select(
            *self.key, id=self.id_of(pl.col("instrument")), harm=pl.lit(int(Harm.NONE), pl.Int8)
        ).hstack([nulls(name, kind, wanted.height) for name, kind in BLANK.items()])
        today, start = pl.col("date"), self.term("issue_date")
        ended = pl.coalesce(self.term("maturity"), self.term("last_day"))
        ended = pl.when(self.term("family") == Family.FRA).then(self.term("start")).otherwise(ended)
        has_flows = (self.term("index") != BY_PRICE) & (self.term("pay_index") != BY_PRICE)
        rules: list[Fault] = [
            (self.term("circular"), Code.CONFLICTING_TERMS, "its references go round in a circle"),
            (
                self.term("has_events") & ~has_flows.fill_null(False),
                Code.CONFLICTING_TERMS,
                "it has events, which only a paper or a swap of two rates or indices takes",
            ),
            (today < start, Code.NOT_ISSUED, pl.format("it starts only on {}", start)),
            (today > self.term("last_day"), Code.MATURED, pl.format("it ended on {}", ended)),
        ]
        return flag_all(rows, rules)

    def price(self, wanted: pl.DataFrame, pricer: Pricer | None = None) -> pl.DataFrame:
        """Any instruments on any dates, in the order given. `pricer` replaces their own."""
        distinct = wanted.select(self.key).drop_nulls().unique()
        is_ours = self.id_of(pl.col("instrument")).is_not_null()
        parts, ours = [], distinct.filter(is_ours)
        if self._priced is not None and pricer in (None, self.levels):
            # An underlying's price is its own, but for a future's margin.
            serves = self.term("family").is_in(SPOT) | (pricer is None)
            parts.append(self._priced.filter(serves).join(ours, on=self.key, how="semi"))
            ours = ours.join(parts[0], on=self.key, how="anti")
        if ours.height or not parts:
            parts.append((pricer or self._price)(self.rows(ours), self))
        if (theirs := distinct.filter(~is_ours)).height:
            parts.append(self._from_elsewhere(theirs))
        priced = pl.concat(parts, how="diagonal")
        return wanted.select(self.key).join(priced, on=self.key, how="left", maintain_order="left")

    def keep(self, priced: pl.DataFrame) -> None:
        """Rows from the desk's own pricer, which need not be priced again when referred to."""
        self._priced = priced if self._priced is None else pl.concat([self._priced, priced])

    def _from_elsewhere(self, wanted: pl.DataFrame) -> pl.DataFrame:
        harm = pl.when(pl.col("reason").is_null()).then(Harm.NONE).otherwise(Harm.WARNING)
        return self._elsewhere(wanted).with_columns(
            harm=pl.when(pl.col("units").is_null())
            .then(Harm.NO_PRICE)
            .otherwise(harm)
            .cast(pl.Int8),
            message=pl.col("message").fill_null("it is not a share, index, currency or future"),
            value=pl.col("units") / 1e8,
        )

    def refer(
        self, rows: pl.DataFrame, name: pl.Expr, pricer: Pricer | None = None
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The rows, with the faults of the instrument that each one names; and that one's rows."""
        found = self.price(rows.select(*self.key[1:], instrument=name), pricer)
        theirs = found.select("instrument", "harm", "reason", "message").rename(
            lambda n: f"its_{n}"
        )
        harm, unpriced = pl.col("its_harm"), pl.col("its_harm") == Harm.NO_PRICE
        flagged = flag(
            rows.hstack(theirs),
            harm > Harm.NONE,
            pl.coalesce(Code.MISSING_UNDERLYING.where(unpriced), "its_reason"),
            pl.format(
                "it depends on {}{}: {}",
                "its_instrument",
                pl.when(unpriced).then(pl.lit(", which has no price")).otherwise(pl.lit("")),
                "its_message",
            ),
            harm,
        )
        return flagged.select(rows.columns), found

    @cached_property
    def _chosen(self) -> pl.DataFrame:
        chosen = choose_quotes(self.quotes, self.policy, _QUOTED).drop("place")
        return chosen.rename({name: f"quoted_{name}" for name in (*_QUOTED, "source", "rule")})

    @cached_property
    def _quoted(self) -> pl.DataFrame:
        return self.quotes.select(KEY).unique().with_columns(quoted=True)

    def is_quoted(self, rows: pl.DataFrame) -> pl.Series:
        """Whether each row's date has a quote of any kind."""
        found = rows.select(KEY).join(self._quoted, on=KEY, how="left", maintain_order="left")
        return found["quoted"].is_not_null()

    def with_quote(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Add the date's own quote, or the committee's, as `quoted_price` and so on."""
        rows = rows.join(self._chosen, on=KEY, how="left", maintain_order="left")
        if self.decisions.height:
            marks = self.decided(rows).with_row_index("row").drop_nulls("decided_on")
            marks = marks.select(
                "row",
                *(pl.col(f"decided_{name}").alias(f"quoted_{name}") for name in _QUOTED[:3]),
                quoted_rule=PriceRule.COMMITTEE.literal,
            )
            rows = replaced(rows, marks, [*marks.columns[1:], "quoted_source", "rivals"])
        return without_rivals(rows)

    def decided(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The committee's columns."""
        issuer = pl.when(self.term("product") == "COE").then(self.term("issuer"))
        return decided(rows.select(*KEY, issuer=issuer), self.decisions, self.policy)


def without_rivals(rows: pl.DataFrame) -> pl.DataFrame:
    """Fail the rows whose sources disagree, and drop the column that names them."""
    return flag(rows, pl.col("rivals").is_not_null(), Code.AMBIGUOUS_QUOTE, disagreement).drop(
        "rivals"
    )
