"""The publishers' addresses, as public clients use them. None has been tried live."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

_ANBIMA = "https://www.anbima.com.br/informacoes"
_B3 = "https://www.b3.com.br/pesquisapregao/download?filelist="
_SGS = (
    "https://api.bcb.gov.br/dados/serie/bcdata.sgs.{}/dados"
    "?formato=json&dataInicial={:%d/%m/%Y}&dataFinal={:%d/%m/%Y}"
)
_IBGE = (
    "https://servicodados.ibge.gov.br/api/v3/agregados/1737"
    "/periodos/{:%Y%m}-{:%Y%m}/variaveis/2266?localidades=N1[all]"
)
_WINDOW = timedelta(9 * 365)
"""SGS refuses a request for more than ten years."""


class Wanted(NamedTuple):
    """One file. That of a `day` is final once it is out; any other may grow."""

    source: str
    url: str
    name: str
    day: date | None = None


class Daily(NamedTuple):
    """A file for each business day of a calendar, whose name is a form of `strftime`."""

    address: str
    name: str
    calendar: str


DAILY = {
    "federal": Daily(f"{_ANBIMA}/merc-sec/arqs/", "ms%y%m%d.txt", "NATIONAL"),
    "debentures": Daily(f"{_ANBIMA}/merc-sec-debentures/arqs/", "db%y%m%d.txt", "NATIONAL"),
    "futures": Daily(_B3, "SPRD%y%m%d.zip", "B3"),
    "curves": Daily(_B3, "TS%y%m%d.ex_", "B3"),
    "b3-indicators": Daily(_B3, "ID%y%m%d.ex_", "B3"),
    "equities": Daily(
        "https://bvmf.bmfbovespa.com.br/InstDados/SerHist/", "COTAHIST_D%d%m%Y.ZIP", "B3"
    ),
    "price-report": Daily(_B3, "PR%y%m%d.zip", "B3"),
}
SERIES = {
    "selic": (11, "SELIC"),
    "cdi": (12, "CDI"),
    "ptax": (1, "USD"),
    "tr": (226, "TR"),
    "ipca": (None, "IPCA"),
}
"""With its number in SGS, and the index that it brings."""
BOARD = Wanted("indicators", f"{_ANBIMA}/indicadores/arqs/indicadores.xls", "indicadores.xls")
"""It has the latest figures only."""
NAMES = (*DAILY, *SERIES, BOARD.source)
USUAL = tuple(name for name in NAMES if name != "price-report")
"""The full price report is large, and adds little but options' reference premiums."""


def of_a_day(source: str, day: date) -> Wanted:
    """One of `DAILY`."""
    name = day.strftime(DAILY[source].name)
    return Wanted(source, DAILY[source].address + name, name, day)


def of_a_series(source: str, first: date, last: date) -> Iterator[Wanted]:
    """One of `SERIES`, in windows."""
    number, _ = SERIES[source]
    if number is None:
        yield Wanted(source, _IBGE.format(first, last), f"ipca-{first:%Y%m}-{last:%Y%m}.json")
        return
    while first <= last:
        end = min(first + _WINDOW, last)
        yield Wanted(
            source, _SGS.format(number, first, end), f"bcdata.sgs.{number}.{first}.{end}.json"
        )
        first = end + timedelta(1)
