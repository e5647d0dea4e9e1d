"""The options that several commands take."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from lastro.errors import LastroError

DEFAULT_STORE = Path("lastro-store")
DATE = "YYYY-MM-DD"

Store = Annotated[Path, Option(envvar="LASTRO_STORE", metavar="DIR", help="The store's folder.")]
Policy = Annotated[
    str, Option(metavar="P", help="A TOML file, or a preset: lastro policy lists them.")
]
OneDate = Annotated[str | None, Option(metavar=DATE, help="One date.")]
From = Annotated[str | None, Option("--from", metavar=DATE, help="The first date.")]
To = Annotated[str | None, Option("--to", metavar=DATE, help="The last date.")]
OfARun = Annotated[
    int | None,
    Option(
        "--run", min=0, max=2**31 - 1, metavar="N", help="By default, the newest run of each date."
    ),
]
Limit = Annotated[int, Option(min=0, metavar="N", help="Rows to print; 0 for all.")]


def span(date: str | None, first: str | None, last: str | None) -> tuple[str | None, str | None]:
    """The first and last date that the three options ask for."""
    if date is not None and (first or last):
        raise LastroError("give either --date, or --from and --to")
    return (first, last) if date is None else (date, date)


Decimal = Annotated[
    Literal["comma", "point"] | None,
    Option(help="The decimal mark, where a table has only numbers like 1.234."),
]
DateOrder = Annotated[
    Literal["day-first", "month-first"] | None,
    Option(help="For dates like 6/5/2026, which may be American."),
]

ValuedDate = Annotated[str | None, Option(metavar=DATE, help="By default, the latest date valued.")]
Fund = Annotated[str | None, Option(help="Only this fund, in detail.")]
Instrument = Annotated[str | None, Option(help="Only this instrument.")]
Out = Annotated[
    Path | None,
    Option(
        "--out",
        metavar="FILE",
        help="Also write all rows: every table to .xlsx, or the first to .csv or .parquet.",
    ),
]
