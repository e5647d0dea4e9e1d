"""One table as people save it, and other ways to make a file."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import polars as pl

from support.tables import LTN

HEADER = "date,fund,instrument,quantity\n"
CLEAN = f"{HEADER}2026-05-29,Ações,BRL,1234.5\n2026-05-29,007,{LTN},-3\n"
BRAZILIAN = f"Data;Fundo;Ativo;Quantidade\n29/05/2026;Ações;BRL;1.234,50\n29/05/2026;007;{LTN};-3\n"
ROWS = [
    (date(2026, 5, 29), *lot, *[None] * 4)
    for lot in (("Ações", "BRL", Decimal("1234.5")), ("007", LTN, -3))
]
MS = (
    "ANBIMA - Associação\n\nTitulo@Data Referencia@Codigo SELIC@Data Base/Emissao@Data Vencimento"
    "@Tx. Compra@Tx. Venda@Tx. Indicativas@PU@Criterio\n"
    "LTN@20080521@100000@20080104@20100701@--@--@14,36@753,315323@Calculado\n"
)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def saved(method):
    content = io.BytesIO()
    getattr(
        pl.DataFrame([row[:4] for row in ROWS], HEADER.strip().split(","), orient="row"), method
    )(content)
    return content.getvalue()
