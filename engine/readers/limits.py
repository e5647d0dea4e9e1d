"""What no real file comes near. Past these, a load is refused before it costs time or memory."""

from lastro.errors import refusal

FILE_BYTES = 2 * 2**30
"""Packed or unpacked. A year of COTAHIST has under half of this."""
ARCHIVE_BYTES = 32 * 2**30
"""All that one archive unpacks to, those inside it included."""
ARCHIVE_MEMBERS = 100_000
NESTING = 4
RATIO, RATIO_FROM_BYTES = 500, 2**26
"""How many times larger a file may be than its packed form, once it is this large."""
ROWS = 50_000_000
WORKBOOK_CELLS = 20_000_000


def require_size(name: str, size: int, packed: int | None = None) -> None:
    """Refuse a file that is too large, or that grows too much from its `packed` size."""
    if size > FILE_BYTES:
        raise refusal(name, f"is over the limit of {FILE_BYTES >> 30} GiB for one file: split it")
    if packed is not None and size > max(RATIO_FROM_BYTES, packed * RATIO):
        cause = f"unpacks to over the limit of {RATIO} times its size: unpack it, if it is data"
        raise refusal(name, cause)


def require_rows(name: str, rows: int) -> None:
    """Refuse a file with too many rows."""
    if rows > ROWS:
        raise refusal(name, f"has over the limit of {ROWS:,} rows for one file: split it")
