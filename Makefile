PYTHON ?= python3
VENV ?= .venv
DOMAINS ?= 1000
BIN := $(VENV)/bin

.PHONY: run test test-slow soak fuzz lint format bench table1 methods ratios rules competition field check-install clean

run: $(VENV)/.runs
	$(BIN)/foalp solve domains/elevator.fomdp --format text

test: $(VENV)/.develops
	$(BIN)/python -m compileall -q foalp_cli
	$(BIN)/python -c 'from foalp_cli.planner.search.engine import load_kernels; load_kernels(print)'
	$(BIN)/pytest -n logical --dist worksteal

test-slow: $(VENV)/.develops
	$(BIN)/pytest -n logical --dist worksteal -m slow

soak: $(VENV)/.develops
	ulimit -v 4000000 2>/dev/null; for kind in domains plans sums forall drawn-plans ceilings goals costs numbers numeric-pddl rules found invalid names; do \
		$(BIN)/python -m tests.soak $$kind $(DOMAINS) || exit; \
	done
	FOALP_SOAK=$(DOMAINS) $(BIN)/pytest -n auto -m hypothesis

fuzz: $(VENV)/.runs
	$(BIN)/pip install --quiet --editable '.[fuzz]'
	$(BIN)/python scripts/fuzz.py -max_total_time=600 -timeout=20

lint: $(VENV)/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: $(VENV)/.develops
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

bench: $(VENV)/.develops
	$(BIN)/python scripts/bench.py --chart docs/images/growth.png $(OPTIONS)

table1: $(VENV)/.develops
	$(BIN)/python scripts/table1.py --chart docs/images/table1.png

methods: $(VENV)/.runs
	$(BIN)/python scripts/methods.py

ratios: $(VENV)/.runs
	$(BIN)/python scripts/ratios.py

rules: $(VENV)/.runs
	$(BIN)/python scripts/rules.py $(FOLDERS) $(OPTIONS)

competition: $(VENV)/.runs
	for folder in $(FOLDERS); do \
		$(BIN)/foalp bench "$$(ls "$$folder"/*.pddl | head -n 1)" "$$folder" \
			--memory-limit 1024 --no-cache $(or $(OPTIONS),--no-interval) || exit; \
	done

field: $(VENV)/.competes
	$(BIN)/python scripts/field.py $(TRACK) --chart docs/images/field.png $(OPTIONS)

check-install:
	scripts/check-install.sh $(PYTHON)

clean:
	rm -rf $(VENV) build dist .foalp .*_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.competes: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[field]'
	touch $@ $(VENV)/.runs

$(VENV)/.develops: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.runs
