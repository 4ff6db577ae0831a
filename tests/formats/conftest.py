import pytest

import splinexport as sx
from tests.formats.drawings import noted


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and return what `sx.read` finds there, with its notes as one text."""

    def read(content, name="a.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        curves, notes = noted(sx.read, path, **options)
        return curves, notes.replace(f"{path}: ", "")

    return read
