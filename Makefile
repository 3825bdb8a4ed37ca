PYTHON ?= python3
BIN := .venv/bin
SUDO = $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: demo test test-pages test-pages-firefox test-oldest figures papers bench bench-ablation bench-scaling clean

demo: .venv/installed
	$(BIN)/seisproc demo demo

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m compileall -q seisproc  # or, under PYTHONDONTWRITEBYTECODE, each command would
	$(BIN)/pytest -q -n 2 --dist worksteal

# Only a missing Chromium needs root. CHROMIUM names one that is not on the PATH.
test-pages: .venv/installed-dev .venv/installed-browser
	@command -v "$${CHROMIUM:-chromium}" >/dev/null || command -v chromium-browser >/dev/null || \
		{ $(SUDO) apt-get update && $(SUDO) apt-get install -y --no-install-recommends chromium fonts-dejavu-core; }
	$(BIN)/pytest -q tests/browser

# Playwright 1.66 sends a command that Firefox ESR 153 does not know.
test-pages-firefox: .venv/installed-dev .venv/installed-browser
	@command -v "$${FIREFOX:-firefox-esr}" >/dev/null || \
		{ $(SUDO) apt-get update && $(SUDO) apt-get install -y --no-install-recommends firefox-esr fonts-dejavu-core; }
	$(BIN)/pip install -q "playwright==1.61.*"
	FIREFOX="$${FIREFOX:-firefox-esr}" $(BIN)/pytest -q tests/browser

# uv can resolve to the lower bounds, which pip cannot.
test-oldest: .venv/installed
	$(BIN)/pip install -q uv
	$(BIN)/uv venv -q --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip install -q --python .venv-oldest --resolution lowest-direct -e ".[dev]"
	.venv-oldest/bin/pytest -q

# These two write docs/benchmarks.md. DATA names a folder that holds the public vibroseis shot.
bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.speed $(if $(DATA),--data "$(DATA)") line peers

bench-scaling: .venv/installed
	$(BIN)/python -m benchmarks.speed workers growth memory

bench-ablation: .venv/installed
	$(BIN)/python -m benchmarks.ablation.fitted
	$(BIN)/python -m benchmarks.ablation

# These two write docs/figures.md and docs/papers.md. DATA names a folder of the public field records,
# and PARTS chooses what to measure, such as PARTS="hum gabor". The rest of a page is kept.
figures: .venv/installed
	$(BIN)/python -m benchmarks.figures $(if $(DATA),--data "$(DATA)") $(PARTS)

papers: .venv/installed
	$(BIN)/python -m benchmarks.papers $(PARTS)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install -q -e ".[$*]"
	touch $@

clean:
	rm -rf .venv .venv-oldest demo build dist
