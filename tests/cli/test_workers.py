import os
import threading

import pytest

import splinexport as sx
from splinexport.cli.workers import Workers, executor_for
from splinexport.support.notes import note
from splinexport.support.units import unit_symbol


def test_results_notes_and_errors_come_back_and_a_death_costs_one_task():
    with sx.collect_notes() as notes, Workers(1) as workers:
        assert list(workers.map(unit_symbol, ["inches", "metre"])) == ["in", "m"]
        first = workers.submit(os.getpid).result()
        workers.submit(note, "assumed").result()
        with pytest.raises(sx.InputError, match="unknown unit"):
            workers.submit(unit_symbol, "ell").result()
        with pytest.raises(TypeError, match="pickle"):
            workers.submit(threading.Lock).result()
        assert workers.submit(os.getpid).result() == first != os.getpid()
        lost, after = workers.submit(os._exit, 1), workers.submit(os.getpid)
        assert "crashed" in str(lost.exception()) and after.result() != first
    assert notes == ["assumed"]


def test_a_death_within_one_file_is_an_error_of_ours():
    with pytest.raises(sx.SplinexportError, match="use fewer --jobs"), executor_for(2) as workers:
        workers.submit(os._exit, 1).result()


def test_one_job_needs_no_process_and_none_is_refused():
    with executor_for(None) as default, executor_for(1) as one:
        assert default is one is None
    with pytest.raises(sx.InputError, match="1 or more"), executor_for(0):
        pass
