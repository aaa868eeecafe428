PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint soundness paper benchmarks

demo: $(READY)
	$(BIN)/sonet solve sndlib:polska --problem idp --capacity 2488 --time-limit 10
	$(BIN)/sonet solve crowded

test: $(READY)
	$(BIN)/pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soundness: $(READY)
	SONET_TEST_DEPTH=15 $(BIN)/pytest tests/test_checker.py tests/test_exact.py tests/test_cover.py tests/test_pruning.py

paper: $(READY)
	$(BIN)/python -m benchmarks.paper

benchmarks: $(READY)
	$(BIN)/python -m benchmarks.proofs
	$(BIN)/python -m benchmarks.dense
	$(BIN)/python -m benchmarks.search
	$(BIN)/python -m benchmarks.scale

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
