"""From a name to its explanation, and to those of all that it is made of."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeAlias

import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.desk import explain_desk
from lastro.analysis.explain.fixed_income import explain_fixed_income
from lastro.analysis.explain.funds import explain_nav
from lastro.analysis.explain.sources import need_sources, rules_tried
from lastro.analysis.explain.trail import Need, Row, Trail, exactly
from lastro.analysis.explain.variants import explain_held_to_maturity, explain_opening
from lastro.errors import LastroError, did_you_mean
from lastro.exact.rounding import CONTEXT
from lastro.frames import conformed
from lastro.products.desk.legs import LEG_NAME
from lastro.products.names import resolved, usual_spelling
from lastro.reports.explanation import Explanation
from lastro.reports.printable import as_text
from lastro.schemas.vocabulary import PriceRule

Trace: TypeAlias = Callable[[Need], pl.DataFrame]
"""Gives the rows of an input table, each with its `file`, `line`, `batch` and `sha256`."""

_LISTED_ONE_BY_ONE = {"fixings": 6, "positions": 0}
"""A longer run of such rows is told as one for each file."""
_ORIGIN = ("file", "line", "batch", "sha256")
_INPUTS = pl.Schema(
    dict.fromkeys(("role", "table", "record", "file", "line", "batch", "sha256"), pl.String)
)
_OF_A_PRICE = (
    *("basis", "price", "model_price", "rate_pct", "rate_kind", "duration_days", "method", "rule"),
    *("source", "quote_date", "fair_value_level", "reason"),
)
_OF_A_FUND = ("basis", "status", "nav", "shares", "quota", "positions_date")


class Explainer:
    """`facts` go with every explanation. Each name is explained once."""

    def __init__(self, close: Close, trace: Trace, facts: Mapping[str, object]) -> None:
        self._close, self._trace, self._facts = close, trace, facts
        self._told: set[tuple[str, str]] = set()

    def explain(self, name: str) -> Explanation:
        """A fund, unless the name also has a price that is not that fund's quota.

        The name may be an alias, or a CNPJ in any spelling.
        """
        results, name = self._close.results, usual_spelling(name.strip())
        self._told.clear()
        if name not in results.nav["fund"]:
            name = resolved(pl.DataFrame({"instrument": [name]}), results.inputs.aliases).item()
        prices, nav = results.prices.filter(instrument=name), results.nav.filter(fund=name)
        closing = prices.filter(basis="closing")
        if nav.height and closing["price"].eq_missing(nav["quota"][0]).all():
            return self._fund(name)
        if prices.is_empty():
            known = pl.concat([results.prices["instrument"], results.nav["fund"]])
            hint = did_you_mean(
                name, known.filter(known.str.to_uppercase().str.starts_with(name.upper()[:2]))
            )
            raise LastroError(f"no fund or price of {self._close.date} is named {name}{hint}")

        found, others = self._price(name), []
        for stored in prices.filter(basis="opening").iter_rows(named=True):
            others.append(self._opening(stored))
        for stored in results.htm_prices.filter(instrument=name).iter_rows(named=True):
            others.append(self._to_maturity(stored))
        if nav.height and ("fund", name) not in self._told:
            others.append(self._fund(name))
        return replace(found, related=(*found.related, *others))

    def _fund(self, name: str) -> Explanation:
        self._told.add(("fund", name))
        close, trail = self._close, Trail(name)
        nav = close.results.nav.filter(fund=name)
        holdings, row = explain_nav(trail, close, nav), nav.row(0, named=True)
        named = close.results.inputs.funds.filter(fund=name).drop_nulls("name").sort("date")
        held = pl.col("fund").is_null() & pl.col("instrument").is_in(
            holdings["instrument"].implode()
        )
        return self._explanation(
            trail,
            "fund",
            name,
            row["nav"],
            {"name": named["name"].last(), **{key: row[key] for key in _OF_A_FUND}},
            held | pl.col("fund").eq_missing(name),
            holdings=holdings,
            related=tuple(
                self._fund(each) for each in trail.related if ("fund", each) not in self._told
            ),
        )

    def _price(self, name: str) -> Explanation:
        """What only a derivative refers to has no stored price, but is in the grid."""
        self._told.add(("price", name))
        close, trail, book = self._close, Trail(name), self._close.book
        priced = close.grid.filter(instrument=name)
        stored = close.results.prices.filter(instrument=name, basis="closing")
        row = priced.row(0, named=True)
        applied = stored.row(0, named=True) if stored.height else row
        families = (each.filter(instrument=name) for each in (book.bonds.terms, book.desk_terms))
        terms = next(rows for rows in families if rows.height).row(0, named=True)
        contract = re.sub(LEG_NAME, "", name)
        trail.need("terms", "instruments", instrument=contract)
        trail.need("event", "events", instrument=contract)

        masters = []
        if applied["method"] == "quota":
            row |= {"rule": PriceRule.FUND, "units": 0}
            trail.to("That fund's quota", close.results.nav.filter(fund=name)["quota"][0])
            masters = [self._fund(name)]
        elif applied["price"] is not None and row["gross"] is not None:
            if terms.get("family"):
                explain_desk(trail, close, row)
            else:
                explain_fixed_income(trail, close, book.bonds, priced)
        _provision(trail, row, applied["price"])
        need_sources(trail, close, row, terms)
        related = [self._price(each) for each in trail.related if ("price", each) not in self._told]
        return self._explanation(
            trail,
            "price",
            name,
            applied["price"],
            {"product": terms["product"], **{key: applied[key] for key in _OF_A_PRICE}},
            pl.col("fund").is_null() & (pl.col("instrument") == name),
            rules=pl.DataFrame(
                rules_tried(close, row, terms), ["rule", "outcome", "why"], orient="row"
            ),
            related=(*masters, *related),
        )

    def _opening(self, stored: Row) -> Explanation:
        name, trail = stored["instrument"], Trail(stored["instrument"])
        if stored["method"] == "quota":
            trail.to(
                f"That fund's quota of {stored['quote_date']}, as the policy opens it",
                stored["price"],
            )
        elif stored["price"] is not None:
            _provision(trail, explain_opening(trail, self._close, stored), stored["price"])
        facts = {key: stored[key] for key in _OF_A_PRICE}
        return self._explanation(trail, "opening price", name, stored["price"], facts)

    def _to_maturity(self, stored: Row) -> Explanation:
        name, trail = stored["instrument"], Trail(stored["instrument"])
        if stored["price"] is not None:
            row = explain_held_to_maturity(trail, self._close, name, stored["htm_rate_pct"])
            _provision(trail, row, stored["price"])
        facts = {key: stored[key] for key in ("htm_rate_pct", "price")}
        return self._explanation(trail, "price held to maturity", name, stored["price"], facts)

    def _explanation(
        self,
        trail: Trail,
        subject: str,
        name: str,
        amount: Decimal | None,
        facts: Mapping[str, object],
        concerns: pl.Expr | bool = False,
        **more: Any,
    ) -> Explanation:
        money = pl.Decimal(38, 18)
        inputs = [self._records(need) for need in trail.needs]
        return Explanation(
            subject,
            name,
            self._close.date,
            amount,
            {key: value for key, value in {**facts, **self._facts}.items() if value is not None},
            inputs=pl.concat([_INPUTS.to_frame(), *inputs]).unique(
                _INPUTS.names()[1:], keep="first", maintain_order=True
            ),
            workings=pl.DataFrame(
                trail.workings, dict.fromkeys(("step", "value"), pl.String), orient="row"
            ),
            flows=trail.flows,
            parts=pl.DataFrame(
                trail.parts, {"step": pl.String, "amount": money, "total": money}, orient="row"
            ),
            exceptions=self._close.results.exceptions.filter(concerns).drop("date", "fund"),
            **more,
        )

    def _records(self, need: Need) -> pl.DataFrame:
        rows = self._trace(need)
        if rows.height > _LISTED_ONE_BY_ONE.get(need.table, rows.height):
            name, day, line = (
                pl.nth(0 if need.table == "fixings" else 1),
                pl.col("date"),
                pl.col("line"),
            )
            rows = rows.group_by(name, "file", "batch", "sha256", maintain_order=True).agg(
                count=pl.len(),
                dates=_span(day),
                line=_span(line),
            )
            records = pl.format("{} rows of {}, dated {}", "count", pl.nth(0), "dates")
        else:
            said = [
                ", ".join(
                    f"{key} {as_text(value)}" for key, value in row.items() if value is not None
                )
                for row in rows.drop(_ORIGIN).iter_rows(named=True)
            ]
            records = pl.lit(pl.Series(said, dtype=pl.String))
        return conformed(
            rows.with_columns(role=pl.lit(need.role), table=pl.lit(need.table), record=records),
            _INPUTS,
        )


def _span(column: pl.Expr) -> pl.Expr:
    ends = pl.format("{} to {}", column.min(), column.max())
    return pl.when(column.min() < column.max()).then(ends).otherwise(column.min().cast(pl.String))


def _provision(trail: Trail, row: Row, price: Decimal | None) -> None:
    """The last steps of any price."""
    if price is None:
        return
    if (pct := row["provision_pct"]) is not None:
        kept = CONTEXT.multiply(trail.total, 1 - exactly(pct) / 100)
        trail.to(f"Less the committee's provision of {as_text(pct)}%", kept)
        trail.rounded("Truncated at 8 decimals", price, 1e-8)
    trail.must_be(price)
