"""STEP and IGES files as models whose splines can be listed and replaced."""

from __future__ import annotations

from ..geometry import BSplineSurface
from ..support.errors import InputError
from ..support.notes import collect_notes, note
from .common import decoding, loading
from .common.stored import Model, Stored
from .iges.model import IgesModel
from .recognition import recognise
from .step.model import StepModel

MODELS: dict[str, type[StepModel | IgesModel]] = {"step": StepModel, "iges": IgesModel}
MODEL_SUFFIXES = {".step": "step", ".stp": "step", ".iges": "iges", ".igs": "iges"}


def load_model(path: str) -> Model:
    """The model in a file, which may be gzipped, or in standard input."""
    data = loading.load(path)
    return model_in(data, recognise(data, loading.names_of(path)[2]))


def model_in(data: bytes, format: str) -> Model:
    """The model in the bytes of a file, whose format `recognise` has told."""
    if format not in MODELS:
        raise InputError("it is neither STEP nor IGES; for curves in other formats use convert")
    if b"\0" in data[:8]:  # saved by an editor as UTF-16 or UTF-32
        data = decoding.decode(data)[0].encode()
    return MODELS[format](data)


def surfaces_in(data: bytes, format: str) -> list[Stored]:
    """The B-spline surfaces in the bytes of a file of any format."""
    if format not in MODELS:
        return []
    with collect_notes() as notes:
        splines = model_in(data, format).splines.values()
    surfaces = [stored for stored in splines if isinstance(stored.geometry, BSplineSurface)]
    for message in notes if surfaces else []:
        note(message)
    return surfaces
