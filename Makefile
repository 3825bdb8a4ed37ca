PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-oldest bench bench-papers bench-scaling clean

demo: .venv/installed
	$(BIN)/seisproc demo demo

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2 --dist worksteal

# uv can resolve to the lower bounds, which pip cannot.
test-oldest: .venv/installed
	$(BIN)/pip install -q uv
	$(BIN)/uv venv -q --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip install -q --python .venv-oldest --resolution lowest-direct -e ".[dev]"
	.venv-oldest/bin/pytest -q

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.peers

bench-scaling: .venv/installed
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.cubes growth memory

bench-papers: .venv/installed-bench
	for name in hum surelet rtfpf roll gabor slices estimates; do $(BIN)/python -m benchmarks.$$name || exit; done
	$(BIN)/python -m benchmarks.cubes quality

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install -q -e ".[$*]"
	touch $@

clean:
	rm -rf .venv .venv-oldest demo build dist
