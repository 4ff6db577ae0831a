"""`loft` against OpenCascade's ThruSections, and as the sections grow in number."""

import numpy as np
from measuring import timed

import splinexport as sx
from splinexport.kernels.occ.bindings import occ

TOLERANCE = 1.0


def fuselage(count):
    """A body 38 m long. Its frames differ in shape, so that each has knots of its own."""
    angle, sections = np.linspace(0, 2 * np.pi, 81, endpoint=False), []
    for share in (1 - np.cos(np.linspace(0.1, np.pi - 0.1, count))) / 2:
        radius = 2000 * (4 * share * (1 - share)) ** 0.3
        belly = 1 + 0.08 * np.exp(-(((share - 0.45) / 0.1) ** 2)) * np.cos(3 * angle)
        y, z = radius * belly * np.sin(angle), (1.05 + 0.2 * share**4) * radius * belly * np.cos(angle)
        points = np.c_[np.full(len(angle), 38_000 * share), y, z + 900 * (2 * share - 1) ** 3]
        sections.append(sx.PiecewiseCubic.from_points(points, closed=True))
    return sections


def thru_sections(wires):
    maker = occ.BRepOffsetAPI_ThruSections(False, False)
    for wire in wires:
        maker.AddWire(wire)
    return maker.Shape()


def main():
    sections = fuselage(58)
    edges = [sx.to_edge(sx.convert(section, None, "keep")) for section in sections]
    _, theirs = timed(thru_sections, [occ.BRepBuilderAPI_MakeWire(edge).Wire() for edge in edges])
    skin, ours = timed(sx.loft, sections, TOLERANCE)
    print(f"58 sections within {TOLERANCE:g} mm. Target: less time than ThruSections.")
    print(f"  loft: {ours:.2f} s, {skin.surfaces[0].count:,} poles\n  ThruSections: {theirs:.2f} s")
    print("More sections. Target: 500 take about ten times as long as 50.")
    times = []
    for count in (50, 500):
        skin, seconds = timed(sx.loft, fuselage(count), TOLERANCE)
        times.append(seconds)
        print(f"  {count} sections: {seconds:.2f} s, {skin.surfaces[0].count:,} poles")
    print(f"  ratio: {times[1] / times[0]:.1f}")


if __name__ == "__main__":
    main()
