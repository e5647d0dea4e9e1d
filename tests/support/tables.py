"""Short ways to write input tables, a row to a string or to a dictionary."""

import polars as pl

# From the Treasury's auction guide: at 14.36% on this date, this bond is worth 753.315323.
DAY, LTN = "2008-05-21", "LTN-2010-07-01"


def table(header, *rows):
    cells = [[cell or None for cell in row.split(",")] for row in rows]
    return pl.DataFrame(cells, dict.fromkeys(header.split(","), pl.String), orient="row")


def frame(*rows):
    """Rows that need not have the same keys, as a frame of text."""
    cells = [{name: None if v is None else str(v) for name, v in row.items()} for row in rows]
    return pl.DataFrame(cells, {name: pl.String for row in rows for name in row})


def positions(*rows):
    return table("date,fund,instrument,quantity", *rows)


def funds(*rows):
    return table("date,fund,shares", *rows)


def quotes(*rows):
    return table("date,instrument,source,rate_pct,price", *rows)


def fixings(*rows):
    return table("index,date,value,known_on", *rows)


def projections(*rows):
    return table("index,month,rate_pct,valid_from", *rows)


def column(frame, name, key):
    return dict(frame.select(key, name).iter_rows())


LTN_QUOTE = quotes(f"{DAY},{LTN},ANBIMA,14.36,")
