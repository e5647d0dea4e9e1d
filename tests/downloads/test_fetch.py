"""`lastro fetch` against a server on the loopback address. The publishers are never asked."""

import threading
from datetime import date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import pytest

import lastro
from lastro.downloads import transfer

from support import b3_files as b3
from support import made_up_files as files
from support.saved_files import MS, zipped

pytestmark = pytest.mark.slow

DAY = "2026-06-10"
BONDS = MS.replace("20080521", "20260610").replace("20100701", "20280701")
SILENCE, CUT = object(), object()


class Publishers(BaseHTTPRequestHandler):
    """The server's `replies` are by a part of the path. A list is used up, all but its last."""

    def do_GET(self):
        self.server.asked.append(self.path)
        replies = next((r for part, r in self.server.replies.items() if part in self.path), [404])
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if reply is SILENCE:
            self.server.stopping.wait(5)
            return
        body = b"" if isinstance(reply, int) or reply is CUT else reply
        body = body.encode() if isinstance(body, str) else body
        self.send_response(reply if isinstance(reply, int) else 200)
        self.send_header("Content-Length", str(len(body) + 9 * (reply is CUT)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    monkeypatch.setattr(transfer, "PAUSE_SECONDS", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Publishers) as server:
        server.replies, server.asked, server.stopping = {}, [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("LASTRO_MIRROR", server.url)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.stopping.set()
        server.shutdown()


def entry(day, value):
    return f'[{{"data":"{day}","valor":"{value}"}}]'


def test_a_days_files_are_kept_as_they_came_and_loaded_once(cli, store, server):
    report = zipped(inner=zipped(report=b3.report(b3.DI1 | {"day": DAY})))
    server.replies = {
        "/informacoes/merc-sec/arqs/ms260610.txt": [BONDS],
        "/informacoes/merc-sec-debentures/arqs/db260610.txt": [files.DEBENTURES],
        "/informacoes/indicadores/arqs/indicadores.xls": [files.BOARD],
        "/pesquisapregao/download?filelist=SPRD260610.zip": [report],
        "/pesquisapregao/download?filelist=ID260610.ex_": [
            zipped(a=b"MZ" + zipped(b=b3.INDICATOR))
        ],
        "/InstDados/SerHist/COTAHIST_D10062026.ZIP": [
            zipped(a=b3.cotahist(b3.record("ACME3", "010", 5)))
        ],
        "/api/v3/agregados/1737/periodos/200001-202606/variaveis/2266?localidades=N1": [
            files.IBGE_JSON
        ],
    }
    only = "federal,debentures,indicators,futures,b3-indicators,equities,ipca"
    assert cli("fetch", "--date", DAY, "--only", only).code == 0
    assert set(store.table("quotes")["instrument"]) == {
        "LTN-2028-07-01",
        "ACME11",
        "ACMEA2",
        "DI1F27",
        "ACME3",
    }
    assert (store.folder / "originals/futures/SPRD260610.zip").read_bytes() == report

    batches, server.asked = store.table("batches").height, []
    assert cli("fetch", "--date", DAY, "--only", only).out.count("already loaded") == 7
    assert (store.table("batches").height, len(server.asked)) == (batches, 2)


def test_a_series_comes_whole_in_windows_and_then_only_its_end(store, server):
    server.replies = {"sgs.11/": [entry("03/07/2000", 0.063), "[]", entry("10/06/2026", 0.0534)]}
    store.fetch(DAY, only=["selic"], mirror=server.url)
    store.fetch(DAY, only=["selic"], mirror=server.url)
    *whole, end = (
        [
            datetime.strptime(query[name][0], "%d/%m/%Y").date()
            for name in ("dataInicial", "dataFinal")
        ]
        for query in (parse_qs(urlsplit(path).query) for path in server.asked)
    )
    assert (whole[0][0], whole[-1][1], end[0].year) == (date(2000, 1, 1), date(2026, 6, 10), 2026)
    assert all((last - first).days < 3650 for first, last in whole)
    assert all(later[0] - earlier[1] == timedelta(1) for earlier, later in pairwise(whole))
    assert store.table("fixings")["value"][-1] == 14.4


def test_what_is_not_out_yet_is_exit_1_and_the_rest_is_loaded(cli, store, server):
    server.replies = {"ms26": [BONDS], "SPRD": [zipped()], "sgs.12/": [entry("09/06/2026", 0.0534)]}
    done = cli("fetch", "--date", DAY)
    assert (done.code, "failed" in done.out) == (1, False)
    assert "the series has no value for it yet" in done.out
    assert store.table("quotes").height == store.table("fixings").height == 1
    assert len(server.asked) == len(set(server.asked))


@pytest.mark.parametrize(
    ("reply", "tries", "cause"),
    [
        (503, 3, "answered 503"),
        (SILENCE, 3, "no answer in 0.2 s"),
        (CUT, 3, "after 3 tries"),
        (403, 1, "answered 403"),
        (302, 1, "answered 302"),
        ("<html><body>Erro</body></html>", 1, "is a web page"),
        (BONDS[:-14], 1, "has 9 cells"),
    ],
    ids=range(7),
)
def test_a_failure_is_exit_3_and_the_next_fetch_mends_it(cli, store, server, reply, tries, cause):
    server.replies = {"ms26": [*[reply] * tries, BONDS], "db26": [files.DEBENTURES]}
    command = (
        "fetch",
        "--date",
        DAY,
        "--only",
        "federal,debentures",
        "--timeout",
        0.2 if reply is SILENCE else 30,
    )
    done = cli(*command)
    assert (done.code, cause in done.out) == (3, True)
    assert sum("ms26" in path for path in server.asked) == tries
    assert cli(*command[:-2]).code == 0
    assert store.table("quotes").height == 3


def test_a_passing_failure_is_tried_again(store, server):
    server.replies = {"ms26": [500, 429, BONDS]}
    assert [each.status for each in store.fetch(DAY, only=["federal"], mirror=server.url)] == [
        "loaded"
    ]


def test_a_host_that_keeps_failing_is_left_alone(store, server):
    server.replies = {"ms26": [503]}
    found = store.fetch("2026-06-08", "2026-06-19", only=["federal"], mirror=server.url)
    assert ({each.status for each in found}, len(found), len(server.asked)) == ({"failed"}, 10, 9)


def test_b3_is_not_asked_on_a_day_when_it_is_shut(store, server):
    found = store.fetch("2025-12-23", "2025-12-28", only=["federal", "futures"], mirror=server.url)
    assert [each.name for each in found] == [
        "ms251223.txt",
        "SPRD251223.zip",
        "ms251224.txt",
        "ms251226.txt",
        "SPRD251226.zip",
    ]


def test_a_new_version_of_the_board_is_kept_beside_the_old(store, server):
    server.replies = {
        "indicadores": [files.BOARD, files.BOARD.replace(b"jun/26", b"jul/26") + bytes(512)]
    }
    paths = {store.fetch(DAY, only=["indicators"], mirror=server.url)[0].path for _ in range(3)}
    assert len(paths) == len(list((store.folder / "originals/indicators").iterdir())) == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--date 2026-06-13", "a Saturday"),
        ("--from 2026-06-10", "either --date"),
        ("--from 2000-01-03 --to 2026-06-10", "at most 3,660 days"),
        (f"--date {DAY} --only bonds", "'bonds' is not a source"),
        (f"--date {DAY} --timeout 0", "time-out"),
    ],
)
def test_bad_usage_asks_for_nothing(cli, server, store, options, cause):
    done = cli("fetch", *options.split())
    assert (done.code, cause in done.err, server.asked) == (2, True, [])
    with pytest.raises(lastro.LastroError, match="there is no store"):
        store.table("files")
