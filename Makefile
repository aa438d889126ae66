# Each target sets up what it needs in $(VENV). `make run SCENARIO=boston-week` runs another study.
PYTHON ?= python3
VENV ?= .venv
SCENARIO ?= paper-static
BIN = $(VENV)/bin

.PHONY: run app test lint benchmarks

run: $(VENV)/.with-core
	$(BIN)/bikesim run $(SCENARIO)

app: $(VENV)/.with-app
	$(BIN)/bikesim app

test: $(VENV)/.with-dev tests/node_modules
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: $(VENV)/.with-dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	@echo "Installing bikesim and its libraries into $(VENV), once."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(if $(filter core,$*),,[$*])"
	@touch $@

# Leaflet, for the tests in a browser. Without npm or Chromium they are skipped.
tests/node_modules: tests/package.json
	if command -v npm >/dev/null; then npm install --prefix tests --no-package-lock --silent && touch $@; fi
