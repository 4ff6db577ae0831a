"""Small SVG and DXF files, and measures of what is read from them."""

import io
import re

import numpy as np
from hypothesis import strategies as st

import splinexport as sx
from splinexport.formats.common.read_options import Options
from splinexport.formats.dxf import read_dxf
from splinexport.formats.svg import read_svg
from tests.curves import dense, generators

# With this page, a point (x, y) is read as (x, 100 - y).
PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100"'


def svg_text(body, page=PAGE):
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return f"<svg {spaces} {page}>{body}</svg>"


def svg(body, page=PAGE, unit=None):
    return read_svg(svg_text(body, page).encode(), "a.svg", Options(unit=unit))


def path(data):
    return svg(f'<path d="{data}"/>')


def entity(kind, *tags):
    """Tags are (code, value). A tuple as the value is a point."""
    lines = [0, kind]
    for code, value in tags:
        for axis, part in enumerate(value if isinstance(value, tuple) else [value]):
            lines += [code + 10 * axis, part]
    return "".join(f"{line}\n" for line in lines)


def line(start, end, *tags):
    return entity("LINE", (10, start), (11, end), *tags)


def spline(poles, knots, *tags, degree=3):
    return entity("SPLINE", (71, degree), *tags, *[(40, k) for k in knots], *[(10, tuple(p)) for p in poles])


def block(name, content, *tags):
    return entity("BLOCK", (2, name), *tags) + content + entity("ENDBLK")


def dxf_text(entities, blocks="", tables="", header=((9, "$INSUNITS"), (70, 4))):
    text = entity("SECTION", (2, "HEADER"), *header) + entity("ENDSEC")
    for name, content in [("TABLES", tables), ("BLOCKS", blocks), ("ENTITIES", entities)]:
        text += entity("SECTION", (2, name)) + content + entity("ENDSEC")
    return text + entity("EOF")


def dxf(entities, unit=None, **sections):
    return read_dxf(dxf_text(entities, **sections).encode(), "a.dxf", Options(unit=unit))


def saved(document, binary=False):
    """An ezdxf document's bytes."""
    stream = io.BytesIO() if binary else io.StringIO()
    document.write(stream, fmt="bin" if binary else "asc")
    return stream.getvalue() if binary else document.encode(stream.getvalue())


def noted(read, *arguments, **options):
    """The curves, and the notes as one text."""
    with sx.collect_notes() as notes:
        return read(*arguments, **options), "\n".join(notes)


def poles(curve):
    return curve.points if isinstance(curve, sx.PiecewiseCubic) else curve.poles


def ends(curves):
    return np.array([poles(curve)[[0, -1]] for curve in curves])


def samples(curves, per_span=16):
    return np.concatenate([curve(dense(curve.breaks, per_span)) for curve in curves])


def is_loop(curves):
    """Whether each curve starts, bit for bit, where the one before ends."""
    both = ends(curves)
    return bool((both[:, 0] == np.roll(both[:, 1], 1, axis=0)).all())


def area(curves):
    """The signed area that plane curves enclose, by Gauss quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(20)
    total = 0
    for curve in curves:
        halves = np.diff(curve.breaks)[:, None] / 2
        t = curve.breaks[:-1, None] + halves * (nodes + 1)
        point, slope = curve(t), curve(t, derivative=1)
        total += (
            (point[..., 0] * slope[..., 1] - point[..., 1] * slope[..., 0]) * halves * weights
        ).sum() / 2
    return total


def distance(points, curves):
    """The furthest that any of the points is from the curves."""
    points = np.asarray(points, dtype=float)
    nearest = np.full(len(points), np.inf)
    for curve in curves:
        grid = dense(curve.breaks, 64)[1:-1]
        t = grid[np.linalg.norm(curve(grid) - points[:, None], axis=2).argmin(axis=1)]
        for _ in range(6):
            slope = curve(t, derivative=1)
            t = t + ((points - curve(t)) * slope).sum(axis=1) / (slope**2).sum(axis=1)
            t = t if curve.closed else np.clip(t, *curve.domain)
        nearest = np.minimum(nearest, np.linalg.norm(curve(t) - points, axis=1))
    return nearest.max()


@st.composite
def damaged(draw, words, replacements):
    """The words joined, after a few are replaced, dropped, repeated or cut off."""
    words = list(words)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(generators).integers(len(words))
        other = draw(st.sampled_from(replacements) | st.binary(max_size=3))
        word = words[at]
        words[at : at + 1] = draw(
            st.sampled_from([[other], [other], [other], [b""], [word, word], [word, other]])
        )
    data = b"".join(words)
    return data[: draw(st.integers(0, len(data)))] if draw(st.integers(0, 9)) == 9 else data


def odd_numbers(text, pattern):
    """The text with about three of the numbers that `pattern` finds replaced by awkward ones."""
    odd = [
        "0",
        "-1",
        "1",
        "2",
        "7",
        "90",
        "1e308",
        "1e999",
        "1e-320",
        "1e-200",
        "1e99",
        "1e15",
        "1e-17",
        "nan",
    ]
    share = 3 / len(re.findall(pattern, text))
    return generators.map(
        lambda rng: re.sub(
            pattern, lambda old: rng.choice(odd) if rng.random() < share else old[0], text
        ).encode()
    )


def check_result_or_input_error(read, data):
    try:
        curves, _ = noted(read, data, "damaged", Options())
    except sx.InputError as error:
        assert str(error).startswith("damaged")
    else:
        assert all(curve.parameter == "free" and np.isfinite(poles(curve)).all() for curve in curves)
