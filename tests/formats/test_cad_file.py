"""STEP and IGES as other programs write them. The IGES files are typed here, record by record."""

import re
import textwrap

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal

import splinexport as sx
from splinexport.kernels.occ.bindings import occ
from splinexport.kernels.occ.translators import translator
from tests.curves import ARCH, generators, paper_table

LINE, OTHER_LINE = "110,0.,0.,0.,4.,0.,0.", "110,4.,0.,0.,4.,3.,0."
QUARTER = "100,0.,0.,0.,2.,0.,0.,2."


def records(text):
    return [
        line.replace(" ", "") for line in textwrap.wrap(text.replace(",", ", "), 64, break_on_hyphens=False)
    ]


def iges(*entities, unit="2,2HMM", scale="1."):
    """An entity is its parameters, or those and some directory fields. The nth is at record 2n - 1."""
    header = f",,1Ha,1Ha,1Ha,1Ha,32,38,6,308,15,1Ha,{scale},{unit},1,1.,15H20200101.000000,1.E-7,9.,,,11,0;"
    directory, parameters = [], []
    for entity in entities:
        data, fields = (entity, {}) if isinstance(entity, str) else entity
        kind, lines = data.partition(",")[0], records(data + ";")
        first = [
            kind,
            len(parameters) + 1,
            0,
            0,
            0,
            0,
            fields.get("matrix", 0),
            0,
            fields.get("status", "0" * 8),
        ]
        second = [kind, 0, 0, len(lines), fields.get("form", 0), "", "", fields.get("label", ""), 0]
        parameters += [f"{line:64}{len(directory) + 1:8}" for line in lines]
        directory += ["".join(f"{field:>8}" for field in record) for record in (first, second)]
    sections = {"S": [""], "G": records(header), "D": directory, "P": parameters}
    sections["T"] = ["".join(f"{letter}{len(lines):7}" for letter, lines in sections.items())]
    return "".join(
        f"{line:72}{letter}{number:7}\n"
        for letter, lines in sections.items()
        for number, line in enumerate(lines, 1)
    )


@pytest.fixture
def read(tmp_path):
    def curves_and_notes(content, name="part.igs", **options):
        (tmp_path / name).write_text(content)
        with sx.collect_notes() as notes:
            return sx.read(tmp_path / name, **options), " ".join(notes)

    return curves_and_notes


@pytest.fixture
def step(tmp_path):
    sx.write(sx.PiecewiseCubic.from_bezier(ARCH, name="arch"), tmp_path / "own.step", curve_sets=True)
    return (tmp_path / "own.step").read_text()


def write_by_occ(shape, path, assembly="Off"):
    with translator("write", {"write.step.assembly": assembly}):
        writer = occ.STEPControl_Writer()
        writer.Transfer(shape, occ.STEPControl_StepModelType.STEPControl_AsIs)
        writer.Write(str(path))


def ends(curve):
    return curve(curve.domain)[:, :2]


def test_entity_112_is_its_polynomials(read):
    # x = t and y = t^3 on 0 to 1; then on 1 to 3, with s = t - 1, x = 1 + s and y = 1 + 3s - s^2.
    spline = "112,3,1,2,2,0.,1.,3.,0.,1.,0.,0.,0.,0.,0.,1.,5.,0.,0.,0.,1.,1.,0.,0.,1.,3.,-1.,0.,5.,0.,0.,0."
    (curve,), notes = read(iges(spline + ",3.,1.,0.,0.,3.,-1.,-1.,0.,5.,0.,0.,0."))
    assert_allclose(curve([0.5, 1, 2, 3]), [(0.5, 0.125, 5), (1, 1, 5), (2, 3, 5), (3, 3, 5)], atol=1e-14)
    assert (notes, list(sx.convert(curve).curve.multiplicities)) == ("", [4, 2, 4])


def test_arc_is_exact_and_placed_by_its_matrix(read):
    quarter_turn = "124,0.,-1.,0.,10.,1.,0.,0.,20.,0.,0.,1.,30."
    (curve,), _ = read(iges(quarter_turn, (QUARTER, {"matrix": 1, "label": "ARC"})))
    assert_allclose(
        np.linalg.norm(curve(np.linspace(*curve.domain, 9)) - (10, 20, 30), axis=1), 2, rtol=1e-14
    )
    assert_allclose(ends(curve), [(10, 22), (8, 20)], atol=1e-14)
    assert curve.name == "ARC"


