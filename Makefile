PYTHON ?= python3
SELECT := not long
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# uv installs the developers' packages several times faster than pip. The demo needs only pip.
UV := $(BIN)/uv pip install --quiet --python $(BIN)/python

.PHONY: demo check test test-long lint lowest docs freeze benchmark

demo: .venv/has-svneo
	$(BIN)/svneo demo --budget all --max-spend 6 --max-follows 3 --max-new-followers 3

check: lint
	$(MAKE) test SELECT='not long and not server'

test: .venv/has-test .venv/has-lint
	@tests/prerequisites.sh
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m '$(SELECT)' $(ARGS)

test-long:
	SVNEO_TEST_LONG=1 $(MAKE) test SELECT=

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

lowest: .venv/has-test
	@tests/prerequisites.sh
	tests/lowest.sh

docs: .venv/has-svneo
	$(BIN)/python -m docs.reference

freeze: .venv/has-test
	$(BIN)/python -m tests.promises.freeze

benchmark: .venv/has-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "svneo needs Python 3.10 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/pip
	$(PIP) uv

.venv/has-svneo: pyproject.toml svneo/model/version.py | $(BIN)/pip
	$(PIP) --editable .
	@touch $@

.venv/has-%: pyproject.toml svneo/model/version.py | $(BIN)/uv
	$(UV) --editable '.[cluster]' --group $*
	@touch $@
