"""A table on the terminal. A number is never cut or wrapped, however narrow the window."""

import re
from decimal import Decimal

import polars as pl
from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from lastro.reports.printable import printable
from lastro.text import as_text

_STYLES = {"blocked": "bold red", "error": "bold red", "warning": "yellow"}
_PROSE = ("message", "settings", "detail", "record", "why", "step")
_NARROWEST_PROSE = 40
_GAP = 3
_PLAIN = re.compile(r"-?[0-9]+\.[0-9]{1,10}")


def print_table(frame: pl.DataFrame, console: Console, *, grouped: bool = True) -> None:
    """Print a frame. `grouped` puts commas between the thousands of decimals."""
    columns = {column.name: _cells(column, grouped) for column in frame}
    widths = {name: max(map(cell_len, [name, *cells])) for name, cells in columns.items()}
    for name in _PROSE:
        if name in widths and console.is_terminal:
            spare = console.width - sum(width + _GAP for width in widths.values()) + widths[name]
            widths[name] = min(widths[name], max(spare, _NARROWEST_PROSE))

    for number, names in enumerate(_blocks(widths, console) if widths else []):
        console.print(end="\n" * (number > 0))
        _print_block(frame.select(names), columns, {name: widths[name] for name in names}, console)


def _blocks(widths: dict[str, int], console: Console) -> list[list[str]]:
    """Columns that a terminal has no room for go on below, each time beside the first."""
    first, *others = widths
    if first == "date" and others:  # It tells no row from another.
        first, others = others[0], [first, *others[1:]]
    if sum(widths.values()) + _GAP * len(others) <= console.width or not console.is_terminal:
        return [list(widths)]
    blocks = [[first]]
    for name in others:
        needed = sum(widths[each] + _GAP for each in blocks[-1]) + widths[name]
        if needed > console.width and len(blocks[-1]) > 1:
            blocks.append([first])
        blocks[-1].append(name)
    return blocks


def _print_block(
    frame: pl.DataFrame, cells: dict[str, list[str]], widths: dict[str, int], console: Console
) -> None:
    columns = {name: cells[name] for name in widths}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, dtype in frame.schema.items():
        justify: JustifyMethod = "right" if dtype.is_numeric() else "left"
        table.add_column(Text(name), justify=justify, width=widths[name], overflow="fold")
    table.width = sum(widths.values()) + _GAP * (len(widths) - 1)
    coloured = [name in ("status", "severity") for name in columns]
    for row in zip(*columns.values(), strict=True):
        styles = [_STYLES.get(cell, "") * on for cell, on in zip(row, coloured, strict=True)]
        table.add_row(*map(Text, row, styles))
    console.print(table, crop=False, width=table.width)


def _cells(column: pl.Series, grouped: bool) -> list[str]:
    values = (column.cast(pl.String) if column.dtype == pl.Date else column).to_list()
    if column.dtype.is_float():
        values = _aligned(values)
    if not isinstance(column.dtype, pl.Decimal):
        return ["" if value is None else printable(str(value)) for value in values]
    form = f"{',' if grouped else ''}.{_places(column.name, column.dtype.scale, values)}f"
    return ["" if value is None else format(value, form) for value in values]


def _aligned(numbers: list[float | None]) -> list[str | None]:
    """Floats padded with zeros, so that their points line up."""
    texts = [
        None if number is None else as_text(number) if 0 < abs(number) < 1e-4 else str(number)
        for number in numbers
    ]
    plain = {text: text.partition(".") for text in texts if text and _PLAIN.fullmatch(text)}
    places = max((len(decimals) for *_, decimals in plain.values()), default=0)
    padded = {text: f"{whole}.{rest:0<{places}}" for text, (whole, _, rest) in plain.items()}
    return [text and padded.get(text, text) for text in texts]


def _places(name: str, scale: int, values: list[Decimal | None]) -> int:
    """As many decimals as the market writes, or more if some value needs them."""
    prices = ("price", "model_price", "clean_price", "accrued_interest", "par", "vna")
    usual = {**dict.fromkeys(prices, 6), "face": 2, "quantity": 0}
    usual |= dict.fromkeys(("ours", "theirs", "difference"), 2)
    name = name.removesuffix("_a").removesuffix("_b")
    needed = (len(f"{value:f}".partition(".")[2].rstrip("0")) for value in values if value)
    return max([min(usual.get(name, scale), scale), *needed])
