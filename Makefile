PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench

run: .venv/.run
	$(BIN)/lbo serve $(ARGS)

test: .venv/.dev
	$(BIN)/pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev
	$(BIN)/python -m tests.benchmarks.search
	$(BIN)/python -m tests.benchmarks.plans
	$(BIN)/python -m tests.benchmarks.logs
	$(BIN)/python -m tests.benchmarks.meters
	$(BIN)/python -m tests.benchmarks.steadiness
	$(BIN)/python -m tests.benchmarks.budget
	$(BIN)/python -m tests.benchmarks.histories
	$(BIN)/python -m tests.benchmarks.fleet

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/.run
