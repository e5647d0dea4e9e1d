"""Every product of the catalogue against the reference, with a quote and with none."""

import re
from pathlib import Path

import pytest

import lastro
from lastro.products.catalogue import ASSETS_AND_DERIVATIVES

from support import reference
from support.catalogue_cases import (
    CASES,
    PAPERS,
    Book,
)
from support.reference_terms import PRODUCTS
from support.tables import frame


@pytest.fixture(scope="module")
def book():
    return Book(CASES)


@pytest.fixture(scope="module")
def quoted(book):
    return book.ask(lambda name, day: CASES[name][1])


@pytest.fixture(scope="module")
def unquoted(book):
    return book.ask(lambda name, day: {})


@pytest.mark.parametrize("name", CASES)
def test_a_product_at_a_quoted_rate(book, quoted, name):
    book.check(name, quoted[name], CASES[name][1])


@pytest.mark.parametrize("name", CASES)
def test_a_product_with_no_quote(book, unquoted, name):
    book.check(name, unquoted[name], {})
    method = "accrual" if book.papers[name].marking == "par" else "curve"
    assert unquoted[name][-1]["method"] == method


def test_every_product_has_a_case():
    with pytest.raises(lastro.InputError, match="not in the catalogue: ") as refusal:
        lastro.read(instruments=frame({"instrument": "X", "product": "NONE-SUCH"}))
    named = refusal.value.problems[0].cause.partition(": ")[2].split(", ")
    assert set(named) - {*reference.BONDS, *ASSETS_AND_DERIVATIVES, "LEG"} == {
        terms["product"] for terms, _ in PAPERS
    }


def test_the_reference_has_the_products_of_the_manual():
    page = (Path(__file__).parents[2] / "docs/catalogue.md").read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", page, re.MULTILINE))
    assert set(re.findall(r"`(.*?)`", first_cells)) == set(PRODUCTS)
