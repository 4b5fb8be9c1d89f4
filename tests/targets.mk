FUZZ_SECONDS ?= 600

.PHONY: fuzz faults

fuzz: install
	PYTHONPATH=tests $(BIN)/python -m fuzz.reads $(FUZZ_SECONDS)
	PYTHONPATH=tests $(BIN)/python -m fuzz.indexes $(FUZZ_SECONDS)

faults: install
	SEQMEND_TEST_THOROUGH=1 $(BIN)/pytest --quiet tests/test_faults.py
