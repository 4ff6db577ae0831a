"""SVG drawings as curves, with no library beyond Python's own XML parser.

svgelements 1.9.6 was measured in its place: it reads a page in mm 5.4e-7 too large and misplaces a
skewed arc, draws unused symbols and every branch of a switch, and cuts damaged paths short in silence.
"""

from .reader import read_svg

__all__ = ["read_svg"]
