import json
import shutil
from dataclasses import dataclass

import pytest

from splinexport.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def here(tmp_path, fixtures, monkeypatch):
    """A working folder that holds the fixtures."""
    shutil.copytree(fixtures, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(here, capfd):
    def command(line):
        status = main(line.split())
        return Run(status, *capfd.readouterr())

    return command
