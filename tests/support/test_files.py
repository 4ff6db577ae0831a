"""What the machine can do to a write. Each fault leaves the old file, and a clear message."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

import splinexport as sx
from splinexport.cli import main
from tests.curves import paper_table
from tests.processes import finish

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits, users and locales")

PRELUDE = """
import os, resource, signal, sys
import splinexport as sx
curves = [sx.PiecewiseCubic.from_points([(0.5, 0), (1, 1.25), (2, k), (3, 1)]) for k in range(50)]
sx.export(curves, sys.argv[1] + ".first.step")
os.remove(sys.argv[1] + ".first.step")
"""
WRITE = """
try:
    sx.export(curves, sys.argv[1])
except sx.OutputError as error:
    sys.exit(str(error))
"""


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.step").write_text("old")
    return tmp_path / "old.step"


def test_no_room(old):
    limit = "resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    status, _, error = finish("-c", PRELUDE + limit + WRITE, old)
    assert (status, error) == (1, f"cannot write {old}: File too large\n")
    assert (old.read_text(), list(old.parent.iterdir())) == ("old", [old])


def test_death_in_the_middle_of_writing(old):
    limit = (
        "signal.signal(signal.SIGXFSZ, signal.SIG_DFL); resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    )
    assert finish("-c", PRELUDE + limit + WRITE, old)[0] == -signal.SIGXFSZ
    assert old.read_text() == "old"
    assert [draft.stat().st_size for draft in old.parent.glob(".splinexport-*.tmp")] == [4096]


def test_read_only_folder(old):
    old.chmod(0o666)
    # Root may write anywhere, so it becomes nobody.
    locked = "os.chdir(os.path.dirname(sys.argv[1])); os.chmod('.', 0o555); os.getuid() or os.setuid(65534)"
    status, _, error = finish("-c", PRELUDE + locked + WRITE, old)
    old.parent.chmod(0o755)
    assert (status, error, old.read_text()) == (1, f"cannot write {old}: Permission denied\n", "old")


@pytest.mark.parametrize(("name", "message"), [("no/a.step", "does not exist"), (".", "it is a folder")])
def test_impossible_target(tmp_path, name, message):
    with pytest.raises(sx.OutputError, match=message):
        sx.write(paper_table(), tmp_path / name)


def test_links_and_permissions_stay(old):
    old.chmod(0o640)
    (link := old.with_name("link.step")).symlink_to(old)
    sx.write(paper_table(), link)
    assert link.is_symlink() and old.stat().st_mode & 0o777 == 0o640
    assert old.read_text().startswith("ISO-10303-21")


@pytest.mark.skipif(
    not (shutil.which("localedef") and os.path.exists("/usr/share/i18n/locales/de_DE")),
    reason="needs localedef and the German locale's source",
)
def test_decimal_comma_locale_changes_no_byte(tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"], check=True)
    script = """
import locale, pathlib
def files():
    paths = [pathlib.Path(sys.argv[1] + suffix) for suffix in (".step", ".igs", ".json")]
    assert all(sx.export(curves, path).ok and sx.verify_file(curves, path).ok for path in paths)
    return [path.read_bytes() for path in paths]
plain = files()
locale.setlocale(locale.LC_ALL, "de_DE")
print(files() == plain, locale.str(1.5))
"""
    env = {"LOCPATH": str(tmp_path), "SOURCE_DATE_EPOCH": "0"}
    assert finish("-c", PRELUDE + script, tmp_path / "a", env=env) == (0, "True 1,5\n", "")


def test_files_are_told_apart_on_a_drive_that_numbers_them_all_0(tmp_path, fixtures, monkeypatch):
    def unnumbered(*arguments, stat=os.stat, **options):
        status = stat(*arguments, **options)
        return os.stat_result((status.st_mode, 0, *status[2:]))

    source, output = tmp_path / "in.json", tmp_path / "out.json"
    for path in (source, output):
        sx.write(sx.read(fixtures / "paper.csv", unit="mm"), path)
    monkeypatch.setattr(os, "stat", unnumbered)
    assert main(["convert", str(source), "-o", str(output)]) == 0
    assert main(["convert", str(source), "-o", f"{tmp_path}/./in.json"]) == 2
    (report,) = sx.export_batch(source, tmp_path, format="step")
    assert report.output == str(tmp_path / "in.step")
