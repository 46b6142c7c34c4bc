PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
UV := $(BIN)/uv
# In their own order, the slow files of tests/flows come first and both processes end together.
PARALLEL := -n 2 --dist loadfile --no-loadscope-reorder
TESTS ?= $(PARALLEL)
PEERS := build/peers
PEER_PACKAGES ?= torch==2.14.1 torchvision==0.29.1 piq==0.8.0 pyiqa==0.1.16 lpips==0.1.4

.PHONY: demo test test-slurm test-pyiqa test-lowest test-newest lint bench bench-peers constraints bytecode

demo: bytecode
	$(BIN)/hazebench demo

test: bytecode
	$(BIN)/pytest $(PARALLEL)

# As root, with Debian's slurm-wlm and munge.
test-slurm: bytecode
	HAZEBENCH_TEST_SLURM=1 $(BIN)/pytest tests/flows/test_slurm.py

# With pyiqa installed, or on PYTHONPATH.
test-pyiqa: bytecode
	HAZEBENCH_TEST_PYIQA=1 $(BIN)/pytest tests/tasks/plugins/test_pyiqa_metrics.py

# Each in an environment of its own under build/, without the pins. TESTS narrows them.
test-lowest: RESOLUTION := lowest-direct
test-lowest: INTERPRETER = $(BIN)/python
test-newest: RESOLUTION := highest
test-newest: INTERPRETER = $(shell $(BIN)/python .ci/newest_python.py)
test-lowest test-newest: $(READY)
	$(UV) venv --quiet --clear --python '$(INTERPRETER)' build/$@
	$(UV) pip install --quiet --python build/$@ --resolution $(RESOLUTION) --editable '.[dev]'
	build/$@/bin/python --version
	build/$@/bin/pytest $(TESTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/check_source.py

bench: bytecode
	$(BIN)/python -m benchmarks

# Beside piq and pyiqa, in an environment of their own. With PyTorch it takes several GB.
bench-peers: bytecode $(PEERS)/.ready
	PEER_PYTHON=$(PEERS)/bin/python $(BIN)/python -m benchmarks.peers

$(PEERS)/.ready:
	$(PYTHON) -m venv --clear $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet $(PEER_PACKAGES)
	touch $@

# Where Python may not write bytecode itself, every process would compile the source anew.
bytecode: $(READY)
	@$(BIN)/python -m compileall -q interface flows tasks storage

# Pin anew, after changing a dependency or `exclude-newer` in pyproject.toml.
constraints: $(UV)
	$(UV) pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt

$(UV):
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(READY): pyproject.toml constraints.txt | $(UV)
	$(UV) pip install --quiet --python $(BIN)/python --compile-bytecode \
		--constraint constraints.txt --editable '.[dev]'
	touch $@
