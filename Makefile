PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
WORKERS ?= 2
PIP := $(BIN)/python -m pip install --quiet
# The pins have no wheels on some machines, so they are dropped there, unless PINS=required.
INSTALL = $(PIP) --only-binary :all: --constraint constraints.txt --editable $(1) || { \
	test "$(PINS)" != required && \
	echo "The tested versions in constraints.txt did not install here; trying unpinned ones." && \
	$(PIP) --prefer-binary --editable $(1); }
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
# Jupyter will not start as root, as in a container, unless it is told to.
LAB_FLAGS ?= $(if $(filter 0,$(shell id -u)),--allow-root)

.PHONY: lab explore figures notebooks book data lint bench
.PHONY: test test-lowest test-rerun test-browser test-book test-install

lab: .venv/base.stamp  ## open the course
	$(BIN)/jupyter lab notebooks/00_start_here.ipynb --ServerApp.root_dir=. $(LAB_FLAGS)

explore: .venv/explore.stamp  ## open the explorer alone, with no notebook
	$(BIN)/loopcore explore notebooks/saved

figures: .venv/base.stamp  ## write Figs. 1-5 and their numbers
	$(BIN)/loopcore figures figures --data data

notebooks: .venv/base.stamp  ## run every notebook and store its outputs
	$(BIN)/python tools/refresh_notebooks.py

book: .venv/book.stamp  ## the course and the manual as a site, in build/book
	$(BIN)/python tools/build_book.py

data: .venv/peers.stamp  ## remake the reference tables; needs nec2c
	for script in data/make_*.py; do $(BIN)/python $$script || exit 1; done

test: .venv/test.stamp  ## unit, property and notebook tests; each notebook stays on one worker
	$(ONE_THREAD) $(BIN)/pytest --numprocesses $(WORKERS) --dist loadfile

test-lowest: $(LOWEST)/installed.stamp  ## the unit tests, at the lowest versions that are allowed
	$(ONE_THREAD) $(LOWEST)/bin/pytest --numprocesses $(WORKERS) --dist loadfile tests loopcore

test-rerun: .venv/test.stamp  ## every notebook again, with other inputs
	$(ONE_THREAD) $(BIN)/pytest --numprocesses $(WORKERS) tests -m rerun

test-browser: .venv/test.stamp .venv/explore.stamp  ## the widgets in JupyterLab and Voila; needs Chromium
	$(BIN)/pytest tests -m browser

test-book: .venv/test.stamp .venv/book.stamp  ## build the book and check it; needs Chromium
	$(BIN)/pytest tests -m book

test-install: .venv/test.stamp  ## install from a wheel and from git, and use the result
	$(BIN)/pytest tests -m install

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/test.stamp .venv/peers.stamp  ## time loopcore and other solvers; needs nec2c, Chromium
	PYTHONPATH=data:tests $(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base.stamp: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing loopcore and what it needs into .venv"
	@$(call INSTALL,.)
	touch $@

$(LOWEST)/installed.stamp: pyproject.toml constraints-lowest.txt
	@echo "Installing the lowest versions into $(LOWEST)"
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --only-binary :all: \
		--constraint constraints-lowest.txt --editable ".[test]"
	touch $@

.venv/%.stamp: .venv/base.stamp
	@echo "Installing the $* extra into .venv"
	@$(call INSTALL,".[$*]")
	touch $@
