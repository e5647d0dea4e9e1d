"""Funds that hold other funds of the book: what each waits for, and the cycles among them."""

from collections import deque
from collections.abc import Iterator

import numpy as np
import polars as pl

from lastro.funds.ledger import Ledger
from lastro.kernels.runtime import Mask


class Feeders:
    """`links` has the prices that are a quota of the book: a `plane`, `id` and `day`, and the
    ledger's row of the `master` that gives it. At the opening, that may be the day before's."""

    def __init__(self, ledger: Ledger, quotas: pl.DataFrame, planes: int) -> None:
        """`quotas` has each `id` and `day` whose price may come from a fund of its name."""
        self._rows = rows = ledger.rows
        has_before = pl.col("fund").shift() == pl.col("fund")
        earlier = ((pl.col("basis") == "closing") & has_before).fill_null(False)
        masters = rows.select(
            "fund", "day", same_day="row", at_opening=pl.col("row") - earlier.cast(pl.UInt32)
        )
        own = quotas.with_columns(fund=ledger.names.gather(quotas["id"])).join(
            masters, on=["fund", "day"]
        )
        self.links = pl.concat(
            own.with_columns(plane=pl.lit(plane, pl.Int8), master=column)
            for plane, column in enumerate(["same_day", "at_opening"][:planes])
        ).drop("at_opening")

        is_master = np.bincount(own["id"].to_numpy(), minlength=len(ledger.names)) > 0
        lots = ledger.lots_of(pl.Series(is_master))
        self._edges = (
            rows.select(
                "row", "portfolio", "day", plane=(pl.col("basis") == "opening").cast(pl.Int8)
            )
            .join(lots.select("portfolio", "id").unique(), on="portfolio")
            .join(self.links, on=["plane", "id", "day"])
            .select("row", "master", "same_day", "day")
        )

    def in_order(self) -> Iterator[Mask]:
        """The ledger's rows, a level at a time, masters first. Those of a cycle never come."""
        feeder = np.tile(self._edges["row"].to_numpy(), 2)
        master = np.concatenate([self._edges[name].to_numpy() for name in ("master", "same_day")])
        done = np.zeros(self._rows.height, bool)
        while True:
            ready = ~done
            ready[feeder] = False
            if not ready.any():
                return
            yield ready
            done |= ready
            waiting = ~done[master]
            feeder, master = feeder[waiting], master[waiting]

    def with_their_feeders(self, chosen: Mask) -> Mask:
        """Some rows, and all that hold them at any remove."""
        feeder, master = (self._edges[name].to_numpy() for name in ("row", "master"))
        chosen = chosen.copy()
        while (new := chosen[master] & ~chosen[feeder]).any():
            chosen[feeder[new]] = True
        return chosen

    def cycles(self, stuck: Mask) -> pl.DataFrame:
        """Each `stuck` row that holds itself, as `master`, and its shortest `cycle` as text."""
        names = self._rows["fund"]
        edges = self._edges.filter(pl.lit(pl.Series(stuck)).gather("same_day"))
        edges = edges.with_columns(
            feeder=names.gather(edges["row"]), held=names.gather(edges["same_day"])
        )
        graphs = edges.sort("feeder", "held").group_by("day").agg("feeder", "held")
        found = [
            (day, fund, cycle)
            for feeders, held, days in graphs.group_by("feeder", "held").agg("day").rows()
            for fund, cycle in _cycles(feeders, held).items()
            for day in days
        ]
        named = pl.DataFrame(
            found, {"day": pl.Int64, "fund": pl.String, "cycle": pl.String}, orient="row"
        )
        return named.join(self._rows, on=["fund", "day"]).select("cycle", master="row")


def _cycles(feeders: list[str], held: list[str]) -> dict[str, str]:
    holds: dict[str, list[str]] = {}
    for feeder, master in zip(feeders, held, strict=True):
        holds.setdefault(feeder, []).append(master)
    found = {}
    for start in holds.keys() & set(held):
        paths, seen = deque([[start]]), set()
        while paths and start not in seen:
            path = paths.popleft()
            if start in (masters := holds.get(path[-1], [])):
                found[start] = " -> ".join([*path, start])
            paths += ([*path, master] for master in masters if master not in seen)
            seen.update(masters)
    return found
