"""What the two XML filings share: their fields, and the tables that their lines go to."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal, localcontext

from lastro.products.federal.catalogue import CASH
from lastro.products.names import BY_SELIC_CODE, as_cnpj
from lastro.readers.isins import isins
from lastro.readers.markup import Element, name_of
from lastro.readers.published import Place
from lastro.readers.raw import Found, lined, tables

_COLUMNS = {
    "positions": "date fund instrument quantity filed_value",
    "filed_navs": "date fund filed_nav filed_quota",
    "funds": "date fund shares name",
    "aliases": "alias instrument",
    "listings": "instrument listed_by",
}


class Fields:
    """The texts under an element, at any depth, by tag. Of two with one tag, the first."""

    def __init__(self, file: str, element: Element) -> None:
        self.tag, self.place = name_of(element), Place(file, element.sourceline)
        self._texts: dict[str, str] = {}
        for each in element.iterdescendants():
            self._texts.setdefault(name_of(each), " ".join((each.text or "").split()))

    def __contains__(self, tag: str) -> bool:
        return tag in self._texts

    def text(self, tag: str) -> str:
        """Empty if there is none."""
        return self._texts.get(tag, "")

    def number(self, tag: str, *, needed: bool = True) -> Decimal:
        """With a decimal point or comma. One that is not `needed` is 0 if there is none."""
        if not (text := self.text(tag)) and not needed:
            return Decimal(0)
        if not re.fullmatch(r"[+-]?([0-9]{1,15}([.,][0-9]{0,15})?|[.,][0-9]{1,15})", text):
            raise self.place.refusal(
                f"{text[:60]!r} is not a number" if text else "is missing", tag
            )
        return Decimal(text.replace(",", "."))

    def day(self, tag: str, form: str) -> date:
        """In a form of `strptime`, with all its digits."""
        example = date(2026, 5, 29).strftime(form)
        with suppress(ValueError):
            if len(self.text(tag)) == len(example):
                return datetime.strptime(self.text(tag), form).date()
        raise self.place.refusal(f"{self.text(tag)[:60]!r} is not a date such as {example}", tag)

    def cnpj(self, tag: str) -> str:
        """One whose check digits are wrong is kept as it was filed, with its leading zeros."""
        bare = re.sub("[./-]", "", self.text(tag).upper())
        if not re.fullmatch("[0-9A-Z]{1,14}", bare):
            raise self.place.refusal(f"{self.text(tag)[:60]!r} is not a CNPJ", tag)
        return as_cnpj(bare) or bare.zfill(14)


class Filing:
    """Gathers the rows of one file."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._rows: dict[str, list[Sequence[object]]] = defaultdict(list)
        self._portfolios: set[tuple[date, str]] = set()

    def add(self, table: str, at: Fields, *cells: object) -> None:
        """A row of one of the tables."""
        self._rows[table].append((at.place.line, *cells))

    def portfolio(self, at: Fields, day: date, fund: str, lots: Sequence["Lot"]) -> None:
        """A fund's whole holdings."""
        if (day, fund) in self._portfolios:
            raise at.place.refusal(f"is a second portfolio of {fund} on {day}: keep one")
        self._portfolios.add((day, fund))
        for each, name, quantity, value in lots or [in_reais(at, CASH, Decimal(0))]:
            self.add("positions", each, day, fund, name, quantity, value)

    def tables(self) -> Found:
        """All that was gathered."""
        frames = {name: lined(columns, self._rows[name]) for name, columns in _COLUMNS.items()}
        return tables(self._file, frames | {"aliases": isins(frames["aliases"])})


Lot = tuple[Fields, str, Decimal, Decimal]
"""A line, and its instrument, quantity and value."""


def priced(at: Fields, name: str, quantity: Decimal, value: Decimal) -> Lot:
    """A line that may be priced again, if it has a quantity whose sign is that of its value."""
    quantity = cut(quantity, 8)
    if value and quantity * value <= 0:
        return carried(at, f"{name} as filed", value)
    return at, name, quantity, cents(value)


def carried(at: Fields, description: str, value: Decimal) -> Lot:
    """One unit of something that only its filed value prices."""
    name = "".join(filter(str.isprintable, " ".join(description.replace("/", " ").split())))
    return at, name if " " in name else f"{name} as filed", Decimal(value).compare(0), cents(value)


def in_reais(at: Fields, name: str, value: Decimal) -> Lot:
    """Cash, or what is receivable or payable."""
    return at, name, cents(value), cents(value)


def federal_name(code: str, maturity: date) -> str:
    """That of a bond that is not in the catalogue has a space."""
    return (
        f"{BY_SELIC_CODE[code]}-{maturity}" if code in BY_SELIC_CODE else f"SELIC {code} {maturity}"
    )


def cut(number: Decimal, places: int) -> Decimal:
    """A filing may have a ninth decimal, which Lastro's quantities do not keep."""
    with localcontext(prec=60):
        return number.quantize(Decimal(10) ** -places, ROUND_DOWN)


def cents(value: Decimal) -> Decimal:
    """Rounded half up."""
    with localcontext(prec=60):
        return value.quantize(Decimal("0.01"), ROUND_HALF_UP)
