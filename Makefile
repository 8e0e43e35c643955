# Any Python from 3.11 on will do: make demo PYTHON=python3.13
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The workers have the cores between them, so more BLAS threads would only spin. The tests start many processes, and
# none should compile its Python again.
TESTING := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
PYTEST := $(TESTING) $(BIN)/pytest --dist loadfile
SLOW ?= slow
LOWEST := .venv-lowest

.PHONY: demo test test-slow test-studies test-all test-lowest lint typecheck benchmark clean

demo: $(VENV)/.installed
	$(BIN)/longcast demo

test: $(VENV)/.installed-dev
	$(PYTEST) --numprocesses 2 -m "not slow and not study"

# The service's tests often wait, so three workers keep two cores busy.
test-slow: $(VENV)/.installed-dev
	$(PYTEST) --numprocesses 3 -m "$(SLOW) and not study"

test-studies: $(VENV)/.installed-dev
	$(PYTEST) --numprocesses 2 -m study

test-all: test test-slow test-studies

# PYTHON must be 3.11, since later ones need later libraries.
test-lowest: $(LOWEST)/.installed
	$(TESTING) NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels \
		$(LOWEST)/bin/pytest --disable-warnings tests/system/test_short_trip.py

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The folders import each other as parts of `longcast`, so mypy looks at them through a link of that name.
typecheck: $(VENV)/.installed-dev
	scratch=$$(mktemp -d) && trap 'rm -r "$$scratch"' EXIT && ln -s "$(CURDIR)" "$$scratch/longcast" && cd "$$scratch" && \
	"$(abspath $(BIN))/mypy" --config-file longcast/pyproject.toml --cache-dir "$(CURDIR)/.mypy_cache" \
		longcast/app longcast/hedging longcast/inference longcast/models longcast/mortality

benchmark: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/sampler.py $(DATA)
	$(BIN)/python benchmarks/study.py $(DATA)
	$(BIN)/python benchmarks/study.py $(DATA) study
	$(BIN)/python benchmarks/counts.py $(DATA)
	$(BIN)/python benchmarks/reading.py $(DATA)
	$(BIN)/python benchmarks/pricing.py
	$(BIN)/python benchmarks/memory.py
	$(BIN)/python benchmarks/dynamic.py
	$(BIN)/longcast fit $(DATA) --out benchmark.nc
	$(BIN)/python benchmarks/valuation.py benchmark.nc
	$(BIN)/python benchmarks/year_end.py benchmark.nc
	$(BIN)/python benchmarks/basis.py benchmark.nc
	$(BIN)/python benchmarks/experience.py benchmark.nc
	$(BIN)/python benchmarks/graduation.py
	$(BIN)/python benchmarks/hedge.py benchmark.nc
	$(BIN)/python benchmarks/offers.py benchmark.nc
	$(BIN)/python benchmarks/misspecification.py $(DATA)
	$(BIN)/python benchmarks/basis_risk.py
	$(BIN)/python benchmarks/service.py $(DATA)
	$(BIN)/python benchmarks/overload.py $(DATA)
	$(BIN)/python benchmarks/heaviest.py $(DATA)

clean:
	rm -rf build dist
	find app hedging inference models mortality tests -name __pycache__ -prune -exec rm -r {} +

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Longcast needs Python 3.11 or later: set PYTHON.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet $(PIP_FLAGS) --editable ".[dev]"
	touch $@ $(VENV)/.installed

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) scripts/lowest_versions.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install --quiet $(PIP_FLAGS) --requirement $(LOWEST)/lowest.txt --editable . \
		httpx hypothesis psutil pytest xlwt
	touch $@
