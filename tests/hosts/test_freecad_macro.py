"""What the macro does to a selection and to a document."""

import ast

from numpy.testing import assert_allclose

import splinexport as sx
from splinexport.macro.installing import MACRO
from splinexport.macro.offers import Choices, reduced


def test_the_macro_has_its_metadata():
    lines = [line for line in ast.parse(MACRO.read_text()).body if isinstance(line, ast.Assign)]
    found = {line.targets[0].id: line.value.value for line in lines if isinstance(line.value, ast.Constant)}
    assert found["__Version__"] == sx.__version__
    assert all(found[f"__{key}__"] for key in ("Name", "Comment", "Author", "Date", "Help", "Requires"))


def test_results_are_added_under_their_names_in_one_undo_step(in_freecad, fixtures):
    def job(App, Part, path):
        from splinexport.macro.work import add_to_document, selected_curves

        document = App.newDocument()
        for label, chord in {"Root": 200, "Tip": 120}.items():
            feature = document.addObject("Part::Feature", label)
            feature.Shape = sx.to_freecad(sx.read(path, chord=chord)[0]).toShape()
        document.UndoMode = 1
        curves = selected_curves((feature, ()) for feature in document.Objects)
        added = add_to_document([sx.convert(curve, 0.01) for curve in curves])
        shapes = [[f.Shape.isValid(), f.Shape.Curve.NbPoles, f.Shape.Vertexes[0].X] for f in added]
        steps, labels = document.UndoNames, []
        for step in (document.recompute, document.undo, document.redo):
            step()
            labels.append([feature.Label for feature in document.Objects])
        return shapes, steps, labels

    shapes, steps, (after, undone, redone) = in_freecad(job, fixtures / "naca2412.dat")
    assert all(valid and poles < 25 for valid, poles, _ in shapes)
    assert_allclose([x for _, _, x in shapes], [200, 120], atol=0.05)
    assert steps == ["Splinexport"]
    assert undone == ["Root", "Tip"]
    assert after == redone == ["Root", "Tip", "Root reduced", "Tip reduced"]


def test_a_sketch_and_its_picked_edges_lie_where_they_are_shown(in_freecad):
    def job(App, Part):
        from splinexport.macro.work import selected_curves

        V, document = App.Vector, App.newDocument()
        holder = document.addObject("App::Part", "Holder")
        sketch = holder.newObject("Sketcher::SketchObject", "Sketch")
        holder.Placement.Base, sketch.Placement.Base = V(0, 0, 100), V(10, 0, 0)
        for start, end in [(V(0, 0), V(2, 0)), (V(2, 0), V(5, 0)), (V(5, 0), V(5, 4))]:
            sketch.addGeometry(Part.LineSegment(start, end))
        sketch.addGeometry(Part.Circle(V(20, 0), V(0, 0, 1), 3))
        sketch.addGeometry(Part.LineSegment(V(0, 9), V(9, 9)), True)  # For construction only.
        document.recompute()
        return [
            {curve.name: sx.convert(curve).curve.poles for curve in selected_curves([(holder, paths)])}
            for paths in (["Sketch."], ["Sketch.Edge2", "Sketch.Edge1"], ["Sketch.Edge3"])
        ]

    whole, two, one = in_freecad(job)
    assert list(whole) == ["Sketch reduced", "Sketch reduced_2"]
    assert_allclose(whole["Sketch reduced"], [(10, 0, 100), (15, 0, 100), (15, 4, 100)], atol=1e-12)
    assert_allclose(whole["Sketch reduced_2"][0], (33, 0, 100), atol=1e-12)
    assert len(two) == len(one) == 1
    assert_allclose(sorted(two["Sketch reduced"]), [(10, 0, 100), (15, 0, 100)], atol=1e-12)
    assert_allclose(one["Sketch reduced"], [(15, 0, 100), (15, 4, 100)], atol=1e-12)


def test_what_has_no_curve_is_named_and_nothing_at_all_is_an_error(in_freecad):
    def job(App, Part):
        from splinexport.macro.work import selected_curves

        document = App.newDocument()
        line, group = document.addObject("Part::Line", "Rod"), document.addObject("App::Part", "Empty")
        document.recompute()
        with sx.collect_notes() as notes:
            names = [curve.name for curve in selected_curves([(group, ()), (line, ())])]
            try:
                selected_curves([(line, ["Vertex1"])])
            except sx.InputError as error:
                return names, notes, str(error)

    names, notes, error = in_freecad(job)
    assert names == ["Rod reduced"]
    assert [note.partition(":")[0] for note in notes] == ["Empty was left out", "Rod was left out"]
    assert "the selection holds no curve" in error


def test_with_no_document_open_one_is_made(in_freecad):
    def job(App, Part):
        from splinexport.macro.work import add_to_document

        add_to_document([sx.convert(Part.makeLine((0, 0, 0), (3, 4, 0)))])
        return [[feature.Label, feature.Shape.Length] for feature in App.ActiveDocument.Objects]

    assert in_freecad(job) == [["Spline", 5]]


def test_sections_come_in_the_order_of_picking_with_each_wire_as_one(in_freecad):
    def job(App, Part):
        from splinexport.macro.work import selected_sections

        V, stack = App.Vector, App.newDocument().addObject("Part::Feature", "Stack")
        bends = [Part.makePolygon([V(0, 0, z), V(4, 0, z), V(4, 3, z)]) for z in (0, 10, 20)]
        stack.Shape = Part.Compound(bends)
        picks = ["Vertex1", "Edge6", "Edge3", "Edge5", "Edge4"]
        return [[c.name, c.poles[0, 2], len(c.poles)] for c in selected_sections([(stack, picks)])]

    assert in_freecad(job) == [["Stack", 0, 2], ["Stack_2", 20, 3], ["Stack_3", 10, 3]]


def test_files_give_wires_faces_and_skins(in_freecad, fixtures, tmp_path):
    def job(App, Part, drawing):
        from pathlib import Path

        from splinexport.macro.offers import Choices, outlined, skinned
        from splinexport.macro.work import add_to_document

        with sx.collect_notes():
            previews = [outlined(Path(drawing), Choices(0.05, faces=faces)) for faces in (False, True)]
            previews.append(skinned(Path("arches.csv"), Choices(0.05)))
        added = [add_to_document(preview.results) for preview in previews]
        return [list({(f.Shape.ShapeType, f.Shape.isValid()) for f in own}) for own in added]

    arches = ["".join(f"{x},{(16 - x * x) / (z + 2)},{z}\n" for x in range(-4, 5)) for z in (0, 3, 6)]
    (tmp_path / "arches.csv").write_text("x,y,z\n" + "\n".join(arches))
    assert in_freecad(job, fixtures / "plate.dxf") == [[["Wire", True]], [["Face", True]], [["Face", True]]]


def test_sections_that_are_re_timed_get_a_warning(fixtures, tmp_path):
    points = sx.read(fixtures / "naca2412.dat", chord=200)[0].points[::9, :2]
    sections = ["".join(f"{x * s},{y * s},{300 * s}\n" for x, y in points) for s in (1, 0.8, 0.6)]
    (path := tmp_path / "ribs.csv").write_text("x,y,z\n" + "\n".join(sections))
    for keep in (False, True):
        with sx.collect_notes() as notes:
            reduced(path, Choices(0.1, keep=keep))
        assert any("loft" in note for note in notes) != keep
