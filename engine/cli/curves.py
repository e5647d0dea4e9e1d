"""What `lastro curve` prints."""

from datetime import date, timedelta

import polars as pl

import lastro
from lastro.api.arguments import as_date
from lastro.cli.console import out, working
from lastro.reports.plot import print_plot
from lastro.reports.terminal import print_table

_PLOTTED_POINTS = 200


def show_curve(
    store: lastro.Store,
    name: str | None,
    day: str | None,
    at: list[str],
    *,
    plot: bool,
    policy: str,
) -> None:
    """The date's curves, or one curve: at its vertices, at the given terms, or as a plot."""
    if name is None and (at or plot):
        raise lastro.LastroError("name the curve: lastro curve with no name lists them")
    if at and plot:
        raise lastro.LastroError("give either --at or --plot")
    today = store.last_valued() if day is None else as_date(day)
    if today is None:
        raise lastro.LastroError("nothing has been valued yet: give --date")
    with working("Building curves"):
        market = store.inputs(today, today, policy=policy)
        built = lastro.curves(market, today, policy=policy)
    if name is None:
        return _list(built, today)

    def read(terms: list[dict[str, object]]) -> pl.DataFrame:
        frame = pl.DataFrame(terms).with_columns(date=today, curve=pl.lit(name))
        try:
            points = lastro.curve_rates(frame, market, policy=policy)
        except lastro.InputError as error:
            problem = error.problems[0]
            raise lastro.LastroError(f"{problem.column} {problem.cause}") from None
        if (message := points["message"][0]) is not None:
            others = ", ".join(built["curve"].unique(maintain_order=True))
            raise lastro.LastroError(message + f". That date has {others}" * bool(others))
        return points

    terms = [_term(text) for option in at for text in option.split(",")]
    asked = read(terms) if terms else None
    first = read([{"business_days": 1}]).row(0, named=True)
    vertices = built.filter(curve=name.strip().upper().replace("IGP-M", "IGPM").replace("É", "E"))
    print(f"{vertices['curve'][0]} on {today}, from {first['source']}: in %, {first['convention']}")
    if plot:
        days = vertices["calendar_days"].to_list()
        step = max(1, (days[-1] - days[0]) // _PLOTTED_POINTS)
        shown = sorted({*days, *range(days[0], days[-1], step)})
        points = read([{"maturity": today + timedelta(count)} for count in shown])
        return print_plot(points["calendar_days"] / 365, points["rate_pct"], ("years", "%"), out)
    points = vertices if asked is None else asked
    columns = ["maturity", "business_days", "calendar_days", "rate_pct", "discount_factor"]
    rounded = pl.col("rate_pct").round(6), pl.col("discount_factor").round(8)
    return print_table(points.select(columns).with_columns(rounded), out)


def _list(built: pl.DataFrame, today: date) -> None:
    if built.is_empty():
        raise lastro.LastroError(
            f"there is no curve on {today}: load futures' or federal bonds' quotes, or vertices. "
            "Name a curve to see what it lacks"
        )
    listed = built.group_by("curve", "source", "convention", maintain_order=True)
    print_table(listed.agg(vertices=pl.len(), last_maturity=pl.max("maturity")), out)


def _term(text: str) -> dict[str, object]:
    if text.strip().isdecimal() and text.isascii():
        return {"business_days": text, "maturity": None}
    if "-" not in text.strip()[1:]:
        raise lastro.LastroError(f"{text!r} is not a term: write business days, or 2030-01-02")
    return {"business_days": None, "maturity": as_date(text)}