@pytest.mark.parametrize("holder", ["102,2,1,3", ("402,2,1,3", {"form": 7})], ids=["composite", "group"])
def test_members_are_read_once(read, holder):
    curves, _ = read(iges(LINE, OTHER_LINE, holder))
    assert_array_equal([ends(curve) for curve in curves], [[(0, 0), (4, 0)], [(4, 0), (4, 3)]])


def test_ellipse_and_closed_polyline(read):
    quarter = ("104,1.,0.,4.,0.,0.,-4.,0.,2.,0.,0.,1.", {"form": 1})
    (ellipse, loop), _ = read(iges(quarter, ("106,1,3,7.,0.,0.,4.,0.,4.,3.", {"form": 63})))
    x, y, _ = ellipse(np.linspace(*ellipse.domain, 9)).T
    assert_allclose(x**2 + 4 * y**2, 4)
    assert_allclose([x[0], y[-1], min(x.min(), y.min())], [2, 1, 0], atol=1e-12)
    assert loop.poles.tolist() == [[0, 0, 7], [4, 0, 7], [4, 3, 7], [0, 0, 7]]


def test_each_instance_of_a_subfigure_is_placed(read):
    curves, _ = read(iges(LINE, "308,0,3HBAR,1,1", "408,3,0.,5.,0.,1.", "408,3,0.,9.,0.,2."))
    assert_array_equal([ends(curve) for curve in curves], [[(0, 5), (4, 5)], [(0, 9), (8, 9)]])


@pytest.mark.parametrize(
    ("header", "options", "length"),
    [
        ({"unit": "1,4HINCH"}, {}, 101.6),
        ({"unit": "1,4HINCH"}, {"unit": "cm"}, 40),
        ({"scale": "0.5"}, {}, 8),
    ],
)
def test_iges_units(read, header, options, length):
    assert ends(read(iges(LINE, **header), **options)[0][0])[1, 0] == pytest.approx(length, rel=1e-15)


def test_what_is_left_out_is_named(read):
    curves, notes = read(iges(LINE, "116,1.,2.,3.,0", (OTHER_LINE, {"status": "01000000"})))
    assert len(curves) == 1 and "1 point" in notes and "1 hidden entity" in notes


def test_a_subfigure_that_holds_itself_is_refused(read):
    with pytest.raises(sx.InputError, match="nest"):
        read(iges("308,0,3HBAR,1,3", "408,1,0.,0.,0.,1.", "408,1,0.,0.,0.,1."))


def test_unset_names_as_rhino_writes_them(read, step):
    (curve,), notes = read(re.sub(r"(CARTESIAN_POINT|WITH_KNOTS)\('\w*'", r"\1($", step), "rhino.stp")
    assert_array_equal(curve.poles[:, :2], ARCH)
    assert (curve.name, notes) == ("arch", "")


def with_elements(step, elements, entities):
    """Our own file, with other curves in its curve set."""
    step = re.sub(r"(GEOMETRIC_CURVE_SET\('\w*',\s*\()#\d+", rf"\1{elements}", step)
    points = "".join(
        f"#{901 + i}=CARTESIAN_POINT('',({x}.,{y}.,0.));\n"
        for i, (x, y) in enumerate([(0, 0), (4, 0), (4, 3)])
    )
    return step.replace("ENDSEC;\nEND-ISO", f"{points}{entities}\nENDSEC;\nEND-ISO")


