PYTHON ?= python3
WORKERS ?= 2
BIN := .venv/bin
READY := .venv/.installed
# Python compiles what it imports, which is a small part of what pip would.
PIP_FLAGS := --quiet --disable-pip-version-check $(if $(PYTHONDONTWRITEBYTECODE),,--no-compile)

.PHONY: reproduce lab test lint warm coverage hooks nightly constraints

# The four studies and their scorecard, in out/index.html. For example: make reproduce ARGS="dishuihu --full"
reproduce: $(READY)
	$(BIN)/railcap reproduce $(ARGS)

lab: $(READY)
	$(BIN)/railcap lab $(ARGS)

test: $(READY)
	$(MAKE) --no-print-directory -j2 lint warm
	$(BIN)/pytest -n $(WORKERS) --dist worksteal $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

warm: $(READY)
	$(BIN)/python -m tests.warm_numba

# The tests again, with the lines that they miss in out/coverage/index.html.
coverage: warm
	$(BIN)/pytest -n $(WORKERS) --dist worksteal --cov --cov-report=term --cov-report=html $(ARGS)

# Run the quick checks before each commit.
hooks: $(READY)
	$(BIN)/pre-commit install

# Each run keeps a folder of its own, and is compared with the latest before it.
nightly: PREVIOUS = $(lastword $(sort $(wildcard out/nightly/*/scorecard.csv)))
nightly: $(READY)
	$(BIN)/railcap reproduce --full --out out/nightly/$$(date -u +%Y-%m-%dT%H%M%S) \
		$(if $(PREVIOUS),--previous $(PREVIOUS)) $(ARGS)

# Pin what is installed now.
constraints:
	{ echo "# The tested versions. Written by: make constraints"; \
	  $(BIN)/python -m pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools; } > constraints.txt

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install $(PIP_FLAGS) -c constraints.txt -e ".[gurobi,cluster,dev]"
	touch $@
