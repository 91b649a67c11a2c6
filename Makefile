PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/demo-ready
	@if [ -n "$$DISPLAY$$WAYLAND_DISPLAY" ] || [ "$$(uname)" != Linux ]; then \
		$(BIN)/leadwatch; \
	else \
		echo "There is no display, so the demo plays 20 s of signal in the terminal."; \
		$(BIN)/leadwatch --headless --speed 2 --seconds 10 --screenshot demo.png; \
	fi

test: .venv/test-ready
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/demo-ready: pyproject.toml scripts/system-packages
	@$(call install,demo,.)

.venv/test-ready: pyproject.toml scripts/system-packages
	@$(call install,test,.[dev])

install = set -e; \
	PYTHON=$(PYTHON) scripts/system-packages $(1); \
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv; \
	echo "Installing Python packages into .venv"; \
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '$(2)'; \
	touch $@
