"""The manual's examples run, and its lists are complete."""

import re
import shlex
import shutil
import tomllib

import nbformat
import pytest
from helpers import ROOT
from nbclient import NotebookClient

import fdheat
from fdheat.cli import app

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]}


@pytest.fixture(autouse=True)
def floating_point_faults_raise():
    """Matplotlib relies on the defaults."""


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name):
    return re.findall(r"^```(python|toml|sh|text)\n(.*?)^```", text(name), re.MULTILINE | re.DOTALL)


def is_printed(line, printed):
    """With the same words, and the same first number. The last digits of bars differ between machines."""

    def parts(text):
        number = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
        return re.sub(rf"{number}|[\s─]", "", text), [float(found) for found in re.findall(number, text)[:1]]

    words, first = parts(line)
    return (words, pytest.approx(first, rel=2e-3, abs=2e-3)) in map(parts, printed.splitlines())


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name)])
def test_examples_run(name, tmp_path, capsys):
    shutil.copy(ROOT / "docs/junction.dxf", tmp_path)
    names, printed = {}, ""
    for language, code in blocks(name):
        if language == "python":
            exec(code, names)
        elif language == "toml" and "[[checks]]" in code:
            assert code.strip() in (ROOT / "validation/checks/1-walls.toml").read_text(encoding="utf-8")
        elif language == "toml":
            assert fdheat.solve(fdheat.from_dict(tomllib.loads(code))).converged
            if saved_as := re.match(r"# (\S+\.toml)", code):
                (tmp_path / saved_as[1]).write_text(code, encoding="utf-8")
        elif language == "text":
            assert [line for line in code.splitlines() if not is_printed(line, printed)] == []
        else:
            for command in re.findall(r"^fdheat (?!explore)(.*)", code, re.MULTILINE):
                capsys.readouterr()
                assert not app(shlex.split(command), standalone_mode=False), command
                printed = capsys.readouterr().out


@pytest.mark.slow
def test_the_notebook_runs_in_a_fresh_kernel_and_shows_its_pictures():
    notebook = nbformat.read(ROOT / "notebooks/balcony.ipynb", as_version=4)
    NotebookClient(notebook, kernel_name="python3").execute()
    shown = {cell.source: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}
    for source, outputs in shown.items():
        assert ".plot(" not in source or sum("image/png" in output.get("data", {}) for output in outputs) == 1, source
        assert "progress=True" not in source or outputs[0].output_type == "display_data"
    assert shown["result.psi < 0.3"][0].data["text/plain"] == "False"


def test_the_readme_prints_what_it_says(capsys):
    (code,) = (code for language, code in blocks("README.md") if language == "python")
    exec(code, {})
    assert f"# {capsys.readouterr().out.strip()}" in code


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    def anchors(page):
        headings = re.findall("^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]

    for target in re.findall(r"\]\(([^)]+)\)", text(name)):
        file, _, anchor = target.partition("#")
        page = PAGES[name].parent / (file or name)
        assert page.exists() and (not anchor or anchor in anchors(page)), target


def test_every_public_name_is_documented():
    assert [name for name in fdheat.__all__ if f"`{name}" not in text("python.md") or not getattr(fdheat, name)] == []
    assert [name for name in fdheat.formulas.__all__ if f"`{name}`" not in text("formulas.md")] == []
