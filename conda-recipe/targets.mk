.PHONY: test-recipe

test-recipe:
	rm -rf build/recipe build/lib
	$(PYTHON) -m venv build/recipe/venv
	build/recipe/venv/bin/pip wheel --quiet --no-deps --wheel-dir build/recipe .
	build/recipe/venv/bin/pip install --quiet build/recipe/seqmend-*.whl
	build/recipe/venv/bin/pip install --quiet --target build/recipe/renderer jinja2 pyyaml
	PATH="$(CURDIR)/build/recipe/venv/bin:$$PATH" PYTHONPATH=build/recipe/renderer python conda-recipe/check.py
