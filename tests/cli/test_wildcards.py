"""Patterns reach the command as they were typed, as they do on Windows."""

import shutil
from pathlib import Path

import pytest

import splinexport as sx
from splinexport.formats.common.loading import as_path, as_paths


def test_a_pattern_stands_for_its_files_in_order(run):
    curves = run("convert paper.csv h*.csv inle?.csv -o all.json --json").json["curves"]
    assert [curve["name"] for curve in curves] == ["paper", "helix", "inlet"]
    files = run("convert [h-p]*.csv --out-dir out --format json --json").json["files"]
    assert [file["input"] for file in files] == ["helix.csv", "inlet.csv", "paper.csv"]


def test_a_name_comes_before_a_pattern_and_brackets_may_be_either(here):
    (here / "parts [old]").mkdir()
    for name in ("parts [old]/a.csv", "b[1].csv", "b1.csv", "b2.csv"):
        shutil.copy("paper.csv", name)
    assert as_paths("b[1].csv") == ["b[1].csv"]
    assert as_paths("b[12].csv") == ["b1.csv", "b2.csv"]
    assert as_paths("parts [[]old]/*") == as_paths("parts [old]/*.csv") == [str(Path("parts [old]/a.csv"))]
    with pytest.raises(sx.InputError, match="one file is needed"):
        as_path("b?.csv")


def test_a_pattern_without_a_match_is_named(run):
    done = run("convert *.txt -o out.step")
    assert done.status == 2 and "*.txt: there is no such file, and none that matches" in done.err


def test_the_output_may_not_be_among_the_matches(run, here):
    run("convert paper.csv -o paper.json")
    before = (here / "paper.json").read_bytes()
    assert "is an input" in run("convert *.json -o paper.json --tolerance 1").err
    assert (here / "paper.json").read_bytes() == before
