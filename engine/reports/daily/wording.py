"""A report's words, numbers and dates, in English or Portuguese."""

import datetime
import tomllib
from decimal import Decimal
from importlib.resources import files

import polars as pl

from lastro.errors import LastroError
from lastro.text import as_text

LANGUAGES = ("en", "pt")
_PLACES = {
    "quota": 8,
    "price": 6,
    "change_pct": 4,
    "day_pct": 4,
    "rate_pct": 4,
    "rate_before_pct": 4,
    "move_bp": 1,
}
_WORDS_IN = ("status", "severity", "code", "rule", "part", "fair_value_level")
"""The columns that hold Lastro's own words, and not users' text."""
_SWAPPED = str.maketrans(",.", ".,")


class Wording:
    """Portuguese always has `brazilian` numbers and dates."""

    def __init__(self, language: str, *, brazilian: bool) -> None:
        if language not in LANGUAGES:
            raise LastroError(f"the language must be {' or '.join(LANGUAGES)}, not {language!r}")
        self.language, self.brazilian = language, brazilian or language == "pt"
        words = tomllib.loads((files(__package__) / "words.toml").read_text("utf-8"))
        self._words: dict[str, dict[str, str]] = {
            table: {key: both[LANGUAGES.index(language)] for key, both in pairs.items()}
            for table, pairs in words.items()
        }

    def say(self, key: str, table: str = "text", **blanks: object) -> str:
        """An entry of `words.toml`."""
        return self._words[table][key].format(**blanks)

    def heading(self, column: str) -> str:
        """Of a table's column."""
        return self._words["part"].get(column) or self._words["columns"][column]

    def number(self, value: Decimal | float, places: int = 0) -> str:
        """With its thousands apart, and no sign on a zero."""
        text = f"{value:z,.{places}f}"
        return text.translate(_SWAPPED) if self.brazilian else text

    def date(self, day: datetime.date) -> str:
        """Day first in Brazil, or else ISO."""
        return f"{day:%d/%m/%Y}" if self.brazilian else day.isoformat()

    def translated(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Without the columns that are empty, and with Lastro's own words in the language."""
        filled = [
            column for column in rows if column.null_count() < rows.height or column.name == "nav"
        ]
        return pl.DataFrame(filled).with_columns(
            pl.col(name).cast(pl.String).replace(self._words[name])
            for name in _WORDS_IN
            if name in (column.name for column in filled)
        )

    def cells(self, column: pl.Series) -> list[str]:
        """A column as text."""
        if column.dtype == pl.Date:
            return [self.date(day) if day else "" for day in column]
        if not column.dtype.is_numeric():
            return column.fill_null("").to_list()
        places = 0 if column.dtype.is_integer() else _PLACES.get(column.name, 2)
        if column.name == "quantity":
            places = max(len(as_text(value).partition(".")[2]) for value in column)
        return ["" if value is None else self.number(value, places) for value in column.to_list()]
