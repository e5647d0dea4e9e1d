"""A made-up example of each input table, to fill in. Together they value 2026-06-30."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import polars as pl

from lastro.errors import LastroError
from lastro.readers.batch import read_batch
from lastro.reports.export import write_table
from lastro.schemas.portuguese import COLUMNS

_EXAMPLES = {
    "positions": """date,fund,instrument,quantity
        2026-06-30,EXAMPLE,LTN-2028-01-01,1000
        2026-06-30,EXAMPLE,EXAMPLE-CDB,250
        2026-06-30,EXAMPLE,EXAMPLE-SHARE,4000
        2026-06-30,EXAMPLE,BRL,15230.45""",
    "funds": """date,fund,shares,name,basis
        2026-06-30,EXAMPLE,812345.6789,Made-up fund,closing""",
    "accounts": """date,fund,item,amount,due
        2026-06-30,EXAMPLE,Management fee,-1250.4,2026-07-07""",
    "instruments": """
        instrument,product,issuer,isin,issue_date,maturity,face,index,index_pct,rate_pct,rating
        EXAMPLE-CDB,CDB,EXAMPLE-BANK,,2026-01-05,2028-01-05,1000,PRE,,14.5,AA
        EXAMPLE-SHARE,SHARE,,,,,,,,,
        EXAMPLE-COE,COE,EXAMPLE-BANK,,,,,,,,""",
    "events": """instrument,date,event,pct,basis
        EXAMPLE-CDB,2027-01-05,interest,,
        EXAMPLE-CDB,2027-01-05,amortization,50,face""",
    "quotes": """date,instrument,source,rate_pct,price
        2026-06-30,LTN-2028-01-01,EXAMPLE,13.85,
        2026-06-30,EXAMPLE-CDB,EXAMPLE,14.7,
        2026-06-30,EXAMPLE-SHARE,EXAMPLE,,32.15""",
    "fixings": """index,date,value,known_on
        EXAMPLE-INDEX,2026-06-30,14.4,""",
    "projections": """index,month,rate_pct,valid_from
        EXAMPLE-INDEX,2026-06-01,0.35,2026-06-16""",
    "vertices": """date,curve,source,business_days,rate_pct
        2026-06-30,CREDIT-EXAMPLE,EXAMPLE,252,0.85
        2026-06-30,CREDIT-EXAMPLE,EXAMPLE,756,1.3""",
    "volatilities": """date,underlying,source,business_days,delta_pct,volatility_pct
        2026-06-30,EXAMPLE-SHARE,EXAMPLE,63,25,29.5
        2026-06-30,EXAMPLE-SHARE,EXAMPLE,63,75,32.5""",
    "sheets": """date,issuer,index,calendar_days,rate_pct,rating
        2026-06-29,EXAMPLE-BANK,CDI,360,103.5,AA""",
    "bands": """date,rating,index,max_days,low_pct,high_pct
        2026-06-29,EXAMPLE,CDI,720,101.5,106""",
    "trades": """date,instrument,quantity,volume,rate_pct,trades,intragroup
        2026-06-29,EXAMPLE-CDB,500,531250.75,14.68,2,false""",
    "book_values": """date,instrument,book_value,exchange_value
        2026-03-31,EXAMPLE-SHARE,24.6,""",
    "decisions": """date,instrument,issuer,decision,value,until,reason,approver
        2026-05-04,EXAMPLE-CDB,,premium,0.25,2026-05-29,Rating under review,Pricing committee""",
    "corporate_actions": """instrument,date,action,value
        EXAMPLE-SHARE,2026-05-15,dividend,0.42""",
    "components": """instrument,component,quantity
        EXAMPLE-COE,EXAMPLE-CDB,1
        EXAMPLE-COE,EXAMPLE-SHARE,2.5""",
    "contracts": """contract,multiplier,currency,expiry
        XYZ,0.5,BRL,first_session""",
    "option_series": """date,instrument,option_type,exercise,strike,maturity,underlying
        2026-06-30,EXAMPLE-CALL,call,european,33.5,2026-12-18,EXAMPLE-SHARE""",
    "holidays": """date,known_on,holiday
        2099-12-31,2099-12-01,Made-up holiday""",
    "aliases": """alias,instrument
        EXAMPLE-CUSTODY-CODE,EXAMPLE-CDB""",
    "listings": """instrument,listed_by
        EXAMPLE-DEBENTURE,EXAMPLE""",
    "filed_navs": """date,fund,filed_nav,filed_quota
        2026-05-29,EXAMPLE,1216500.25,1.49751555""",
}


def write_templates(
    folder: str | os.PathLike[str],
    tables: Iterable[str] = (),
    *,
    form: Literal["csv", "xlsx"] = "csv",
    portuguese: bool = False,
) -> list[Path]:
    """Write the tables named, or all. In Portuguese, a CSV is as Brazilian Excel saves it."""
    names = [tables] if isinstance(tables, str) else list(dict.fromkeys(tables)) or list(_EXAMPLES)
    if unknown := [name for name in names if name not in _EXAMPLES]:
        raise LastroError(f"{unknown[0]!r} is not an input table: they are {', '.join(_EXAMPLES)}")
    paths = {name: Path(folder, f"{name}.{form}") for name in names}
    try:
        if taken := [path for path in paths.values() if path.exists()]:
            raise LastroError(
                f"{taken[0]} exists already, and may have been filled in: choose another folder"
            )
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LastroError(f"{folder} cannot be written: {error.strerror}") from None
    for name, path in paths.items():
        text = "\n".join(line.strip() for line in _EXAMPLES[name].strip().splitlines())
        cells = pl.read_csv(text.encode(), infer_schema=False)
        rows = read_batch((), {name: cells}).tables[name].select(cells.columns)
        if portuguese:
            rows = rows.rename(lambda column: COLUMNS.get(column, (column,))[0])
        write_table([rows], path, name, brazilian=portuguese and form == "csv")
    return list(paths.values())
