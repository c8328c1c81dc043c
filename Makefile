PYTHON ?= python3
BIN := .venv/bin
SOURCE := data transforms models reports flows

.PHONY: demo install test mutants lint docs wheel bench accuracy pins pango

demo: install
	$(BIN)/quarterclose demo demo

install: .venv/installed pango

test: .venv/installed-dev pango
	$(BIN)/pytest -n 2 --dist loadgroup

# Outside CI, as it takes minutes. ONLY names areas or files: make mutants ONLY="solvency models/risk/book.py"
mutants: .venv/installed-dev
	$(BIN)/python benchmarks/mutation/run.py $(ONLY)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright
	$(BIN)/lint-imports

docs: .venv/installed-dev pango
	$(BIN)/python docs/reference/generate.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

wheel: .venv/installed-dev pango
	bash .ci/wheel

DATA ?= ../shared/data
bench: .venv/installed-bench pango
	$(BIN)/python benchmarks/speed/reserving.py
	$(BIN)/python benchmarks/speed/glm.py $(DATA)
	$(BIN)/python benchmarks/speed/compound.py
	$(BIN)/python benchmarks/speed/close.py
	$(BIN)/python benchmarks/speed/close.py --scale 6.6 --rounds 2
	$(BIN)/python benchmarks/speed/rendering.py
	$(BIN)/python benchmarks/speed/review.py
	$(BIN)/python benchmarks/speed/scale.py

# The methods against simulated truth. The manual gives each figure with its command.
accuracy: .venv/installed-dev
	$(BIN)/python benchmarks/gallery.py
	$(BIN)/python benchmarks/ceded.py --data $(DATA)
	$(BIN)/python benchmarks/prices.py --first 100
	$(BIN)/python benchmarks/rates.py --books 140
	$(BIN)/python benchmarks/capital.py

# Rewrites the pinned versions from pyproject.toml, keeping those that still fit.
pins: .venv/installed-dev
	$(BIN)/uv pip compile --quiet --universal --all-extras --no-header --no-annotate \
		--python-version 3.11 pyproject.toml --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed: make PYTHON=python3.11 ..."; exit 1; }
	@$(PYTHON) -m venv .venv || \
		{ rm -rf .venv; echo "On Debian or Ubuntu, run: sudo apt-get install python3-venv"; exit 1; }

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	$(BIN)/python -m compileall -q $(SOURCE)
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q $(SOURCE)
	@touch $@ .venv/installed

.venv/installed-bench: .venv/installed-dev
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[bench]'
	@touch $@

# WeasyPrint lays out text with Pango, which pip cannot install.
PANGO := libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
pango:
	@$(PYTHON) -c 'import ctypes.util, sys; sys.exit(not ctypes.util.find_library("pangoft2-1.0"))' || \
		{ [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq $(PANGO); } || \
		{ echo "Pango is missing. Run: sudo apt-get install $(PANGO)   (Fedora: sudo dnf install pango)"; exit 1; }
