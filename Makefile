# Each target does its own set-up, in .venv, with the versions in constraints.txt.
PYTHON ?= python3
RTS_GMLC ?= ../shared/data/rts-gmlc
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test lint bench

demo: .venv/installed
	$(BIN)/marketsim run province-week

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --quiet

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch $@ .venv/installed

# Times the product beside PyPSA, which gets an environment of its own.
bench: .venv/installed .venv/pypsa/installed
	$(BIN)/python benchmarks/run.py "$(RTS_GMLC)" .venv/pypsa/bin/python

.venv/pypsa/installed: | $(BIN)/python
	$(PYTHON) -m venv .venv/pypsa
	.venv/pypsa/bin/python -m pip install --quiet --constraint benchmarks/peer-constraints.txt pypsa
	touch $@
