PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
REPORT := verify --simulate
MINUTES ?= 20
SEED ?= 0
CLAIMS ?= 10000

.PHONY: verify test examples lint fresh gallery notebooks benchmarks mutants soundness

## Check the paper's claims, and write paper_checks.md.
verify: $(VENV)/.core
	$(BIN)/dwsym $(REPORT) -o paper_checks.md

## The test suite.
test: $(VENV)/.test
	$(BIN)/pytest -q -n auto --maxprocesses 8 -m "not notebooks and not docs"

## Run every example in the manual, and every notebook with its solutions.
examples: $(VENV)/.test $(VENV)/.notebooks
	$(BIN)/pytest -q -n auto --maxprocesses 8 -m "notebooks or docs"

lint: $(VENV)/.test $(VENV)/.lint $(VENV)/.notebooks
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

## List the gallery's results in docs/gallery.md.
gallery:
	$(PYTHON) tests/gallery_page.py > docs/gallery.md

## Fail if paper_checks.md, the gallery's page or the generated code is stale.
fresh: $(VENV)/.core
	@$(BIN)/python tests/gallery_page.py | diff -u docs/gallery.md - || \
		{ echo "docs/gallery.md is stale: run make gallery."; exit 1; }
	$(BIN)/python -m dwsym.codegen.bundle --check
	$(BIN)/dwsym $(REPORT) -o $(VENV)/paper_checks.md > /dev/null
	@diff -u paper_checks.md $(VENV)/paper_checks.md || \
		{ echo "paper_checks.md is stale: run make verify."; exit 1; }

## Open the notebooks in JupyterLab.
notebooks: $(VENV)/.notebooks
	$(BIN)/jupyter lab notebooks

benchmarks: $(VENV)/.test
	for name in algebra polynomial horizons explosive estimators paper inference reading emitted simulation quantiles; do \
		$(BIN)/python -m benchmarks.$$name || exit 1; done

## Judge the verdicts on random claims with an independent oracle, and fail on a wrong one.
soundness: $(VENV)/.core
	PYTHONPATH=tests $(BIN)/python -m soundness --claims $(CLAIMS) --seed $(SEED)

## Plant faults in the checker for MINUTES, in FILES if given, and list those that no test sees.
mutants: $(VENV)/.test $(VENV)/.mutants
	$(BIN)/python tests/mutants.py --minutes $(MINUTES) --seed $(SEED) $(FILES)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.notebooks $(VENV)/.mutants: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	@touch $@ $(VENV)/.core
