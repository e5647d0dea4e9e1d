"""The names by which one instrument or fund may go: ISIN, SELIC code and maturity, and CNPJ."""

import re
from dataclasses import replace

import polars as pl

from lastro.products.papers.terms import is_paper
from lastro.products.tickers import EQUITY_OPTION
from lastro.schemas.inputs import Inputs

BY_SELIC_CODE = {
    "100000": "LTN",
    "950199": "NTN-F",
    "210100": "LFT",
    "760199": "NTN-B",
    "770100": "NTN-C",
}
CNPJ = "^[0-9A-Z]{12}[0-9]{2}(-[0-9A-Z]+)?$"
"""The shape of a fund's name, which may end in that of a subclass."""

_PUNCTUATED = r"[0-9A-Z]{2}\.[0-9A-Z]{3}\.[0-9A-Z]{3}/[0-9A-Z]{4}-[0-9]{2}"
_SHORTENED = "[1-9][0-9]{0,6}0001[0-9]{2}"
_BY_CODE = f"({'|'.join(BY_SELIC_CODE)})[- ]([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}})"
OTHER_SPELLING = f"(?i)^({_PUNCTUATED}|{_SHORTENED}|{_BY_CODE})$"
ALIASED = ("positions", "quotes", "trades", "book_values", "decisions")


def as_cnpj(text: str) -> str | None:
    """Give a CNPJ's 14 characters, with leading zeros, or None if its check digits are wrong."""
    bare = re.sub(r"[./-]", "", text.strip().upper()).zfill(14)
    if not re.fullmatch("[0-9A-Z]{12}[0-9]{2}", bare) or not bare.strip("0"):
        return None
    for length in (12, 13):
        total = sum((ord(c) - 48) * (2 + n % 8) for n, c in enumerate(reversed(bare[:length])))
        if int(bare[length]) != total * 10 % 11 % 10:
            return None
    return bare


def is_isin(text: str) -> bool:
    """Whether a text is an ISIN, by its check digit. Files put zeros or stars for none."""
    if not re.fullmatch("[A-Z]{2}[0-9A-Z]{9}[0-9]", text) or len(set(text[2:-1])) == 1:
        return False
    digits = reversed("".join(str(int(c, 36)) for c in text))
    return sum(sum(divmod(int(d) << n % 2, 10)) for n, d in enumerate(digits)) % 10 == 0


def usual_spelling(name: str) -> str:
    """Spell a CNPJ bare and whole, and a SELIC code with a maturity as the bond's name."""
    if by_code := re.fullmatch(_BY_CODE, name):
        return f"{BY_SELIC_CODE[by_code[1]]}-{by_code[2]}"
    return (as_cnpj(name) or name) if re.fullmatch(OTHER_SPELLING, name) else name


def resolved(rows: pl.DataFrame, aliases: pl.DataFrame) -> pl.DataFrame:
    """Replace each `instrument` that is an alias."""
    used = (
        aliases.filter(pl.col("alias").is_in(rows["instrument"].implode()))
        if aliases.height
        else aliases
    )
    if used.is_empty():
        return rows
    return rows.with_columns(pl.col("instrument").replace(used["alias"], used["instrument"]))


def with_names_settled(tables: Inputs) -> Inputs:
    """Resolve aliases in the tables that others may write, and drop the quotes of namesakes.

    Some debentures have the code of an option or a share. Loaded terms say which is meant.
    """
    tables = replace(tables, **{n: resolved(getattr(tables, n), tables.aliases) for n in ALIASED})
    name, source, terms = pl.col("instrument"), pl.col("source"), tables.instruments
    papers = terms.filter(is_paper, name.str.contains(EQUITY_OPTION))["instrument"]
    others = terms.filter(~is_paper, name.is_in(tables.listings["instrument"].implode()))[
        "instrument"
    ]
    if papers.is_empty() and others.is_empty():
        return tables
    of_an_option = (
        (source == "B3")
        & pl.col("rate_pct").is_null()
        & pl.any_horizontal(pl.col("trades", "reference_price").is_not_null())
    )
    namesakes = (of_an_option & name.is_in(papers.implode())) | (
        (source == "ANBIMA") & name.is_in(others.implode())
    )
    return replace(tables, quotes=tables.quotes.filter(~namesakes))
