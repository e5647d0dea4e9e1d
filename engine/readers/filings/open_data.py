"""CVM's open data: the CDA's blocks, its NAVs and withheld totals, and the daily report."""

import re
from datetime import date

import polars as pl

from lastro.errors import refusal
from lastro.products.federal.catalogue import CASH, PAYABLE, RECEIVABLE
from lastro.products.names import BY_SELIC_CODE
from lastro.readers.delimited import read_delimited
from lastro.readers.filings.months import last_business_day
from lastro.readers.isins import isins
from lastro.readers.raw import Fault, Found, RawTable, tables

BLOCKS = {
    "cd_selic": "block 1",
    "cnpj_fundo_cota": "block 2",
    "cd_swap": "block 3",
    "cd_ativo": "block 4",
    "cnpj_emissor": "block 5",
    "titulo_cetip": "block 6",
    "cd_pais": "block 7",
    "ds_ativo": "block 8",
}
"""By a column that no earlier one has."""

_HEADER = re.compile(r"TP_FUNDO(_CLASSE)?;CNPJ_FUNDO(_CLASSE)?;", re.IGNORECASE)
_NUMBER = r"^-?[0-9]{1,15}(\.[0-9]{1,15})?$"
_CNPJ = "^[0-9A-Z]{12}[0-9]{2}$"
# Of TP_APLIC. A dot or two stand for an accent, which some copies have lost.
_OWED = r"(?i)a pagar|^obriga|lan.{1,2}adas|passivas"
_BY_CODE = r"(?i)^(a|op).{2,4}es|(cedi|recebi)dos em|^brazilian|^certificado ou rec|^deb.{1,2}nt"

_kind = pl.col("tp_aplic")
_value = pl.col("vl_merc_pos_final")
_quantity = pl.col("qt_pos_final")


def read_open_data(file: str, text: str) -> Found | None:
    """Either generation of the header. Quotation marks are ordinary characters in these files."""
    if not _HEADER.match(text):
        return None
    raw = read_delimited(file, text, ";", quoted=False)
    cells = pl.DataFrame({column.name.replace("_classe", ""): column for column in raw.cells})
    rows = cells.select(pl.all().str.strip_chars().replace("", None), line=raw.lines)
    try:
        rows = _checked(file, rows)
        if "tp_aplic" in rows.columns:
            return _holdings(file, rows)
        return _navs(file, rows)
    except pl.exceptions.ColumnNotFoundError as error:
        missing = re.findall(r'"(\w+)"', str(error))[:1]
        cause = "is missing from CVM's header: only the CDA and the daily report are read"
        raise refusal(file, cause, 1, "".join(missing).upper()) from None


def _cnpj(column: str) -> pl.Expr:
    return pl.col(column).str.replace_all("[./-]", "").str.to_uppercase().str.zfill(14)


def _with_subclass(cnpj: pl.Expr, rows: pl.DataFrame) -> pl.Expr:
    if "id_subclasse" not in rows.columns:
        return cnpj
    return pl.concat_str(
        cnpj, pl.col("id_subclasse").str.to_uppercase(), separator="-", ignore_nulls=True
    )


def _checked(file: str, rows: pl.DataFrame) -> pl.DataFrame:
    """With the `fund`, and the business day that is its `date`."""
    rows = rows.with_columns(
        fund=_cnpj("cnpj_fundo"), date=pl.col("dt_comptc").str.to_date("%Y-%m-%d", strict=False)
    )
    undated = ~rows["date"].is_between(date(1990, 1, 1), date(2099, 12, 31)).fill_null(False)
    numbers = (
        name
        for name in ("qt_pos_final", "vl_merc_pos_final", "vl_patrim_liq", "vl_quota")
        if name in rows.columns
    )
    RawTable(file, rows, rows["line"], labels={name: name.upper() for name in rows.columns}).refuse(
        [
            Fault(
                "cnpj_fundo", "is not a CNPJ", ~rows["fund"].str.contains(_CNPJ).fill_null(False)
            ),
            Fault("dt_comptc", "is not a date written as 2026-05-29", undated),
            *(
                Fault(name, "is not a number written as 1234.56", ~rows[name].str.contains(_NUMBER))
                for name in numbers
            ),
        ]
    )
    if "vl_quota" in rows.columns or rows.is_empty():
        return rows
    days = {day: last_business_day(day) for day in rows["date"].unique()}
    return rows.with_columns(pl.col("date").replace(days))


def _navs(file: str, rows: pl.DataFrame) -> Found:
    """A fund that became a class may be listed as both, and the class's row is kept."""
    rows = (
        rows.with_columns(fund=_with_subclass(pl.col("fund"), rows))
        .drop_nulls("vl_patrim_liq")
        .sort(pl.col("tp_fundo").str.starts_with("CLASSE").fill_null(False), maintain_order=True)
        .filter(
            pl.struct("date", "fund", "tp_fundo").is_duplicated()
            | pl.struct("date", "fund").is_last_distinct()
        )
    )
    navs = rows.select("line", "date", "fund", filed_nav="vl_patrim_liq")
    if "vl_quota" not in rows.columns:
        return tables(file, {"filed_navs": navs}, context="NAVs")
    quotes = rows.select(
        "line", "date", instrument="fund", source=pl.lit("CVM"), price=_cut(pl.col("vl_quota"))
    ).filter(pl.col("price").cast(pl.Float64).is_between(0, 1e10, "none"))
    found = {"filed_navs": navs.with_columns(filed_quota=rows["vl_quota"]), "quotes": quotes}
    return tables(file, found, context="daily report")


