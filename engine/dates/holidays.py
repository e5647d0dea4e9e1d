"""Brazil's national banking holidays, from rules, each with the day it became known."""

from datetime import date, timedelta
from functools import cache

import polars as pl

from lastro.schemas.columns import FIRST_DATE, LAST_DATE

_FIXED = {
    (1, 1): "Confraternização Universal",
    (4, 21): "Tiradentes",
    (5, 1): "Dia do Trabalho",
    (9, 7): "Independência do Brasil",
    (10, 12): "Nossa Senhora Aparecida",
    (11, 2): "Finados",
    (11, 15): "Proclamação da República",
    (12, 25): "Natal",
}
_DAYS_FROM_EASTER = {-48: "Carnaval", -47: "Carnaval", -2: "Paixão de Cristo", 60: "Corpus Christi"}

# 20 November is a holiday from 2024, and ANBIMA's prices count it from this valuation date on.
_CONSCIENCIA_NEGRA_KNOWN_ON = date(2023, 12, 26)


@cache
def national_holidays() -> pl.DataFrame:
    """List the `date`, `known_on` and name of every `holiday`, those on weekends included."""
    rows = []
    for year in range(FIRST_DATE.year, LAST_DATE.year + 1):
        easter = easter_of(year)
        rows += [(date(year, *day), FIRST_DATE, name) for day, name in _FIXED.items()]
        rows += [(easter + timedelta(n), FIRST_DATE, name) for n, name in _DAYS_FROM_EASTER.items()]
        if year > _CONSCIENCIA_NEGRA_KNOWN_ON.year:
            rows.append((date(year, 11, 20), _CONSCIENCIA_NEGRA_KNOWN_ON, "Consciência Negra"))
    return pl.DataFrame(rows, schema=["date", "known_on", "holiday"], orient="row")


def easter_of(year: int) -> date:
    """Give Easter Sunday, by Gauss's rule for 1900 to 2099."""
    golden = year % 19
    days = (19 * golden + 24) % 30
    if days == 29 or (days == 28 and golden > 10):
        days -= 1
    full_moon = date(year, 3, 21) + timedelta(days)
    return full_moon + timedelta(7 - full_moon.isoweekday() % 7)
