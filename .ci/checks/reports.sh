#!/usr/bin/env bash
# The HTML report in headless Chromium, and the MultiQC files in MultiQC. Neither tool goes into the project's own venv.
set -euo pipefail

if ! command -v chromium > /dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium > /dev/null
fi
tools=$(mktemp -d)
trap 'rm -rf "$tools"' EXIT
python -m pip install --quiet --no-compile --target "$tools/browser" playwright
python -m venv --without-pip "$tools/multiqc"
python -m pip --python "$tools/multiqc/bin/python" install --quiet --no-compile multiqc

export PATH="$PATH:$tools/multiqc/bin" PYTHONPATH="$tools/browser${PYTHONPATH:+:$PYTHONPATH}"
# Without any of these the tests would be skipped. Each has a line of its own, since set -e overlooks a failure before &&.
command -v chromium > /dev/null
command -v multiqc > /dev/null
python -c 'import playwright.sync_api'
pytest --quiet tests/test_report.py tests/test_plate.py -k 'browser or multiqc' | tee "$tools/log"
if grep -q skipped "$tools/log"; then
    echo "a test that should have run was skipped" >&2
    exit 1
fi
