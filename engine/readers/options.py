"""What the user may say of files that do not say it themselves."""

import datetime
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from lastro.errors import LastroError

DecimalMark: TypeAlias = Literal["comma", "point"]
DateOrder: TypeAlias = Literal["day-first", "month-first"]


@dataclass(frozen=True)
class Options:
    """Each serves only the files that leave its question open."""

    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    date: datetime.date | None = None
    series: str | None = None

    def __post_init__(self) -> None:
        for name, kind in (("decimal", DecimalMark), ("date_order", DateOrder)):
            if (given := getattr(self, name)) not in (None, *get_args(kind)):
                raise LastroError(f"{name} must be {' or '.join(get_args(kind))}, not {given!r}")


NO_OPTIONS = Options()
