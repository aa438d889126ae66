# Each target sets up what it needs in $(VENV). `make run SCENARIO=boston-week` runs another study.
NEW_ENOUGH = -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do $$p $(NEW_ENOUGH) && break; p=python3; done; echo $$p)
VENV ?= .venv
SCENARIO ?= paper-headline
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

# pip comes last, so an environment that was left half made is made again.
$(BIN)/pip:
	@$(PYTHON) $(NEW_ENOUGH) || { echo "bikesim needs Python 3.11 or later, which $(PYTHON) is not. Install one, or name it: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/pip
	@$(BIN)/python $(NEW_ENOUGH) || { echo "bikesim needs Python 3.11 or later, which $(VENV) does not have. Delete that folder and run make again." >&2; exit 1; }
	@echo "Installing bikesim and its libraries into $(VENV), once."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(if $(filter core,$*),,[$*])"
	@touch $@

# Leaflet, for the tests in a browser. Without npm or Chromium they are skipped.
tests/node_modules: tests/package.json
	if command -v npm >/dev/null; then npm install --prefix tests --no-package-lock --silent && touch $@; fi
