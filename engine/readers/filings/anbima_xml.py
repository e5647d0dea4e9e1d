"""ANBIMA's position file, XML 4.01."""

import re
from collections.abc import Iterator
from decimal import Decimal

from lastro.errors import refusal
from lastro.products.federal.catalogue import CASH, PAYABLE, RECEIVABLE
from lastro.products.names import as_cnpj, is_isin
from lastro.readers.files import File
from lastro.readers.filings.lines import (
    Fields,
    Filing,
    Lot,
    carried,
    cents,
    cut,
    federal_name,
    in_reais,
    priced,
)
from lastro.readers.markup import elements
from lastro.readers.raw import Found

_DATE = "%Y%m%d"
_ODD_LOT = "^([A-Z0-9]{4}[0-9]{1,2})F$"
_BONDS = ("titpublico", "titprivado", "debenture")
# The header's receivables and payables already have the provisions and expenses.
_NO_HOLDINGS = ("header", "partplanprev", "despesas", "outrasdespesas", "provisao", "corretagem")
_OWED = ("valorpagar", "vlcotasemitir", "vlcotasresgatar")
_VALUES = ("valorfinanceiro", "valorfin", "valorcontabil")
_SIDES = {"C": 1, "D": 1, "V": -1, "T": 0}
"""By classeoperacao: long, lent, short, and borrowed, which is owed back and so worth nothing."""
_TOLERANCE = 500
"""In reais, that of ANBIMA's validator."""


def read_anbima_xml(file: File) -> Found:
    """Each fund's and each client portfolio's holdings and NAV, and a fund's shares."""
    filing = Filing(file.name)
    for element in elements(file, "fundo", "carteira"):
        sections = [Fields(file.name, section) for section in element]
        if not sections or (head := sections[0]).tag != "header":
            raise refusal(file.name, "must start with its header", element.sourceline)
        day = head.day("dtposicao", _DATE)
        # A client's portfolio goes by its code, as its tax number may be a person's.
        fund = head.cnpj("cnpj") if "cnpj" in head else head.text("codcart")
        lines = [line for line in sections if line.tag not in _NO_HOLDINGS]
        filing.portfolio(head, day, fund, [*_assets(head, lines, filing), *_accounts(head)])
        quota = cut(head.number("valorcota"), 12) if "cnpj" in head else None
        filing.add("filed_navs", head, day, fund, cents(head.number("patliq")), quota)
        if "cnpj" in head:
            filing.add(
                "funds", head, day, fund, cut(head.number("quantidade"), 8), head.text("nome")
            )
    return filing.tables()


def _accounts(head: Fields) -> Iterator[Lot]:
    if receivable := head.number("valorreceber"):
        yield in_reais(head, RECEIVABLE, receivable)
    for tag in _OWED:
        if owed := head.number(tag, needed=tag == _OWED[0]):
            yield in_reais(head, PAYABLE, -owed)


def _assets(head: Fields, lines: list[Fields], filing: Filing) -> list[Lot]:
    """The layout does not say how a sale to repurchase counts, so the header's total decides."""
    sold = [line for line in lines if line.text("classecomp") == "V"]
    lots = [_lot(line, filing) for line in lines if line.text("classecomp") != "V"]
    if not sold:
        return lots
    rest = head.number("valorativos") - sum(value for *_, value in lots)
    total = sum(map(_value_held, sold))
    signs = [sign for sign in (1, -1, 0) if abs(rest - sign * total) <= _TOLERANCE]
    if len(signs) != 1:
        cause = (
            "is a sale to repurchase, and valorativos does not show whether it adds or subtracts"
        )
        raise sold[0].place.refusal(cause, "classecomp")
    return lots + [
        carried(line, f"REPO SOLD {_name(line, filing)}", signs[0] * _value_held(line))
        for line in sold
    ]


def _lot(line: Fields, filing: Filing) -> Lot:
    if line.tag == "caixa":
        return in_reais(line, CASH, line.number("saldo"))
    if line.tag == "cotas":
        quantity = _quantity_held(line)
        name = as_cnpj(line.text("cnpjfundo")) or _isin_or(line, f"FUND {line.text('cnpjfundo')}")
        filing.add("aliases", line, line.text("isin"), as_cnpj(name))
        return priced(line, name, quantity, quantity * line.number("puposicao"))
    if line.tag == "futuros":
        # The line has no trade price, and a side that may be in rate or in PU.
        return carried(
            line, f"FUTURE {line.text('ativo')}{line.text('serie')}", line.number("vlajuste")
        )
    if line.tag == "swap":
        value = line.number("vlmercadoativo") - line.number("vlmercadopassivo")
        return carried(line, f"SWAP {line.text('cetipbmf')} {line.text('dtvencimento')}", value)
    if "compromisso" in line and line.text("classecomp"):
        return carried(line, f"REPO {_name(line, filing)}", _value_held(line))
    if (side := _SIDES.get(line.text("classeoperacao") or "C")) is None:
        raise line.place.refusal("must be C, V, D or T", "classeoperacao")
    if line.tag == "opcoesacoes":
        quantity, value = (
            side * abs(line.number(tag)) for tag in ("qtdisponivel", "valorfinanceiro")
        )
        return priced(line, line.text("codativo"), quantity, value)
    if line.tag in (*_BONDS, "acoes"):
        name, value = _name(line, filing), side * _value_held(line)
        if line.number("percprovcred", needed=False):
            return carried(line, f"PROVISIONED {name}", value)
        if (
            line.text("caracteristica") == "V"
        ):  # Its purchase rate has too few decimals to price at.
            return carried(line, f"HTM {name}", value)
        return priced(line, name, side * _quantity_held(line), value)
    if (tag := next((tag for tag in _VALUES if tag in line), None)) is None:
        raise line.place.refusal("is not a section of ANBIMA's position file 4.01", line.tag)
    what = (line.text(tag) for tag in ("ativo", "serie", "cnpjpart", "dtvencimento"))
    value = -abs(line.number(tag)) if side < 0 else line.number(tag)
    return carried(line, " ".join([line.tag.upper(), *what]), value)


def _name(line: Fields, filing: Filing) -> str:
    """A private paper's code is its issuer's own, so it goes by its ISIN if it has one."""
    if line.tag == "titprivado":
        return _isin_or(line, line.text("codativo"))
    if line.tag == "titpublico":
        name = federal_name(line.text("codativo"), line.day("dtvencimento", _DATE))
    elif not (name := line.text("coddeb" if line.tag == "debenture" else "codativo")):
        return _isin_or(line, "")
    elif line.tag == "debenture":
        filing.add("listings", line, name, "FILING")
    else:
        name = re.sub(_ODD_LOT, r"\1", name)
    filing.add("aliases", line, line.text("isin"), None if " " in name else name)
    return name


def _isin_or(line: Fields, other: str) -> str:
    return line.text("isin") if is_isin(line.text("isin")) else other


def _quantity_held(line: Fields) -> Decimal:
    return _free_and_pledged(line, "qtdisponivel", "qtgarantia")


def _value_held(line: Fields) -> Decimal:
    return _free_and_pledged(line, "valorfindisp", "valorfinemgar")


def _free_and_pledged(line: Fields, free: str, pledged: str) -> Decimal:
    """Some programs write a short line's figures as negative, beside its side."""
    total = line.number(free) + line.number(pledged, needed=False)
    return abs(total) if "V" in (line.text("classeoperacao"), line.text("classecomp")) else total
