"""B3's price report (`PR`, BVBG.086) and its short form (`SPRD`, BVBG.187), as quotes."""

import io
import re
from collections.abc import Iterator

import polars as pl

from lastro.errors import refusal
from lastro.readers.b3.closes import FIGURES, closing_quotes
from lastro.readers.b3.records import Found
from lastro.readers.files import File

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
    """Each message is dropped once it is read, so the tree is never held."""
    from lxml import etree

    tags = [_OF_REPORTS + tag for tag in _TAGS.values()]
    messages = etree.iterparse(io.BytesIO(file.content), tag="{*}BizGrp", resolve_entities=False)
    try:
        for _, message in messages:
            if found := {field.tag: field.text for field in message.iter(tags)}:
                yield message.sourceline, *(found.get(tag) for tag in tags)
            message.clear()
            while message.getprevious() is not None:
                del message.getparent()[0]
    except etree.XMLSyntaxError as error:
        cause = f"is damaged or cut short ({error.msg}): download it again"
        raise refusal(file.name, cause, error.lineno) from None
