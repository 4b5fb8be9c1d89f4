.PHONY: benchmark benchmark-trimming

# Options of benchmarks/run.py go in BENCHMARK, as in: make benchmark BENCHMARK='--tool mend --redo'
benchmark: kernels
	$(BIN)/python benchmarks/run.py --docs docs $(BENCHMARK)

benchmark-trimming: kernels
	$(BIN)/python benchmarks/adapters.py build/trimming --page docs/benchmarks.md $(BENCHMARK)