def test_step_polyline_and_composite_curve(read, step):
    entities = """
    #910=POLYLINE('bent',(#901,#902,#903));
    #911=AXIS2_PLACEMENT_3D('',#902,$,$);
    #912=CIRCLE('',#911,3.);
    #913=TRIMMED_CURVE('',#912,(#903),(#914),.T.,.CARTESIAN.);
    #914=CARTESIAN_POINT('',(1.,0.,0.));
    #915=POLYLINE('',(#902,#903));
    #916=COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,#915);
    #917=COMPOSITE_CURVE_SEGMENT(.DISCONTINUOUS.,.T.,#913);
    #918=COMPOSITE_CURVE('hook',(#916,#917),.F.);"""
    (bent, line, arc), notes = read(with_elements(step, "#910,#918", entities), "other.step")
    assert (bent.name, line.name, arc.name, notes) == ("bent", "hook", "hook_2", "")
    assert_array_equal(bent.poles[:, :2], [(0, 0), (4, 0), (4, 3)])
    assert_allclose([ends(line), ends(arc)], [[(4, 0), (4, 3)], [(4, 3), (1, 0)]], atol=1e-12)
    assert_allclose(np.linalg.norm(arc(np.linspace(*arc.domain, 9))[:, :2] - (4, 0), axis=1), 3)


def test_each_copy_in_an_assembly_is_placed(tmp_path):
    compound, builder, edge = occ.TopoDS_Compound(), occ.BRep_Builder(), sx.to_edge(paper_table())
    builder.MakeCompound(compound)
    for height in (5, 9):
        move = occ.gp_Trsf()
        move.SetTranslation(occ.gp_Vec(0, 0, height))
        builder.Add(compound, edge.Moved(occ.TopLoc_Location(move)))
    write_by_occ(compound, tmp_path / "two.step", "On")
    assert "NEXT_ASSEMBLY_USAGE" in (tmp_path / "two.step").read_text()
    assert [curve.poles[0].tolist() for curve in sx.read(tmp_path / "two.step")] == [[1, 1, 5], [1, 1, 9]]


def test_a_damaged_point_is_not_read_as_zero(read, step):
    with pytest.raises(sx.InputError, match="damaged"):
        read(step.replace("30.,", "'oops',", 1), "bad.step")


def test_solids_are_counted_and_their_edges_are_not_free_curves(tmp_path):
    compound, builder, box = (
        occ.TopoDS_Compound(),
        occ.BRep_Builder(),
        occ.BRepPrimAPI_MakeBox(1, 2, 3).Shape(),
    )
    builder.MakeCompound(compound)
    for shape in (box, sx.to_edge(sx.PiecewiseCubic.from_bezier(ARCH))):
        builder.Add(compound, shape)
    for name, shape in (("both.step", compound), ("box.step", box)):
        write_by_occ(shape, tmp_path / name)
    with pytest.warns(sx.SplinexportWarning, match="left out 1 solid"):
        (curve,) = sx.read(tmp_path / "both.step")
    assert_allclose(curve.poles[:, :2], ARCH)
    with pytest.raises(sx.InputError, match="no free curve, only 1 solid"):
        sx.read(tmp_path / "box.step")


@pytest.mark.parametrize("suffix", [".step", ".igs"])
@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-16", "\r\n"), ("utf-8-sig", "\n"), ("ascii", " \t \n")]
)
def test_a_file_saved_by_an_editor_is_the_same(tmp_path, suffix, encoding, ending):
    sx.write(paper_table(), path := tmp_path / f"a{suffix}")
    clean = sx.read(path)
    path.write_bytes(path.read_text().replace("\n", ending).encode(encoding))
    assert sx.read(path) == clean


@pytest.mark.parametrize("suffix", [".step", ".igs"])
def test_a_file_cut_short_anywhere_is_refused(tmp_path, suffix):
    sx.write(paper_table(), path := tmp_path / f"a{suffix}")
    whole = path.read_bytes()
    for length in np.linspace(0, len(whole) - 70, 40).astype(int):
        path.write_bytes(whole[:length])
        with pytest.raises(sx.InputError):
            sx.read(path)


@pytest.mark.parametrize("suffix", [".step", ".igs"])
@settings(max_examples=100)
@given(rng=generators)
def test_a_lost_line_gives_the_same_curve_or_an_error(tmp_path, suffix, rng):
    sx.write(paper_table(), path := tmp_path / f"a{suffix}")
    lines = path.read_bytes().splitlines(keepends=True)
    del lines[rng.integers(len(lines))]
    path.write_bytes(b"".join(lines))
    try:
        with sx.collect_notes():
            (curve,) = sx.read(path)
    except sx.InputError:
        return
    assert_array_equal(curve.poles[:, :2], paper_table().points)
