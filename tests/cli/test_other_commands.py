import numpy as np
import pytest

import splinexport as sx
from tests.processes import finish


def test_inspect_describes_a_source_and_its_file(run):
    (source,) = run("inspect paper.csv --json").json["curves"]
    assert (source["poles"], source["exact_poles"], source["continuity"]) == (13, 10, "C1")
    assert (source["low"][0], source["high"][0]) == (1, 10)
    run("convert paper.csv --tolerance 1e-5 -o paper.igs")
    assert run("inspect paper.igs").out.splitlines()[2].split()[:6] == ["paper", "3", "4", "7", "7", "C2"]


def test_inspect_names_the_kind_of_knots(run):
    assert "quasi-uniform" in run("inspect inlet.csv --polygon quasi-uniform").out


@pytest.mark.parametrize("source", ["paper.csv", "logo.svg", "plate.dxf"])
@pytest.mark.parametrize("output", ["out.step", "out.igs", "out.json"])
def test_verify_accepts_an_exact_file(run, source, output):
    run(f"convert {source} -o {output} --output-unit in")
    assert run(f"verify {source} {output}").status == 0


def test_verify_holds_a_file_to_the_tolerance(run):
    run("convert helix.csv --tolerance 0.05 -o helix.step")
    assert run("verify helix.csv helix.step --tolerance 0.05").status == 0
    strict = run("verify helix.csv helix.step --tolerance 0.005 --json")
    assert (strict.status, strict.json["ok"]) == (1, False)
    assert 0.005 < strict.json["deviation"] <= 0.05


def test_verify_takes_the_file_from_standard_input(run, here):
    run("convert paper.csv -o paper.json")
    status, out, _ = finish(
        "-m", "splinexport", "verify", "paper.csv", "-", input=(here / "paper.json").read_text()
    )
    assert status == 0 and "ok: the file holds" in out


def test_verify_fails_a_wrong_unit(run):
    run("convert paper.csv --unit in -o paper.step")
    assert run("verify paper.csv paper.step --tolerance 1").status == 1


def test_fair_meets_the_area_in_the_file(run):
    done = run("fair inlet.csv --area 3 --weight 100 -o inlet.step --json")
    assert done.json["curves"][0]["fairing"]["area"] == pytest.approx(3, rel=1e-10)
    (curve,) = sx.read("inlet.step")
    x, y = curve(np.linspace(*curve.domain, 20001)).T[:2]
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(3, rel=1e-6)


def test_fair_keeps_to_a_largest_distance(run):
    done = run("fair helix.csv --max-distance 0.1 -o helix.step --json")
    assert 0.09 < done.json["curves"][0]["fairing"]["largest_move"] <= 0.1
    assert "left open" in done.err


def test_fair_refuses_an_area_off_the_plane(run):
    done = run("fair helix.csv --area 5 -o helix.step")
    assert done.status == 2 and "plan" in done.err
