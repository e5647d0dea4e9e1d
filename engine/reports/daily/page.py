"""The daily report as one HTML file, which needs no other and no network."""

import base64
import hashlib
from importlib.resources import files
from typing import NamedTuple

import jinja2
import polars as pl

from lastro.reports.daily.charts import Charts
from lastro.reports.daily.content import Daily
from lastro.reports.daily.headlines import about, headlines, title
from lastro.reports.daily.wording import Wording
from lastro.schemas.vocabulary import ALL_PARTS

PAGE_ROWS = 15
LISTED_EXCEPTIONS = 500
"""Of each cause, the page has those with most at stake. The workbook has them all."""

_TAGGED = ("status", "severity")
_PROSE = ("message", "name")
_COMPARED_CURVES = 12
_PARTS = (*ALL_PARTS, "subscriptions")
"""Shown only if some row has them."""


class Table(NamedTuple):
    """Cells as text. Each column has a class, and `tags` give one to each status."""

    headings: list[str]
    classes: list[str]
    rows: list[tuple[str, ...]]
    tags: dict[str, str]


def daily_page(report: Daily, wording: Wording) -> str:
    """Only a page of each table is laid out. The rest is data for its script."""
    assets, charts = files(__package__) / "assets", Charts(wording)
    script = (assets / "tables.js").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}

    def table(rows: pl.DataFrame) -> Table:
        moved = [column.name for column in rows if column.name not in _PARTS or (column != 0).any()]
        shown = wording.translated(rows.select(moved).drop("nav_from", strict=False))
        return Table(
            [wording.heading(name) for name in shown.columns],
            [_class_of(column) for column in shown],
            list(zip(*(wording.cells(column) for column in shown), strict=True)),
            {
                wording.say(key, name): key
                for name in _TAGGED
                if name in rows.columns
                for key in rows[name].unique()
            },
        )

    return environment.from_string((assets / "page.html").read_text("utf-8")).render(
        report=report,
        title=title(report, wording),
        about=about(report, wording),
        headlines=headlines(report, wording),
        curves=_curves(report.curves),
        wording=wording,
        say=wording.say,
        table=table,
        in_whole_reais=lambda rows: rows.with_columns(pl.col(pl.Decimal).round().cast(pl.Int64)),
        charts=charts,
        page_rows=PAGE_ROWS,
        exceptions=report.exceptions.filter(
            pl.int_range(pl.len()).over("code") < LISTED_EXCEPTIONS
        ),
        style=(assets / "page.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _class_of(column: pl.Series) -> str:
    if column.name in _TAGGED:
        return "tag"
    if column.dtype == pl.Date:
        return "date"
    return (
        "number" if column.dtype.is_numeric() else column.name if column.name in _PROSE else "text"
    )


def _curves(vertices: pl.DataFrame) -> list[tuple[str, float | None, pl.DataFrame]]:
    """Those to draw, each with its largest move: the usual ones first, and credit's last."""
    usual = ("PRE", "IPCA", "USD-CLEAN", "GOV-PRE", "GOV-IPCA", "LFT")
    curves = {str(name): own for (name,), own in vertices.group_by("curve", maintain_order=True)}
    # A dirty coupon's first days hold the currency's move, at a rate that would flatten the rest.
    drawn = [
        name for name, own in curves.items() if own.height > 1 and f"{name}-CLEAN" not in curves
    ]
    drawn.sort(
        key=lambda name: (usual.index(name) if name in usual else len(usual), "CREDIT" in name)
    )
    return [
        (name, max(curves[name]["move_bp"].drop_nulls(), key=abs, default=None), curves[name])
        for name in drawn[:_COMPARED_CURVES]
    ]
