"""What programs may rely on. `api.txt` has a line for each name, and may only grow."""

import dataclasses
import inspect
from pathlib import Path

from typer.main import get_command

import lastro
from lastro.cli.commands import app


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def public():
    for name in lastro.__all__:
        found = getattr(lastro, name)
        if inspect.isfunction(found):
            yield name, parameters(found)
        elif dataclasses.is_dataclass(found):
            yield name, [field.name for field in dataclasses.fields(found)]
        else:
            yield name, []
        for member, method in vars(found).items() if inspect.isclass(found) else ():
            if inspect.isfunction(method) and not member.startswith("_"):
                yield f"{name}.{member}", parameters(method)
    for name, command in get_command(app).commands.items():
        yield f"lastro {name}", [option for each in command.params for option in each.opts]


def test_the_public_api_is_the_one_listed():
    listed = (Path(__file__).parents[1] / "api.txt").read_text().splitlines()
    assert [f"{name}: {' '.join(words)}".rstrip(": ") for name, words in public()] == listed
