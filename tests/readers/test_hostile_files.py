"""Whatever the bytes, a reader gives a valid table or a clear error; and past a limit, soon."""

import gzip
import random

import pytest

import lastro
from lastro.readers import limits
from lastro.schemas.inputs import INPUTS

from support import b3_files as b3
from support import made_up_files as files
from support.made_up_files import CURVA_ZERO
from support.saved_files import BRAZILIAN, CLEAN, MS, saved, zipped

pytestmark = pytest.mark.slow

SAMPLES = {
    "csv": CLEAN,
    "brazilian": BRAZILIAN,
    "quoted": CLEAN.replace("Ações", '"A, ""B"""'),
    "parquet": saved("write_parquet"),
    "arrow": saved("write_ipc"),
    "xlsx": saved("write_excel"),
    "zip": zipped(a=gzip.compress(CLEAN.encode(), mtime=0)),
    "federal bonds": MS,
    "zero curves": CURVA_ZERO,
    "cotahist": b3.cotahist(
        b3.record("ACME3", "010", 232),
        b3.record("ACMEO40", "080", 38, strike=40, expiry="20260320"),
    ),
    "price report": b3.report(b3.DI1),
    "consolidated": b3.CONSOLIDATED,
    "premiums": b3.PREMIUM,
    "surface": b3.SURFACE,
    "b3 indicators": b3.INDICATOR,
    "swap rates": f"0000010010120260626T1{'PRE':20}0003000021+{140_000_000:014}F00030",
    **{
        name.lower(): getattr(files, name)
        for name in (
            *("DEBENTURES", "DEBENTURE_SHEETS", "CERTIFICATES", "VNA", "BOARD", "HOLIDAYS"),
            *("HOLIDAY_SHEET", "SGS_CSV", "SGS_JSON", "IBGE_SHEET", "IBGE_JSON"),
            *("POSITION_FILE", "CDA_XML", "DAILY_REPORT"),
        )
    },
    **files.OPEN_DATA,
}
_INSERTS = [
    b"",
    b"-",
    b'"',
    b";",
    b",",
    b".",
    b"@",
    b"\n",
    b" ",
    b"0000",
    b"9" * 30,
    b"e999",
    b"\xff",
    b"\0",
    b"<a/>",
    b"^*$",
    b"[",
    b"%",
]


def mutated(content, draw):
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, size = draw.randrange(len(content) + 1), draw.choice([0, 1, 1, 4, 12])
        other = draw.randrange(len(content) + 1)
        content = draw.choice(
            [
                content[:at] + draw.choice(_INSERTS) + content[at + size :],
                content[:at] + draw.choice(_INSERTS) + content[at + size :],
                content[:at] + bytes(draw.choices(b"0123456789", k=size)) + content[at + size :],
                content[:at] + draw.randbytes(size) + content[at + size :],
                content[:at] + content[other : other + 3 * size] + content[at:],
                content[: max(at, other)],
            ]
        )
    return content


def fuzz(name, write, seeds):
    """How many of the mutations were refused."""
    sample = SAMPLES[name] if isinstance(SAMPLES[name], bytes) else SAMPLES[name].encode()
    lastro.read(write("db260610.sgs.12", sample))
    refused = 0
    for seed in seeds:
        try:
            found = lastro.read(write("db260610.sgs.12", mutated(sample, random.Random(seed))))
        except lastro.InputError:
            refused += 1
        else:
            filled = (table for table in INPUTS if getattr(found, table).height)
            assert all(INPUTS[table].schema.is_valid(getattr(found, table)) for table in filled)
    return refused


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_an_error_or_valid_tables(write, name):
    assert fuzz(name, write, range(25)) > 0


@pytest.mark.parametrize(
    ("limit", "value", "content", "cause"),
    [
        ("FILE_BYTES", 50, CLEAN, "for one file"),
        ("FILE_BYTES", 500, gzip.compress(CLEAN.encode() * 20), "for one file"),
        ("FILE_BYTES", 5000, saved("write_excel"), "for one file"),
        ("ARCHIVE_BYTES", 150, zipped(a=CLEAN, b=CLEAN), "unpacks to over"),
        ("ARCHIVE_MEMBERS", 1, zipped(a=CLEAN, b=CLEAN), "1 files"),
        ("NESTING", 1, zipped(a=zipped(b=CLEAN)), "1 archives"),
        ("RATIO_FROM_BYTES", 2**20, gzip.compress(bytes(2**21)), "500 times its size"),
        ("ROWS", 2, CLEAN, "2 rows"),
        ("ROWS", 1, saved("write_parquet"), "1 rows"),
        ("WORKBOOK_CELLS", 9, saved("write_excel"), "9 cells"),
    ],
    ids=range(10),
)
def test_past_a_limit_a_file_is_refused(write, monkeypatch, limit, value, content, cause):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(lastro.InputError, match=cause):
        lastro.read(write("input", content))


def test_names_are_text_in_archives_sql_and_on_the_terminal(cli, store, write, tmp_path):
    fund = "x'); DROP TABLE runs; -- [red]"
    rows = f'date,fund,instrument,quantity\n2026-05-29,"{fund}",BRL,1\n'
    done = cli("load", write("in/a.zip", zipped(**{"../../\x1b[2J'[bold].csv": rows})))
    assert (done.code, "\x1b" in done.out, "[bold].csv" in done.out) == (0, False, True)
    assert cli("value", "--date", "2026-05-29").code == 0
    assert fund in cli("show", "holdings", "--fund", fund).out
    assert "\x1b" not in cli("load", write("in/\x1b[2J.csv", "nonsense")).err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "store"]
