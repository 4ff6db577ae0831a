from functools import partial

import pytest

from splinexport.macro.installing import install_macro
from tests.hosts.freecad_host import call, environment
from tests.hosts.hosting import program


@pytest.fixture(scope="session")
def freecadcmd():
    return program("freecad", "freecadcmd", "FreeCADCmd")


@pytest.fixture(scope="session")
def freecad_environment(tmp_path_factory):
    """An empty profile, in which FreeCAD finds splinexport only because the macro is installed."""
    home = tmp_path_factory.mktemp("home")
    install_macro(home)
    return environment(home) | {"FREECAD_USER_HOME": str(home)}


@pytest.fixture
def in_freecad(freecadcmd, freecad_environment, tmp_path):
    """A call that runs a function in a new freecadcmd, in `tmp_path`."""
    return partial(call, [freecadcmd], freecad_environment, tmp_path)
