PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FOLDERS := core network plant nodes controller synthesis report launch

.PHONY: run test lint bench

run: $(VENV)/.installed
	$(BIN)/dconet run paper

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2 --dist worksteal

# mypy needs the installed shape, dconet/<folder>, which the links provide.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typed/dconet
	for folder in $(FOLDERS); do ln -sfn ../../../$$folder build/typed/dconet/$$folder; done
	cd build/typed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml -p dconet

bench: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
