"""A batch on a real Dask cluster, on this machine's loopback address."""

import os
import shutil
import signal
import sys
import threading
from pathlib import Path

import pytest

import splinexport as sx
from tests.hosts.hosting import examples, library
from tests.processes import holder_of

pytestmark = pytest.mark.filterwarnings("ignore::splinexport.SplinexportWarning")


@pytest.fixture
def client(tmp_path, monkeypatch):
    distributed = library("distributed")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path / "dask")}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.skipif(sys.platform != "linux", reason="finds the worker in /proc")
def test_the_file_of_a_lost_worker_is_done_by_another(client, fixtures, tmp_path):
    inputs = shutil.copytree(fixtures, tmp_path / "in")
    paths, held = [*sorted(inputs.glob("*.csv")), inputs / "missing.csv"], inputs / "inlet.csv"
    alone = sx.export_batch(paths, tmp_path / "alone", 0.05)
    # A worker waits at this named pipe, and so is surely killed with the file in its hands.
    held.rename("inlet.csv")
    os.mkfifo(held)
    workers, killed = client.run(os.getpid).values(), []

    def kill_its_reader():
        with open(held, "wb"):
            killed.append(holder_of(held, workers))
            os.replace("inlet.csv", held)
            os.kill(killed[0], signal.SIGKILL)

    threading.Thread(target=kill_its_reader, daemon=True).start()
    with client.get_executor(pure=False) as executor:
        spread = sx.export_batch(paths, tmp_path / "spread", 0.05, executor=executor)
    assert killed[0] not in client.run(os.getpid).values()
    assert [report.ok for report in spread] == [True] * (len(paths) - 1) + [False]
    assert [report.warnings for report in spread] == [report.warnings for report in alone]
    for ours, theirs in zip(alone[:-1], spread, strict=False):
        assert Path(ours.output).read_bytes() == Path(theirs.output).read_bytes()


def test_the_example_in_the_docs(client, tmp_path):
    for block in examples("dask", tmp_path):
        exec(block, {"address": client.scheduler.address})
    assert len(list(tmp_path.glob("out/*.step"))) == len(list(tmp_path.glob("fixtures/*.csv")))
