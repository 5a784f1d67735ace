PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FOLDERS := core network plant nodes controller synthesis report launch
SEEDS ?= 0 2000

.PHONY: run test random lint bench

run: $(VENV)/.installed
	$(BIN)/dconet run paper

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2 --dist worksteal

# Random scenarios through both engines and a sweep's row. It goes on where it was stopped.
random: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests $(BIN)/python -m random_scenarios $(SEEDS)

# mypy needs the installed shape, dconet/<folder>, which the links provide.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typed/dconet
	for part in __init__.py $(FOLDERS); do ln -sfn ../../../$$part build/typed/dconet/$$part; done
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
	touch $@ $(VENV)/.installed
