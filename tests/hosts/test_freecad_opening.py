"""Our files, opened in FreeCAD's window with default settings, as File > Open does it."""

import pytest

import splinexport as sx


def opened(App, Part, paths):
    """For each file, and each importer: the label and the length of each object that holds a shape."""
    import Import
    import ImportGui

    def imported(importer, path, **options):
        document = App.newDocument()
        importer.insert(path, document.Name, **options)
        return {item.Label: item.Shape.Length for item in document.Objects if item.TypeId == "Part::Feature"}

    # By default, 0.20 merges whatever a file holds into one object.
    named = {"importer": Import} if int(App.Version()[0]) else {"importer": ImportGui, "merge": False}
    return int(App.Version()[0]), [
        [imported(ImportGui, path), imported(path=path, **named)] for path in paths
    ]


def test_every_curve_is_there_under_its_name(in_window, fixtures, tmp_path):
    wing = sx.read(fixtures / "naca2412.dat", chord=200)
    ring = sx.PiecewiseCubic.from_points([(0, 0), (9, 0), (9, 7), (0, 7)], closed=True, name="ring")
    rod = sx.PiecewiseCubic.from_points([(0, 0, 0), (3, 4, 12)], name="rod")
    files = {"wing.step": wing, **{f"{s}.step": [*wing, ring, rod] for s in ("ap203", "ap214", "ap242")}}
    for name, curves in files.items():
        assert sx.export(curves, tmp_path / name, 0.01, schema=name[:5] if curves is not wing else "ap214").ok
    major, found = in_window(opened, list(files))
    for curves, (by_default, named) in zip(files.values(), found, strict=True):
        assert list(named) == [curve.name for curve in curves]
        assert named["NACA 2412"] == pytest.approx(408, abs=2)
        assert curves is wing or named["rod"] == pytest.approx(13)
        assert sum(by_default.values()) == pytest.approx(sum(named.values()))
        assert list(by_default) == list(named) or (major == 0 and curves is not wing)
