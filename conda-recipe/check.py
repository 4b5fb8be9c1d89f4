"""Renders the recipe and runs its tests on the seqmend that is on PATH. It needs no conda, and so solves nothing."""

import subprocess
import tempfile
from pathlib import Path

import jinja2
import yaml

template = jinja2.Template(Path(__file__).with_name("meta.yaml").read_text(), undefined=jinja2.StrictUndefined)
tests = yaml.safe_load(template.render(PYTHON="python", pin_subpackage=lambda name, max_pin: name))["test"]
with tempfile.TemporaryDirectory() as folder:
    for command in [*(f"python -c 'import {name}'" for name in tests["imports"]), *tests["commands"]]:
        subprocess.run(command, shell=True, check=True, cwd=folder, stdout=subprocess.DEVNULL)
        print(f"passed: {command}")
