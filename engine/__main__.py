"""`python -m lastro`."""

from lastro.cli import main

main()
