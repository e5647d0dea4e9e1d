"""Positions summed to NAVs, masters before their feeders."""

import math
from graphlib import TopologicalSorter

import polars as pl

from .inputs import Inputs, grouped


class Funds:
    def __init__(self, inputs: Inputs):
        funds = inputs.latest("funds", "fund")
        self._shares = dict(funds.select("fund", "shares").iter_rows())
        accounts = inputs.latest("accounts", "fund", "item").filter(pl.col("due") > inputs.day)
        self._accounts = dict(accounts.group_by("fund").agg(pl.sum("amount")).iter_rows())

        positions = inputs.latest("positions", "fund")
        is_quota = pl.col("instrument").is_in(funds["fund"].implode())
        self._lots = positions.filter(~is_quota)
        self._masters = grouped(positions.filter(is_quota), ["fund"], ["instrument", "quantity"])
        self.held = self._lots["instrument"].unique().sort().to_list()

        opening = funds.filter(basis="opening")["fund"]
        held_to_maturity = positions.drop_nulls("htm_rate_pct")["fund"]
        self.covered = self._shares.keys() - {*opening, *held_to_maturity}

    def holdings(self, funds: list[str]) -> list[str]:
        """What these funds hold, looking through their masters."""
        family = list(funds)
        for fund in family:
            family += [master for master, _ in self._masters.get(fund, ()) if master not in family]
        return self._lots.filter(pl.col("fund").is_in(family))["instrument"].unique().to_list()

    def navs(self, unit_values: dict[str, float]) -> dict[str, float]:
        """Sums every position, and returns the covered funds whose holdings all have a value."""
        values = [unit_values.get(name, math.nan) for name in self.held]
        lots = self._lots.join(
            pl.DataFrame({"instrument": self.held, "value": values}), "instrument"
        )
        sums = lots.group_by("fund").agg((pl.col("quantity") * pl.col("value")).sum())
        direct = dict(sums.iter_rows())

        graph = {fund: [name for name, _ in self._masters.get(fund, ())] for fund in self._shares}
        navs, quotas = {}, {}
        for fund in TopologicalSorter(graph).static_order():
            through = sum(quotas[name] * units for name, units in self._masters.get(fund, ()))
            nav = direct.get(fund, 0) + through + self._accounts.get(fund, 0)
            navs[fund] = nav if fund in self.covered else math.nan
            quotas[fund] = navs[fund] / self._shares[fund]
        return {fund: nav for fund, nav in navs.items() if not math.isnan(nav)}