def _cut(number: pl.Expr) -> pl.Expr:
    return number.str.replace(r"(\.[0-9]{8})[0-9]+$", "$1")


def _holdings(file: str, rows: pl.DataFrame) -> Found:
    """A liability is filed as a positive number, and its kind gives its side."""
    block = next(
        (name for column, name in BLOCKS.items() if column in rows.columns), "withheld totals"
    )
    name, description = _names(block, rows)
    if "qt_pos_final" not in rows.columns:
        rows = rows.with_columns(
            qt_pos_final=pl.lit(None, pl.String), tp_negoc=pl.lit(None, pl.String)
        )
    side = pl.when(_kind.str.contains(_OWED)).then(-1).otherwise(1)
    value, quantity = (
        _cut(each).fill_null("0").cast(pl.Decimal(24, 8)) * side for each in (_value, _quantity)
    )
    money = (
        pl.when(_kind.str.contains("(?i)^valores a pagar"))
        .then(pl.lit(PAYABLE))
        .when(_kind.str.contains("(?i)^valores a receber"))
        .then(pl.lit(RECEIVABLE))
        .when(_kind.str.contains("(?i)^disponibilidades"))
        .then(pl.lit(CASH))
    )
    to_maturity = pl.col("tp_negoc").str.contains("(?i)^mantido").fill_null(False)
    fits = ((quantity.sign() == value.sign()) | (value == 0)) & (quantity.abs() < 10**12)
    usual = pl.when(fits & ~to_maturity).then(name)
    as_filed = pl.coalesce(
        pl.when(to_maturity).then("HTM " + name), description, pl.lit("CDA line")
    ).str.replace_all(r"[\s/\p{Cc}\p{Cf}]+", " ")
    positions = rows.select(
        "line",
        "date",
        "fund",
        instrument=pl.coalesce(money, usual, as_filed),
        quantity=pl.when(money.is_not_null())
        .then(value)
        .when(usual.is_not_null())
        .then(quantity)
        .otherwise(value.sign()),
        filed_value=value,
    )
    found = {"positions": positions}
    if "cd_isin" in rows.columns:
        own = _federal() if block == "block 1" else name
        found["aliases"] = isins(rows.select("line", alias="cd_isin", instrument=own))
    if block == "block 4":
        debentures = rows.filter(_kind.str.contains("(?i)^deb"))
        listed = debentures.select("line", instrument=name, listed_by=pl.lit("FILING"))
        found["listings"] = listed.drop_nulls().unique("instrument", maintain_order=True)
    return tables(file, found, context=block)


def _federal() -> pl.Expr:
    return pl.format(
        "{}-{}", pl.col("cd_selic").replace_strict(BY_SELIC_CODE, default=None), "dt_venc"
    )


def _names(block: str, rows: pl.DataFrame) -> tuple[pl.Expr, pl.Expr]:
    """A line's usual name, if it can be priced again, and what to call it otherwise.

    No name is made of an issuer's, which may be a person's.
    """

    def described(*parts: str | pl.Expr) -> pl.Expr:
        return pl.concat_str(*parts, separator=" ", ignore_nulls=True)

    nameless, kind = pl.lit(None, pl.String), pl.col("tp_aplic") + ":"
    if block == "block 1":
        is_repo = _kind.str.contains("(?i)compromissad")
        bond = pl.coalesce(_federal(), described(pl.lit("SELIC"), "cd_selic", "dt_venc"))
        owned = _kind.str.contains("(?i)^t.{1,2}tulos p")
        return pl.when(owned).then(_federal()), described(
            pl.when(is_repo).then(pl.lit("REPO")).otherwise(kind), bond
        )
    if block == "block 2":
        fund = pl.when(pl.col("cnpj_fundo_cota").is_not_null()).then(
            _with_subclass(_cnpj("cnpj_fundo_cota"), rows)
        )
        return fund, described(kind, fund, pl.lit("as filed"))
    if block == "block 4":
        code = pl.when(pl.col("cd_ativo").str.contains("^[A-Z0-9]{5,12}$")).then("cd_ativo")
        return pl.when(_kind.str.contains(_BY_CODE)).then(code), described(
            kind, pl.col("cd_ativo").fill_null("no code")
        )
    company = pl.when(pl.col("pf_pj_emissor") == "PJ").then(_cnpj("cpf_cnpj_emissor"))
    parts: dict[str, list[str | pl.Expr]] = {
        "block 3": ["ds_swap"],
        "block 5": ["tp_ativo", _cnpj("cnpj_emissor"), "dt_venc"],
        "block 6": ["tp_ativo", company, "dt_venc"],
        "block 7": ["tp_ativo", "cd_ativo_bv_merc", "dt_venc"],
        "block 8": ["tp_ativo"],
    }
    return nameless, described(kind, *parts.get(block, [pl.lit("withheld")]))
