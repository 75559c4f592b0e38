# Only Python 3.11+ and make are needed: uv is fetched into .tools if it is not on the PATH.
PYTHON ?= python3
PORT ?= 8000
UV := $(or $(shell command -v uv 2>/dev/null),.tools/bin/uv)
BIN := .venv/bin
# The tests start many processes, and each would compile the whole product again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-system fuzz lint bench install

run: install
	exec $(BIN)/negawatt serve --demo --port $(PORT)

test: install
	$(BIN)/pytest -n auto --dist loadscope --ignore tests/system $(ARGS)

test-system: install
	$(BIN)/pytest -n auto --dist loadscope tests/system $(ARGS)

fuzz: SEED ?= $(shell date +%s)
fuzz: install
	NEGAWATT_FUZZ=15 NEGAWATT_FUZZ_SEED=$(SEED) $(BIN)/pytest -n auto tests/ledger tests/system/test_fuzzing.py $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff check --preview --select PLC2701 .  # Imports of private names; the rule is in preview.
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/negawatt makemigrations --check --dry-run --settings tests.settings --pythonpath .

bench: install
	$(BIN)/python benchmarks/settling.py $(ARGS)
	$(BIN)/python benchmarks/settling.py --emergency $(ARGS)
	$(if $(DATABASE_URL),$(BIN)/python -m benchmarks.pages $(PAGES),@echo "Timing the pages needs PostgreSQL: set DATABASE_URL.")
	$(BIN)/python benchmarks/bulk.py $(BULK_ARGS)

install: | $(UV)
	$(UV) sync --frozen --quiet --compile-bytecode --python $(PYTHON)

# Debian's Python comes without the venv module's pip, so fall back on the system's.
.tools/bin/uv:
	{ $(PYTHON) -m venv .tools && .tools/bin/pip install --quiet uv; } \
		|| { rm -rf .tools && $(PYTHON) -m pip install --quiet --target .tools uv; }
