PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet -c constraints.txt

.PHONY: demo serve test thorough breaks check lint-page notebooks wheel versions benchmarks
.PHONY: gallery docs site validation survey

demo: $(VENV)/.installed
	$(BIN)/optisim run pseudocolor

serve: $(VENV)/.installed
	$(BIN)/optisim serve

test: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q optisim
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not thorough"

thorough: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist worksteal -m thorough

breaks: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist worksteal tests/validation/broken_checks.py

check: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-page: node_modules/.installed
	node_modules/.bin/tsc
	node_modules/.bin/biome ci --error-on-warnings

notebooks: $(VENV)/.installed-dev
	$(BIN)/jupyter-execute --timeout 300 notebooks/*.ipynb

wheel: $(VENV)/.installed-dev
	PYTHON=$(BIN)/python .ci/installed

versions: $(VENV)/.installed-dev
	PYTHON=$(BIN)/python .ci/versions

benchmarks: $(VENV)/.installed-benchmarks
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit; done

survey: $(VENV)/.installed
	PYTHONPATH=tests $(BIN)/python -m proof.survey --count 1000 --workers 2 --plot results/gallery/survey.png

gallery: $(VENV)/.installed-dev
	$(BIN)/python docs/make_gallery.py
	$(BIN)/python docs/make_live_picture.py

docs: $(VENV)/.installed
	$(BIN)/python docs/make_reference.py

site: $(VENV)/.installed-docs
	$(BIN)/mkdocs build --strict

validation: $(VENV)/.installed
	$(BIN)/python docs/make_validation.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "optisim needs Python 3.11 or later; run: make PYTHON=python3.11 $(MAKECMDGOALS)"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	@touch $@

node_modules/.installed: package.json
	@command -v npm > /dev/null || { echo "checking the page needs Node and npm; using it does not"; exit 1; }
	npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	@touch $@
