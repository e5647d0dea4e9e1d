"""Small invented files in the layouts of B3's daily ones."""


def record(ticker, market, last, factor=1, issuer="ACME", strike=0, expiry="99991231"):
    prices = f"{0:052}{last:013}{0:026}{77:05}{0:036}{strike:013}"
    names = f"{ticker:12}{market}{issuer:12}{'ON':13}"
    return f"012026030202{names}R$  {prices}0{expiry}{factor:07}{0:013}BRACMEACNOR0100"


def cotahist(*records, count=None):
    ends = "COTAHIST.2026BOVESPA 20260302"
    return "\r\n".join([f"00{ends}", *records, f"99{ends}{count or len(records) + 2:011}"])


def report(*messages):
    def message(ticker, day="2026-01-12", **tags):
        figures = "".join(f"<{tag}>{text}</{tag}>" for tag, text in tags.items())
        head = f"<TradDt><Dt>{day}</Dt></TradDt><SctyId><TckrSymb>{ticker}</TckrSymb></SctyId>"
        inner = f"<PricRpt>{head}<FinInstrmAttrbts>{figures}</FinInstrmAttrbts></PricRpt>"
        return f'\n<BizGrp><Document xmlns="urn:bvmf.217.01.xsd">{inner}</Document></BizGrp>'

    body = "".join(message(**each) for each in messages)
    kind = "<BizGrpTp>BVBG.086.01</BizGrpTp>"
    return f'\ufeff<Document xmlns="urn:bvmf.052.01.xsd">{kind}{body}</Document>'


CONSOLIDATED = (
    "Status do Arquivo: Parcial\nRptDt;TckrSymb;SgmtNm;TradAvrgPric;LastPric;"
    "AdjstdQt;AdjstdQtTax;RefPric;TradQty;FinInstrmQty;NtlFinVol\n"
    "2026-03-02;ACMEO40;EQUITY PUT;0,4;0,38;;;0,41;80;100;40\n"
)
PREMIUM = f"0000010010120251201ICF4HABCVA20251212{25050:015}{1230:015}2"
SURFACE = "20260112;Superfície\n" + "".join(
    f"DL{n};{'VOL DOLAR DELTA':60};0014;0020;{100_000_000 + n * 1_250_000:021}\n"
    for n in range(1, 10)
)
INDICATOR = f"0000010010120260112RT{'DOL-D2':25}+{53712:024}04"

DI1 = {
    "ticker": "DI1F27",
    "AdjstdQt": "88000.5",
    "AdjstdQtTax": "13.7",
    "PrvsAdjstdQt": "87990",
    "LastPric": "13.71",
}
