.PHONY: demo docs try-recipes

docs: install
	$(BIN)/python docs/command_reference.py
	$(BIN)/python docs/type_stub.py

# Simulate a small diploid sample, correct it, and count its errors before and after.
demo: install
	mkdir -p demo
	$(BIN)/seqmend simulate -o demo/raw_1.fq.gz -p demo/raw_2.fq.gz \
		--truth demo/true_1.fa.gz --truth demo/true_2.fa.gz --genome-size 300000 --heterozygosity 0.001
	$(BIN)/seqmend correct demo/raw_1.fq.gz demo/raw_2.fq.gz \
		-o demo/corrected_1.fq.gz -p demo/corrected_2.fq.gz --json demo/correct.json
	$(BIN)/seqmend evaluate --raw demo/raw_1.fq.gz --raw demo/raw_2.fq.gz \
		--corrected demo/corrected_1.fq.gz --corrected demo/corrected_2.fq.gz \
		--truth demo/true_1.fa.gz --truth demo/true_2.fa.gz \
		--run-json demo/correct.json --sample-name demo --json demo/evaluate.json --html demo/report.html
	@$(BIN)/python -c 'import json; print("Errors before: {errors_before:,}\nErrors after: {errors_after:,}".format(**json.load(open("demo/evaluate.json"))))'
	@echo "Report: demo/report.html"

# On Debian: apt-get install spades megahit bwa samtools bcftools shovill
try-recipes: kernels
	NUMBA_BOUNDSCHECK=0 OMP_NUM_THREADS=1 $(BIN)/pytest --quiet -rs tests/installed/check_recipes.py
