PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
# The tests start many processes, each of which would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

PYTEST := $(BIN)/pytest --quiet --numprocesses 2 --dist loadfile
CAN_SHIP := $(BIN)/python -c 'from seqmend.compiler import linker; raise SystemExit(not (linker.will_ship() and linker.find_linker()))'
# Those that give the commands the widest range of reads and options.
USER_TESTS := $(wildcard $(patsubst %,tests/test_%.py,every_method mend* alignments bam* slips driver count scatter* evaluate* api long_runs formats))
# Those that test whole processes: signals, memory caps, caches and resuming.
PROCESS_TESTS := $(patsubst %,tests/test_%.py,cache commands faults graph_memory large_offsets long_runs plate run_folder shipped)
# Those that search exhaustively or need large samples.
SLOW_TESTS := $(patsubst %,tests/test_%.py,bcool bfc bfc_depth count evaluate libraries overlap_methods overlaps report scatter)

.PHONY: install kernels test test-quick test-processes test-shipped test-installed lint

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[jit,test,lint]'
	touch $@

# Until the next edit, the checkout then runs as a package does, with no compiling.
kernels: install
	@if $(CAN_SHIP); then $(BIN)/python -m seqmend.pipeline.build_kernels; else echo 'Kernels will compile on first use'; fi

# The build comes first, since it keeps both cores busy with the compiling that the tests would wait for.
test: kernels
	$(PYTEST) $(addprefix --ignore ,$(PROCESS_TESTS))

test-quick: install
	$(PYTEST) $(addprefix --ignore ,$(PROCESS_TESTS) $(SLOW_TESTS))

test-processes: kernels
	$(PYTEST) $(PROCESS_TESTS)

# The kernels as users get them: without bounds checks, and shipped wherever they can be.
test-shipped: kernels
	if $(CAN_SHIP); then export SEQMEND_KERNELS=only; fi; NUMBA_BOUNDSCHECK=0 $(PYTEST) $(USER_TESTS)

# The same for a package that is installed in VENV, beside the tests' own requirements.
test-installed:
	NUMBA_BOUNDSCHECK=0 $(PYTEST) $(USER_TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

-include */targets.mk
