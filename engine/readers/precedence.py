"""Where a publisher's file gives way to what is already known, instead of replacing it."""

from collections.abc import Sequence

import polars as pl

from lastro.products.names import CNPJ
from lastro.products.tickers import is_cash_ticker
from lastro.readers.consistency import Stored
from lastro.readers.formats import OPEN_DATA
from lastro.readers.isins import isins
from lastro.schemas.inputs import Origin

_PLACE = ("file", "line")


def deferring(
    tables: dict[str, pl.DataFrame], origins: Sequence[Origin], stored: Stored
) -> dict[str, pl.DataFrame]:
    """A load's tables. The ISINs of its `instruments` join its aliases."""
    theirs = pl.col("file").is_in([n for n, origin in enumerate(origins) if origin.published])
    tables = dict(tables)
    if "instruments" in tables:
        tables["aliases"] = _with_isins(tables["instruments"], tables.get("aliases"))
    of_tickers = None
    if "aliases" in tables and tables["aliases"].filter(theirs).height:
        of_tickers = _listed_funds(tables["aliases"].filter(theirs), stored("aliases"))
    for table, key in (("aliases", "alias"), ("listings", "instrument")):
        if table in tables and (rows := tables[table]).filter(theirs).height:
            taken = pl.concat([stored(table)[key], rows.filter(~theirs)[key]])
            new = rows.filter(theirs, ~pl.col(key).is_in(taken.implode()))
            tables[table] = pl.concat(
                [rows.filter(~theirs), new.unique(key, keep="last", maintain_order=True)]
            )
    if of_tickers is not None:
        others = tables["aliases"].join(of_tickers, on="alias", how="anti", maintain_order="left")
        tables["aliases"] = pl.concat([others, of_tickers])
    if "funds" in tables and tables["funds"].filter(theirs).height:
        bases = stored("funds").select("date", "fund", stated="basis")
        rows = tables["funds"].join(bases, on=["date", "fund"], how="left", maintain_order="left")
        basis = pl.coalesce("basis", pl.when(theirs).then("stated"))
        tables["funds"] = rows.with_columns(basis=basis).drop("stated")
    if "filed_navs" in tables:
        # CVM's open data repeats what a fund filed, to fewer decimals.
        copies = [n for n, origin in enumerate(origins) if origin.kind.startswith(OPEN_DATA)]
        is_copy = pl.col("file").is_in(copies)
        tables["filed_navs"] = tables["filed_navs"].filter(
            ~is_copy | is_copy.all().over("date", "fund")
        )
    if "fixings" in tables and tables["fixings"].filter(theirs).height:
        tables["fixings"] = _known_as_early(tables["fixings"], stored("fixings"), theirs)
    return tables


def _with_isins(instruments: pl.DataFrame, aliases: pl.DataFrame | None) -> pl.DataFrame:
    """An instrument that is named by its ISIN keeps that name."""
    rows = instruments.select("instrument", *_PLACE, alias=pl.col("isin").str.to_uppercase())
    by_name = rows.with_columns(alias="instrument")
    named = rows.filter(~pl.col("alias").is_in(rows["instrument"].implode()))
    found = isins(pl.concat([named, by_name.filter(pl.col("alias").str.len_bytes() == 12)]))
    found = found.select("alias", "instrument", "line", "file")
    return found if aliases is None else pl.concat([aliases, found])


def _listed_funds(published: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """Where one ISIN is both a fund's and a ticker's, it and the CNPJ stand for the ticker."""
    is_cnpj = pl.col("instrument").str.contains(CNPJ)
    pairs = pl.concat([stored, published.drop(_PLACE)]).unique()
    both = pairs.filter(is_cnpj).join(
        pairs.filter(is_cash_ticker(pl.col("instrument"))), on="alias", suffix="_listed"
    )
    both = both.join(published.select("alias", "line", "file"), on="alias").sort(pl.all())
    found = pl.concat(
        both.select(alias=name, instrument="instrument_listed", line="line", file="file")
        for name in ("alias", "instrument")
    )
    return found.unique("alias", keep="first", maintain_order=True)


def _known_as_early(fixings: pl.DataFrame, stored: pl.DataFrame, theirs: pl.Expr) -> pl.DataFrame:
    """Publishers do not say when a number came out, so the same number keeps its earliest date."""
    same = ["index", "date", "value"]
    earliest = (
        pl.concat([stored, fixings.drop(_PLACE)]).group_by(same).agg(earliest=pl.min("known_on"))
    )
    typed = fixings.filter(~theirs)
    published = fixings.filter(theirs).join(typed, on=same, how="anti", maintain_order="left")
    published = published.join(earliest, on=same, maintain_order="left")
    return pl.concat([typed, published.with_columns(known_on="earliest").drop("earliest")])
