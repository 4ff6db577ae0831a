import ezdxf
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import splinexport as sx
from splinexport.formats.common.read_options import Options
from splinexport.formats.dxf import read_dxf
from tests.curves import ARCH
from tests.formats.drawings import block, dxf, ends, entity, line, noted, saved, spline

UNIT_LINE = line((0, 0), (1, 0))


def insert(name, *tags):
    return entity("INSERT", (2, name), *tags)


@pytest.mark.parametrize(("code", "length"), [(1, 25.4), (2, 304.8), (6, 1000), (9, 0.0254), (13, 0.001)])
def test_units(code, length):
    header = [(9, "$INSUNITS"), (70, f"  {code}")]
    assert ends(dxf(UNIT_LINE, header=header))[0, 1, 0] == length
    assert ends(dxf(UNIT_LINE, header=header, unit="cm"))[0, 1, 0] == 10


@pytest.mark.parametrize("header", [[], [(9, "$INSUNITS"), (70, 0)], [(9, "$INSUNITS"), (70, 99)]])
def test_unknown_unit_is_noted(header):
    curves, notes = noted(dxf, UNIT_LINE, header=header)
    assert ends(curves)[0, 1, 0] == 1 and "mm was assumed" in notes


def test_mirrored_block():
    blocks = block("Arch", spline(ARCH, [0] * 4 + [1] * 4))
    (curve,) = dxf(insert("ARCH", (10, (100, 0)), (41, -1)), blocks=blocks)
    assert_array_equal(curve.poles, [(100, 0), (90, 20), (70, 20), (60, 0)])


def test_splines_only_inside_blocks_give_each_copy_in_place():
    blocks = block("a", spline(ARCH, [0] * 4 + [1] * 4), (10, (40, 0))) + block("unused", UNIT_LINE)
    curves = dxf(insert("a") + insert("a", (10, (5, 5)), (50, 90)), blocks=blocks)
    assert_array_equal(ends(curves), [[(-40, 0), (0, 0)], [(5, -35), (5, 5)]])


def test_grid_of_copies_agrees_with_ezdxf():
    document = ezdxf.new(units=4)
    document.blocks.new("a", base_point=(1, 1)).add_line((0, 0), (1, 2))
    grid = (
        document.modelspace().add_blockref("a", (3, 4), {"rotation": 30, "xscale": 2}).grid((2, 3), (10, 20))
    )
    lines = [part for copy in grid.multi_insert() for part in copy.virtual_entities()]
    expected = [[part.dxf.start.xyz[:2], part.dxf.end.xyz[:2]] for part in lines]
    assert_allclose(ends(read_dxf(saved(document), "a.dxf", Options())), expected, atol=1e-13)


@pytest.mark.parametrize(
    ("entities", "names"),
    [
        (line((0, 0), (1, 0), (8, "OFF")), []),
        (line((0, 0), (1, 0), (8, "frozen")), []),
        (line((0, 0), (1, 0), (60, 1)), []),
        (insert("a", (8, "frozen")), []),
        (insert("a", (8, "off")), ["own"]),
        (insert("a", (8, "locked")), ["locked", "own"]),
    ],
)
def test_layers(entities, names):
    layers = [("off", (62, -7)), ("frozen", (70, 1)), ("locked", (70, 4))]
    tables = "".join(entity("LAYER", (2, name), state) for name, state in layers)
    blocks = block("a", line((0, 0), (1, 0), (8, "0")) + line((0, 1), (1, 1), (8, "own")))
    curves, notes = noted(dxf, entities, tables=tables, blocks=blocks)
    assert [curve.name for curve in curves] == names
    assert ("off or frozen: 1" in notes) == (len(names) < 2)


def test_paper_space_is_counted():
    entities = UNIT_LINE + line((0, 0), (9, 9), (67, 1)) + entity("VIEWPORT", (67, 1))
    curves, notes = noted(dxf, entities, blocks=block("*Paper_Space0", UNIT_LINE))
    assert len(curves) == 1 and notes == "a.dxf: left out as paper space: 2 LINE"


def test_missing_and_external_blocks_are_named():
    blocks = block("far", "", (70, 4), (1, "far.dxf"))
    curves, notes = noted(dxf, UNIT_LINE + insert("gone") + insert("far"), blocks=blocks)
    assert len(curves) == 1 and "'gone' is not defined" in notes and "'far' is in another file" in notes


def nested(levels, copies, leaf=UNIT_LINE):
    return block(levels, leaf) + "".join(block(i, insert(i + 1) * copies) for i in range(levels))


@pytest.mark.parametrize(
    ("blocks", "tags", "message"),
    [
        (nested(10, 10), [], "limit of"),
        (nested(10, 10, leaf=""), [], "limit of 1,000,000 elements"),
        (nested(0, 0), [(70, 30000), (71, 30000), (44, 1), (45, 1)], "limit of"),
        (nested(2000, 1), [], "nested more than 64"),
        (nested(2, 1, leaf=insert(1)), [], "BLOCK '1' contains a copy of itself"),
    ],
    ids=["lines", "empty blocks", "grid", "deep", "circular"],
)
def test_runaway_blocks_are_refused(blocks, tags, message):
    with pytest.raises(sx.InputError, match=message):
        dxf(insert(0, *tags), blocks=blocks)


def test_layers_that_do_not_plot_are_read_with_a_note_and_left_out_once_frozen():
    def read(*state):
        layers = [("Frame", (290, 0), *state), ("Defpoints", *state), ("cut", (290, 1))]
        tables = "".join(entity("LAYER", (2, name), *tags) for name, *tags in layers)
        entities = "".join(line((0, 0), (1, 0), (8, name)) for name in ("cut", "DEFPOINTS", "Frame"))
        entities += insert("a", (8, "Frame")) + entity("POINT", (8, "Defpoints"))
        curves, notes = noted(dxf, entities, tables=tables, blocks=block("a", UNIT_LINE))
        return [curve.name for curve in curves], notes

    names, notes = read()
    assert names == ["cut", "DEFPOINTS", "Frame", "Frame"]
    assert "do not plot (freeze a layer to leave it out): 2 on 'Frame', 1 on 'DEFPOINTS'\n" in notes
    names, notes = read((70, 1))
    assert names == ["cut"] and "do not plot" not in notes


def test_flag_for_plotting_in_a_binary_file():
    document = ezdxf.new(units=4)
    document.layers.add("frame", plot=False)
    for layer in ("frame", "0"):
        document.modelspace().add_line((0, 0), (1, 0), {"layer": layer})
    assert noted(read_dxf, saved(document, binary=True), "a.dxf", Options())[1].endswith(": 1 on 'frame'")


@pytest.mark.parametrize(
    ("entities", "advice"),
    [(line((0, 0), (1, 0), (67, 1)), "move them to model space"), (entity("3DSOLID"), "a 3-D model")],
)
def test_drawing_without_curves_is_called_what_it_seems_to_be(entities, advice):
    curves, notes = noted(dxf, entities)
    assert not curves and advice in notes
    curves, notes = noted(dxf, entities + UNIT_LINE)
    assert len(curves) == 1 and advice not in notes


def test_following_the_advice_on_the_unit():
    assert "Use --unit" in noted(dxf, UNIT_LINE, header=[])[1]
    curves, notes = noted(dxf, UNIT_LINE, header=[], unit="in")
    assert ends(curves)[0, 1, 0] == 25.4 and not notes
