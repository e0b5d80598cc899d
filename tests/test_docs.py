"""The examples in the docs run, and their links lead somewhere."""

import json
import re
import shlex
from pathlib import Path

import pytest

import pmcd_core
from pmcd_core.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
WITH_COMMANDS = ["README.md", "docs/tutorial.md", "docs/recipes.md"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


@pytest.mark.parametrize(
    "code",
    [pytest.param(code, id=page.name) for page in PAGES for code in blocks(page, "python")],
)
def test_python_examples(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out


def test_the_notebook():
    cells, names = json.loads((ROOT / "docs" / "geopandas.ipynb").read_text())["cells"], {}
    for cell in cells:
        if cell["cell_type"] == "code":
            *statements, last = cell["source"]
            exec("".join(statements), names)
            shown = eval(last, names)
            # A Deck draws itself through IPython, which the tests do without.
            assert shown.to_json() if hasattr(shown, "layers") else shown._repr_html_()
    new = names["sites"].query("status == 'new'").to_crs(3435)
    assert len(new) == 2
    assert not new.intersects(names["too_near"].union_all()).any()


@pytest.mark.parametrize("name", WITH_COMMANDS)
def test_command_examples(name, tmp_path, monkeypatch, request):
    page = ROOT / name
    if name != "README.md":
        request.getfixturevalue("small_pictures")
    monkeypatch.chdir(tmp_path)
    script = "".join(blocks(page, "sh")).replace("\\\n", "")
    commands = re.findall(r"^(?:\.venv/bin/)?pmcd (.+)", script, re.M)
    assert commands
    for command in commands:
        words = [
            str(ROOT / word) if word.startswith("sample_data") else word
            for word in shlex.split(command)
        ]
        assert main(words) == 0, command
        if "--out" in words:
            assert "<h1" in Path(words[words.index("--out") + 1], "report.html").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(), re.M)
            assert anchor in [
                heading.lower().replace("'", "").replace(" ", "-") for heading in headings
            ]


@pytest.mark.parametrize("name", sorted(set(pmcd_core.__all__) - {"__version__"}))
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(pmcd_core, name).__doc__
    assert any(name in page.read_text() for page in PAGES)
