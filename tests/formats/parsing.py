"""Written files as other parsers see them, with no OpenCascade."""

import re

import numpy as np
from pyiges import Iges
from steputils import p21


def step_entities(path, name):
    instances = [i for section in p21.readfile(str(path)).data for i in section.instances.values()]
    simple = [i.entity for i in instances if hasattr(i, "entity")]
    return [entity for entity in simple if entity.name == name]


def step_curves(path):
    """The poles and flat knots of each polynomial B-spline."""
    file = p21.readfile(str(path))
    return [
        (
            np.array([file[point].entity.params[1] for point in e.params[2]]),
            np.repeat(e.params[7], e.params[6]),
        )
        for e in step_entities(path, "B_SPLINE_CURVE_WITH_KNOTS")
    ]


def iges_curves(path):
    return [(np.array(curve.control_points), np.array(curve.T)) for curve in Iges(str(path)).bsplines()]


def parsed_curves(path):
    return step_curves(path) if path.suffix == ".step" else iges_curves(path)


def iges_section(path, letter):
    width = 64 if letter == "P" else 72
    return b"".join(line[:width] for line in path.read_bytes().splitlines() if line[72:73] == letter.encode())


def iges_names(path):
    data = iges_section(path, "P")
    return [data[m.end() : m.end() + int(m[1])].decode() for m in re.finditer(rb"406,1, *(\d+)H", data)]
