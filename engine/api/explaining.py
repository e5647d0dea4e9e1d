"""A stored price or quota explained, with each input traced to its file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from lastro.analysis.explain.explainer import Explainer
from lastro.api.arguments import DateLike
from lastro.api.closes import stored_close
from lastro.errors import LastroError
from lastro.market.trace import Read
from lastro.products.names import ALIASED
from lastro.reports.explanation import Explanation
from lastro.store.database import connect
from lastro.store.origins import with_origins


def explain(folder: Path, name: str, day: DateLike | None, run: int | None) -> Explanation:
    """Explain one price or quota."""
    if not isinstance(name, str):
        raise LastroError(f"name an instrument or a fund, and not {name!r}")
    with stored_explainer(folder, day, run) as explainer:
        return explainer.explain(name)


@contextmanager
def stored_explainer(folder: Path, day: DateLike | None, run: int | None) -> Iterator[Explainer]:
    """Make an explainer that finds the rows that the run saw, under any alias."""
    close, run, batch = stored_close(folder, day, run)
    aliases = close.results.inputs.aliases

    def find_rows(read: Read) -> pl.DataFrame:
        where = {key: [v for v in values if v is not None] for key, values in read.where.items()}
        if "instrument" in where and read.table in ALIASED:
            ours = aliases.filter(pl.col("instrument").is_in(where["instrument"]))
            where["instrument"] += ours["alias"].to_list()
        if not all(where.values()):
            return with_origins(db, read.table, 0, {}, None, None)
        return with_origins(db, read.table, batch, where, read.first, read.last)

    with connect(folder, "read") as db:
        facts = {"run": run, "policy": close.results.policy.name, "last_batch": batch}
        yield Explainer(close, find_rows, facts)
