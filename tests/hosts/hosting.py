"""What the tests in real hosts share: finding a host, running a program, and the examples in the docs."""

import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

import splinexport as sx

ROOT = Path(__file__).parent.parent.parent
VARIABLE = "SPLINEXPORT_REQUIRE_HOSTS"
HOSTS = ("freecad", "freecad-window", "cadquery", "build123d", "distributed")


def absent(host, reason):
    """Skip the test, or fail it if the environment says that this host must be there."""
    required = {name.strip() for name in os.environ.get(VARIABLE, "").split(",")} - {""}
    if unknown := required.difference(HOSTS):
        pytest.fail(f"{VARIABLE} lists {min(unknown)}, which is none of {', '.join(HOSTS)}", pytrace=False)
    if host in required:
        pytest.fail(f"{reason}, and {VARIABLE} lists {host}", pytrace=False)
    pytest.skip(reason)


def library(host):
    """A host that is a Python package. One that is installed but broken is an error."""
    if find_spec(host) is None:
        absent(host, f"{host} is not installed")
    return import_module(host)


def program(host, *spellings):
    """The path of a program that a host needs."""
    found = next(filter(None, map(shutil.which, spellings)), None)
    return found or absent(host, f"{spellings[0]} is not on the PATH")


def python(*arguments, cwd=None, env=os.environ):
    """Run this Python with the splinexport under test."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env={**env, "PYTHONPATH": str(Path(sx.__file__).parent.parent)},
        capture_output=True,
        text=True,
        timeout=120,
    )


def examples(host, folder):
    """The code of the docs' blocks for a host, which expects the fixtures that this puts in `folder`."""
    shutil.copytree(ROOT / "fixtures", folder / "fixtures")
    pages = [path.read_text("utf-8") for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))]
    blocks = [block for page in pages for block in re.findall(rf"(?ms)^```python {host}\n(.*?)^```", page)]
    assert blocks, f"the docs have no example for {host}"
    return blocks


def imported_with_us():
    """The modules of a new Python that has imported splinexport and converted a curve."""
    work = "sx.convert(sx.PiecewiseCubic.from_points([(0, 0), (1, 2), (3, 1), (4, 4)]))"
    process = python("-c", f"import sys, splinexport as sx; {work}; print(*sys.modules)")
    assert process.returncode == 0, process.stderr
    return set(process.stdout.split())
