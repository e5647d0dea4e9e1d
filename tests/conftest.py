import gc
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import lastro
from lastro.cli import main

gc.set_threshold(200_000)  # As the command does.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def data():
    """The published data, which the project does not hold."""
    folder = os.environ.get("LASTRO_MARKET_DATA")
    if not folder:
        pytest.skip("LASTRO_MARKET_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """A folder that values from 2026-06-24 to 2026-06-30."""
    folder = tmp_path_factory.mktemp("sample")
    lastro.write_sample(folder)
    return folder


@pytest.fixture(scope="session")
def valued(sample, tmp_path_factory):
    """A store with the sample's last two dates, to be read and not changed."""
    store = lastro.Store(tmp_path_factory.mktemp("valued"))
    store.load(sample)
    store.backfill("2026-06-29", "2026-06-30")
    return store


@pytest.fixture
def store(tmp_path):
    return lastro.Store(tmp_path / "store")


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run `lastro` in an empty folder, on the same store as the `store` fixture."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LASTRO_STORE", "store")
    monkeypatch.delenv("LASTRO_DEBUG", raising=False)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def setting(write):
    """A policy that differs from the standard one in some keys of one table."""

    def setting(table, **keys):
        lines = (f"{key} = {json.dumps(value)}" for key, value in keys.items())
        return write("setting.toml", "\n".join([f"[{table}]", *lines]))

    return setting
