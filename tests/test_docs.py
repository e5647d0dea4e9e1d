"""The manual's examples run, and print what it says that they do."""

import doctest
import importlib
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

import lastro
from lastro.analysis.scenarios.definitions import scenarios_of
from lastro.cli.commands import app
from lastro.products.catalogue import ASSETS_AND_DERIVATIVES
from lastro.products.federal.catalogue import CATALOGUE
from lastro.products.papers.catalogue import PAPERS
from lastro.schemas.codes import Code

ROOT = Path(__file__).parent.parent
FILES = {page.name: page for page in sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")])}
PAGES = {name: page.read_text("utf-8") for name, page in FILES.items()}
ONLY_PARSED = re.compile(r"lastro (fetch|bench|reconcile --)|--cluster|custodian/")
"""These need the network, minutes, or files that the manual cannot hold."""
MAY_DIFFER = ("outdated", "reconcile")


def blocks(text, language):
    return re.findall(rf"```(?:{language})\n(.*?)```", text, re.DOTALL)


def examples(language):
    return [
        pytest.param(code, id=name)
        for name, text in PAGES.items()
        for code in blocks(text, language)
    ]


def commands(text):
    lines = "".join(blocks(text, "sh|bat")).replace("\n   ", " ").splitlines()
    return [line for line in lines if line.startswith("lastro ")]


@pytest.mark.parametrize("code", examples("python"))
def test_python(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    promised = re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised


@pytest.mark.slow
@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if commands(text)])
def test_commands(page, cli, valued, write, tmp_path):
    """On the valued sample, or in an empty folder for the pages that start from nothing."""
    text, printed = PAGES[page], ""
    if page != "start.md":
        shutil.copytree(valued.folder, tmp_path / "store")
    for name, content in re.findall(r"`([\w.]+)`:\n\n```csv\n(.*?)```", text, re.DOTALL):
        write(name, content)
    for line in commands(text):
        words = shlex.split(line, comments=True)[1:]
        words, file = (words[:-2], words[-1]) if ">" in words else (words, None)
        if ONLY_PARSED.search(line):
            get_command(app).commands[words[0]].make_context(words[0], words[1:])
            continue
        outcome = cli(*words)
        assert outcome.code <= (words[0] in MAY_DIFFER), (line, outcome.err)
        printed += outcome.out
        if file:
            write(file, outcome.out)
    if page == "start.md":
        assert all(shown in printed for shown in blocks(text, "text"))


@pytest.mark.parametrize("table", [each for each in examples("csv") if each.id != "controls.md"])
def test_tables(table, write):
    inputs = lastro.read(write("table.csv", table))
    assert sum(rows.height for rows in vars(inputs).values()) == table.count("\n") - 1


def test_the_examples_in_docstrings():
    package, tried = Path(lastro.__file__).parent, 0
    for file in package.rglob("*.py"):
        if ">>> " in file.read_text("utf-8"):
            name = ".".join(file.relative_to(package.parent).with_suffix("").parts)
            result = doctest.testmod(importlib.import_module(name.removesuffix(".__init__")))
            assert result.failed == 0, name
            tried += result.attempted
    assert tried


def test_the_policy_and_the_scenarios(write):
    [policy], [scenarios] = (blocks(PAGES[page], "toml") for page in ("policies.md", "risk.md"))
    assert lastro.load_policy(write("ours.toml", policy)).controls.blocking == ("implausible_rate",)
    assert [each.name for each in scenarios_of(tomllib.loads(scenarios))] == ["crisis", "null"]


def test_every_link_leads_to_a_page_and_a_heading():
    broken = []
    for name, text in PAGES.items():
        for path, heading in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
            target = FILES[name].parent / path if path else FILES[name]
            titles = re.findall(r"^#+ (.*)", PAGES.get(target.name, ""), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
            if not target.exists() or heading not in ("", *anchors):
                broken.append((name, path, heading))
    assert broken == []


def test_every_code_product_and_command_is_in_the_manual():
    verified = PAGES["catalogue.md"].partition("\n## Bank")[0]
    assert [code for code in Code if f"`{code}`" not in PAGES["results.md"]] == []
    assert [
        name
        for name in (*CATALOGUE, *PAPERS, *ASSETS_AND_DERIVATIVES)
        if f"`{name}`" not in verified
    ] == []
    assert [
        name for name in get_command(app).commands if f"`lastro {name}" not in PAGES["commands.md"]
    ] == []
