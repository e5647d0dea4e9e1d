"""From a name to its explanation, and to those of all that it is made of.

No formula is here. A cell is priced once more with a trace, which must come to the stored price.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from lastro.analysis.close import Close
from lastro.analysis.explain.funds import trace_nav
from lastro.analysis.explain.rules import rules_tried
from lastro.analysis.explain.tables import RowFinder, tables_of
from lastro.arrays import NO_DAY, NULL, Ints
from lastro.arrays.conversions import as_labels, date_of
from lastro.errors import LastroError, did_you_mean
from lastro.findings import code_of
from lastro.kernels.runtime import with_nan_as_null
from lastro.market.prices import Prices
from lastro.market.trace import Trace, scaled
from lastro.marking.committee import less_provision
from lastro.marking.lots import held_to_maturity
from lastro.marking.marker import Marker
from lastro.marking.opening import Opener
from lastro.pricers.families import all_payments
from lastro.products.legs import LEG_NAME
from lastro.products.names import resolved, usual_spelling
from lastro.reports.explanation import Explanation
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import Method, PriceRule, RateKind

Row: TypeAlias = dict[str, Any]

_OF_A_PRICE = (
    *("basis", "price", "model_price", "rate_pct", "rate_kind", "duration_days", "method", "rule"),
    *("source", "quote_date", "fair_value_level", "reason"),
)
_OF_A_FUND = ("basis", "status", "nav", "shares", "quota", "positions_date")


class Explainer:
    """`facts` go with every explanation. Each name is explained once."""

    def __init__(self, close: Close, find_rows: RowFinder, facts: Mapping[str, object]) -> None:
        self._close, self._find_rows, self._facts = close, find_rows, facts
        self._marker = Marker(close.data)
        self._told: set[tuple[str, str]] = set()

    @with_nan_as_null
    def explain(self, name: str) -> Explanation:
        """Explain a fund, unless the name also has a price that is not that fund's quota.

        The name may be an alias, or a CNPJ in any spelling.
        """
        results, name = self._close.results, usual_spelling(name.strip())
        self._told.clear()
        if name not in results.nav["fund"]:
            name = resolved(pl.DataFrame({"instrument": [name]}), results.inputs.aliases).item()
        prices = results.prices.filter(instrument=name)
        nav = results.nav.filter(fund=name)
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
        close, trace = self._close, Trace()
        nav = close.results.nav.filter(fund=name)
        (holdings, masters), row = trace_nav(trace, close, nav), nav.row(0, named=True)
        named = close.results.inputs.funds.filter(fund=name).drop_nulls("name").sort("date")
        held = pl.col("fund").is_null() & pl.col("instrument").is_in(
            holdings["instrument"].implode()
        )
        return self._explanation(
            trace,
            "fund",
            name,
            row["nav"],
            {"name": named["name"].last(), **{key: row[key] for key in _OF_A_FUND}},
            held | pl.col("fund").eq_missing(name),
            holdings=holdings,
            related=tuple(self._fund(each) for each in masters if ("fund", each) not in self._told),
        )

    def _price(self, name: str) -> Explanation:
        """Explain one instrument's price.

        What only a derivative refers to has no stored price, and is explained all the same.
        """
        self._told.add(("price", name))
        close, ids = self._close, self._id(name)
        prices, trace = self._marker.traced(ids[0], close.days[0])
        stored = close.results.prices.filter(instrument=name, basis="closing")
        row, masters = self._as_row(prices), []
        applied = stored.row(0, named=True) if stored.height else row
        if applied["method"] == "quota":
            trace, row = Trace(), row | {"rule": PriceRule.FUND, "price": applied["price"]}
            trace.step(
                "That fund's quota", quota := close.results.nav.filter(fund=name)["quota"][0]
            )
            market = self._marker.market(ids, close.days, trace=trace)
            less_provision(market, np.array([int(quota.scaleb(8))]), prices.provision_pct)
            masters = [self._fund(name)]
        contract, terms = re.sub(LEG_NAME, "", name), Trace()
        terms.read("terms", "instruments", instrument=contract)
        terms.read("event", "events", instrument=contract)
        trace.reads[:0] = terms.reads
        product = close.book.terms.of(ids).product.name_at(0)
        listed = close.results.policy.sources.resolved().get(product, ())
        related = [close.book.names[each] for each in trace.related]
        return self._explanation(
            trace,
            "price",
            name,
            applied["price"],
            {"product": product, **{key: applied.get(key) for key in _OF_A_PRICE}},
            pl.col("fund").is_null() & (pl.col("instrument") == name),
            rules=rules_tried(listed, row, trace),
            related=(
                *masters,
                *(self._price(each) for each in related if ("price", each) not in self._told),
            ),
        )

    def _opening(self, stored: Row) -> Explanation:
        close, name, trace = self._close, stored["instrument"], Trace()
        if stored["method"] == "quota":
            trace.step(
                f"That fund's quota of {stored['quote_date']}, as the policy opens it",
                stored["price"],
            )
        else:
            data = close.market_on(np.append(close.calendar.day_before(close.days), close.days))
            Opener(data, Marker(data).price, all_payments(data)).price(
                self._id(name), close.days, trace
            )
        facts = {key: stored[key] for key in _OF_A_PRICE}
        return self._explanation(trace, "opening price", name, stored["price"], facts)

    def _to_maturity(self, stored: Row) -> Explanation:
        name, days, trace = stored["instrument"], self._close.days, Trace()
        market = self._marker.market(self._id(name), days, trace=trace)
        held_to_maturity(
            market, self._marker.price(market.id, days), np.array([stored["htm_rate_pct"]])
        )
        facts = {key: stored[key] for key in ("htm_rate_pct", "price")}
        return self._explanation(trace, "price held to maturity", name, stored["price"], facts)

    def _explanation(
        self,
        trace: Trace,
        subject: str,
        name: str,
        amount: Decimal | None,
        facts: Mapping[str, object],
        concerns: pl.Expr | bool = False,
        **more: Any,
    ) -> Explanation:
        if amount is None:
            trace.steps, trace.flows = [], []
        elif trace.total != amount:
            raise LastroError(
                f"the stored {'NAV' if subject == 'fund' else subject} of {name} "
                f"on {self._close.date} "
                "is not what this version of Lastro gives: value that date again"
            )
        tables: dict[str, Any] = tables_of(trace, self._find_rows) | more
        return Explanation(
            subject,
            name,
            self._close.date,
            amount,
            {key: value for key, value in {**facts, **self._facts}.items() if value is not None},
            exceptions=self._close.results.exceptions.filter(concerns).drop("date", "fund"),
            **tables,
        )

    def _id(self, name: str) -> Ints:
        return self._close.book.ids_of(pl.Series([name]))

    def _as_row(self, prices: Prices) -> Row:
        """Give one cell's price as the figures that its rule is told by."""
        texts, [day], [rate_pct] = self._close.book.texts, prices.quote_day, prices.rate_pct
        words = {"rule": PriceRule, "method": Method, "rate_kind": RateKind}
        return {
            **{
                name: as_labels(getattr(prices, name), each).name_at(0)
                for name, each in words.items()
            },
            **{
                name: texts.labels(getattr(prices, name)).name_at(0)
                for name in ("source", "curve", "decision_note")
            },
            "price": None if prices.price_e8[0] == NULL else scaled(prices.price_e8[0], 8),
            "rate_pct": None if np.isnan(rate_pct) else float(rate_pct),
            "quote_date": None if day == NO_DAY else date_of(day),
            "reason": as_labels(code_of(prices.finding), Code).name_at(0),
            "message": self._close.data.findings.sentences(prices.finding).name_at(0),
        }
