PYTHON ?= python3
BIN := .venv/bin
# Where uv is not installed, `make install` fetches it into .venv.
UV := $(or $(shell command -v uv),$(BIN)/uv)
COMPILE := $(UV) pip compile --quiet --universal --generate-hashes --no-header --python-version 3.11

.PHONY: install run test test-slow lint format lock bench bench-containers

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock requirements-dev.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fdinet needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	test -x $(UV) || $(BIN)/pip install --quiet uv
	$(UV) pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements-dev.lock
	$(UV) pip install --quiet --python $(BIN)/python --no-deps --editable .
	$(BIN)/python -m compileall -q attacker fdinet node orchestrator
	@touch $@

run: install
	$(BIN)/fdinet run $(ARGS)

test: install
	$(BIN)/pytest -m "not slow" -n 3 $(ARGS)

# These need Docker, root for network namespaces, or the package index.
test-slow: install
	$(BIN)/pytest -m slow $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

lock:
	$(COMPILE) pyproject.toml -o requirements.lock
	$(COMPILE) pyproject.toml --extra dev --extra cluster --constraint requirements.lock -o requirements-dev.lock

# The peers get an environment of their own, so that they change none of the locked versions.
.venv/peers/installed: .venv/installed
	$(UV) venv --quiet --allow-existing --python $(BIN)/python .venv/peers
	$(UV) pip install --quiet --python .venv/peers/bin/python --compile-bytecode --group peers
	@touch $@

bench: .venv/peers/installed
	$(BIN)/python -m benchmarks.network
	$(BIN)/python -m benchmarks.simulator
	$(BIN)/python -m benchmarks.default_run
	$(BIN)/python -m benchmarks.meters
	$(BIN)/python -m benchmarks.live_page
	$(BIN)/python -m benchmarks.report_size

bench-containers: install
	$(BIN)/python -m benchmarks.containers
