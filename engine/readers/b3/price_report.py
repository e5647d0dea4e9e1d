"""B3's price report (`PR`, BVBG.086) and its short form (`SPRD`, BVBG.187), as quotes."""

import re
from collections.abc import Iterator

import polars as pl

from lastro.readers.b3.closes import FIGURES, closing_quotes
from lastro.readers.files import File
from lastro.readers.markup import elements
from lastro.readers.raw import Found

_START = re.compile(rb"<BizGrpTp>\s*BVBG\.(086|187)\.")
_OF_REPORTS = "{urn:bvmf.217.01.xsd}"
_TAGS = {"date": "Dt", "instrument": "TckrSymb", **FIGURES}


def read_price_report(file: File) -> Found | None:
    """The after-hours trades that it dates the next session are passed over."""
    if not _START.search(file.content, endpos=8192):
        return None
    schema = pl.Schema({"line": pl.Int64(), **dict.fromkeys(_TAGS, pl.String())})
    rows = pl.DataFrame(_reports(file), schema, orient="row")
    day = pl.col("date")
    session = day.eq_missing(day.mode().min()) | day.is_null()
    return closing_quotes(file.name, rows.filter(session))


def _reports(file: File) -> Iterator[tuple[int | str | None, ...]]:
    tags = [_OF_REPORTS + tag for tag in _TAGS.values()]
    for message in elements(file, "BizGrp"):
        if found := {field.tag: field.text for field in message.iter(tags)}:
            yield message.sourceline, *(found.get(tag) for tag in tags)
