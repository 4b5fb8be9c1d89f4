.PHONY: benchmark benchmark-accuracy benchmark-times benchmark-trimming

BENCHMARK_WORK ?= build/benchmark
# Options of benchmarks/run.py go in BENCHMARK, as in: make benchmark-accuracy BENCHMARK='--tool mend --redo'
ACCURACY = $(BIN)/python benchmarks/run.py --work $(BENCHMARK_WORK) --docs docs $(BENCHMARK)
TIMES = $(BIN)/python benchmarks/timing.py --work $(BENCHMARK_WORK) --docs docs

# One recipe, so that make -j cannot time anything while the rest runs.
benchmark: kernels
	$(ACCURACY)
	$(TIMES)

benchmark-accuracy: kernels
	$(ACCURACY)

benchmark-times: kernels
	$(TIMES)

benchmark-trimming: kernels
	$(BIN)/python benchmarks/adapters.py $(BENCHMARK_WORK)/trimming --page docs/benchmarks.md $(BENCHMARK)
