"""Bank and corporate paper, at the first rate that the policy's rules find."""

from collections import defaultdict
from datetime import timedelta
from functools import cache
from statistics import fmean, median

import polars as pl

from .days import advance
from .discounting import duration, on_curve, own_kind, present_values
from .flows import Flows, cash_flows
from .inputs import Inputs, Terms, grouped
from .market import Market

BANK = {"CDB", "DPGE", "LF", "LFS", "LCI", "LCA"}
CORPORATE = {"DEBENTURE", "CRI", "CRA", "NC"}
ON_B3_CALCULATOR = {"DEBENTURE", "CRI", "CRA"}
MAX_AGE = timedelta(15)
PEER_MEAN_FROM = 5
TRADE_WINDOW = 21


class Credit:
    def __init__(self, inputs: Inputs, market: Market, terms: dict[str, Terms]):
        self.market = market
        self._b3_market = market.with_truncated_pre()
        events = inputs.table("events").filter(event="amortization", basis="face")
        self._amortizations = grouped(events, ["instrument"], ["date", "pct"])

        fresh = pl.col("date") >= market.day - MAX_AGE
        sheets = inputs.latest("sheets", "issuer").filter(fresh).with_columns(_kind("rate_pct"))
        self._sheets = grouped(sheets, ["issuer", "index", "kind"], ["calendar_days", "rate_pct"])
        issuers = sheets.unique(["issuer", "index", "kind"])
        self._peers = grouped(issuers, ["rating", "index", "kind"], ["issuer"])
        bands = inputs.latest("bands", "rating").filter(fresh).with_columns(_kind("low_pct"))
        self._bands = grouped(
            bands.sort("max_days"), ["rating", "index", "kind"], ["max_days", "low_pct", "high_pct"]
        )

        window = pl.col("date") >= advance(market.day, 1 - TRADE_WINDOW)
        mean = (pl.col("rate_pct") * pl.col("volume")).sum() / pl.sum("volume")
        trades = inputs.known("trades").filter(window).group_by("instrument").agg(mean)
        self._traded = dict(trades.iter_rows())

        self._quoted = defaultdict(list)
        for name in market.quotes.today:
            if (paper := terms.get(name)) and paper.sector:
                self._quoted[_likeness(paper)].append(paper)
        self._proxies = cache(self._durations_and_rates)
        self._peer_rate = cache(self._mean_of_peers)

    def price(self, paper: Terms) -> float:
        market, flows = self._market_of(paper), self._flows(paper)
        if quote := market.quotes.today.get(paper.instrument):
            rate = quote.rate_pct
        elif paper.product in BANK:
            rate = self._bank_rate(paper)
        else:
            rate = self._corporate_rate(paper, flows)
        if rate is None:
            return on_curve(flows, market, paper.index, f"CREDIT-{paper.rating}")
        return sum(present_values(flows, market, own_kind(paper), rate))

    def _market_of(self, paper: Terms) -> Market:
        truncates = paper.index == "CDI" and paper.product in ON_B3_CALCULATOR
        return self._b3_market if truncates else self.market

    def _flows(self, paper: Terms) -> Flows:
        return cash_flows(paper, self._market_of(paper), self._amortizations.get(paper.instrument))

    def _bank_rate(self, paper: Terms) -> float | None:
        days = (paper.maturity - self.market.day).days
        kind = own_kind(paper)
        if sheet := self._sheets.get((paper.issuer, paper.index, kind)):
            return _nearest(sheet, days)
        for max_days, low, high in self._bands.get((paper.rating, paper.index, kind), ()):
            if days <= max_days:
                return min(max(_contract_rate(paper), low), high)
        return self._peer_rate(paper.rating, paper.index, kind, days)

    def _mean_of_peers(self, rating: str, index: str, kind: str, days: int) -> float | None:
        issuers = self._peers.get((rating, index, kind))
        if not issuers:
            return None
        rates = [_nearest(self._sheets[issuer, index, kind], days) for (issuer,) in issuers]
        return fmean(rates) if len(rates) >= PEER_MEAN_FROM else median(rates)

    def _corporate_rate(self, paper: Terms, flows: Flows) -> float | None:
        if paper.instrument in self._traded:
            return self._traded[paper.instrument]
        if f"CREDIT-{paper.rating}" in self.market.curves:
            return None
        if proxies := self._proxies(_likeness(paper)):
            own = duration(flows, self._market_of(paper), own_kind(paper), _contract_rate(paper))
            return _nearest(proxies, own)
        return None

    def _durations_and_rates(self, likeness: tuple) -> list[tuple[float, float]]:
        proxies = []
        for paper in self._quoted[likeness]:
            rate = self.market.quotes.today[paper.instrument].rate_pct
            years = duration(self._flows(paper), self._market_of(paper), own_kind(paper), rate)
            proxies.append((years, rate))
        return proxies


def _kind(rate: str) -> pl.Expr:
    over_cdi = pl.when(pl.col(rate) >= 50).then(pl.lit("cdi_pct")).otherwise(pl.lit("spread"))
    return pl.when(pl.col("index") == "CDI").then(over_cdi).otherwise(pl.lit("yield")).alias("kind")


def _likeness(paper: Terms) -> tuple:
    return paper.sector, paper.rating, paper.index, own_kind(paper)


def _contract_rate(paper: Terms) -> float:
    return paper.rate_pct or paper.index_pct or 100


def _nearest(rates: list[tuple[float, float]], term: float) -> float:
    """The rate of the nearest term, and of two as near, the longer."""
    return min(rates, key=lambda row: (abs(row[0] - term), -row[0]))[1]
