"""Write the sample tables in fixtures/, or in the folder given: python scripts/make_fixtures.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np

# The worked example of Minkin's paper on turning a cubic spline into a B-spline, to its six digits.
PAPER = """\
t,x,y,dx,dy
0.1,1,1,60,60
0.2,3.90873,2.4881,12.2619,-0.357143
0.3,4.91607,3.31514,8.43441,10.8827
0.73,7.24717,5.63957,4.07908,9.08418
1,10,6,22.2222,-22.2222
"""


# A swept, twisted wing, for `loft --stations`.
WING = """\
input,x (mm),y (mm),z (mm),chord (mm),twist (deg),pivot
naca2412.dat,0,0,0,240,3,0.25
naca2412.dat,12,6,150,215,2.5,0.25
naca2412.dat,34,16,320,180,1.5,0.25
naca0009.dat,66,32,480,135,0,0.25
naca0009.dat,105,54,600,80,-2,0.25
"""


def naca(digits, stations=61):
    """The four-digit section on cosine-spaced stations, in Selig order, with its open trailing edge."""
    camber, crest, thickness = int(digits[0]) / 100, int(digits[1]) / 10 or 0.5, int(digits[2:]) / 100
    x = (1 - np.cos(np.linspace(0, np.pi, stations))) / 2
    half = 5 * thickness * (0.2969 * np.sqrt(x) + np.polyval([-0.1015, 0.2843, -0.3516, -0.1260, 0], x))
    factor = camber / np.where(x < crest, crest, 1 - crest) ** 2
    mean = np.c_[x, camber - factor * (x - crest) ** 2]
    angle = np.arctan(2 * factor * (crest - x))
    offset = half[:, None] * np.c_[-np.sin(angle), np.cos(angle)]
    points = np.r_[(mean + offset)[::-1], (mean - offset)[1:]].round(6) + 0.0
    return f"NACA {digits}\n" + "".join(f"{x:9.6f} {y:9.6f}\n" for x, y in points)


def helix(radius=20, pitch=15, turns=3, rows_per_turn=48):
    """A helix in mm, with the angle in radians as t."""
    t = np.linspace(0, 2 * np.pi * turns, turns * rows_per_turn + 1)
    rows = np.c_[t, radius * np.cos(t), radius * np.sin(t), pitch * t / (2 * np.pi)].round(9) + 0.0
    return "t,x,y,z\n" + "".join(",".join(f"{value:.9f}" for value in row) + "\n" for row in rows)


def main(folder):
    airfoils = {"naca2412.dat": naca("2412"), "naca0009.dat": naca("0009", 35)}
    for name, text in {"paper.csv": PAPER, "helix.csv": helix(), "wing.csv": WING, **airfoils}.items():
        (folder / name).write_bytes(text.encode())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "fixtures")
