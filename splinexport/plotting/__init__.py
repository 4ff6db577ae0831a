"""Pictures of curves, surfaces and results. Matplotlib is loaded when the first is drawn."""

from .figure import check_path, plot

__all__ = ["check_path", "plot"]
