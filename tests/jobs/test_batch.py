import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import splinexport as sx
from tests.curves import paper_table

pytestmark = pytest.mark.filterwarnings("ignore::splinexport.SplinexportWarning")


@pytest.mark.parametrize(
    "make",
    [lambda: ThreadPoolExecutor(3), lambda: ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_any_executor_gives_the_files_of_none(tmp_path, fixtures, monkeypatch, make):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    alone, steps = sx.export_batch(fixtures / "*.csv", tmp_path / "a"), []
    with make() as executor:
        spread = sx.export_batch(
            fixtures / "*.csv", tmp_path / "b", executor=executor, progress=lambda *n: steps.append(n)
        )
    assert all(report.ok for report in spread) and steps[-1] == (len(alone), len(alone))
    assert [Path(r.output).read_bytes() for r in alone] == [Path(r.output).read_bytes() for r in spread]


def test_two_inputs_never_share_an_output(tmp_path, fixtures):
    inputs = [tmp_path / name for name in ("part.csv", "PART.txt", "part_2.csv")]
    for path, source in zip(inputs, ("paper.csv", "helix.csv", "inlet.csv"), strict=True):
        shutil.copy(fixtures / source, path)
    reports = sx.export_batch(inputs, tmp_path / "out")
    assert [Path(report.output).name for report in reports] == ["part.step", "PART_3.step", "part_2.step"]
    assert all(sx.verify_file(sx.read(report.input), report.output).ok for report in reports)


def test_an_input_is_never_overwritten(tmp_path):
    sx.write(paper_table(), path := tmp_path / "paper.step")
    before = path.read_bytes()
    (report,) = sx.export_batch([path], tmp_path)
    assert (path.read_bytes(), Path(report.output).name) == (before, "paper_2.step")


def test_a_bad_file_is_a_report(tmp_path, fixtures):
    bad, good = sx.export_batch([tmp_path / "none.csv", fixtures / "paper.csv"], tmp_path)
    assert (bad.ok, good.ok) == (False, True) and "none.csv" in bad.error


def test_a_misspelt_option_stops_the_batch_before_it_starts(tmp_path, fixtures):
    with pytest.raises(TypeError, match="shema"):
        sx.export_batch(fixtures, tmp_path / "out", shema="ap203")
    assert not (tmp_path / "out").exists()
