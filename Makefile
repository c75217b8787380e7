PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
LOWEST := .venv-lowest
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
RUN_TESTS := -m pytest --numprocesses 2 --dist loadgroup $(PYTEST_ARGS)
PYTEST := $(BIN)/python $(RUN_TESTS)

.PHONY: install demo test test-fast test-bounds test-lowest test-generic test-ceph test-machines lint docs

install: $(VENV)/.installed

demo: install
	$(BIN)/detour demo

# OSRM and Valhalla are fetched beforehand because tests may not leave this machine.
test: $(VENV)/.installed-dev
	$(BIN)/python -m detour.routing.osrm_tools pyvalhalla==3.9.1
	$(PYTEST)

test-fast: $(VENV)/.installed-dev
	$(PYTEST) -m "not slow"

test-bounds: $(VENV)/.installed-dev
	NUMBA_BOUNDSCHECK=1 $(PYTEST) tests/solver

test-generic: $(VENV)/.installed-dev
	NUMBA_CPU_NAME=generic $(PYTEST) tests/solver

# The tests of services are slow, and the only ones to reach flickrapi and geopy.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/python $(RUN_TESTS) -m "not slow"
	$(LOWEST)/bin/python $(RUN_TESTS) -m slow tests/dataset/attractions tests/dataset/photos/sources

test-ceph: $(VENV)/.installed-dev
	$(BIN)/python -m tests.systems.ceph $(PYTEST_ARGS)

test-machines: $(VENV)/.installed-dev
	$(BIN)/python -m tests.systems.machines

docs: $(VENV)/.installed-dev
	$(BIN)/mkdocs build --strict

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Detour into $(VENV); this takes a minute or two."
	$(PIP) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	@touch $@ $(VENV)/.installed

# Each declared dependency at its floor. The tests' own tools follow, and may not move any of them.
$(LOWEST)/.installed: $(VENV)/.installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct \
		--extra dask --extra geo --extra s3 --output-file $(LOWEST)/floors.txt pyproject.toml
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraints $(LOWEST)/floors.txt \
		--editable '.[dev]'
	@touch $@
