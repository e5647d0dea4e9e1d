"""A small invented file of each publisher's format, laid out as the published ones are."""

import io
import json
from datetime import date

import xlsxwriter
import xlwt

DAY = date(2026, 6, 10)
FUND, MASTER, LETTERED = "00017024000153", "11222333000181", "12ABC34501DE35"
LTN_ISIN, SHARE_ISIN, PAPER_ISIN = "BRSTNCLTN7U7", "BRPETRACNPR6", "BRAALMDBS017"


def xls(**sheets):
    """A cell is a value, or a value and its number format."""
    book, content = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, column, cell, shown in _cells(rows):
            sheet.write(line, column, cell, xlwt.easyxf(num_format_str=shown))
    book.save(content)
    return content.getvalue()


def xlsx(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, column, cell, shown in _cells(rows):
                sheet.write(line, column, cell, book.add_format({"num_format": shown}))
    return content.getvalue()


def _cells(rows):
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            usual = "dd/mm/yyyy" if isinstance(cell, date) else "General"
            if cell is not None:
                yield line, column, *(cell if isinstance(cell, tuple) else (cell, usual))


DEBENTURES = """ANBIMA - Associação

Código@Nome@Repac./  Venc.@Índice/ Correção@Taxa Indicativa@Desvio Padrão@PU@Duration
ACME11@ACME S/A (*)@15/03/2030@DI + 1,5%@1,2345@6,7E-02@1008,504632@564,82
ACMEA2@ACME S/A@15/03/2031@108% do DI@124,1191@0,7@N/D@N/D
GONE13@"GONE" S/A@15/03/2032@IPCA + 5%@--@--@N/D@N/D
"""
_COLUMNS = ["Código", "Nome", "Repac./  Venc.", "Taxa Indicativa", "PU"]
DEBENTURE_SHEETS = xls(
    DI_SPREAD=[
        [None, DAY],
        _COLUMNS,
        [None, None, None, "Min."],
        ["ACME11", "ACME S/A", "15/03/2030", 1.2345, 1008.504632],
        ["(*) O papel tem cláusula de resgate"],
    ],
    VENCIDOS=[[None, DAY], _COLUMNS, ["GONE13", "GONE S/A", "15/03/2032", "--", 507.5]],
)
CERTIFICATES = """Data de Referência ; Risco de Crédito ; Código ; Taxa Indicativa ; PU ; % Reune
10/06/2026;ACME;CRA024004H7;101,4266;1.006,20891246;
09/06/2026;ACME;22E1095384;;421,2;
"""
VNA = """ANBIMA - Associação
Data de Referência :  10/06/2026

Titulo;Código Selic;VNA;Índice;Ref;Válido a partir de
NTN-B;760199;4.700,123456;0,21;P;26/05/2026
NTN-C;770100;6.600,5;1,47;F;29/05/2026
LFT;210100;19.000,000001;14,40
"""
BOARD = xls(
    INDICADORES=[
        ["Data e Hora da Última Atualização: 10/06/2026"],
        ["Estimativa SELIC1", DAY, 99.0],
        ["Taxa SELIC do BC2", date(2026, 6, 9), 14.4],
        ["IGP-M (mai/26)5", "Número Índice", 1210.5],
        [None, "Var % no mês", 0.27],
        ["IPCA (mai/26)6", "Número Índice", 7600.25],
        ["IPCA1", "Projeção (jun/26)", 0.34],
        ["Dolar Comercial Compra2", date(2026, 6, 9), 5.1],
        ["Dólar Comercial Venda2", date(2026, 6, 9), 5.2],
    ]
)
_DAYS_OFF = ("01/01", "16/02", "17/02", "03/04", "21/04", "01/05", "04/06", "07/09")
HOLIDAYS = "".join(f"{day}/2026\n" for day in _DAYS_OFF)
HOLIDAY_SHEET = xls(
    Feriados=[
        ["Data", "Dia da Semana", "Feriado"],
        [date(2026, 4, 21), "terça", "Tiradentes"],
        ["Fonte"],
    ]
)
SGS_CSV = '"data";"valor"\r\n"02/01/2023";"0,050788"\r\n"29/12/2023";"0,043739"\r\n'
SGS_JSON = '[{"data":"02/01/2023","valor":"0.050788"},{"data":"29/12/2023","valor":"0.043739"}]'
IBGE_SHEET = xls(
    IPCA=[
        ["SÉRIE HISTÓRICA DO IPCA"],
        ["ANO", "MÊS", "NÚMERO ÍNDICE"],
        [2025, "DEZ", 7400.5],
        ["ANO", "MÊS", "NÚMERO ÍNDICE"],
        [2026, "JAN", 7427.72],
        [None, "FEV", 7450],
    ]
)
_MONTHS = {"202512": "7400.5000", "202601": "7427.72", "202602": "7450", "202603": "..."}
IBGE_JSON = json.dumps(
    [
        {
            "variavel": "IPCA - Número-índice (base 1993)",
            "resultados": [{"series": [{"serie": _MONTHS}]}],
        }
    ]
)


def tags(name, *inner, **fields):
    body = "".join(f"<{tag}>{text}</{tag}>" for tag, text in fields.items())
    return f"<{name}>{body}{''.join(inner)}</{name}>\n"


def held(section, free, pledged, pu, *inner, **fields):
    sizes = {"qtdisponivel": free, "qtgarantia": pledged, "puposicao": pu}
    values = {"valorfindisp": f"{free * pu:.2f}", "valorfinemgar": f"{pledged * pu:.2f}"}
    return tags(section, *inner, **{"classeoperacao": "C", **sizes, **values, **fields})


LTN_LINE = {"isin": LTN_ISIN, "codativo": 100000, "dtvencimento": 20270701}


def position_file(*lines, assets, cnpj=17024000153):
    """R$ 30 is receivable, 20 payable, and 7 and 3 are for shares to be issued and redeemed."""
    header = tags(
        "header",
        cnpj=cnpj,
        nome="Ações FIM",
        dtposicao=20260610,
        valorcota=f"{assets / 1000:.9f}",
        quantidade="1000.000000001",
        patliq=f"{assets:.2f}",
        valorativos=f"{assets:.2f}",
        valorreceber=30,
        valorpagar=20,
        vlcotasemitir=7,
        vlcotasresgatar=3,
    )
    fund = tags("fundo", header, *lines, tags("provisao", codprov=34, credeb="D", valor=20))
    return (
        f'<?xml version="1.0" encoding="ISO-8859-1"?>\n{tags("arquivoposicao_4_01", fund)}'.encode(
            "latin-1"
        )
    )


POSITION_FILE = position_file(
    held("titpublico", 10, 2, 875, **LTN_LINE),
    held("titpublico", 100, 0, 870, tags("compromisso", classecomp="C"), **LTN_LINE),
    held("titpublico", 1, 0, 900, **LTN_LINE, caracteristica="V"),
    held("titprivado", 2, 0, 1100, isin="BR0000000000", codativo="CDB123"),
    held("debenture", 3, 0, 1008.5, isin=PAPER_ISIN, coddeb="ACME11"),
    held("debenture", 1, 0, 500, isin=PAPER_ISIN, coddeb="ACME11", percprovcred=50),
    held("acoes", 100, 0, 30, isin=SHARE_ISIN, codativo="PETR4", classeoperacao="V"),
    held("acoes", 100, 0, 30, isin=SHARE_ISIN, codativo="PETR4", classeoperacao="T"),
    tags(
        "opcoesacoes", codativo="PETRL30", qtdisponivel=10, valorfinanceiro=15, classeoperacao="V"
    ),
    tags("futuros", ativo="DI1", serie="F27", quantidade=5, vltotalpos=460000, vlajuste=-12.5),
    tags("swap", cetipbmf="S1", dtvencimento=20270104, vlmercadoativo=1050, vlmercadopassivo=1020),
    tags("caixa", saldo=250.25),
    tags("cotas", cnpjfundo=MASTER, qtdisponivel=100, qtgarantia="0.500000009", puposicao=2),
    tags("fidc", valorfinanceiro=40),
    assets=10_500
    + 87_000
    + 900
    + 2_200
    + 3_025.5
    + 500
    - 3_000
    - 15
    - 12.5
    + 30
    + 250.25
    + 201
    + 40,
)


def _applied(kind, quantity, value):
    return tags(
        "APLIC", tags("POS_FIM", QTDE_POS_FIM=quantity, MERC_POS_FIM=value), COD_TP_APLIC=kind
    )


_LINES = tags(
    "LISTA_ATIV",
    tags(
        "TIT_PUB",
        _applied(75, 4, "3500,00"),
        _applied(147, 0, "1000,1"),
        COD_SELIC=100000,
        DT_VENC="01/07/2027",
    ),
    tags("COTAS", _applied("", "10,5", "21,00"), CNPJ_FDO=LETTERED),
    tags("DEMAIS_N_CODIF", _applied(48, 2, "2000"), DESC=f"DEBENTURES / ISIN: {PAPER_ISIN}"),
    tags("DEMAIS_N_CODIF", _applied(96, 0, "1,10"), DESC="Taxa"),
    tags("DEMAIS_N_CODIF", _applied(97, " ", "5"), DESC="A receber"),
)
CDA_XML = tags(
    "DOC_ARQ",
    tags("CAB_INFORM", DT_COMPT="05/2026"),
    tags("LISTA_INFORM", tags("INFORM", _LINES, CNPJ_FDO=FUND, VL_PL="6525")),
).replace("<DOC_ARQ>", '<DOC_ARQ xmlns="urn:cda">')

_WHOSE = "TP_FUNDO_CLASSE;CNPJ_FUNDO_CLASSE;DENOM_SOCIAL;DT_COMPTC"
_THE_FUND = 'CLASSES - FIF;00.017.024/0001-53;FUNDO "A;2026-05-31'


def block(columns, *rows):
    header = f"{_WHOSE};TP_APLIC;TP_ATIVO;TP_NEGOC;QT_POS_FINAL;VL_MERC_POS_FINAL;{columns}"
    return "\r\n".join([header, *(f"{_THE_FUND};{row}" for row in rows), ""]).encode("cp1252")


_THE_LTN = f"{LTN_ISIN};100000;2027-07-01"
OPEN_DATA = {
    "BLC_1": block(
        "CD_ISIN;CD_SELIC;DT_VENC",
        f"Títulos Públicos;T;Para negociação;4.000000;3500.00;{_THE_LTN}",
        f"Títulos Públicos;T;Mantido até o vencimento;1.000000;900.00;{_THE_LTN}",
        f"Operações Compromissadas;T;Para negociação;9.000000;7000.00;{_THE_LTN}",
    ),
    "BLC_2": block(
        "CNPJ_FUNDO_CLASSE_COTA;ID_SUBCLASSE", "Cotas de Fundos;F;;10.5;21.00;12.ABC.345/01DE-35;"
    ),
    "BLC_3": block("CD_SWAP;DS_SWAP", "DIFERENCIAL DE SWAP A PAGAR;SWAP;;;80.00;SDP;DI1 X PRE"),
    "BLC_4": block(
        "CD_ATIVO;DS_ATIVO;CD_ISIN",
        f"Ações;Ação;;100;3000.00;PETR4;PETROBRAS;{SHARE_ISIN}",
        f"Obrigações por ações recebidos em empréstimo;Ação;;10;300.00;PETR4;P;{SHARE_ISIN}",
        "Ações;Ação;;0.000000;0.00;VALE3;VALE;",
    ),
    "BLC_5": block("CNPJ_EMISSOR;DT_VENC"),
    "BLC_6": block(
        "PF_PJ_EMISSOR;CPF_CNPJ_EMISSOR;EMISSOR;DT_VENC;TITULO_CETIP",
        "Títulos de Crédito Privado;CCB;;2;50.00;PF;123.456.789-09;FULANO;2027-01-04;S",
    ),
    "BLC_8": block(
        "DS_ATIVO", "Disponibilidades;Outros;;;10.00;Caixa", "Valores a pagar;Outros;;;1.00;Taxa"
    ),
    "CONFID": f"{_WHOSE};TP_APLIC;VL_MERC_POS_FINAL\n{_THE_FUND};Ações;900.00\n",
    "PL": f"{_WHOSE};VL_PATRIM_LIQ\n{_THE_FUND};15000.00\n",
}
DAILY_REPORT = """TP_FUNDO_CLASSE;CNPJ_FUNDO_CLASSE;ID_SUBCLASSE;DT_COMPTC;VL_QUOTA;VL_PATRIM_LIQ
CLASSES - FIF;12.ABC.345/01DE-35;;2026-05-29;2.100000009999;1000.00
FI;12.ABC.345/01DE-35;;2026-05-29;2.2;999.00
CLASSES - FIF;11.222.333/0001-81;AB1;2026-05-29;0.000000000000;0.00
"""


CURVA_ZERO = """26/06/2026;Beta 1;Beta 2;Beta 3;Beta 4;Lambda 1;Lambda 2
PREFIXADOS;0,13;8,5E-03;-0,01;0,02;1,1;0,3
IPCA;0,06;0,03;-0,04;0,04;1,5;0,5

ETTJ Inflação Implicita (IPCA)
Vertices;ETTJ IPCA;ETTJ PREF;Inflação Implícita
126;-0,5000;14,2500;14,8241
1.008;7,7500;;

PREFIXADOS (CIRCULAR 3.361)
Vertices;Taxa (%a.a.)
21;14,4000
126;14,2500
2.520;

Erro Título a Título
Titulo;SELIC;Vencimento;Erro (%a.a.)
LTN;100000;01/10/2026;0,1230
"""
