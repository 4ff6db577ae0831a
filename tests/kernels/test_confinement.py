"""Only kernels/ imports OCP or FreeCAD. It does so by name, at run time, which import-linter cannot see."""

import ast
from pathlib import Path

import pytest

import splinexport

KERNELS = {"OCP", "FreeCAD", "FreeCADGui", "Part", "Import", "ImportGui", "PySide"}
IMPORTERS = {"__import__", "import_module", "optional", "require"}


def kernels_imported(source):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.append(node.module)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in IMPORTERS:
            names += [ast.unparse(first).removeprefix("f").strip("'\"") for first in node.args[:1]]
    return KERNELS & {name.partition(".")[0] for name in names}


@pytest.mark.parametrize(
    "source",
    ["import Part", "from OCP.gp import gp_Pnt", "require('FreeCAD', job)", "a.import_module(f'OCP.{name}')"],
)
def test_each_way_to_import_is_seen(source):
    assert kernels_imported(f"def late():\n    {source}")


def test_no_other_folder_imports_a_kernel():
    package = Path(splinexport.__file__).parent
    importers = [path for path in package.rglob("*.py") if kernels_imported(path.read_text("utf-8"))]
    assert {path.relative_to(package).parts[0] for path in importers} == {"kernels"}, importers
