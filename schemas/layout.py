"""The names of what a store holds."""

from lastro.schemas.columns import TERMS
from lastro.schemas.inputs import INPUTS
from lastro.schemas.outputs import OUTPUTS

DATABASE = "lastro.duckdb"
"""The file that makes a folder a store."""
RESULTS = "results"
"""The folder of Parquet parts inside it."""
ORIGINALS = "originals"
"""The folder of downloaded files."""
SNAPSHOTS = "snapshots"
"""The folder of inputs for a cluster's workers, which is there only during a run."""
LOCK = "lastro.lock"

ROW_ORDER = {
    **{name: table.order for name, table in OUTPUTS.items()},
    **{name: table.key for name, table in INPUTS.items()},
    "positions": ("date", "fund", "instrument", "quantity"),
    "vertices": ("date", "curve", "source", *TERMS),
    "volatilities": ("date", "underlying", "source", *TERMS, "delta_pct"),
    "components": ("instrument", "component", "quantity"),
    "sheets": ("date", "issuer", "index", "calendar_days", "rate_pct"),
    "bands": ("date", "rating", "index", "max_days", "low_pct"),
    "trades": ("date", "instrument", "volume", "quantity"),
    "runs": ("run",),
    "batches": ("batch",),
    "files": ("batch", "file"),
}
"""Every table that can be shown, exported or queried, with the order of its rows."""
