# Each target sets up what it needs in $(VENV). `make run SCENARIO=boston-week` runs another study.
NEW_ENOUGH = -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do $$p $(NEW_ENOUGH) && break; p=python3; done; echo $$p)
VENV ?= .venv
SCENARIO ?= paper-headline
BIN = $(VENV)/bin
# Files keep the order that tests/conftest.py gives them, with the slowest first.
PYTEST = -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
# Dozens of tests start a new process, and each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE
TEST_TOOLS = formualizer hypothesis pytest pytest-xdist simpy

.PHONY: run app test test-oldest test-mesa lint benchmarks

run: $(VENV)/.with-core
	$(BIN)/bikesim run $(SCENARIO)

app: $(VENV)/.with-app
	$(BIN)/bikesim app

test: $(VENV)/.with-dev tests/node_modules
	$(BIN)/python $(PYTEST)

# The lowest versions that pyproject.toml allows. They need the lowest Python, 3.11, as $(PYTHON).
# The workbench and the notebooks are left out, since their libraries would raise those versions.
test-oldest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) $(VENV)-oldest
	$(BIN)/uv pip install --quiet --python $(VENV)-oldest --resolution lowest-direct --editable '.[cluster]'
	$(BIN)/uv pip install --quiet --python $(VENV)-oldest $(TEST_TOOLS) playwright
	BIKESIM_CHROMIUM=none BIKESIM_REQUIRE_BROWSER= BIKESIM_DATA= \
		$(VENV)-oldest/bin/python $(PYTEST) --ignore tests/app --ignore tests/project

# Python 3.11 gets Mesa 3.3 and later ones Mesa 3.5. This tests the model on the one $(PYTHON) gets.
test-mesa: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) $(VENV)-mesa
	$(BIN)/uv pip install --quiet --python $(VENV)-mesa --editable . $(TEST_TOOLS)
	BIKESIM_DATA= $(VENV)-mesa/bin/python $(PYTEST) tests/sim tests/cli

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

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check 'uv>=0.8'

# Leaflet, for the tests in a browser. Without npm or Chromium they are skipped.
tests/node_modules: tests/package.json
	if command -v npm >/dev/null; then npm install --prefix tests --no-package-lock --silent && touch $@; fi
