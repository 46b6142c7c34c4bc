PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test lint bench constraints bytecode

demo: bytecode
	$(BIN)/hazebench demo

test: bytecode
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/check_source.py

bench: bytecode
	$(BIN)/python -m benchmarks

# Where Python may not write bytecode itself, every process would compile the source anew.
bytecode: $(READY)
	@$(BIN)/python -m compileall -q interface flows tasks storage

# Pin anew, after changing a dependency or `exclude-newer` in pyproject.toml.
constraints: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(READY): pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode \
		--constraint constraints.txt --editable '.[dev]'
	touch $@
