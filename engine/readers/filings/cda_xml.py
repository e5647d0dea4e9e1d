"""CVM's CDA as a fund files it: XML 3.0."""

import calendar
import re
from collections.abc import Iterator

from lastro.errors import refusal
from lastro.products.federal.catalogue import PAYABLE, RECEIVABLE
from lastro.products.names import is_isin
from lastro.readers.files import File
from lastro.readers.filings.lines import (
    Fields,
    Filing,
    Lot,
    carried,
    cents,
    federal_name,
    in_reais,
    priced,
)
from lastro.readers.filings.months import last_business_day
from lastro.readers.markup import Element, elements, name_of
from lastro.readers.raw import Found

# COD_TP_APLIC. CVM's table was not at hand, so these are read off the filings' contents.
_FEDERAL_BOND, _REPO, _CREDIT, _PAYABLE, _RECEIVABLE = "75", "147", "48", "96", "97"
_HELD_TO_MATURITY = "2"


def read_cda_xml(file: File) -> Found:
    """Each fund's holdings and NAV, on the last business day of the month."""
    filing, day = Filing(file.name), None
    for element in elements(file, "CAB_INFORM", "INFORM"):
        if name_of(element) == "CAB_INFORM":
            month = Fields(file.name, element).day("DT_COMPT", "%m/%Y")
            day = last_business_day(
                month.replace(day=calendar.monthrange(month.year, month.month)[1])
            )
            continue
        listed = element.find("{*}LISTA_ATIV")
        if day is None or listed is None:
            cause = "is one of CVM's documents, but not a CDA with its month and LISTA_ATIV"
            raise refusal(file.name, cause, element.sourceline)
        lots = [_lot(Fields(file.name, line)) for line in _lines(listed)]
        element.remove(listed)
        head = Fields(file.name, element)
        filing.portfolio(head, day, head.cnpj("CNPJ_FDO"), lots)
        filing.add(
            "filed_navs", head, day, head.cnpj("CNPJ_FDO"), cents(head.number("VL_PL")), None
        )
    return filing.tables()


def _lines(listed: Element) -> Iterator[Element]:
    """An asset with several applications, as a bond that is both owned and lent, once for each."""
    for asset in listed:
        applications = asset.findall("{*}APLIC")
        for application in applications:
            asset.remove(application)
        for application in applications:
            asset.append(application)
            yield asset
            asset.remove(application)
        if not applications:
            yield asset


def _lot(line: Fields) -> Lot:
    kind, value = line.text("COD_TP_APLIC"), line.number("MERC_POS_FIM")
    quantity = line.number("QTDE_POS_FIM", needed=False)
    if kind in (_PAYABLE, _RECEIVABLE):
        return (
            in_reais(line, PAYABLE, -value)
            if kind == _PAYABLE
            else in_reais(line, RECEIVABLE, value)
        )
    name = None
    if line.tag == "COTAS":
        name = line.cnpj("CNPJ_FDO")
    elif line.tag == "TIT_PUB":
        name = federal_name(line.text("COD_SELIC"), line.day("DT_VENC", "%d/%m/%Y"))
        if kind != _FEDERAL_BOND:
            return carried(line, f"{'REPO' if kind == _REPO else f'APLIC {kind}'} {name}", value)
    elif kind == _CREDIT:
        name = next(filter(is_isin, re.findall(r"\b[A-Z0-9]{12}\b", line.text("DESC"))), None)
    if name is None:
        return carried(line, f"{line.tag} {kind} {line.text('DESC')}", value)
    if line.text("TP_NEGOC") == _HELD_TO_MATURITY:
        return carried(line, f"HTM {name}", value)
    return priced(line, name, quantity, value)
