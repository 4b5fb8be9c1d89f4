.PHONY: test-nextflow

test-nextflow: install
	$(BIN)/pytest --quiet nextflow/tests
