"""Prints the oldest Python that pyproject.toml allows, and then each dependency pinned to its floor."""

import re
from pathlib import Path

project = (Path(__file__).parent.parent / "pyproject.toml").read_text()
print(re.findall(r'(?m)^requires-python = ">=(.*)"', project)[0])
for line in re.findall(r"(?ms)^dependencies = \[\n(.*?)^\]", project)[0].splitlines():
    name, floor = re.findall(r'"([\w-]+)>=([\d.]+)', line)[0]
    print(f"{name}=={floor}")
