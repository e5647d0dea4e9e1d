"""`python -m lastro`."""

from lastro.cli import run

run()
