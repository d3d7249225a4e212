# Each target sets up what it needs in .venv. Choose the interpreter with `make PYTHON=python3.12 ...`.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FIGURES ?= build/figures

# The matrices are small, and the tests run in parallel processes: BLAS threads would only compete.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test examples lint figures clean

demo: $(VENV)/installed
	$(BIN)/bifurc diagram thalamocortical2 --vary K_T=0:20
	$(BIN)/bifurc reproduce rosjat2014 --out $(FIGURES)

# The first command compiles the kernels once, where each test process would otherwise compile its own. If it fails,
# the tests say why.
test: $(VENV)/installed-test
	-$(BIN)/bifurc plane bautin --vary beta1 --vary beta2 > /dev/null
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest --numprocesses auto --maxprocesses 8 $(PYTEST_FLAGS)

# Runs the commands and the Python that the README and the manual show.
examples: $(VENV)/installed-test
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest --numprocesses auto --maxprocesses 8 tests/examples.py

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy bifurc
	$(BIN)/lint-imports --no-cache

# Renders the pictures that the documentation shows.
figures: $(VENV)/installed
	$(BIN)/bifurc reproduce --full --out figures

clean:
	rm -rf .venv build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(VENV)/created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bifurc needs Python 3.11 or later. Run make PYTHON=python3.11.")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/installed: setup.cfg $(VENV)/created
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-%: setup.cfg $(VENV)/created
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@ $(VENV)/installed
