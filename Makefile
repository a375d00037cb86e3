PYTHON ?= python3
BIN := .venv/bin
# Where uv is not installed, `make install` fetches it into .venv.
UV := $(or $(shell command -v uv),$(BIN)/uv)
COMPILE := $(UV) pip compile --quiet --universal --generate-hashes --no-header --python-version 3.11
INSTALL := $(UV) pip install --quiet --python
TEST_TOOLS := hypothesis networkx playwright psutil pytest pytest-asyncio pytest-timeout pytest-xdist
NEWEST_PYTHON ?= $(shell $(BIN)/python .ci/newest_python.py)
# Without cached bytecode, every process that a test starts would compile its imports again.
portability = PYTHONDONTWRITEBYTECODE= $(1)/bin/pytest -m portability -n 2 $(ARGS)

.PHONY: install run test test-slow test-lowest test-newest lint format docs lock bench bench-containers

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock requirements-dev.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fdinet needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	test -x $(UV) || $(BIN)/pip install --quiet uv
	$(INSTALL) $(BIN)/python --compile-bytecode -r requirements-dev.lock
	$(INSTALL) $(BIN)/python --no-deps --editable .
	$(BIN)/python -m compileall -q attacker fdinet node orchestrator
	@touch $@

run: install
	$(BIN)/fdinet run $(ARGS)

# COVERAGE=1 also prints the share of lines that the tests ran.
test: install
	$(BIN)/pytest $(if $(COVERAGE),--cov) -m "not slow" -n 3 $(ARGS)

# These take long, or need Docker, root for network namespaces, or the package index.
test-slow: install
	$(BIN)/pytest -m slow $(ARGS)

# The tests marked `portability`, on the lowest versions that pyproject.toml allows.
test-lowest: install
	$(UV) venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(INSTALL) .venv/lowest --resolution lowest-direct -r pyproject.toml --extra cluster
	$(INSTALL) .venv/lowest --constraint requirements-dev.lock $(TEST_TOOLS)
	$(INSTALL) .venv/lowest --no-deps --editable .
	$(call portability,.venv/lowest)

# The same tests, on the newest Python that is installed.
test-newest: install
	$(UV) venv --quiet --clear --no-python-downloads --python "$(NEWEST_PYTHON)" .venv/newest
	$(INSTALL) .venv/newest -r requirements-dev.lock
	$(INSTALL) .venv/newest --no-deps --editable .
	$(call portability,.venv/newest)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# The site, in site/. A warning, such as for a broken link, fails the build.
docs: install
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

lock:
	$(COMPILE) pyproject.toml -o requirements.lock
	$(COMPILE) pyproject.toml --extra dev --extra cluster --extra docs --constraint requirements.lock -o requirements-dev.lock

# The peers get an environment of their own, so that they change none of the locked versions.
.venv/peers/installed: .venv/installed
	$(UV) venv --quiet --allow-existing --python $(BIN)/python .venv/peers
	$(UV) pip install --quiet --python .venv/peers/bin/python --compile-bytecode --group peers
	@touch $@

# Release 0.1.0, from this repository's history, which times are compared with.
.venv/release/installed: .venv/installed
	$(UV) venv --quiet --clear --python $(BIN)/python .venv/release
	git archive --prefix=source/ --output=.venv/release/source.tar f558a62
	tar -xf .venv/release/source.tar -C .venv/release
	$(INSTALL) .venv/release --compile-bytecode -r .venv/release/source/requirements.lock
	$(INSTALL) .venv/release --compile-bytecode --no-deps .venv/release/source
	@touch $@

bench: .venv/peers/installed .venv/release/installed
	$(BIN)/python -m compileall -q attacker fdinet node orchestrator
	$(BIN)/python -m benchmarks.network
	$(BIN)/python -m benchmarks.release
	$(BIN)/python -m benchmarks.methods
	$(BIN)/python -m benchmarks.simulator
	$(BIN)/python -m benchmarks.estimators
	$(BIN)/python -m benchmarks.default_run
	$(BIN)/python -m benchmarks.meters
	$(BIN)/python -m benchmarks.live_page
	$(BIN)/python -m benchmarks.report_size

bench-containers: install
	$(BIN)/python -m benchmarks.containers
