# Every target first installs railspread into .venv, so Python 3.11+ and make are all that is needed.
# It installs the exact versions in constraints.txt; `make upgrade` renews that list.
VENV ?= .venv
BIN := $(VENV)/bin
PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11 python, \
	$(shell $(name) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $(name))))
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
BUILD_TOOLS := hatchling editables

.PHONY: demo install test lint reference benchmark upgrade

demo: install
	$(BIN)/railspread demo

install: $(VENV)/.installed

# The tests start hundreds of processes, which would each compile the source under PYTHONDONTWRITEBYTECODE.
test: lint
	$(BIN)/python -m compileall -q solver cluster cli
	$(BIN)/python -m pytest -ra --numprocesses=auto --maxprocesses=4 --dist=loadgroup $(ARGS)

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

reference: $(VENV)/.installed-test
	$(BIN)/python -m tests.docs.api_reference

benchmark: $(VENV)/.installed-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

upgrade: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --upgrade uv
	printf '%s\n' $(BUILD_TOOLS) | $(BIN)/uv pip compile pyproject.toml - --all-extras --upgrade --universal \
		--python-version 3.11 --no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "railspread needs Python 3.11 or later: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing railspread and its dependencies into $(VENV), which takes a few minutes the first time."
	$(PIP) $(BUILD_TOOLS)
	$(PIP) --no-build-isolation --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing railspread and its $* dependencies into $(VENV), which takes a few minutes the first time."
	$(PIP) $(BUILD_TOOLS)
	$(PIP) --no-build-isolation --editable '.[$*]'
	@touch $@ $(VENV)/.installed
