"""Each instrument's best quote: the primary source's, a secondary's, or the brokers' mean."""

from datetime import date, timedelta
from statistics import fmean
from typing import NamedTuple

import polars as pl

from .inputs import Inputs, grouped

PRIMARY = ("ANBIMA", "B3")
BROKERS = "^(BROKER|CORRETORA|DEALER)"
MAX_AGE = timedelta(90)


class Quote(NamedTuple):
    rate_pct: float | None
    price: float | None


class Quotes:
    def __init__(self, inputs: Inputs):
        table = inputs.known("quotes").filter(pl.col("date") >= inputs.day - MAX_AGE)
        is_broker = pl.col("source").str.contains(BROKERS)
        rank = pl.col("source").replace_strict(PRIMARY, [0, 1], default=2)
        self._ranked = table.filter(~is_broker).sort("date", -rank)
        brokers = table.filter(is_broker, date=inputs.day)

        rates = grouped(brokers.drop_nulls("rate_pct"), ["instrument"], ["rate_pct"])
        self.today = {
            name: Quote(_consensus([rate for (rate,) in rows]), None)
            for name, rows in rates.items()
        } | self.on(inputs.day)
        prices = self._ranked.drop_nulls("price")
        self.last_price = dict(prices.select("instrument", "price").iter_rows())
        volatilities = brokers.drop_nulls("volatility_pct").group_by("instrument")
        self.volatility_pct = dict(volatilities.agg(pl.mean("volatility_pct")).iter_rows())

    def on(self, day: date, prefix: str = "") -> dict[str, Quote]:
        rows = self._ranked.filter(pl.col("instrument").str.starts_with(prefix), date=day)
        return {
            name: Quote(rate, price)
            for name, rate, price in rows.select("instrument", "rate_pct", "price").iter_rows()
        }


def _consensus(rates: list[float]) -> float:
    if len(rates) >= 3:
        mean = fmean(rates)
        deviation = fmean(abs(rate - mean) for rate in rates)
        rates = [rate for rate in rates if abs(rate - mean) <= deviation + 1e-12]
    return fmean(rates)
