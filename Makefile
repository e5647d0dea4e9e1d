# Each target creates or updates its own environment first. `make PYTHON=python3.12 ...` chooses
# the interpreter of a new one.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCH := .venv-bench
# PYield, one of the benchmark's peers, needs Python 3.12.
BENCH_PYTHON ?= $(shell for p in python3.13 python3.12 $(PYTHON); do \
	$$p -c '' 2>/dev/null && echo $$p && break; done)

SOURCES := $(sort $(shell find engine kernels schemas -name '*.py' -o -name '*.toml' -o -path '*/assets/*'))
INSTALL := -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-slow lint bench clean FORCE

demo: $(VENV)/installed
	rm -rf demo
	@set -ex; dates=$$($(BIN)/lastro sample demo/inputs); \
	$(BIN)/lastro load demo/inputs --store demo/store; \
	$(BIN)/lastro backfill --from $${dates% *} --to $${dates#* } --store demo/store; \
	$(BIN)/lastro show nav --store demo/store; \
	$(BIN)/lastro report --out demo/report.html --store demo/store

# The workers fill the cores, and on small tables more threads only add waiting.
test: $(VENV)/installed-test
	POLARS_MAX_THREADS=1 NUMBA_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(PYTEST) -m "not slow"

# These keep the threads: some check that results do not depend on them.
test-slow: $(VENV)/installed-test
	$(PYTEST) -m slow

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p lastro
	$(BIN)/lint-imports --no-logo

bench:
	@$(MAKE) --no-print-directory VENV=$(BENCH) PYTHON=$(BENCH_PYTHON) $(BENCH)/installed-bench
	$(BENCH)/bin/python -m pytest benchmarks --benchmark-columns=min,median,rounds

clean:
	rm -rf $(VENV) $(BENCH) build dist demo *.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Lastro needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

# A strict editable install links each file, so that mypy follows the folders' mapping to `lastro`.
# It is redone when the list of files changes. Its bytecode is written as for any other package.
$(VENV)/sources: FORCE | $(BIN)/python
	@echo '$(SOURCES)' | cmp -s - $@ || echo '$(SOURCES)' > $@

$(VENV)/installed: pyproject.toml $(VENV)/sources
	@echo "Installing Lastro and its dependencies in $(VENV)"
	@$(BIN)/python $(INSTALL) --config-settings editable_mode=strict --editable .
	@$(BIN)/python -m compileall -q build/__editable__.*
	@touch $@

$(VENV)/installed-%: $(VENV)/installed
	@$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	@$(BIN)/python $(INSTALL) --requirement $@.txt
	@touch $@
