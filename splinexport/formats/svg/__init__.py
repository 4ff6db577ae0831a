"""SVG drawings as curves.

defusedxml parses the XML and svgelements the path data. The document is walked here, because
svgelements' own walk rounds its unit factors and viewBox transforms, draws unused symbols and
every branch of a switch, passes over damage in silence, and has no limit on `use`.
"""

from .reader import read_svg

__all__ = ["read_svg"]
