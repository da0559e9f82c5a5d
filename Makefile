PYTHON ?= python3
BIN := .venv/bin
# Many tests wait for a timeout, so more of them run at once than there are cores.
JOBS ?= 4

.PHONY: demo quick test test-long lint bench drill fuzz reference translations

demo: .venv/.installed
	$(BIN)/intake demo

test: .venv/.installed-dev
	$(BIN)/pytest -n $(JOBS) --dist worksteal -m "not long"

test-long: .venv/.installed-dev
	$(BIN)/pytest -n $(JOBS) --dist worksteal -m long

quick: .venv/.installed-dev
	$(BIN)/pytest -n $(JOBS) --dist worksteal -m "not slow and not long"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: .venv/.installed
	$(BIN)/python -m benchmarks

drill: .venv/.installed
	$(BIN)/python -m benchmarks.drill

fuzz: .venv/.installed
	$(BIN)/python -m benchmarks.fuzz

# Rewrites the tables in docs/ that come from the code.
reference: .venv/.installed
	$(BIN)/python docs/generate.py

# Adds new wording to the catalogues, untranslated, and drops what is no longer used.
translations: .venv/.installed
	$(BIN)/pybabel -q extract -F pyproject.toml -k Phrase --no-location -o .venv/messages.pot .
	for language in fr es; do \
	    $(BIN)/pybabel -q update --ignore-obsolete --ignore-pot-creation-date --no-fuzzy-matching -w 110 \
	        -l $$language -i .venv/messages.pot -o intake/locale/$$language.po; \
	done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/.installed
