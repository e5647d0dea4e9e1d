"""The tables that users see: current inputs, and the newest run of each date.

The views are temporary, so no path is kept in the database and a store can be moved.
"""

from datetime import date
from pathlib import Path

from lastro.errors import LastroError
from lastro.schemas.codes import BARRING
from lastro.schemas.inputs import INPUTS
from lastro.schemas.outputs import OUTPUTS, STORED
from lastro.store.batches import counts, last_batch
from lastro.store.database import Connection
from lastro.store.format import no_rows
from lastro.store.inputs import current
from lastro.store.parts import part_queries

_NEWEST = """
    SELECT date, max(run) AS run, arg_max(part, run) AS part FROM valued
    WHERE date BETWEEN '{first}' AND '{last}' AND run = coalesce({run}, run) GROUP BY date
"""
# Each part that is shown, and its dates that are, unless that is all of them.
_PARTS_SHOWN = """
    SELECT part, if(count(*) < any_value(stored), list(date::VARCHAR ORDER BY date), NULL)
    FROM newest_runs JOIN (SELECT part, count(*) AS stored FROM valued GROUP BY part) USING (part)
    GROUP BY part ORDER BY part
"""


def _to_the_cent(each: str) -> str:
    amount = f"quantity * {each}"
    return f"CAST(if(rounded, round({amount}, 2), trunc({amount}, 2)) AS DECIMAL(24, 2))"


_NAME = "coalesce(names.name, lots.instrument)"
_HTM = "lots.htm_rate_pct IS NOT NULL"
_AT_MARKET = "if(o.date IS NULL, prices.unit_value, o.unit_value)"

_VALUE = _to_the_cent(f"if({_HTM}, htm.price, {_AT_MARKET})")
_AS_FILED = f"""(
    {_VALUE} IS NULL AND lots.filed_value IS NOT NULL AND p.at_filed_value IS NOT NULL
    AND coalesce(prices.reason, '') NOT IN {[code.value for code in BARRING]}
)"""

# A run's holdings are the positions and aliases as they stood at its last batch, whatever was
# loaded or withdrawn since.
_HOLDINGS = f"""
    WITH seen AS (
        SELECT run, batch FROM runs JOIN batches ON {counts("last_batch", "batches.batch")}
        WHERE run IN (SELECT run FROM newest_runs)
    ), loads AS (
        SELECT run, date, fund, max(batch) AS batch
        FROM (SELECT DISTINCT date, fund, batch FROM loaded.positions) JOIN seen USING (batch)
        SEMI JOIN (
            SELECT DISTINCT run, positions_date AS date FROM nav JOIN newest_runs USING (date)
        ) USING (run, date)
        GROUP BY ALL
    ), names AS (
        SELECT run, alias, arg_max(instrument, batch) AS name
        FROM loaded.aliases JOIN seen USING (batch)
        WHERE alias IN (SELECT instrument FROM loaded.positions)
        GROUP BY ALL
    ), portfolios AS (
        SELECT nav.date, nav.fund, nav.basis, positions_date, at_filed_value, runs.run, loads.batch,
               settings LIKE '%"value_rounding": "round"%' AS rounded
        FROM nav
        JOIN newest_runs USING (date)
        JOIN runs USING (run)
        JOIN loads ON loads.run = runs.run AND loads.fund = nav.fund AND loads.date = positions_date
    )
    SELECT p.date, p.fund, {_NAME} AS instrument, quantity,
           if({_HTM}, htm.price, prices.price) AS price,
           CAST(if({_AS_FILED}, lots.filed_value, {_VALUE}) AS DECIMAL(24, 2)) AS value,
           {_to_the_cent("notional")} AS exposure,
           lots.htm_rate_pct,
           {_to_the_cent(f"if({_HTM}, {_AT_MARKET}, NULL)")} AS market_value,
           lots.filed_value,
           if({_AS_FILED}, true, NULL) AS at_filed_value
    FROM portfolios AS p
    JOIN loaded.positions AS lots
        ON lots.fund = p.fund AND lots.date = p.positions_date AND lots.batch = p.batch
    LEFT JOIN names ON names.run = p.run AND names.alias = lots.instrument
    LEFT JOIN prices ON prices.date = p.date AND prices.instrument = {_NAME}
        AND prices.basis = p.basis
    LEFT JOIN htm_prices AS htm ON htm.date = p.date AND htm.instrument = {_NAME}
        AND htm.htm_rate_pct = lots.htm_rate_pct
    LEFT JOIN openings AS o
        ON o.date = p.date AND o.trade_date = lots.date AND o.instrument = {_NAME}
        AND p.basis = 'closing'
        AND o.trade_price IS NOT DISTINCT FROM lots.trade_price
        AND o.trade_rate_pct IS NOT DISTINCT FROM lots.trade_rate_pct
    WHERE quantity <> 0
"""


def create_views(
    db: Connection,
    folder: Path,
    first: date,
    last: date,
    run: int | None = None,
    only: str | None = None,
) -> None:
    """Make a view of each table, or of `only` one, on the results from `first` to `last`.

    With a `run`, they are that run's, and the inputs that it saw, whatever has come since.
    """
    batch = last_batch(db)
    if run is not None:
        if not (found := db.execute("SELECT last_batch FROM runs WHERE run = ?", [run]).fetchall()):
            raise LastroError(f"there is no run {run}: lastro runs lists them")
        [(batch,)] = found
    newest = _NEWEST.format(first=first, last=last, run="NULL" if run is None else f"{run:d}")
    db.execute(f"CREATE TEMP VIEW newest_runs AS {newest}")
    parts = db.execute(_PARTS_SHOWN).fetchall()
    every = only in (None, "holdings")
    views = {table: current(table, batch) for table in INPUTS if only in (None, table)}
    views |= {name: _results(folder, name, parts) for name in STORED if every or name == only}
    views |= {"holdings": _HOLDINGS} if every else {}
    if views:
        db.execute(";".join(f"CREATE TEMP VIEW {name} AS {query}" for name, query in views.items()))


def _results(folder: Path, table: str, parts: list[tuple[str, list[str] | None]]) -> str:
    queries = part_queries(folder, table, [part for part, days in parts if days is None])
    queries += [
        f"FROM ({query}) WHERE date IN {tuple(days)}"
        for part, days in parts
        if days
        for query in part_queries(folder, table, [part])
    ]
    return " UNION ALL ".join(queries) or no_rows(OUTPUTS[table].schema)
