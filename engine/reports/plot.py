"""A line on the terminal."""

import plotille
import polars as pl
from rich.console import Console

_MARGINS = 26
_HEIGHT = 20


def print_plot(x: pl.Series, y: pl.Series, labels: tuple[str, str], console: Console) -> None:
    """Join the points, in braille dots."""
    figure = plotille.Figure()
    figure.width, figure.height = max(20, min(console.width, 120) - _MARGINS) // 10 * 10, _HEIGHT
    figure.x_label, figure.y_label = labels
    figure.origin, figure.with_colors = False, False
    figure.set_x_limits(min_=0)
    figure.register_label_formatter(float, _label)
    figure.plot(x.to_list(), y.to_list())
    console.print(figure.show(), soft_wrap=True)


def _label(val: float, chars: int, delta: float, left: bool = False) -> str:
    """plotille passes these by name. Labels along the bottom are the left-aligned ones."""
    return f"{val:<{chars}.1f}" if left else f"{val:>{chars}.3f}"
