"""Every example in the README and the docs runs. Those for a CAD host run in tests/hosts."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import splinexport as sx
from splinexport.cli import main
from splinexport.cli.arguments import _parser

pytestmark = pytest.mark.filterwarnings("ignore::splinexport.SplinexportWarning")

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Installing and testing are the CI script's work, the macro has its own tests, and the others take minutes.
NOT_RUN = (
    "pip ",
    "pytest",
    "splinexport install-macro",
    "python scripts/benchmark",
    "python scripts/compare",
)


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def pages_with(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name)


def run(line, monkeypatch):
    program, *arguments = shlex.split(line, comments=True)
    if program == "splinexport":
        return main(arguments)
    assert program == "python"
    monkeypatch.setattr(sys, "argv", arguments)
    return runpy.run_path(str(ROOT / arguments[0]))["main"]()


@pytest.fixture(autouse=True)
def folder(tmp_path, fixtures, monkeypatch):
    shutil.copytree(fixtures, tmp_path / "fixtures")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


@pages_with("python")
def test_python_examples(page, tmp_path):
    exec(compile("".join(blocks(page, "python")), page.name, "exec"), {})
    assert len(list(tmp_path.iterdir())) > 1


@pages_with("sh")
def test_commands(page, monkeypatch):
    for line in re.split(r" && |\n", "".join(blocks(page, "sh")).strip()):
        assert line.startswith(NOT_RUN) or run(line, monkeypatch) == 0, line


@pages_with("console")
def test_shown_output_is_what_is_printed(page, monkeypatch, capsys):
    def without_rounding(text):
        return re.sub(r"\d\.\d+e-\d\d", "tiny", text).split()

    for block in blocks(page, "console"):
        command, _, shown = block.partition("\n")
        run(command.removeprefix("$ "), monkeypatch)
        assert without_rounding(capsys.readouterr().out) == without_rounding(shown)


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ("--most-poles 20 fixtures/helix.csv --tolerance 0.01 -o a.step", "poles, and 20 are allowed"),
        ("--most-poles 20 fixtures/paper.csv missing.csv --out-dir out", "missing.csv"),
    ],
)
def test_the_pipeline_script_fails_a_build(monkeypatch, capsys, arguments, fault):
    assert run(f"python scripts/pipeline_gate.py {arguments}", monkeypatch) == 1
    assert fault in capsys.readouterr().out


def test_every_public_name_and_option_is_in_the_docs():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    commands = _parser()._subparsers._group_actions[0].choices.values()
    options = {action.option_strings[0] for c in commands for action in c._actions if action.option_strings}
    assert [
        word for word in sorted({*sx.__all__, *options} - {"-h", "__version__"}) if word not in text
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
