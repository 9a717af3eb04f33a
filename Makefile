PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-oldest lint bench

demo: .venv/.product
	$(BIN)/rankbox tune examples/lzma/space.toml --minimize --budget 60 --seed 1 \
		-- $(BIN)/python examples/lzma/size.py {}
	$(BIN)/rankbox tune examples/lzma/space.toml --min score --min cpu --budget 60 --seed 1 \
		-- $(BIN)/python examples/lzma/size.py --text docs {}
	$(BIN)/rankbox run onemax -n 1000 --algorithm rls --runs 20 --seed 1
	$(BIN)/rankbox run onemax -n 1000 --algorithm coin-weighing --runs 20 --seed 1

# Each core has a worker already, so threads of BLAS would only spin. Tests start Python hundreds
# of times, and where it may not cache bytecode, it would compile the source each time.
test: .venv/.browser
	$(BIN)/python -m compileall -q src
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

# scikit-learn and Optuna change most between versions. TESTS=tests runs all the others too.
TESTS ?= tests/sklearn tests/optuna/test_sampler.py tests/study/test_trials.py
test-oldest: build/oldest/.installed
	OPENBLAS_NUM_THREADS=1 build/oldest/bin/pytest -q -n auto $(TESTS)

build/oldest/.installed: pyproject.toml
	$(PYTHON) -m venv --clear build/oldest
	$(PYTHON) .ci/oldest.py > build/oldest/lowest.txt
	build/oldest/bin/pip install --quiet --editable . -r build/oldest/lowest.txt hypothesis pytest-xdist
	touch $@

lint: .venv/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Only these parts need PyTorch or SMAC, whose runs depend on how Python hashes text.
bench: .venv/.group-bench $(if $(filter slow_peers real_numbers,$(or $(PARTS),slow_peers)),.venv/.group-slow)
	PYTHONHASHSEED=0 $(BIN)/python -m bench $(PARTS) $(if $(DATA),--data "$(DATA)")

# Dependency groups need pip 25.1.
.venv/.product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'pip>=25.1'
	$(BIN)/pip install --quiet --editable .
	touch $@

# The page's tests take an installed Chromium, or else Playwright's own. With neither they skip.
.venv/.browser: .venv/.group-test
	command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| $(BIN)/playwright install chromium || echo 'No Chromium: the tests of the page will skip.'
	touch $@

.venv/.group-%: .venv/.product
	$(BIN)/pip install --quiet --editable '.[pbo,dask,optuna,pandas,sklearn]' --group $*
	touch $@
