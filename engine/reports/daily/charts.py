"""The report's charts, as SVG to go inside its page."""

import io
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from lastro.reports.daily.wording import Wording
from lastro.reports.printable import printable
from lastro.schemas.vocabulary import DAYS_A_YEAR
from lastro.text import as_text

_INK, _FAINT, _GRID, _LOSS = "#14532d", "#8a94a0", "#e5e8eb", "#b42318"
_COLOURS = {
    "carry": "#2f855a",
    "indexation": "#9ac7a8",
    "interest_rates": "#2b6cb0",
    "credit_spread": "#805ad5",
    "currency": "#dd6b20",
    "prices": "#d69e2e",
    "volatility": "#d53f8c",
    "others": "#a0aec0",
}
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "lastro",
    "text.parse_math": False,
    "font.size": 9,
    "axes.edgecolor": _GRID,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": _GRID,
    "xtick.color": "#57606a",
    "ytick.color": "#57606a",
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.frameon": False,
}
_LONGEST_LABEL = 26


class Charts:
    """Each method gives the markup of one chart, with any text in it escaped."""

    def __init__(self, wording: Wording) -> None:
        self._wording = wording

    def curve(self, vertices: pl.DataFrame) -> str:
        """Rates by years to maturity, with the earlier ones dashed."""

        def draw(axes: Axes) -> None:
            years, dots = vertices["business_days"] / DAYS_A_YEAR, "o" * (vertices.height <= 40)
            axes.plot(years, vertices["rate_before_pct"], "--", color=_FAINT, linewidth=1.2)
            axes.plot(
                years, vertices["rate_pct"], f"-{dots}", color=_INK, linewidth=1.5, markersize=2.5
            )
            axes.set_xlim(left=0)
            self._ticks(axes.xaxis)
            self._ticks(axes.yaxis, "%")
            axes.grid(axis="y")

        return _svg((3.6, 2), draw)

    def movers(self, movers: pl.DataFrame) -> str:
        """Each quota's return, as the parts that the market made and the others."""
        market = list(_COLOURS)[:-1]
        shares = movers.select(
            pl.col(market).cast(pl.Float64) / movers["nav_from"].cast(pl.Float64) * 100
        )
        shares = shares.with_columns(others=movers["day_pct"] - pl.sum_horizontal(market))

        def draw(axes: Axes) -> None:
            rows, gains, losses = np.arange(movers.height), *np.zeros((2, movers.height))
            for part in shares.fill_nan(0):
                if (np.abs(share := part.to_numpy()) > 5e-5).any():
                    label = self._wording.say(part.name, "part")
                    axes.barh(
                        rows,
                        share,
                        0.62,
                        np.where(share > 0, gains, losses),
                        color=_COLOURS[part.name],
                        label=label,
                    )
                    gains, losses = gains + share.clip(0), losses + share.clip(None, 0)
            axes.plot(
                movers["day_pct"],
                rows,
                "D",
                color="#1f2328",
                markersize=4,
                label=self._wording.say("return"),
            )
            self._bars(axes, movers["fund"])
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

        return _svg((11, max(2, 0.5 + 0.27 * movers.height)), draw)

    def parts(self, parts: pl.DataFrame) -> str:
        """One fund's change, in percent of its NAV."""
        shown = parts.filter(pl.col("change_pct") != 0)

        def draw(axes: Axes) -> None:
            colours = [_INK if share > 0 else _LOSS for share in shown["change_pct"]]
            axes.barh(np.arange(shown.height), shown["change_pct"], 0.6, color=colours)
            self._bars(axes, [self._wording.say(part, "part") for part in shown["part"]])

        return _svg((5.4, max(1.4, 0.5 + 0.3 * shown.height)), draw)

    def history(self, history: pl.DataFrame) -> str:
        """What the quota and CDI have made since the first date."""

        def draw(axes: Axes) -> None:
            dates, dots = history["date"].to_numpy(), "o" * (history.height <= 40)
            axes.plot(dates, history["cdi_pct"], "--", color=_FAINT, label="CDI")
            label = self._wording.say("quota")
            axes.plot(
                dates, history["total_pct"], f"-{dots}", color=_INK, markersize=3, label=label
            )
            marked = history["date"].gather(np.linspace(0, len(dates) - 1, 7).round().astype(int))
            axes.set_xticks(marked.to_numpy(), [self._wording.date(day) for day in marked])
            self._ticks(axes.yaxis, "%")
            axes.grid(axis="y")
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

        return _svg((11, 2.8), draw)

    def _bars(self, axes: Axes, labels: Iterable[str]) -> None:
        names = [printable(name[:_LONGEST_LABEL]) for name in labels]
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
        axes.use_sticky_edges = False
        axes.axvline(0, color=_FAINT, linewidth=0.8)
        axes.grid(axis="x")
        self._ticks(axes.xaxis, "%")

    def _ticks(self, axis: Any, unit: str = "") -> None:
        def label(value: float, _: int) -> str:
            places = max(
                len(as_text(round(float(each), 6)).partition(".")[2])
                for each in axis.get_majorticklocs()
            )
            return self._wording.number(value, places) + unit

        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(label))


def _svg(inches: tuple[float, float], draw: Callable[[Axes], None]) -> str:
    text = io.StringIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The browser has the glyphs that its own font lacks.
        figure = Figure(inches, layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(
            text,
            format="svg",
            transparent=True,
            metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")),
        )
    # Several charts share the page, so their groups can have no ids. It also needs no namespace.
    return re.sub(
        r'(?<=<g) id="[^"]*"| xmlns(:xlink)?="[^"]*"',
        "",
        "<svg" + text.getvalue().partition("<svg")[2],
    )
